"""Finds out what the panel shows, so that drawing it costs nothing. It runs only while the panel is on screen."""

import contextlib
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import bpy

from ..errors import MocapError
from . import finding, jobs, kept, libraries, live, ranges, sources, state
from .footage import monitor, tracking
from .kept import Kept
from .libraries import Summary
from .preview import comparison, gallery, labels, viewport
from .session import areas, redraw, session, shows_panel
from .settings import settings

_BUSY, _IDLE, _LONGEST_REST = 1 / 40, 0.1, 0.5
_RANGE_REST = 0.2

_scan: jobs.Steps[ranges.FrameRange] | None = None
_next_scan = _scan_cost = _due = 0.0
_summary = jobs.Fetched[tuple[tuple[Path, ...], int], Summary](life=30)
_kept = jobs.Fetched[tuple[Path, ...], Kept](life=15)
_updates_seen = 0


def is_awake() -> bool:
    return bool(bpy.app.timers.is_registered(tick))


def wake() -> None:
    if not is_awake():
        bpy.app.timers.register(tick)


def stop() -> None:
    global _scan
    if is_awake():
        bpy.app.timers.unregister(tick)
    _scan = None
    viewport.hide()
    for each in (_summary, _kept, gallery, comparison, labels, sources, live, monitor, tracking):
        each.forget()


def summary(context: bpy.types.Context) -> Summary | None:
    """None until it has been read, and with no library."""
    with contextlib.suppress(MocapError):
        return _summary.get((libraries.paths(context), libraries.updates))
    return None


def kept_in(context: bpy.types.Context) -> Kept:
    with contextlib.suppress(MocapError):
        return _kept.get(libraries.paths(context)) or Kept()
    return Kept()


def check_searchable(context: bpy.types.Context) -> None:
    libraries.paths(context)
    known = summary(context)
    if known and not known.takes and not jobs.running("library"):
        raise MocapError(known.problems[0] if known.problems else "The library has no takes yet. Update its index.")


def tick() -> float | None:
    global _due
    late, context = time.monotonic() - _due, bpy.context
    if not any(shows_panel(area) for _, area in areas("VIEW_3D")):
        viewport.hide()
        live.forget()
        monitor.forget()
        return None
    with contextlib.suppress(MocapError):
        follow_libraries(context)
    scanning, known = _follow_range(), summary(context)
    reading = bool(known and known.takes) and live.follow(context)
    loading = gallery.follow(context, ahead=not live.is_moving())
    decoding = monitor.follow(context)
    comparison.follow(context)
    labels.follow(context)
    if (row := state.active_row(context)) and state.find_armature(context):
        sources.is_ready(row.hit())
    playing = viewport.follow(context)
    # In a scene that is slow to draw, rest as long as the last redraw took, so that clicks still get through.
    rest = min(max(late, _BUSY), _LONGEST_REST) if scanning or decoding or reading or loading or playing else _IDLE
    _due = time.monotonic() + rest
    return rest


def follow_libraries(context: bpy.types.Context) -> None:
    global _updates_seen
    paths = libraries.paths(context)
    if _updates_seen != libraries.updates:
        _updates_seen = libraries.updates
        gallery.forget()
        sources.forget()
        session.kept_is_stale = True
    if session.kept_is_stale:
        session.kept_is_stale = False
        _kept.expire()
    _kept.follow(paths, lambda: kept.read(paths))
    if jobs.running("library"):
        return
    _summary.follow((paths, libraries.updates), partial(libraries.summarise, paths, libraries.open_file()))
    if (known := summary(context)) and known.takes:
        session.suggestions.update(folders=known.folders, tags=kept_in(context).words)
        finding.follow_settings(context)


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
