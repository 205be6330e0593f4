"""Operators that trim a hit, and the gizmo that lets the trim bar take clicks."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Event

from ...arrays import length
from ...errors import MocapError
from ...features import neutral
from ..common import state
from ..common.base import NeedsHits, Operator, Outcome, hit_property, reports_errors
from ..preview import gallery, viewport
from ..properties.rows import HitRow
from ..runtime.codec import open_library
from ..runtime.session import Notice, redraw, session
from .bar import bar, current_layout, subject
from .layout import TIPS


def _grow(row: HitRow) -> None:
    take = gallery.take_of(row) or open_library(Path(row.library)).body(replace(row.hit(), start=0.0, end=1e6))
    before = row.start, row.end
    row.start, row.end = neutral.grown(take, *before)
    if (row.start, row.end) == before:
        session.notices["trim"] = Notice("No pose near this hit is more neutral than its own ends.")
    redraw()


def _reset(row: HitRow) -> None:
    row.start, row.end = row.found_start, row.found_end


class MOCAP_SEARCH_OT_grow_hit(NeedsHits):
    """Extend the hit to the nearest poses in which the body stands upright and calm, by up to 3 seconds each way"""

    bl_idname = "mocap_search.grow_hit"
    bl_label = "Grow to Neutral"

    hit: int = hit_property()

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        _grow(state.row_at(context, self.hit))
        return {"FINISHED"}


class MOCAP_SEARCH_OT_reset_trim(Operator):
    """Go back to the range that was found"""

    bl_idname = "mocap_search.reset_trim"
    bl_label = "Reset Trim"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        if not state.row_at(context, -1).is_trimmed:
            raise MocapError("This hit has not been trimmed.")

    def execute(self, context: Context) -> Outcome:
        _reset(state.row_at(context, -1))
        return {"FINISHED"}


def _move_end(row: HitRow, end: str, seconds: float) -> float:
    """Move a hit's start ("IN") or end ("OUT") to the nearest frame that is allowed, and return its second."""
    setattr(row, "first_frame" if end == "IN" else "last_frame", 1 + round(seconds * row.frame_rate))
    return row.start if end == "IN" else row.end


def _set_end(row: HitRow, end: str, seconds: float) -> None:
    """Do as `_move_end` does. Beyond the other end, the hit moves there and keeps its length."""
    span = row.end - row.start
    if end == "IN" and seconds >= row.end:
        _move_end(row, "OUT", seconds + span)
    elif end == "OUT" and seconds <= row.start:
        _move_end(row, "IN", seconds - span)
    _move_end(row, end, seconds)


def _fit_view(context: Context, row: HitRow) -> None:
    body, view = gallery.body_of(row), context.region_data
    if body and view and viewport.player.anchor:
        matrix = viewport.to_world(context, row, body, body.positions[0])
        points = body.positions.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        if view.view_perspective == "CAMERA":
            view.view_perspective = "PERSP"
        lens = getattr(context.space_data, "lens", 50)
        view.view_location, view.view_distance = centre.tolist(), float(length(points - centre).max()) * lens / 16


class MOCAP_SEARCH_OT_use_trim_bar(Operator):
    """Press a button of the trim bar, scrub, or drag a handle"""

    bl_idname = "mocap_search.use_trim_bar"
    bl_label = "Trim Bar"

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return TIPS[bar.pointed_at or "BACK"]

    def invoke(self, context: Context, event: Event) -> Outcome:
        parts, row = current_layout(context), subject(context)
        part = parts.part_at(event.mouse_region_x, event.mouse_region_y) if parts else None
        if not parts or not row or not (body := gallery.body_of(row)):
            return {"CANCELLED"}
        now = viewport.moment(context, row, body)
        match part:
            case "PLAY":
                viewport.pause(now) if viewport.player.paused_at is None else viewport.resume(row)
            case "SET_IN" | "SET_OUT":
                _set_end(row, part.removeprefix("SET_"), now)
            case "GROW":
                _grow(row)
            case "RESET":
                _reset(row)
            case "MIRROR":
                row.mirrored = not row.mirrored
            case "VIEW":
                _fit_view(context, row)
            case "IN" | "OUT" | "TRACK" | "OVERVIEW":
                self._part, self._before = part, (row.start, row.end, viewport.player.paused_at)
                self._track = parts.overview if parts.overview and part == "OVERVIEW" else parts.track
                # A handle moves by as much as the pointer does, wherever it was grabbed.
                grabbed = {"IN": row.start, "OUT": row.end}.get(part)
                self._offset = 0.0 if grabbed is None else self._track.x(grabbed) - event.mouse_region_x
                self._drag(row, event)
                bar.is_dragged = True
                assert context.window_manager
                context.window_manager.modal_handler_add(self)
                return {"RUNNING_MODAL"}
        redraw()
        return {"FINISHED"}

    def _drag(self, row: HitRow, event: Event) -> None:
        if take := gallery.take_of(row):
            frame = round(self._track.seconds(event.mouse_region_x + self._offset) * row.frame_rate)
            seconds = float(np.clip(frame / row.frame_rate, take.start, take.end))
            viewport.pause(_move_end(row, self._part, seconds) if self._part in ("IN", "OUT") else seconds)
            if self._part == "OVERVIEW":
                bar.look_at(row, seconds)

    def modal(self, context: Context, event: Event) -> Outcome:
        row = subject(context)
        if row and event.type == "MOUSEMOVE":
            self._drag(row, event)
        is_cancelled = event.type in ("ESC", "RIGHTMOUSE")
        if row and not is_cancelled and (event.type, event.value) != ("LEFTMOUSE", "RELEASE"):
            return {"RUNNING_MODAL"}
        if row and is_cancelled:
            row.start, row.end, viewport.player.paused_at = self._before
        elif row and self._part in ("IN", "OUT") and self._before[2] is None:
            viewport.resume(row)
        self.cancel(context)
        redraw()
        return {"CANCELLED"} if is_cancelled else {"FINISHED"}

    def cancel(self, context: Context) -> None:
        bar.is_dragged = False


class MOCAP_SEARCH_GT_trim_bar(bpy.types.Gizmo):
    """Catches a click on the bar before the active tool does. The overlay draws the bar."""

    bl_idname = "MOCAP_SEARCH_GT_trim_bar"

    def draw(self, context: Context) -> None:
        pass

    def test_select(self, context: Context, location: Any) -> int:
        parts = current_layout(context)
        part = parts.part_at(*location) if parts else None
        if part != bar.pointed_at:
            bar.pointed_at = part
            redraw("WINDOW")
        return list(TIPS).index(part) if part else -1


class MOCAP_SEARCH_GGT_trim_bar(bpy.types.GizmoGroup):
    bl_label = "Mocap Trim Bar"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(viewport.player.bar_height)

    def setup(self, context: Context) -> None:
        gizmo = self.gizmos.new(MOCAP_SEARCH_GT_trim_bar.bl_idname)
        for part in range(len(TIPS)):
            gizmo.target_set_operator(MOCAP_SEARCH_OT_use_trim_bar.bl_idname, index=part)
