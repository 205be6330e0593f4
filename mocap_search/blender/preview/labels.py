"""Label the user's rig with the relational features that are true at the current frame."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...arrays import Floats
from ...features import relational
from ..common import bones, paint, state
from ..common.paint import Box
from ..common.strokes import join, lines
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import readable, redraw
from ..runtime.steps import Steps
from ..scene import sampling
from ..scene.scratch import scene_fps
from ..search import rig_queries
from . import gallery
from .figure import Camera
from .tasks import RigFeatures, is_same_pose, read_features

# The bone that a feature points at, by the first word of its name. Any other points at the hips.
_ANCHORS = {
    "hand": "hand", "hands": "hand", "arms": "hand", "elbow": "forearm", "arm": "upper_arm", "shoulders": "upper_arm",
    "foot": "foot", "feet": "foot", "leg": "shin", "knee": "shin", "thigh": "thigh",
}  # fmt: skip


@dataclass(eq=False)
class Labels(Feature):
    shown: tuple[str, ...] = ()
    features: RigFeatures | None = None
    checked: tuple[object, ...] = ()
    requested: tuple[object, ...] = ()

    def tick(self, context: bpy.types.Context) -> bool:
        assert context.scene
        rig, frame, before = state.find_armature(context), context.scene.frame_current, self.shown
        if not settings(context).show_features or rig is None or rig.pose is None or rig.mode == "EDIT":
            self.shown, self.checked = (), ()
        else:
            moment = (rig.name, frame, sampling.pose_stamp(rig), rig.matrix_world.copy())
            if (moment, id(self.features)) != self.checked and not jobs.running("features"):
                self.checked = moment, id(self.features)
                row = self.features.row_for(sampling.current_pose(rig), frame) if self.features else None
                if self.features and row is not None:
                    bits = self.features.bits[row]
                    self.shown = tuple(each.name for each, bit in zip(relational.FEATURES, bits, strict=True) if bit)
                elif moment != self.requested:
                    self.requested = moment
                    jobs.start("features", self._read)
        if self.shown != before:
            redraw("WINDOW")
        return False

    def _read(self, job: Job) -> Steps[None]:
        assert bpy.context.scene
        rig, frame = state.active_armature(bpy.context), bpy.context.scene.frame_current
        pose, corrections = sampling.current_pose(rig), bones.overrides_later(bpy.context, rig)
        reach = round(scene_fps(bpy.context.scene))
        yield
        take = yield from rig_queries.sampled(job, state.active_armature(bpy.context), frame - reach, frame + reach)
        if not is_same_pose(pose, take, reach):
            take, reach = pose, 0  # It has no keys, so it stands still.
        self.features = yield from job.call(read_features, take, frame - reach, corrections)


on_rig = Labels()


def _anchor(rig: bpy.types.Object, roles: dict[str, str], feature: str) -> Floats | None:
    assert rig.pose
    part, side = _ANCHORS.get(feature.partition("_")[0]), feature.partition(".")[2]
    wanted = [roles.get(f"{part}.{each}", roles["hips"]) for each in side or "LR"]
    heads = [rig.matrix_world @ rig.pose.bones[name].head for name in wanted if name in rig.pose.bones]
    return np.array(heads).mean(axis=0) if heads else None


def draw(context: bpy.types.Context, camera: Camera, towards: int) -> None:
    """Draw the labels in a column, each with a line to its joint. `towards` is 1 for the right, -1 for the left."""
    rig = state.find_armature(context)
    if rig is None or on_rig.features is None:
        return
    anchors = {name: _anchor(rig, on_rig.features.bones, name) for name in on_rig.shown}
    points = {name: camera.project(anchor)[:2] for name, anchor in anchors.items() if anchor is not None}
    ordered = sorted((name for name in points if np.isfinite(points[name]).all()), key=lambda name: points[name][1])
    if not ordered:
        return
    theme, palette = paint.theme(), gallery.palette()
    edge = towards * max(towards * points[name][0] for name in ordered) + towards * 2.5 * theme.unit
    y, ends = -np.inf, []
    for name in ordered:
        y = max(points[name][1], y + 1.05 * theme.unit)
        ends.append((points[name], (edge, y)))
    sides = {"L": palette.left, "R": palette.right}
    colours = np.array([(*sides.get(name.partition(".")[2], theme.faint)[:3], 1) for name in ordered])
    leaders = np.array(ends)
    paint.strokes(join([lines(leaders, 0.6, colours), lines(leaders[:, [0, 0]], 3.0, colours)]))
    for name, (_, (x, y)) in zip(ordered, ends, strict=True):
        width = paint.text_width(readable(name)) + theme.unit / 2
        left = x - width * (towards < 0)
        paint.boxes([Box(left, y - 0.47 * theme.unit, left + width, y + 0.47 * theme.unit)], (*theme.back[:3], 0.9))
        paint.text(readable(name), left + theme.unit / 4, y - 0.2 * theme.unit, theme.text)
