"""Place the standard joints of a Body on any rig, by virtual markers.

Rigs disagree on where the spine, head, fingertips and toes are. So each is placed at a standard spot on a standing
pose, and then moves with the nearest bone, like a marker on a suit.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, cross, dot, unit
from ..motion import Skeleton, kinematics, quaternions
from .body import FACINGS, JOINT, JOINTS, LEG_LENGTH
from .figure import Figure, carrier
from .roles import SIDES
from .sides import foot_direction

# In a Body's units.
_HIPS_RISE = 0.09  # above the middle of the hip joints
_NECK_RISE = 0.05  # above the middle of the shoulders
_NECK_LENGTH = 0.12
_HEAD_LENGTH = 0.16
_HAND_LENGTH = 0.17
_TOE_REACH, _TOE_DROP = 0.14, 0.06  # from the ankle

_LIMB_JOINTS = [JOINT[f"{j}.{side}"] for side in SIDES for j in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")]
_ALONG_AXES = ("hips", "head_top", "facing head", "fingertip.L", "fingertip.R")


class _Offset(NamedTuple):
    """A marker's offset from a bone, or a direction that turns with the bone."""

    bone: int
    vectors: Floats
    """(reference frames, 3), in world space."""


class Markers(NamedTuple):
    """Each marker's bone, by the marker's name, and the offsets (markers, 3) in those bones' frames."""

    bones: dict[str, int]
    vectors: Floats


