"""What operators and panels share: the settings, the rig, the current library and the hits."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import bpy

from ..errors import MocapError
from ..motion import Take
from .settings import Settings

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import OperatorReturnItems

    from ..library import Library
    from ..search import Hit, Query

    Outcome = set[OperatorReturnItems]
else:
    Outcome = set

AnyOperator = TypeVar("AnyOperator", bound=bpy.types.Operator)


def reports_errors(
    execute: Callable[[AnyOperator, bpy.types.Context], Outcome],
) -> Callable[[AnyOperator, bpy.types.Context], Outcome]:
    """Makes an operator's `execute` report a MocapError and cancel."""

    @wraps(execute)
    def guarded(self: AnyOperator, context: bpy.types.Context) -> Outcome:
        try:
            return execute(self, context)
        except MocapError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}

    return guarded


def settings(context: bpy.types.Context) -> Settings:
    return cast(Settings, cast(Any, context.scene).mocap_search)


def find_armature(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active armature, or the one that deforms the active mesh."""
    active = context.view_layer.objects.active if context.view_layer else None
    if active is None or active.type == "ARMATURE":
        return active
    return active.find_armature()


def active_armature(context: bpy.types.Context) -> bpy.types.Object:
    rig = find_armature(context)
    if rig is None:
        raise MocapError("No armature is active. Select your character or its rig.")
    return rig


def current_library(context: bpy.types.Context) -> Library:
    from ..library import Library

    return Library(bpy.path.abspath(settings(context).library))


def hit_at(context: bpy.types.Context, index: int) -> Hit:
    """A row of the hit list as the user has trimmed it; -1 is the selected row."""
    from ..search import Hit

    rows = settings(context).hits
    index = settings(context).active_hit if index == -1 else index
    if not 0 <= index < len(rows):
        raise MocapError(f"There is no hit {index}: the list has {len(rows)}. Search first, and count from 0.")
    row = rows[index]
    return Hit(row.library, row.file, row.take, row.start, row.end, row.score, row.mirrored)


def hit_take(context: bpy.types.Context, hit: Hit) -> Take:
    """The whole take that a hit lies in, with every bone."""
    from ..library import Library

    return Library(Path(hit.library)).source(hit)


def bone_overrides(context: bpy.types.Context, rig: bpy.types.Object) -> dict[str, str]:
    """The user's corrections to the rig's bone map."""
    return {}


def last_query(context: bpy.types.Context) -> tuple[Query, tuple[int, int]] | None:
    """The query behind the hits and the scene frames that it was sampled from, if it was."""
    return None


def run_search(context: bpy.types.Context, query: Query) -> None:
    """Search the current library and fill the hit list."""
    hits = current_library(context).search(query)
    rows = settings(context).hits
    rows.clear()
    for hit in hits:
        row = rows.add()
        row.library, row.file, row.take = str(hit.library), hit.file, hit.take
        row.start, row.end, row.score, row.mirrored = hit.start, hit.end, hit.score, hit.mirrored
