"""Finds out what the panel shows, so that drawing it costs nothing. It runs only while the panel is on screen."""

import time
from concurrent.futures import Future
from pathlib import Path

import bpy

from ..errors import MocapError
from . import jobs, libraries, ranges, state
from .libraries import Summary
from .preview import gallery, viewport
from .session import areas, redraw, shows_panel

_BUSY, _IDLE = 1 / 30, 0.1
_RANGE_REST = 0.2
_SUMMARY_LIFE = 30.0

_scan: jobs.Steps[ranges.FrameRange] | None = None
_next_scan = _scan_cost = 0.0
_summaries: dict[tuple[Path, ...], Summary] = {}
_reading: tuple[tuple[Path, ...], Future[Summary]] | None = None
_next_summary = 0.0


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
    gallery.clear()
    viewport.hide()


def summary(paths: tuple[Path, ...]) -> Summary | None:
    """None until it has been read."""
    return _summaries.get(paths)


def library_changed() -> None:
    global _reading, _next_summary
    _reading, _next_summary = None, 0.0
    _summaries.clear()
    gallery.clear()


def check_searchable(paths: tuple[Path, ...]) -> None:
    known = summary(paths)
    if known and not known.takes and not jobs.running("library"):
        raise MocapError(known.problems[0] if known.problems else "The library has no takes yet. Update its index.")


def tick() -> float | None:
    if not any(shows_panel(area) for _, area in areas("VIEW_3D")):
        viewport.hide()
        return None
    _follow_summary()
    scanning = _follow_range()
    loading = gallery.follow(bpy.context)
    playing = viewport.follow(bpy.context)
    return _BUSY if scanning or loading or playing else _IDLE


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
