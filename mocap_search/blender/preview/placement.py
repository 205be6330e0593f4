"""Place the stick figure beside the character."""

from dataclasses import dataclass
from functools import lru_cache

import bpy
import numpy as np

from ...arrays import Floats, length, unit
from ...body import Body, map_bones
from ...body.body import LEG_LENGTH
from ...errors import MocapError
from ..common import bones
from ..scene.rigs import skeleton_of
from .figure import ground_path, heading, pose_at, poses_at, turn_about_z

_GAP = 1.15
"""Between the character's hips and the figure's, in a Body's metres."""


@dataclass(frozen=True)
class Anchor:
    """The character's position, facing and size."""

    ground: Floats
    """The floor under the character's hips, in the world."""
    heading: float = 0.0
    scale: float = 1.0
    """World units per metre of a Body."""


@lru_cache(maxsize=4)
def _leg_bones(rig_name: str, bone_count: int, corrections: tuple[tuple[str, str], ...]) -> tuple[str, ...]:
    """Return the names of the left and right thigh, then the shins. Empty if the rig is not a humanoid."""
    skeleton = skeleton_of(bpy.data.objects[rig_name])
    try:
        names = map_bones(skeleton, overrides=dict(corrections)).names(skeleton)
    except MocapError:
        return ()
    return tuple(names[role] for role in ("thigh.L", "thigh.R", "shin.L", "shin.R"))


def forget_rigs() -> None:
    _leg_bones.cache_clear()


def anchor_of(scene: bpy.types.Scene, rig: bpy.types.Object | None) -> Anchor:
    """Return where the rig stands in its current pose. With no rig, use the 3D cursor."""
    if rig is None or rig.pose is None:
        return Anchor(np.array(scene.cursor.location))
    origin = np.array(rig.matrix_world.translation)
    names = _leg_bones(rig.name, len(rig.pose.bones), tuple(bones.own_overrides(rig).items()))
    if not names or not all(name in rig.pose.bones for name in names):
        return Anchor(origin)
    left, right, *knees = (np.array(rig.matrix_world @ rig.pose.bones[name].head) for name in names)
    leg = 2 * float(length(knees[0] - left))
    hips = (left + right) / 2
    # Most rigs stand on their origin. One that is far from it is taken to be standing.
    floor = origin[2] if 0 <= hips[2] - origin[2] <= 2.2 * leg else hips[2] - 1.08 * leg
    leftwards = left - right
    return Anchor(np.array([*hips[:2], floor]), float(np.arctan2(leftwards[1], leftwards[0])), leg / LEG_LENGTH or 1.0)


def beside(
    anchor: Anchor,
    body: Body,
    away: Floats,
    locked_frame: float | None,
    angle: float | None = None,
    partner: Body | None = None,
) -> Floats:
    """Return the matrix (4, 4) that places a Body in the world, in the direction `away` from the anchor.

    The Body is turned by `angle` radians, or else to face as the character does. With `locked_frame`, that frame's
    pose is next to the character. Otherwise there is room for the whole path. A `partner` gets room too.
    """
    pose = pose_at(body, locked_frame or 0.0)
    turn = turn_about_z(anchor.heading - heading(pose) if angle is None else angle)
    away = unit(away * np.array([1, 1, 0]))
    if locked_frame is None:
        path = np.concatenate([ground_path(each) for each in (body, partner) if each]) @ turn.T
    else:
        path = np.array(poses_at(body, partner, locked_frame))[:, 0] * np.array([1, 1, 0]) @ turn.T
    middle = (path.min(axis=0) + path.max(axis=0)) / 2
    matrix = np.eye(4)
    matrix[:3, :3] = anchor.scale * turn
    matrix[:3, 3] = anchor.ground + anchor.scale * (away * (_GAP - ((path - middle) @ away).min()) - middle)
    return matrix
