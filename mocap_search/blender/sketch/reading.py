"""Interpret the scene's annotations as a drawing, apply the user's corrections, and build the query."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial

import bpy
import numpy as np

from ...arrays import Floats
from ...errors import MocapError
from ...queries.sketch import Sketch
from ...queries.sketch.drawing.drawing import Boxes, Drawing, Figures, FloorPath
from ..preview.viewport import view_camera
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.jobs import AsyncValue, Job
from ..runtime.session import Search, areas, redraw, region_of, shows_panel
from ..runtime.steps import Steps
from ..scene.scratch import scene_fps
from . import annotations
from .options import SketchCorrection, options
from .planes import Interpretation, View, read

NOTHING_DRAWN = "Nothing is drawn. Press Draw, then draw stick figures, a row of boxes or a path in the viewport."
_SAME_PLACE = 0.03


@dataclass(eq=False)
class Reader(Feature):
    readings: AsyncValue[Hashable, Interpretation] = field(default_factory=AsyncValue)
    view: tuple[Hashable, View | None] | None = None
    shown: Interpretation | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        if settings(context).source == "SKETCH" and (key := _key(context)):
            if self.readings.get(key) is None:
                self.readings.follow(key, _work(context, key))
            self.shown = self.readings.get(key) or self.shown
        elif self.shown:
            self.close()
        return False

    def hide(self) -> None:
        if self.shown:
            redraw()
        self.shown = None


reader = Reader()


def view_of(context: bpy.types.Context) -> View:
    assert context.region and context.region_data and context.scene
    camera, axes = view_camera(context, np.eye(4)), np.array(context.region_data.view_matrix)[:3, :3]
    frame = np.array([(0, 0), (context.region.width, context.region.height)], float)
    seen_by = getattr(context.space_data, "camera", None)
    if context.region_data.view_perspective == "CAMERA" and seen_by and seen_by.type == "CAMERA":
        corners = [seen_by.matrix_world.normalized() @ each for each in seen_by.data.view_frame(scene=context.scene)]
        pixels = camera.project(np.array(corners))[:, :2]
        frame = np.array([pixels.min(axis=0), np.ptp(pixels, axis=0)])
    return View(camera.matrix[[0, 1, 3]], axes[0], axes[2], frame)


def _viewport(context: bpy.types.Context) -> View | None:
    """Return the view of the largest viewport, preferring those with the panel. None in background mode."""
    viewports = [] if bpy.app.background else list(areas("VIEW_3D"))
    if not viewports:
        return None
    window, area = max(viewports, key=lambda each: (shows_panel(each[1]), each[1].width * each[1].height))
    with context.temp_override(window=window, area=area, region=region_of(area, "WINDOW")):
        return view_of(bpy.context)


def _key(context: bpy.types.Context) -> tuple[Hashable, str] | None:
    strokes = annotations.fingerprint(context.scene)
    return (strokes, options(context).subject.lower()) if strokes else None


def _work(context: bpy.types.Context, key: tuple[Hashable, str]) -> Callable[[], Interpretation]:
    """Return a function that interprets the strokes, as seen when they last changed, so orbiting has no effect."""
    if reader.view is None or reader.view[0] != key[0]:
        reader.view = key[0], _viewport(context)
    strokes, frames, on_view = annotations.read(context.scene)
    return partial(read, strokes, frames, on_view, reader.view[1], key[1])


def shown() -> Interpretation | None:
    """Return the latest interpretation that is ready, or None."""
    return reader.shown


def now(context: bpy.types.Context) -> Interpretation:
    if (key := _key(context)) is None:
        raise MocapError(NOTHING_DRAWN)
    return reader.readings.get(key) or _work(context, key)()


def correction_of(context: bpy.types.Context, figures: Figures, number: int) -> SketchCorrection | None:
    bounds = figures.bounds[number]
    for each in options(context).corrections:
        off = np.abs(bounds.ravel() - each.bounds[:]).max()
        if each.frame == figures.times[number] and off < _SAME_PLACE * np.ptp(bounds, axis=0).max():
            found: SketchCorrection = each
            return found
    return None


def corrected(context: bpy.types.Context, figures: Figures) -> Figures:
    joints = figures.joints.copy()
    for number, figure in enumerate(joints):
        if own := correction_of(context, figures, number):
            figure[:] = np.where(np.array(own.drawn[:])[:, None], np.reshape(own.joints[:], (-1, 2)), np.nan)
    return replace(figures, joints=joints)


def correct(context: bpy.types.Context, figures: Figures, number: int, joints: Floats) -> None:
    own = correction_of(context, figures, number) or options(context).corrections.add()
    own.frame, own.bounds = int(figures.times[number]), figures.bounds[number].ravel().tolist()
    own.joints, own.drawn = np.nan_to_num(joints).ravel().tolist(), np.isfinite(joints[:, 0]).tolist()


def title(drawing: Drawing) -> str:
    if isinstance(drawing, FloorPath):
        return "A Path"
    count = len(drawing.times)
    one, many = ("Box", "Boxes") if isinstance(drawing, Boxes) else ("Stick Figure", "Stick Figures")
    return f"{count} {one if count == 1 else many}"


def signature(context: bpy.types.Context) -> Hashable:
    """Return a value that changes with the drawing or a correction. None if nothing is drawn."""
    key = _key(context)
    return key and (key, tuple(each.joints[:] for each in options(context).corrections))


def ask(job: Job) -> Steps[Search]:
    """Build a search from the sketch and its corrections."""
    if (key := _key(bpy.context)) is None:
        raise MocapError(NOTHING_DRAWN)
    job.label = "Reading the sketch"
    reading = reader.readings.get(key) or (yield from job.call(_work(bpy.context, key)))
    if (drawing := reading.drawing) is None:
        raise MocapError(reading.problem)
    assert bpy.context.scene
    fps, first, last = scene_fps(bpy.context.scene), min(reading.frames), max(reading.frames)
    times = [(frame - first) / fps for frame in reading.frames] if last > first else []
    joints = []
    if isinstance(drawing, Figures):
        for understood, figure in zip(drawing.joints, corrected(bpy.context, drawing).joints, strict=True):
            same = np.array_equal(understood, figure, equal_nan=True)
            joints.append([] if same else [None if np.isnan(x) else (x, y) for x, y in figure.tolist()])
    subject = "path" if isinstance(drawing, FloorPath) else "boxes" if isinstance(drawing, Boxes) else "figures"
    strokes = [stroke.tolist() for stroke in reading.strokes]
    query = Sketch(strokes, times, subject=subject, joints=joints if any(joints) else ())
    timed = last > first and (isinstance(drawing, FloorPath) or (np.diff(drawing.times) > 0).all())
    return Search(query, title(drawing), (first, last) if timed else None)
