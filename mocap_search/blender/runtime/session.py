"""State that lasts while a file is open. It is not saved, undo does not affect it, and it holds no Blender data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy

from ...queries import Example, Hit, Query
from ...queries.browse.groups import Group
from .clock import Clock
from .feature import Feature

TAB = "Mocap"


@dataclass(frozen=True)
class Notice:
    """A message for the panel. Work on a timer has no operator to report through."""

    text: str
    is_error: bool = False
    remedy: tuple[str, dict[str, object]] | None = None
    """An operator's name and properties, for a button beside the text."""
    remedy_label: str = "Fix"


@dataclass(frozen=True, eq=False)
class Mark:
    """Relevance feedback: a hit that the user marked right or wrong."""

    example: Example | Hit
    """A Hit at first. The next search reads its motion, and replaces it by an Example."""
    is_right: bool
    hit: Hit | None = None
    """None for one that came with a saved search."""


@dataclass(frozen=True, eq=False)
class Search:
    """A query with the user's refinements. After the search, `query` includes them and `hits` holds the results."""

    query: Query
    title: str = ""
    frames: tuple[int, int] | None = None
    """The scene frames that the query was sampled from, if it was."""
    keyframes: Sequence[float] = ()
    """The times of the selected keyframes, in seconds from the query's start."""
    marks: tuple[Mark, ...] = ()
    pages: int = 1
    group: tuple[int, ...] | None = None
    """While browsing by groups, the path of the one that is open."""
    groups: tuple[Group, ...] = ()
    """The subgroups of the open group, one for each row."""
    clock: Clock | None = None
    """None if the query starts at the first of `frames` and runs at the scene's rate."""
    hits: tuple[Hit, ...] = ()
    """The hits before any trimming, one for each row."""
    lister: Callable[..., list[Any]] | None = None
    """For a list that no query gives: `lister(libraries, query, progress=)` returns its rows, in the child process."""


@dataclass(frozen=True)
class FrameRange:
    """A range of scene frames to search for. Both ends are included."""

    start: int = 1
    end: int = 49
    origin: str = "Around the playhead"
    """Where the range came from, as the panel says it."""
    keys: tuple[int, ...] = ()
    """The frames of the selected keyframes, even when those do not set the range."""


@dataclass(eq=False)
class Session(Feature):
    """The state that several features share."""

    notices: dict[str, Notice] = field(default_factory=dict)
    """Messages by job name. The status line shows the newest."""
    searches: dict[int, Search] = field(default_factory=dict)
    """The query behind each scene's hits, by the scene's `session_uid`."""
    searched_settings: dict[int, object] = field(default_factory=dict)
    """The settings of each scene's latest search, to see when they change."""
    suggestions: dict[str, Sequence[str]] = field(default_factory=dict)
    """The completions that the "folders" and "tags" fields offer."""
    take_spans: dict[tuple[str, str, str], tuple[float, float]] = field(default_factory=dict)
    """The seconds that a hit can be extended to, by library, file and take, once the preview has loaded that take."""
    shown_range: FrameRange = field(default_factory=FrameRange)
    """The range as last detected for the panel."""
    footage_range: FrameRange | None = None
    """Replaces the detected range while the source is footage."""
    updates: int = 0
    """How many times an index has been updated."""
    user_data_is_stale: bool = False
    has_no_takes: bool = False
    """True if the current libraries are known to have no takes, and none is being indexed."""
    edits_bone_map: bool = False
    is_moving: bool = False
    """True while Live search sees the input changing, so the hits will soon change too."""
    keeps_hits: bool = False
    """Tells Live search to skip the scene's next change. Otherwise Adjust Last Operation would add a different hit."""
    next_tick: float = 0.0

    def index_updated(self) -> None:
        self.updates, self.user_data_is_stale = self.updates + 1, True


session = Session()


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, such as "1 hit" or "1,200 hits"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def readable(name: str) -> str:
    """Turn a feature's or a role's name into a label: `knee_bent.L` becomes "Knee Bent L"."""
    return name.replace("_", " ").replace(".", " ").title()


def areas(*types: str) -> Iterator[tuple[bpy.types.Window, bpy.types.Area]]:
    """Yield each (window, area) whose area has one of these types."""
    for manager in bpy.data.window_managers:
        for window in manager.windows:
            yield from ((window, area) for area in window.screen.areas if area.type in types)


def region_of(area: bpy.types.Area, kind: str) -> bpy.types.Region:
    """Return an area's first region of a type, such as "UI" or "WINDOW"."""
    return next(region for region in area.regions if region.type == kind)


def shows_panel(area: bpy.types.Area) -> bool:
    """Tell whether a viewport's sidebar is open on the Mocap tab."""
    sidebar = region_of(area, "UI")
    return sidebar.width > 1 and sidebar.active_panel_category == TAB


def redraw(region: str | None = None) -> None:
    """Redraw the viewports that show the panel, or one kind of region in them."""
    for _, area in areas("VIEW_3D"):
        if shows_panel(area):
            (region_of(area, region) if region else area).tag_redraw()
