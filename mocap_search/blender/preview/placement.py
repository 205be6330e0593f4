"""Place the stick figure: where Add Strip would put its clip, or beside the character."""

from dataclasses import dataclass
from functools import lru_cache

import bpy
import numpy as np

from ...arrays import Floats, length, unit
from ...body import Body, map_bones
from ...body.body import LEG_LENGTH, RATE
from ...body.creature.conversion import EXTENT, FEWEST_BONES
from ...body.creature.shape import Shape, shape_of
from ...errors import MocapError
from ...motion import Take
from ...motion.rotations import AXES, LEVEL, headings
from ..clips import tracks
from ..clips.options import panel_options
from ..clips.sampler import sample_rig
from ..common import bones, state
from ..scene.rigs import skeleton_of
from ..scene.scratch import scene_fps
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
    """Return the names of the left and right thigh, then the shins and the feet. Empty if the rig is not a humanoid."""
    try:
        skeleton = skeleton_of(bpy.data.objects[rig_name])
        names = map_bones(skeleton, overrides=dict(corrections)).names(skeleton)
    except MocapError:
        return ()
    return tuple(names.get(role, "") for role in ("thigh.L", "thigh.R", "shin.L", "shin.R", "foot.L", "foot.R"))


def forget_rigs() -> None:
    _leg_bones.cache_clear()
    _creature_shape.cache_clear()
    _anchor_at.cache_clear()


def anchor_of(scene: bpy.types.Scene, rig: bpy.types.Object | None) -> Anchor:
    """Return where the rig stands in its current pose. With no rig, use the 3D cursor."""
    if rig is None or rig.pose is None:
        return Anchor(np.array(scene.cursor.location))
    return _standing(rig, rig)


def _standing(rig: bpy.types.Object, posed: bpy.types.Object, *, at_rest: bool = False) -> Anchor:
    """Measure `posed`, which is the rig or a copy of it."""
    assert posed.pose
    origin, held = np.array(posed.matrix_world.translation), posed.pose.bones
    names = _leg_bones(rig.name, len(held), tuple(bones.own_overrides(rig).items()))
    if not names or not all(name in held for name in names):
        return _creature_standing(rig, posed, at_rest=at_rest)
    heads = (held[name].bone.head_local if at_rest else held[name].head for name in names)
    left, right, knee, _, ankle, _ = (np.array(posed.matrix_world @ head) for head in heads)
    leg = float(length(knee - left) + length(ankle - knee))
    hips = (left + right) / 2
    # Most rigs stand on their origin. One that is far from it is taken to be standing.
    is_above_origin = -0.25 * leg * at_rest <= hips[2] - origin[2] <= 2.2 * leg
    floor = origin[2] if is_above_origin else hips[2] - 1.08 * leg
    leftwards = left - right
    return Anchor(np.array([*hips[:2], floor]), float(np.arctan2(leftwards[1], leftwards[0])), leg / LEG_LENGTH or 1.0)


@lru_cache(maxsize=4)
def _creature_shape(rig_name: str, bone_count: int, up: tuple[float, float, float]) -> Shape:
    skeleton = skeleton_of(bpy.data.objects[rig_name])
    return shape_of(
        skeleton, Take(rig_name, skeleton, 1.0, skeleton.rest_rotations[None], skeleton.offsets[None], up=up)
    )


def _creature_standing(rig: bpy.types.Object, posed: bpy.types.Object, *, at_rest: bool) -> Anchor:
    """Do `_standing` for any other rig, by a bone of its trunk."""
    assert posed.pose
    matrix = np.array(posed.matrix_world)
    if len(posed.pose.bones) < FEWEST_BONES or not np.isfinite(matrix).all():
        return Anchor(matrix[:3, 3])
    shape = _creature_shape(rig.name, len(posed.pose.bones), tuple(AXES[np.argmax(AXES @ matrix[2, :3])].tolist()))
    if not (bone := posed.pose.bones.get(shape.skeleton.names[shape.bones[shape.line[shape.trunk[0]]]])):
        return Anchor(matrix[:3, 3])
    pose = matrix @ np.array(bone.bone.matrix_local if at_rest else bone.matrix)
    left, size = pose[:3, :3] @ (shape.turn[0] @ np.array(bone.bone.matrix_local)[:3, :3]), float(length(matrix[:3, 0]))
    ground = np.array([*pose[:2, 3], matrix[2, 3] + size * shape.floor])
    return Anchor(ground, float(np.arctan2(left[1], left[0])), size * shape.extent / EXTENT or 1.0)


