"""Find which hands a take captured, give the others a relaxed pose, and shape hands on request."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Floats, cross, dot, unit
from ..body.roles import FINGERS, SIDES
from ..motion import Take, kinematics, quaternions
from ..motion.rotations import BACK, UP, twist
from .clip import Clip
from .easing import fade
from .rigs.proxy import ProxyRig
from .rigs.rig import Rig
from .rigs.source import Source
from .rigs.t_pose import OUTWARD, finger_axis

_STILL = np.radians(2)
_POSED = np.radians(35)  # the curl of a whole finger from which a still hand counts as posed
_LEANING = 0.13  # leg lengths: a wrist this low rests on the ground, and one twice as high is clear of it
_RELAXED = dict(
    zip(FINGERS, np.radians([(5, 10, 12), (14, 22, 10), (19, 28, 13), (23, 32, 15), (27, 34, 16)]), strict=True)
)
"""The curl of each finger's joints, from the knuckle on. It grows towards the little finger, as in a hanging hand."""
_CLOSED = {
    "FIST": np.radians([(82, 100, 60), (85, 100, 60), (87, 100, 60), (88, 98, 60)]),
    "GRIP": np.radians([(42, 62, 35), (48, 66, 36), (50, 66, 36), (50, 60, 34)]),
}
"""The same from the index finger on. A grip leaves room for a handle about as thick as two fingers."""
_THUMBS = {
    "FIST": ((0.70, -0.30, -0.65), (0.80, 0.25, -0.55), (0.25, 0.95, -0.10)),
    "GRIP": ((0.50, -0.35, -0.80), (0.65, 0.05, -0.75), (0.90, 0.35, -0.20)),
}
"""Where the thumb's bones then point, with the palm down: along the hand, towards the little finger, and up."""
SHAPES = ("RELAXED", *_CLOSED)


def _roles(side: str, fingers: Collection[str] = FINGERS) -> list[str]:
    return [f"{finger}{joint}.{side}" for finger in fingers for joint in "123"]


def _source_side(source: Source, side: str) -> str:
    return SIDES[SIDES.index(side) ^ source.mirrored]


@cache
def _curl_axis(finger: str, side: str) -> Floats:
    """In the T-pose, palms down: fingers curl downwards, and the thumb towards them."""
    return unit(cross(finger_axis(finger, side), BACK - 0.5 * UP if finger == "thumb" else -UP))


def is_captured(source: Source, side: str) -> bool:
    """Tell whether the source's fingers for the rig's `side` move anywhere in the take.

    The thumb doesn't count: systems that capture no fingers, such as CMU's, may still make up its motion.
    """
    bones = source.bone_map.bones
    joints = [bones[role] for role in _roles(_source_side(source, side), FINGERS[1:]) if role in bones]
    turns = source.take.rotations[source.calibration.first_frame :, joints]
    return bool((np.abs(dot(turns, turns[0])) < np.cos(_STILL / 2)).any())


def _is_posed(source: Source, side: str) -> bool:
    """Whether fingers that never move are curled on purpose."""
    side = _source_side(source, side)
    if not source.bone_map.bones.keys() & _roles(side, FINGERS[1:]):
        return False
    proxy = source.proxy
    turns = proxy.to_take(*source.at(np.array([source.start]), 1.0).world(), 1.0).rotations[0]
    joints = {each: [proxy.roles[role] for role in _roles(side, [each]) if role in proxy.roles] for each in FINGERS[1:]}
    return any(twist(turns[parts], _curl_axis(finger, side)).sum() > _POSED for finger, parts in joints.items())


