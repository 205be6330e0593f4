"""What is known only while a file is open. It lives in Python, out of the reach of undo, and holds no Blender data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import bpy

if TYPE_CHECKING:
    from ..search import Query

TAB = "Mocap"


@dataclass(frozen=True)
class Notice:
    """A message for the panel. Work on a timer has no operator to report through."""

    text: str
    is_error: bool = False


@dataclass(frozen=True)
class Asked:
    query: Query
    frames: tuple[int, int] | None = None
    """The scene frames that the query was sampled from, if it was."""


@dataclass
class Session:
    notices: dict[str, Notice] = field(default_factory=dict)
    """By the part of the panel that shows them, which is also the name of a job."""
    asked: dict[int, Asked] = field(default_factory=dict)
    """The query behind each scene's hits, by the scene's `session_uid`."""

    def clear(self) -> None:
        self.notices.clear()
        self.asked.clear()


session = Session()


def areas(*types: str) -> Iterator[tuple[bpy.types.Window, bpy.types.Area]]:
    for manager in bpy.data.window_managers:
        for window in manager.windows:
            yield from ((window, area) for area in window.screen.areas if area.type in types)


def region_of(area: bpy.types.Area, kind: str) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == kind)


def shows_panel(area: bpy.types.Area) -> bool:
    sidebar = region_of(area, "UI")
    return sidebar.width > 1 and sidebar.active_panel_category == TAB


def redraw(region: str | None = None) -> None:
    """Redraw the viewports that show the panel, or one kind of region in them."""
    for _, area in areas("VIEW_3D"):
        if shows_panel(area):
            (region_of(area, region) if region else area).tag_redraw()