@lru_cache(maxsize=1)
def _anchor_at(rig_name: str, frame: int, stamp: object) -> Anchor:
    """Return where the rig stands at another frame. That takes a copy of it, so it is kept until `stamp` changes."""
    rig = bpy.data.objects[rig_name]
    with sample_rig(bpy.context.scene, rig) as sampler:
        return _standing(rig, sampler.at(frame))


def destination(context: bpy.types.Context) -> Anchor:
    """Return the place that the panel's options give a clip."""
    assert context.scene and context.window_manager
    options, rig, searched = panel_options(context), state.find_armature(context), state.last_query(context)
    here, where = anchor_of(context.scene, rig), _where(context)
    if where in ("CURSOR", "OBJECT"):
        obj = bpy.data.objects.get(options.mark_object)
        if where == "OBJECT" and obj is None:
            return here
        mark = obj.matrix_world if obj and where == "OBJECT" else context.scene.cursor.matrix
        ground = np.array([*mark.translation[:2], mark.translation.z if options.use_mark_height else here.ground[2]])
        return Anchor(ground, float(headings(np.array([mark.to_quaternion()]))[0]), here.scale)
    if rig is None or rig.pose is None or rig.mode == "EDIT":
        return here
    if where == "RECORDED":
        return Anchor(np.array([*rig.matrix_world.translation[:2], here.ground[2]]), 0.0, here.scale)
    if where == "ORIGIN":
        return _standing(rig, rig, at_rest=True)
    frame = searched[1][0] if searched and options.when == "REPLACE" else None
    frame = tracks.last_frame(rig) if options.when == "APPEND" else frame
    if frame is None or frame == context.scene.frame_current:
        return here
    done = context.window_manager.operators
    strips = tuple((strip.name, strip.frame_start) for _, strip in tracks.playing(rig))
    return _anchor_at(rig.name, frame, (strips, done[-1].as_pointer() if done else 0))


def _where(context: bpy.types.Context) -> str:
    options = panel_options(context)
    return "CHARACTER" if options.when == "REPLACE" else options.placement


def on_destination(context: bpy.types.Context, anchor: Anchor, body: Body, speed: float, pose: Floats) -> Floats:
    """Return the matrix (4, 4) that puts a hit's Body on its `destination`, while it shows `pose` (joints, 3)."""
    assert context.scene
    options, where, frame = panel_options(context), _where(context), 0.0
    if where in ("CURSOR", "OBJECT"):
        wanted = options.mark_frame / scene_fps(context.scene) * speed * RATE
        frame = body.frames - 1 if options.mark_frame < 0 else min(wanted, body.frames - 1)
    marked = pose_at(body, frame)
    turn = turn_about_z(0.0 if where == "RECORDED" else anchor.heading - heading(marked))
    spot = (pose[0] if options.root_motion == "IN_PLACE" else marked[0]) - (where == "RECORDED") * marked[0]
    matrix = np.eye(4)
    matrix[:3, :3] = anchor.scale * turn
    matrix[:3, 3] = anchor.ground - matrix[:3, :3] @ (spot * LEVEL)
    return matrix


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
    away = unit(away * LEVEL)
    if locked_frame is None:
        path = np.concatenate([ground_path(each) for each in (body, partner) if each]) @ turn.T
    else:
        path = np.array(poses_at(body, partner, locked_frame))[:, 0] * LEVEL @ turn.T
    middle = (path.min(axis=0) + path.max(axis=0)) / 2
    matrix = np.eye(4)
    matrix[:3, :3] = anchor.scale * turn
    matrix[:3, 3] = anchor.ground + anchor.scale * (away * (_GAP - ((path - middle) @ away).min()) - middle)
    return matrix
