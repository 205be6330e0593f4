"""The Browse menu above the hit list."""

import contextlib
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from bpy.types import Context, UILayout

from ...arrays import slices
from ...errors import MocapError
from ..common import libraries
from ..common.widgets import Menu, button
from ..library import overview
from ..runtime.feature import Feature
from ..runtime.jobs import AsyncValue
from ..runtime.session import session
from ..search.searching import ORDERS
from . import tasks
from .operators import FAULTS, shown_query

_IN_A_COLUMN = 24


@dataclass(eq=False)
class _Counts(Feature):
    value: AsyncValue[tuple[tuple[Path, ...], int], dict[str, int]] = field(default_factory=AsyncValue)


_counts = _Counts()


def _actions(context: Context) -> dict[str, int] | None:
    """Return each action's count, or None while the child counts. It starts when the menu first opens."""
    with contextlib.suppress(MocapError):
        if overview.has_takes(context):
            key = libraries.paths(context), session.updates
            _counts.value.follow(key, partial(tasks.count_actions, key[0]))
            return _counts.value.get(key)
    return {}


class MOCAP_SEARCH_MT_browse(Menu):
    bl_label = "Browse"
    bl_description = "List the library's takes, without a search"

    def fill(self, layout: UILayout, context: Context) -> None:
        _actions(context)
        button(layout, "browse", "All Takes", "ALIGN_JUSTIFY")
        layout.menu("MOCAP_SEARCH_MT_browse_actions", icon="ARMATURE_DATA")
        button(layout, "browse_groups", "Groups of Similar Motion", "OUTLINER")
        button(layout, "list_names", "Named Ranges", "BOOKMARKS")
        layout.separator()
        layout.menu("MOCAP_SEARCH_MT_browse_order", icon="SORTSIZE")
        layout.separator()
        button(layout, "list_duplicates", "Duplicates", "DUPLICATE")
        layout.menu("MOCAP_SEARCH_MT_browse_faults", icon="ERROR")


class MOCAP_SEARCH_MT_browse_actions(Menu):
    bl_label = "By Action"
    bl_description = "The actions that were recognised in the library, each with the number of its ranges"

    def fill(self, layout: UILayout, context: Context) -> None:
        counts, shown = _actions(context), shown_query(context)
        if not counts:
            layout.label(text="Counting... Open this again in a moment" if counts is None else "None was recognised")
            return
        row = layout.row()
        height = -(-len(counts) // -(-len(counts) // _IN_A_COLUMN))
        order = {"sort": shown.sort.upper() or "NONE", "reverse": shown.reverse}
        for some in slices(len(counts), height):
            column = row.column()
            for text, count in sorted(counts.items())[some]:
                button(column, "browse", f"{text.capitalize()}  ({count:,})", action=text, **order)


class MOCAP_SEARCH_MT_browse_order(Menu):
    bl_label = "Sort"
    bl_description = "The order of the list"

    def fill(self, layout: UILayout, context: Context) -> None:
        shown = shown_query(context)
        for (sort, reverse), label in {("", False): "best match" if shown.action else "file name", **ORDERS}.items():
            icon = "RADIOBUT_ON" if (sort, reverse) == (shown.sort, shown.reverse) else "RADIOBUT_OFF"
            button(layout, "sort_list", label.title(), icon, sort=sort, reverse=reverse)


class MOCAP_SEARCH_MT_browse_faults(Menu):
    bl_label = "Faults"

    def fill(self, layout: UILayout, context: Context) -> None:
        for kind, label, _ in FAULTS:
            button(layout, "list_faults", label, kind=kind)
