"""Detect the frame range to search for, from the selection, the preview range or the playhead."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any, cast

import bpy
import numpy as np

from ..runtime.feature import Feature
from ..runtime.session import FrameRange, areas, redraw, session
from ..runtime.steps import Steps
from ..scene.curves import key_frames
from ..scene.scratch import scene_fps
from . import state

_SLICE, _REST = 0.01, 0.2
_KEY_EDITORS = ("DOPESHEET_EDITOR", "GRAPH_EDITOR")


def _shown_curves(rig_name: str, editor: int) -> list[bpy.types.FCurve]:
    """List the rig's curves in one editor. Call it again after each pause, as an edit may have freed them."""
    rig, editors = bpy.data.objects.get(rig_name), list(areas(*_KEY_EDITORS))
    action = rig and rig.animation_data and rig.animation_data.action
    if not action or editor >= len(editors):
        return []
    window, area = editors[editor]
    with bpy.context.temp_override(window=window, area=area):
        return [curve for curve in bpy.context.visible_fcurves or () if curve.id_data == action]


def _selection(rig_name: str, editor: int) -> Steps[tuple[set[float], bool]]:
    """Return the action frames of the keyframes selected in one editor, and whether all are selected."""
    frames: set[float] = set()
    everything, done = True, 0
    while remaining := _shown_curves(rig_name, editor)[done:]:
        deadline = time.monotonic() + _SLICE
        for curve in remaining:
            points = curve.keyframe_points
            selected = np.empty(len(points), dtype=bool)
            points.foreach_get("select_control_point", cast(Any, selected))
            everything &= bool(selected.all())
            if selected.any():
                frames.update(key_frames(curve)[selected].tolist())
            done += 1
            if time.monotonic() > deadline:
                yield
                break
        else:
            break
    return frames, everything


def _strips(rig: bpy.types.Object) -> list[bpy.types.NlaStrip]:
    tracks = rig.animation_data.nla_tracks if rig.animation_data else ()
    return [strip for track in tracks for strip in track.strips]


def _to_scene(rig: bpy.types.Object, frame: float) -> int:
    assert rig.animation_data
    return round(rig.animation_data.nla_tweak_strip_time_to_scene(frame))


def animated_span(rig: bpy.types.Object) -> tuple[int, int] | None:
    """Return the first and last scene frame of the rig's action and strips, or None if it has neither."""
    ends = [end for strip in _strips(rig) for end in (strip.frame_start, strip.frame_end)]
    if rig.animation_data and rig.animation_data.action and not rig.animation_data.use_tweak_mode:
        ends += rig.animation_data.action.frame_range[:]
    return (math.floor(min(ends)), math.ceil(max(ends))) if ends else None


def detect(rig_name: str) -> Steps[FrameRange]:
    """Return the range of the selected keys, else a selected strip, the preview range, or 2 s at the playhead."""
    editors = [area for _, area in areas(*_KEY_EDITORS)]
    selected: set[float] = set()
    sets_range = False
    # The editor under the pointer comes first, when a search starts from its menu.
    for editor in sorted(range(len(editors)), key=lambda index: editors[index] != bpy.context.area):
        frames, everything = yield from _selection(rig_name, editor)
        # Importers leave every key selected, and inserting a key selects one column: neither is a range.
        sets_range = len(frames) > 1 and not everything
        if sets_range or not selected:
            selected = frames
        if sets_range:
            break

    scene, rig = bpy.context.scene, bpy.data.objects.get(rig_name)
    assert scene
    keys = tuple(sorted({_to_scene(rig, frame) for frame in selected})) if rig and rig.animation_data else ()
    if sets_range and len(keys) > 1:
        return FrameRange(keys[0], keys[-1], "Selected keyframes", keys)
    if rig and (strips := [strip for strip in _strips(rig) if strip.select]):
        strip = max(strips, key=lambda each: (each.active, each.frame_start <= scene.frame_current <= each.frame_end))
        return FrameRange(round(strip.frame_start), round(strip.frame_end), "Selected strip", keys)
    if scene.use_preview_range:
        return FrameRange(scene.frame_preview_start, scene.frame_preview_end, "Preview range", keys)
    second = round(scene_fps(scene))
    start = scene.frame_current - second
    span = animated_span(rig) if rig else None
    if span and span[0] <= scene.frame_current <= span[1]:
        # Near either end of the animation, slide inwards rather than search for standing still.
        start = max(min(start, span[1] - 2 * second), span[0])
        return FrameRange(start, max(min(start + 2 * second, span[1]), start + 1), "Around the playhead", keys)
    return FrameRange(start, start + 2 * second, "Around the playhead", keys)


@dataclass(eq=False)
class Scanner(Feature):
    """Keeps the panel's range up to date. It waits longer between scans when they are slow."""

    steps: Steps[FrameRange] | None = None
    due: float = 0.0
    cost: float = 0.0

    def tick(self, context: bpy.types.Context) -> bool:
        began = time.monotonic()
        if self.steps is None:
            if began < self.due:
                return False
            rig = state.find_armature(context)
            self.steps, self.cost = detect(rig.name if rig else ""), 0.0
        try:
            next(self.steps)
        except StopIteration as done:
            self.steps, shown = None, replace(session.footage_range or done.value, keys=done.value.keys)
            if shown != session.shown_range:
                session.shown_range = shown
                redraw("UI")
        self.cost += time.monotonic() - began
        self.due = time.monotonic() + max(_REST, 10 * self.cost)
        return self.steps is not None


scanner = Scanner()
