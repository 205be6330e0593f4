"""The relational features that are true at the current frame, written beside the user's own rig."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...arrays import Bools, Floats
from ...body import map_bones, to_body
from ...features import relational
from ...motion import Take
from .. import bones, jobs, sampling, state
from ..jobs import Job, Steps
from ..session import readable, redraw
from ..settings import settings
from ..stage import scene_fps
from . import gallery, paint
from .figure import Camera
from .paint import Box
from .strokes import join, lines

# The bone that a feature points at, by the first word of its name. Any other points at the hips.
_ANCHORS = {
    "hand": "hand", "hands": "hand", "arms": "hand", "elbow": "forearm", "arm": "upper_arm", "shoulders": "upper_arm",
    "foot": "foot", "feet": "foot", "leg": "shin", "knee": "shin", "thigh": "thigh",
}  # fmt: skip


@dataclass(frozen=True)
class _Reading:
    """A second each way from the playhead, since speeds need neighbouring frames."""

    first_frame: int
    take: Take
    bits: Bools
    """(the take's frames, features)"""
    bones: dict[str, str]

    def row_for(self, pose: Take, frame: int) -> int | None:
        """None if this reading does not show that pose at that frame, as after an edit."""
        row = frame - self.first_frame
        if pose.skeleton.names != self.take.skeleton.names or not 0 <= row < self.take.frames:
            return None
        return row if _is_same_pose(pose, self.take, row) else None


_reading: _Reading | None = None
_looked_at: tuple[object, ...] = ()
_asked_for: tuple[object, ...] = ()
shown: tuple[str, ...] = ()


def _is_same_pose(pose: Take, take: Take, row: int) -> bool:
    now, then = pose.world()[1][0], take.at(np.array([row / take.fps]), take.fps).world()[1][0]
    return bool(np.abs(now - then).max() <= 1e-3 * np.ptp(now))


def _read(job: Job) -> Steps[None]:
    global _reading
    assert bpy.context.scene
    rig, frame = state.active_armature(bpy.context), bpy.context.scene.frame_current
    pose, corrections = sampling.current_pose(rig), bones.overrides(bpy.context, rig)
    reach = round(scene_fps(bpy.context.scene))
    yield
    take = yield from job.sampled(state.active_armature(bpy.context), frame - reach, frame + reach)
    if not _is_same_pose(pose, take, reach):
        take, reach = pose, 0  # It has no keys, so it stands still.

    def evaluate() -> _Reading:
        body = to_body(take, overrides=corrections)
        bits = relational.evaluate(body)[[body.frame(row / take.fps) for row in range(take.frames)]]
        names = map_bones(take.skeleton, take=take, overrides=corrections).names(take.skeleton)
        return _Reading(frame - reach, take, bits, names)

    _reading = yield from job.off_thread(evaluate)


def follow(context: bpy.types.Context) -> None:
    global shown, _looked_at, _asked_for
    assert context.scene
    rig, frame, before = state.find_armature(context), context.scene.frame_current, shown
    if not settings(context).show_features or rig is None or rig.pose is None or rig.mode == "EDIT":
        shown, _looked_at = (), ()
    else:
        moment = (rig.name, frame, sampling.pose_stamp(rig), rig.matrix_world.copy())
        if (moment, id(_reading)) != _looked_at and not jobs.running("features"):
            _looked_at = moment, id(_reading)
            row = _reading.row_for(sampling.current_pose(rig), frame) if _reading else None
            if _reading and row is not None:
                bits = _reading.bits[row]
                shown = tuple(feature.name for feature, bit in zip(relational.FEATURES, bits, strict=True) if bit)
            elif moment != _asked_for:
                _asked_for = moment
                jobs.start("features", _read)
    if shown != before:
        redraw("WINDOW")


def forget() -> None:
    global _reading, _looked_at, _asked_for, shown
    _reading, _looked_at, _asked_for, shown = None, (), (), ()


def _anchor(rig: bpy.types.Object, roles: dict[str, str], feature: str) -> Floats | None:
    assert rig.pose
    part, side = _ANCHORS.get(feature.partition("_")[0]), feature.partition(".")[2]
    wanted = [roles.get(f"{part}.{each}", roles["hips"]) for each in side or "LR"]
    heads = [rig.matrix_world @ rig.pose.bones[name].head for name in wanted if name in rig.pose.bones]
    return np.array(heads).mean(axis=0) if heads else None


def draw(context: bpy.types.Context, camera: Camera, towards: int) -> None:
    """A column of labels on one side (`towards` is 1 for the right), each with a line to its joint."""
    rig = state.find_armature(context)
    if rig is None or _reading is None:
        return
    anchors = {name: _anchor(rig, _reading.bones, name) for name in shown}
    points = {name: camera.project(anchor)[:2] for name, anchor in anchors.items() if anchor is not None}
    ordered = sorted((name for name in points if np.isfinite(points[name]).all()), key=lambda name: points[name][1])
    if not ordered:
        return
    look, palette = paint.theme(), gallery.palette()
    edge = towards * max(towards * points[name][0] for name in ordered) + towards * 2.5 * look.unit
    y, ends = -np.inf, []
    for name in ordered:
        y = max(points[name][1], y + 1.05 * look.unit)
        ends.append((points[name], (edge, y)))
    sides = {"L": palette.left, "R": palette.right}
    colours = np.array([(*sides.get(name.partition(".")[2], look.faint)[:3], 1) for name in ordered])
    leaders = np.array(ends)
    paint.strokes(join([lines(leaders, 0.6, colours), lines(leaders[:, [0, 0]], 3.0, colours)]))
    for name, (_, (x, y)) in zip(ordered, ends, strict=True):
        width = paint.text_width(readable(name)) + look.unit / 2
        left = x - width * (towards < 0)
        paint.boxes([Box(left, y - 0.47 * look.unit, left + width, y + 0.47 * look.unit)], (*look.back[:3], 0.9))
        paint.text(readable(name), left + look.unit / 4, y - 0.2 * look.unit, look.text)
