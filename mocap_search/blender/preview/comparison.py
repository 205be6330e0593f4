"""The selected hit against the query: what happens when, and why it matched."""

from dataclasses import dataclass, field
from functools import partial

import bpy

from ...body import Body
from ...queries import Example, Hit, Poses, Query, Video
from ..common import state
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.jobs import Fetched
from ..runtime.session import Asked
from . import gallery
from .tasks import Comparison, compare


@dataclass(eq=False)
class Comparer(Feature):
    fetched: Fetched[tuple[Asked, Hit], Comparison] = field(default_factory=Fetched)

    def tick(self, context: bpy.types.Context) -> bool:
        asked, row = state.asked(context), state.active_row(context)
        if asked and row and has_motion(asked.query) and (body := gallery.body_of(row)):
            found = next(iter(asked.hits[settings(context).active_hit :]), None)
            self.fetched.follow((asked, row.hit()), partial(compare, asked.query, body, found))
        return False


comparer = Comparer()


def has_motion(query: Query) -> bool:
    return isinstance(query, Video) or (isinstance(query, Example | Poses) and isinstance(query.motion, Body))


def current(context: bpy.types.Context) -> Comparison | None:
    """None until it is ready, and for a query that has no motion."""
    asked, row = state.asked(context), state.active_row(context)
    return comparer.fetched.get((asked, row.hit())) if asked and row else None
