"""Cache the hits' motion and thumbnails, which the child process loads as the list changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import bpy
import bpy.utils.previews

from ...body import Body
from ...errors import MocapError
from ...queries import Hit
from ...queries.words import AutomaticTag, summary
from ..common import state
from ..properties.preferences import LEFT_COLOUR, RIGHT_COLOUR, preferences
from ..properties.rows import HitRow
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.child import Call
from ..runtime.feature import Feature
from ..runtime.session import Search, redraw, session
from .figure import Palette, View
from .thumbnails import SIZE, IconKey, Loaded, TakeKey, Viewpoint, between, load, view_from

_BATCH = 5
_NEAR = 16
"""Rows each way from the selected one that are kept loaded: a page of the grid."""
_MOST_SEEN = 40


@dataclass(eq=False)
class Gallery(Feature):
    takes: dict[TakeKey, Body | str] = field(default_factory=dict)
    actions: dict[TakeKey, Sequence[AutomaticTag]] = field(default_factory=dict)
    partners: dict[TakeKey, tuple[Hit, Body] | None] = field(default_factory=dict)
    icons: dict[IconKey, int] = field(default_factory=dict)
    seen: dict[int, None] = field(default_factory=dict)
    previews: bpy.utils.previews.ImagePreviewCollection | None = None
    failed_for: Search | None = None
    loading: tuple[list[tuple[IconKey, Hit]], Call[list[Loaded]]] | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        """Load the rows in view, the selected one first, and drop the others."""
        if self.loading:
            if not self.loading[1].done():
                return True
            (wanted, call), self.loading = self.loading, None
            try:
                arrived = call.result()
            except MocapError as error:
                arrived = [Loaded(key, str(error), None) for key, _ in wanted]
                self.failed_for = state.last_search(context)
            for loaded in arrived:
                self._accept(loaded)
            redraw()
        if self.failed_for and self.failed_for is not state.last_search(context):
            self.close()  # The child crashed while loading. Try again after each new search.
        props, colours = settings(context), palette()
        around = sorted(
            range(props.active_hit - _NEAR, props.active_hit + _NEAR), key=lambda i: abs(i - props.active_hit)
        )
        places = (props.active_hit, *reversed(self.seen), *around)
        rows = {_icon_key(props.hits[i], colours): props.hits[i] for i in places if 0 <= i < len(props.hits)}
        for key in self.icons.keys() - rows.keys():
            if self.icons.pop(key) and self.previews is not None:
                del self.previews[str(key)]
        for take_key in self.takes.keys() - {key[0] for key in rows}:
            del self.takes[take_key], self.actions[take_key], self.partners[take_key]
        # Loading ahead is no use while the list keeps changing.
        nearest = list(rows.items())[: _BATCH if session.is_moving else None]
        if wanted := [(key, row.hit()) for key, row in nearest if key not in self.icons][:_BATCH]:
            self.loading = wanted, jobs.spawn(partial(load, wanted))
        return bool(wanted)

    def _accept(self, loaded: Loaded) -> None:
        self.takes[loaded.key[0]], self.actions[loaded.key[0]], self.icons[loaded.key] = loaded.take, loaded.actions, 0
        self.partners[loaded.key[0]] = loaded.partner
        if isinstance(loaded.take, Body) and loaded.pixels is not None:
            session.take_spans[loaded.key[0][:3]] = loaded.take.start, loaded.take.end
            self.previews = self.previews if self.previews is not None else bpy.utils.previews.new()
            preview = self.previews.new(str(loaded.key))
            preview.image_size = (SIZE, SIZE)
            cast(Any, preview.image_pixels_float).foreach_set(loaded.pixels.ravel())
            self.icons[loaded.key] = preview.icon_id

    def close(self) -> None:
        if self.previews is not None:
            bpy.utils.previews.remove(self.previews)
        session.take_spans.clear()
        super().close()

    def index_updated(self) -> None:
        self.close()


loader = Gallery()


def palette() -> Palette:
    """Return the stick figures' colours from the preferences."""
    prefs = preferences()
    return Palette(tuple(prefs.left_colour), tuple(prefs.right_colour)) if prefs else Palette(LEFT_COLOUR, RIGHT_COLOUR)


def _take_key(row: HitRow) -> TakeKey:
    return row.library, row.file, row.take, row.mirrored, row.fingerprint


def _icon_key(row: HitRow, colours: Palette) -> IconKey:
    return _take_key(row), row.found_start, row.found_end, colours, _viewpoint(row)


def _viewpoint(row: HitRow) -> Viewpoint:
    return tuple(row.viewpoint) if row.has_viewpoint else ()


def view_of(row: HitRow) -> View | None:
    """Return the view from which a hit looks like the footage or drawing that found it, if it has one."""
    take = take_of(row)
    return view_from(take, row.found_start, _viewpoint(row)) if take else None


def take_of(row: HitRow) -> Body | None:
    """Return a row's whole take, or None until it is loaded."""
    take = loader.takes.get(_take_key(row))
    return take if isinstance(take, Body) else None


def body_of(row: HitRow) -> Body | None:
    """Return a row's motion as trimmed, or None until it is loaded."""
    take = take_of(row)
    return between(take, row.start, row.end) if take else None


def partner_of(row: HitRow, seconds: tuple[float, float] | None = None) -> Body | None:
    """Return the motion of a row's partner in some `seconds`, by default the hit's. None if none is loaded."""
    partner = loader.partners.get(_take_key(row))
    return between(partner[1], *seconds or (row.start, row.end)) if partner else None


def partner_name(row: HitRow) -> str:
    """Return the file of a row's partner, or its take if both are in one file; "" if there is none."""
    partner = loader.partners.get(_take_key(row))
    return "" if partner is None else partner[0].take if partner[0].file == row.file else partner[0].file


def actions_of(row: HitRow) -> Sequence[AutomaticTag] | None:
    """Return the automatic tags of a row's whole take, or None until it is loaded."""
    return loader.actions.get(_take_key(row))


def recognised(row: HitRow) -> list[str]:
    """Return texts that list a row's three, two and one main automatic tags, longest first."""
    wordings = (", ".join(summary(actions_of(row) or (), row.start, row.end, most=most)) for most in (3, 2, 1))
    return [words for words in dict.fromkeys(wordings) if words]


def problem_of(row: HitRow) -> str:
    """Return why a row's take could not be loaded, or ""."""
    take = loader.takes.get(_take_key(row))
    return take if isinstance(take, str) else ""


def want(index: int) -> None:
    """Record that the list shows this row, so that its thumbnail is loaded."""
    loader.seen.pop(index, None)
    loader.seen[index] = None
    if len(loader.seen) > _MOST_SEEN:
        del loader.seen[next(iter(loader.seen))]


def icon_of(row: HitRow) -> int:
    """Return the icon id of a row's thumbnail, or 0 until it is loaded."""
    return loader.icons.get(_icon_key(row, palette()), 0)
