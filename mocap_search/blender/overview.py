"""What the panel shows of the current libraries. It is read on threads, so that drawing costs nothing."""

import contextlib
from functools import partial
from pathlib import Path

import bpy

from ..errors import MocapError
from . import finding, jobs, kept, libraries, sources
from .kept import Kept
from .libraries import Summary
from .preview import gallery
from .session import session

_summary = jobs.Fetched[tuple[tuple[Path, ...], int], Summary](life=30)
_kept = jobs.Fetched[tuple[Path, ...], Kept](life=15)
_updates_seen = 0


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


def follow(context: bpy.types.Context) -> None:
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


def forget() -> None:
    _summary.forget()
    _kept.forget()
