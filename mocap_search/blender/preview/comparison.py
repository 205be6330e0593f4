"""Compare the selected hit with the query in the background: their alignment in time, and why they match."""

from dataclasses import dataclass, field
from functools import partial

import bpy

from ...body import Body
from ...body.body import HUMANOID
from ...queries import Example, Hit, Poses, Query, Video
from ..common import state
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.jobs import AsyncValue
from ..runtime.session import Search
from . import gallery
from .tasks import Comparison, compare


@dataclass(eq=False)
class Comparer(Feature):
    fetched: AsyncValue[tuple[Search, Hit], Comparison] = field(default_factory=AsyncValue)

    def tick(self, context: bpy.types.Context) -> bool:
        search, row = state.last_search(context), state.active_row(context)
        body = gallery.body_of(row) if search and row and has_motion(search.query) else None
        if search and row and body and body.anatomy.kind == HUMANOID:
            found = next(iter(search.hits[settings(context).active_hit :]), None)
            self.fetched.follow((search, row.hit()), partial(compare, search.query, body, found))
        return False


comparer = Comparer()


def has_motion(query: Query) -> bool:
    """Tell whether the query holds a motion that hits can be compared with. The features are a humanoid's."""
    motion = query.motion if isinstance(query, Example | Poses) else None
    return isinstance(query, Video) or (isinstance(motion, Body) and motion.anatomy.kind == HUMANOID)


def current(context: bpy.types.Context) -> Comparison | None:
    """Return the selected hit's comparison. None until it is ready, or if the query has no motion."""
    search, row = state.last_search(context), state.active_row(context)
    return comparer.fetched.get((search, row.hit())) if search and row else None
