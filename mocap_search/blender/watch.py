"""Finds out what the panel shows, so that drawing it costs nothing. It runs only while the panel is on screen."""

import time
from concurrent.futures import Future
from pathlib import Path

import bpy

from ..errors import MocapError
from . import jobs, libraries, ranges, sources, state
from .libraries import Summary
from .preview import comparison, gallery, viewport
from .session import areas, redraw, shows_panel

_BUSY, _IDLE, _LONGEST_REST = 1 / 40, 0.1, 0.5
_RANGE_REST = 0.2
_SUMMARY_LIFE = 30.0

_scan: jobs.Steps[ranges.FrameRange] | None = None
_next_scan = _scan_cost = 0.0
_summaries: dict[tuple[Path, ...], Summary] = {}
_reading: tuple[tuple[Path, ...], Future[Summary]] | None = None
_next_summary = _due = 0.0


def is_awake() -> bool:
    return bool(bpy.app.timers.is_registered(tick))


def wake() -> None:
    if not is_awake():
        bpy.app.timers.register(tick)


def stop() -> None:
    global _scan, _reading
    if is_awake():
        bpy.app.timers.unregister(tick)
    _scan = _reading = None
    _summaries.clear()
    viewport.hide()
    gallery.clear()
    comparison.forget()
    sources.forget()


def summary(paths: tuple[Path, ...]) -> Summary | None:
    """None until it has been read."""
    return _summaries.get(paths)


def library_changed() -> None:
    global _reading, _next_summary
    _reading, _next_summary = None, 0.0
    _summaries.clear()
    gallery.clear()
    sources.forget()


def check_searchable(paths: tuple[Path, ...]) -> None:
    known = summary(paths)
    if known and not known.takes and not jobs.running("library"):
        raise MocapError(known.problems[0] if known.problems else "The library has no takes yet. Update its index.")


def tick() -> float | None:
    global _due
    late = time.monotonic() - _due
    if not any(shows_panel(area) for _, area in areas("VIEW_3D")):
        viewport.hide()
        return None
    _follow_summary()
    scanning = _follow_range()
    loading = gallery.follow(bpy.context)
    comparison.follow(bpy.context)
    if row := state.active_row(bpy.context):
        sources.is_ready(row.hit())
    playing = viewport.follow(bpy.context)
    # In a scene that is slow to draw, rest as long as the last redraw took, so that clicks still get through.
    rest = min(max(late, _BUSY), _LONGEST_REST) if scanning or loading or playing else _IDLE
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
        if done.value != ranges.shown:
            ranges.shown = done.value
            redraw("UI")
    _scan_cost += time.monotonic() - began
    _next_scan = time.monotonic() + max(_RANGE_REST, 10 * _scan_cost)
    return _scan is not None


def _follow_summary() -> None:
    global _reading, _next_summary
    try:
        paths = libraries.paths(bpy.context)
    except MocapError:
        return
    if _reading and _reading[1].done():
        (read, future), _reading = _reading, None
        _summaries[read], _next_summary = future.result(), time.monotonic() + _SUMMARY_LIFE
        redraw("UI")
    is_reading = _reading is not None and _reading[0] == paths
    if not is_reading and not jobs.running("library") and (paths not in _summaries or time.monotonic() > _next_summary):
        _reading = paths, jobs.spawn(lambda: libraries.summarise(paths))
