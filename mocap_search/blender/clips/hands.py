"""Leave the fingers to the animator where a take did not capture them, or where they ask to keep theirs."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
from bpy.types import FCurve, NlaStrip, Object

from ... import retarget
from ...arrays import Floats
from ...body.roles import SIDES
from ...retarget import fingers
from ..scene import curves
from . import keys, tracks

_SLIGHT = 0.01
"""A difference from the rest pose that is only an importer's rounding: in a channel's units, so about a degree."""


def kept_bones(
    obj: Object, rig: retarget.Rig, source: retarget.Source | None, first: int, last: int, choices: Sequence[str]
) -> set[int]:
    """List the finger bones that a clip on frames `first` to `last` must not key.

    `choices` are the options of the two hands. AUTO keeps fingers that are posed or keyed, and not captured.
    """
    assert obj.pose
    kept, names = set(), rig.armature.skeleton.names
    for side, choice in zip(SIDES, choices, strict=True):
        bones = fingers.bones_of(rig, side)
        if choice == "KEEP":
            kept |= bones
        if choice != "AUTO" or not bones or (source and fingers.is_captured(source, side)):
            continue
        hand, data = {names[bone] for bone in bones}, obj.animation_data
        records = ((strip, tracks.record_of(strip)) for _, strip in tracks.playing(obj))
        clips = [strip for strip, record in records if "take" in record and record.get("body_part") != "FINGERS"]
        theirs = [strip for _, strip in tracks.playing(obj) if strip not in clips and _plays(strip, first, last)]
        own = [curve for strip in theirs for curve in tracks.curves_of(strip)]
        # Where earlier clips have keyed the fingers, the pose on screen comes from them, not from the animator.
        is_free = not any(any(_on(hand, tracks.curves_of(strip))) for strip in clips)
        if data and (is_free or not tracks.is_layer(data)):
            own += curves.played(data)
        is_posed = is_free and any(
            np.abs(np.eye(4) - np.array(obj.pose.bones[name].matrix_basis)).max() > _SLIGHT for name in hand
        )
        if is_posed or any(map(_leaves_rest, _on(hand, own))):
            kept |= bones
    return kept


def uncurled_values(obj: Object, rig: retarget.Rig, sides: Iterable[str]) -> keys.Values:
    """Make keys that undo Rigify's curl controls, which work by scale and would add to a hand's chosen shape."""
    names = keys.keyable_names(rig, {bone for side in sides for bone in fingers.bones_of(rig, side)})
    paths = (curves.bone_path(name, "scale") for name in names)
    return {path: np.ones((1, 3)) for path in paths if np.ptp(keys.value_at(obj, path)) > _SLIGHT}


def unkeyed_bones(rig: retarget.Rig, played: Collection[FCurve]) -> set[int]:
    """List the finger bones of each hand that has no keys among the `played` curves."""
    hands = (fingers.bones_of(rig, side) for side in SIDES)
    names = rig.armature.skeleton.names
    return {bone for hand in hands if not any(_on({names[each] for each in hand}, played)) for bone in hand}


def values(rig: retarget.Rig, bones: Collection[int], poses: Iterable[Object]) -> keys.Values:
    """Make a key for finger `bones` from each of `poses`, since an exported clip has no animator's keys beneath it."""
    names = keys.keyable_names(rig, bones)
    rows: dict[str, list[Floats]] = {}
    for posed in poses if names else ():
        assert posed.pose
        for name in names:
            for channel in ("location", keys.rotation_of(posed.pose.bones[name]), "scale"):
                path = curves.bone_path(name, channel)
                rows.setdefault(path, []).append(keys.value_at(posed, path))
    return {path: np.concatenate(column) for path, column in rows.items()}


def _on(hand: Collection[str], played: Iterable[FCurve]) -> Iterator[FCurve]:
    return (curve for curve in played if curves.bone_of(curve) in hand and not curve.mute)


def _plays(strip: NlaStrip, first: int, last: int) -> bool:
    has_begun = strip.frame_start <= last or strip.extrapolation == "HOLD"
    return has_begun and (strip.frame_end >= first or strip.extrapolation != "NOTHING")


def _leaves_rest(curve: FCurve) -> bool:
    """Whether a curve differs from the rest pose. A downloaded character's keyed T-pose is not a posed hand."""
    channel, index = curve.data_path.rpartition(".")[2], curve.array_index
    if channel == "rotation_axis_angle" and index:
        return False
    rest = channel == "scale" or (channel == "rotation_quaternion" and not index)
    return bool(curve.modifiers) or bool((np.abs(np.abs(curves.key_points(curve)[:, 1]) - rest) > _SLIGHT).any())
