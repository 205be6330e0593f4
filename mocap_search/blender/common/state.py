"""Get and set what operators and panels share: the rig, the current library, the last search and its hits."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...arrays import Floats
from ...errors import MocapError
from ...library import Library
from ...queries import Browse, Hit, Query
from ...retarget import timing
from ..properties.rows import HitRow
from ..properties.settings import settings
from ..runtime.clock import Clock
from ..runtime.codec import open_library
from ..runtime.session import Search, session
from . import libraries


def find_armature(context: bpy.types.Context) -> bpy.types.Object | None:
    """Return the active armature, or the one that deforms the active mesh, or None."""
    active = context.view_layer.objects.active if context.view_layer else None
    if active is None or active.type == "ARMATURE":
        return active
    return active.find_armature()


def active_armature(context: bpy.types.Context) -> bpy.types.Object:
    """Return the result of `find_armature`, or raise a MocapError if there is none."""
    rig = find_armature(context)
    if rig is None:
        raise MocapError("No armature is active. Select your character or its rig.")
    return rig


def current_library(context: bpy.types.Context) -> Library:
    """Open the current library, or the first of several."""
    return open_library(libraries.paths(context)[0])


def row_at(context: bpy.types.Context, index: int) -> HitRow:
    """Return a row of the hit list, or raise a MocapError. Index -1 means the selected row."""
    rows = settings(context).hits
    index = settings(context).active_hit if index == -1 else index
    if not rows:
        raise MocapError("There are no hits yet. Search first.")
    if not 0 <= index < len(rows):
        raise MocapError(f"There is no hit {index}: the list has {len(rows)}, counted from 0.")
    return rows[index]


def active_row(context: bpy.types.Context) -> HitRow | None:
    """Return the selected row of the hit list, or None."""
    props = settings(context)
    return props.hits[props.active_hit] if 0 <= props.active_hit < len(props.hits) else None


def hit_at(context: bpy.types.Context, index: int) -> Hit:
    """Return a row's hit, as the user has trimmed it. Index -1 means the selected row."""
    return row_at(context, index).hit()


def chosen_rows(context: bpy.types.Context) -> list[HitRow]:
    """List the ticked rows, or else the selected one."""
    return [row for row in settings(context).hits if row.ticked] or [row_at(context, -1)]


def chosen_hits(context: bpy.types.Context) -> list[Hit]:
    """List the ticked hits, or else the selected one."""
    return [row.hit() for row in chosen_rows(context)]


def last_search(context: bpy.types.Context) -> Search | None:
    """Return the search that found the scene's hits. None if it is unknown, as after loading a file."""
    return session.searches.get(context.scene.session_uid) if context.scene else None


def set_search(context: bpy.types.Context, source: Search | None) -> None:
    """Record the search that found the scene's hits."""
    assert context.scene
    session.searches.pop(context.scene.session_uid, None)
    if source:
        session.searches[context.scene.session_uid] = source


def require_search(context: bpy.types.Context) -> Search:
    """Return the result of `last_search`, or raise a MocapError if there is none."""
    if last := last_search(context):
        return last
    raise MocapError("The search behind these hits is not known. Search first.")


def is_ranked(context: bpy.types.Context) -> bool:
    """Tell whether the hits have meaningful scores. They have none while the user browses."""
    last = last_search(context)
    return not (last and isinstance(last.query, Browse))


def last_query(context: bpy.types.Context) -> tuple[Query, tuple[int, int]] | None:
    """Return the last query and the scene frames that it was sampled from, or None if it was not sampled."""
    last = last_search(context)
    return (last.query, last.frames) if last and last.frames else None


def alignment_of(context: bpy.types.Context, index: int) -> Floats | None:
    """Align a hit of footage or of timed drawings with the timeline. Other hits give None.

    The result has shape (pairs, 2): a scene frame, and the second of the take that shows the same pose. The pairs end
    where the user has trimmed the hit. An extended part plays at the take's own speed.
    """
    last, row = last_search(context), row_at(context, index)
    index = settings(context).active_hit if index == -1 else index
    if not last or not last.frames or index >= len(last.hits) or len(last.hits[index].alignment) < 2:
        return None
    clock, pairs = last.clock or Clock(last.frames[0], row.frame_rate), np.array(last.hits[index].alignment)
    start = pairs[0, 1] if row.start == row.found_start else row.start
    end = pairs[-1, 1] if row.end == row.found_end else row.end
    pairs = timing.between(pairs, start, end)
    return np.column_stack([clock.zero + pairs[:, 0] * clock.rate, pairs[:, 1]])


def show_hits(context: bpy.types.Context, hits: Sequence[Hit], source: Search | None, *, carry: bool = False) -> None:
    """Fill the hit list. With `carry`, hits that were listed before keep their selection, ticks and edits."""
    props = settings(context)
    touched = [
        (row.hit(), index == props.active_hit, row.edits())
        for index, row in enumerate(props.hits)
        if carry and (index == props.active_hit or row.edits())
    ]
    props.hits.clear()
    props.active_hit = 0
    for index, hit in enumerate(hits):
        row = props.hits.add()
        # The open file changes with every edit, and its takes are read as they are now.
        row.hold(replace(hit, fingerprint="") if libraries.is_open_file(hit.library) else hit)
        if before := next((each for each in touched if row.overlaps(each[0])), None):
            touched.remove(before)
            _, was_active, edits = before
            if was_active:
                props.active_hit = index
            for name, value in edits.items():
                setattr(row, name, value)
    set_search(context, replace(source, hits=tuple(hits)) if source else None)