def relaxed(proxy: ProxyRig, take: Take, source: Source, ground: Floats) -> Take:
    """Curl each finger joint of `take` that `source` gives no pose. A rest pose that is more curled is kept.

    A hand opens as it comes down on the `ground`, whose height is (frames,).
    """
    rotations = take.rotations.copy()
    for side in SIDES:
        if not proxy.roles.keys() & _roles(side):
            continue
        share = _clear_of_ground(proxy, take, side, ground)
        is_given = is_captured(source, side) or _is_posed(source, side)
        loose = [
            (proxy.roles[role], _curl_axis(finger, side), curl)
            for finger in FINGERS
            for role, theirs, curl in zip(
                _roles(side, [finger]), _roles(_source_side(source, side), [finger]), _RELAXED[finger], strict=True
            )
            if role in proxy.roles and not (is_given and theirs in source.bone_map.bones)
        ]
        if loose:
            parts, axes, curls = map(np.array, zip(*loose, strict=True))
            rest = proxy.relaxed[parts]
            more = share[:, None] * np.maximum(curls - np.maximum(twist(rest, axes), 0), 0)
            rotations[:, parts] = quaternions.multiply(rest, quaternions.from_axis_angle(axes, more))
    return replace(take, rotations=rotations)


def shaped(clip: Clip, shapes: Sequence[str]) -> Clip:
    """Give the left and the right hand one of `SHAPES` each, whatever its pose was. Any other word changes nothing."""
    proxy, rotations = clip.proxy, clip.take.rotations.copy()
    for side, shape in ((side, shape) for side, shape in zip(SIDES, shapes, strict=True) if shape in SHAPES):
        share = _clear_of_ground(proxy, clip.take, side, clip.contacts.levels.min(axis=1))[:, None]
        for number, finger in enumerate(FINGERS):
            if shape == "RELAXED":
                turns = quaternions.from_axis_angle(_curl_axis(finger, side), share * _RELAXED[finger])
            elif finger == "thumb":
                turns = _closed_thumb(shape, side)
            else:
                turns = quaternions.from_axis_angle(_curl_axis(finger, side), _CLOSED[shape][number - 1])
            for joint, role in enumerate(_roles(side, [finger])):
                if role in proxy.roles:
                    rotations[:, proxy.roles[role]] = turns[..., joint, :]
    return clip.with_pose(rotations, clip.take.translations)


def _closed_thumb(shape: str, side: str) -> Floats:
    """The local rotations (3, 4) that point the thumb's bones as `_THUMBS` says."""
    turns, above = [], quaternions.identity()
    for direction in np.array(_THUMBS[shape]) @ np.array([OUTWARD[side], BACK, UP]):
        wanted = quaternions.rotate(quaternions.inverse(above), direction)
        turns.append(quaternions.between(finger_axis("thumb", side), wanted))
        above = quaternions.multiply(above, turns[-1])
    return np.array(turns)


def _clear_of_ground(proxy: ProxyRig, take: Take, side: str, ground: Floats) -> Floats:
    """(frames,): 0 where a hand rests on the ground, and 1 where it is well above."""
    heights: Floats = (take.world([proxy.roles[f"hand.{side}"]])[1][:, 0, 2] - ground) / proxy.leg_length
    return 1 - fade(heights / _LEANING - 1)


def bones_of(rig: Rig, side: str) -> set[int]:
    """List the armature's bones that move one hand's fingers and nothing else, such as Rigify's curl controls."""
    proxy, parents = rig.proxy, rig.proxy.skeleton.parents
    joints = [proxy.roles[role] for role in _roles(side) if role in proxy.roles]
    if not joints:
        return set()
    parts = set(kinematics.with_ancestors(parents, joints).tolist()).union(*map(proxy.below, joints))
    parts -= set(kinematics.with_ancestors(parents, [proxy.roles[f"hand.{side}"]]).tolist())

    def influences(chosen: set[int]) -> set[int]:
        controls = [bone for bone, control in rig.controls.items() if control.part in chosen]
        return rig.armature.influences([*rig.located_by[proxy.bones[list(chosen)]].tolist(), *controls])

    return influences(parts) - influences(set(range(len(parents))) - parts) - rig.armature.influences(rig.followers)
