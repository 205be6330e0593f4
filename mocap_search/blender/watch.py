"""The timer that keeps the panel and the overlays up to date. It runs only while the panel is on screen."""

import contextlib
import time
from dataclasses import replace

import bpy

from ..errors import MocapError
from . import jobs, live, overview, ranges, sketch, sources, state
from .footage import monitor, tracking
from .preview import comparison, gallery, labels, viewport
from .session import areas, redraw, shows_panel
from .settings import settings

_BUSY, _IDLE, _LONGEST_REST = 1 / 40, 0.1, 0.5
_RANGE_REST = 0.2

_scan: jobs.Steps[ranges.FrameRange] | None = None
_next_scan = _scan_cost = _due = 0.0


def wake() -> None:
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick)


def stop() -> None:
    global _scan
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    _scan = None
    viewport.hide()
    for each in (overview, gallery, comparison, labels, sources, live, monitor, tracking, sketch):
        each.forget()


def tick() -> float | None:
    global _due
    late, context = time.monotonic() - _due, bpy.context
    if not any(shows_panel(area) for _, area in areas("VIEW_3D")):
        viewport.hide()
        for each in (live, monitor, sketch):
            each.forget()
        return None
    with contextlib.suppress(MocapError):
        overview.follow(context)
    scanning, known = _follow_range(), overview.summary(context)
    reading = bool(known and known.takes) and live.follow(context)
    loading = gallery.follow(context, ahead=not live.is_moving())
    decoding = monitor.follow(context)
    sketch.follow(context)
    comparison.follow(context)
    labels.follow(context)
    if (row := state.active_row(context)) and state.find_armature(context):
        sources.is_ready(row.hit())
    playing = viewport.follow(context)
    # In a scene that is slow to draw, rest as long as the last redraw took, so that clicks still get through.
    rest = min(max(late, _BUSY), _LONGEST_REST) if scanning or decoding or reading or loading or playing else _IDLE
    _due = time.monotonic() + rest
    return rest


def _follow_range() -> bool:
    """One slice of the search for selected keys. The more keys there are, the longer it rests between rounds."""
    global _scan, _next_scan, _scan_cost
    began = time.monotonic()
    if _scan is None:
        if began < _next_scan:
            return False
        rig = state.find_armature(bpy.context)
        _scan, _scan_cost = ranges.detect(rig.name if rig else ""), 0.0
    try:
        next(_scan)
    except StopIteration as done:
        _scan = None
        filmed = tracking.shown_range(bpy.context) if settings(bpy.context).source == "VIDEO" else None
        if (shown := replace(filmed, keys=done.value.keys) if filmed else done.value) != ranges.shown:
            ranges.shown = shown
            redraw("UI")
    _scan_cost += time.monotonic() - began
    _next_scan = time.monotonic() + max(_RANGE_REST, 10 * _scan_cost)
    return _scan is not None