def markers_on_motion(skeleton: Skeleton, figure: Figure) -> Markers:
    """Place the markers on a take's straightest frames, for a rig that never shows a T-pose."""
    straightest = figure[np.argsort(-figure.straightness)[: len(figure) // 3 + 1]]
    markers = markers_on_pose(skeleton, straightest, flat_feet=False)
    directions = [name in _ALONG_AXES for name in markers.bones]
    markers.vectors[directions] = _snapped(markers.vectors[directions])
    return markers


def markers_on_pose(skeleton: Skeleton, reference: Figure, *, flat_feet: bool = True) -> Markers:
    """Place the markers on standing `reference` frames, such as a T-pose. `flat_feet` says that its soles are level."""
    offsets = _trunk_offsets(skeleton, reference)
    for side in SIDES:
        offsets |= _hand_offsets(skeleton, reference, side)
        offsets[f"toe.{side}"] = _toe_offset(skeleton, reference, side, flat=flat_feet)
    bones = {name: offset.bone for name, offset in offsets.items()}
    undo = quaternions.inverse(reference.rotations[:, [reference.columns[bone] for bone in bones.values()]])
    marked = np.stack([offset.vectors for offset in offsets.values()], axis=1)
    return Markers(bones, quaternions.rotate(undo, marked).mean(axis=0))


def standard_joints(figure: Figure, markers: Markers, leg_length: float) -> tuple[Floats, Floats]:
    """Compute positions and facings as in a Body, but in the take's own axes, units and frames."""
    metre = leg_length / LEG_LENGTH
    rotations = figure.rotations[:, [figure.columns[bone] for bone in markers.bones.values()]]
    turned = quaternions.rotate(rotations, markers.vectors.astype(rotations.dtype))
    moved = dict(zip(markers.bones, turned.swapaxes(0, 1), strict=True))

    positions = np.empty((len(figure), len(JOINTS), 3), figure.limbs.dtype, order="F")
    positions[:, _LIMB_JOINTS] = figure.limbs.reshape(len(figure), -1, 3)
    for joint in ("belly", "chest", "neck", "head"):
        positions[:, JOINT[joint]] = figure.position(markers.bones[joint]) + moved[joint] * metre
    neck = positions[:, JOINT["neck"]]
    positions[:, JOINT["head"]] = neck + unit(positions[:, JOINT["head"]] - neck) * (_NECK_LENGTH * metre)
    hip_line = unit(figure.limbs[:, 0, 3] - figure.limbs[:, 1, 3])
    positions[:, JOINT["hips"]] = figure.mid_hip + _perpendicular(moved["hips"], hip_line) * (_HIPS_RISE * metre)
    positions[:, JOINT["head_top"]] = positions[:, JOINT["head"]] + unit(moved["head_top"]) * (_HEAD_LENGTH * metre)
    for index, side in enumerate(SIDES):
        wrist, ankle = figure.limbs[:, index, 2], figure.limbs[:, index, 5]
        positions[:, JOINT[f"fingertip.{side}"]] = wrist + unit(moved[f"fingertip.{side}"]) * (_HAND_LENGTH * metre)
        positions[:, JOINT[f"toe.{side}"]] = ankle + moved[f"toe.{side}"] * metre
    return positions, unit(np.stack([moved[f"facing {name}"] for name in FACINGS], axis=1))


def _snapped(directions: Floats) -> Floats:
    """Snap directions to a near bone axis. That removes the performer's posture, as bones point along an axis."""
    directions = unit(directions)
    is_near = np.abs(directions) > 0.85
    return np.where(is_near.any(axis=1, keepdims=True), np.sign(directions) * is_near, directions)


def _perpendicular(vectors: Floats, axes: Floats) -> Floats:
    """Unit vectors along the part of `vectors` that is perpendicular to the unit `axes`."""
    return unit(vectors - dot(vectors, axes)[..., None] * axes)


def _trunk_offsets(skeleton: Skeleton, reference: Figure) -> dict[str, _Offset]:
    roles, up = reference.bone_map.bones, reference.up
    metre = reference.leg_length / LEG_LENGTH
    hips, neck = reference.mid_hip + up * (_HIPS_RISE * metre), reference.mid_shoulder + up * (_NECK_RISE * metre)
    back = [roles["hips"], *reference.bone_map.spine]
    skull = roles.get("head", roles.get("neck", back[-1]))
    above_skull = kinematics.with_ancestors(skeleton.parents, [skull]).tolist()
    nape = [bone for bone in above_skull if bone >= roles["neck"]] if roles.get("neck") in above_skull else [skull]

    def attached(point: Floats, chain: list[int]) -> _Offset:
        """The offset of `point` from the last bone of `chain` that starts below it."""
        reach = point[:, None] - reference.positions[:, [reference.columns[bone] for bone in chain]]
        below = np.flatnonzero(dot(reach, up[:, None]).mean(axis=0) > 0)
        link = int(below[-1]) if len(below) else 0
        return _Offset(chain[link], reach[:, link] / metre)

    return {
        "hips": _Offset(_pelvis(skeleton, reference), up),
        "belly": attached(hips + (neck - hips) / 3, back),
        "chest": attached(hips + (neck - hips) * 2 / 3, back),
        "neck": attached(neck, back),
        "head": attached(neck + up * (_NECK_LENGTH * metre), [back[-1], *nape]),
        "head_top": _Offset(skull, up),
        "facing head": _Offset(skull, reference.forward),
    }


def _pelvis(skeleton: Skeleton, reference: Figure) -> int:
    """The hips, or the bone under them that turns the legs alone, where the rig has one."""
    roles = reference.bone_map.bones
    left, right = (kinematics.with_ancestors(skeleton.parents, [roles[f"thigh.{side}"]]).tolist() for side in SIDES)
    shared = [bone for bone in left if bone in right and bone not in reference.bone_map.spine]
    return int(shared[-1]) if roles["hips"] in shared else roles["hips"]


def _hand_offsets(skeleton: Skeleton, reference: Figure, side: str) -> dict[str, _Offset]:
    index, roles = SIDES.index(side), reference.bone_map.bones
    hand = carrier(reference.bone_map, f"hand.{side}")
    along, thumbward = unit(reference.segments[:, index, 1]), reference.forward
    knuckles = [roles[role] for f in ("index", "middle", "ring", "pinky") if (role := f"{f}1.{side}") in roles]
    if len(knuckles) > 1:
        spots = _seen_from(skeleton, reference, hand, knuckles)
        along, thumbward = unit(spots.mean(axis=1)), spots[:, 0] - spots[:, -1]
    palm = unit(cross(along, thumbward)) * (1 if side == "L" else -1)
    return {f"fingertip.{side}": _Offset(hand, along), f"facing palm.{side}": _Offset(hand, palm)}


def _toe_offset(skeleton: Skeleton, reference: Figure, side: str, *, flat: bool) -> _Offset:
    index = SIDES.index(side)
    foot = carrier(reference.bone_map, f"foot.{side}")
    if not flat and f"toe.{side}" in reference.bone_map.bones:
        return _Offset(foot, foot_direction(skeleton, reference, side) * np.hypot(_TOE_REACH, _TOE_DROP))
    up = unit(reference.limbs[:, index, 3] - reference.limbs[:, index, 5])
    ahead = _perpendicular(reference.forward, up)
    return _Offset(foot, ahead * _TOE_REACH - up * _TOE_DROP)


def _seen_from(skeleton: Skeleton, reference: Figure, bone: int, others: list[int]) -> Floats:
    """Vectors (reference frames, others, 3) from `bone` to `others`, as if those stayed at rest relative to it."""
    rotations, positions = skeleton.rest
    turn = quaternions.multiply(reference.rotation(bone), quaternions.inverse(rotations[bone]))
    return quaternions.rotate(turn[:, None], positions[others] - positions[bone])
