"""A query's way from the index's candidates to scored matches."""

from typing import Protocol

import numpy as np

from ..body import Body
from ..errors import MocapError
from ..index.catalog import Catalog
from ..index.runs import Runs
from ..motion import Take
from . import filters, groups, marks, patterns, sketch, templates, video, words
from .by_motion import by_motion
from .demand import Demand
from .hits import Hit
from .matching import Matches
from .queries import Browse, Example, Poses, Query
from .scope import allowed_frames
from .target import context_seconds


class BodyOf(Protocol):
    def __call__(self, motion: Take | Body, within: tuple[float, float] | None = None) -> Body: ...


_MARKS_REMEMBERED = 64
_SHARED_WITH_MARKS = ("parts", "mirror", "exhaustive", "folder", "tags", "favourites", "fingers")


def _unfiltered(catalog: Catalog, query: Query, demand: Demand, body_of: BodyOf, allowed: Runs) -> Matches:
    match query:
        case Example() | Poses():
            return by_motion(catalog, query, demand, body_of(query.motion, context_seconds(*query.range)))
        case patterns.Pattern():
            return patterns.match(catalog, query, demand, body_of)
        case templates.Template():
            return templates.match(catalog, query, demand, body_of)
        case words.Words():
            return words.match(catalog, query, demand)
        case Browse() if query.words.strip():
            return words.match(
                catalog, words.Words(query.words, mirror=query.mirror, exhaustive=query.exhaustive), demand
            )
        case video.Video():
            return video.match(catalog, query, demand)
        case sketch.Sketch():
            return sketch.match(catalog, query, demand)
        case groups.InGroup():
            return groups.match(catalog, query, demand)
        case Browse():
            return Matches(allowed.starts, allowed.ends, np.ones(len(allowed)), np.zeros(len(allowed), bool))
    raise MocapError(f"A {type(query).__name__} is not a kind of query. Use Browse for filters alone.")


def _with_marks(catalog: Catalog, query: Query, demand: Demand, body_of: BodyOf, allowed: Runs) -> Matches:
    own = _unfiltered(catalog, query, demand, body_of, allowed)
    if not (query.right or query.wrong):
        return own
    remembered = catalog.kept(marks, dict[object, Matches])
    shared = {name: getattr(query, name) for name in _SHARED_WITH_MARKS}
    # A mark also says how like it the query's own matches are, so it must reach further than its own hits.
    demand = Demand(demand.ranges, demand.per_take)

    def found_by(mark: Example) -> Matches:
        body = body_of(mark.motion, context_seconds(*mark.range))
        example = Example(mark.motion, mark.start, mark.end, **shared)
        arrays = hash((body.positions.tobytes(), allowed.starts.tobytes(), allowed.ends.tobytes()))
        key = arrays, example.range, *shared.values(), demand
        if key not in remembered:
            if len(remembered) >= _MARKS_REMEMBERED:
                remembered.pop(next(iter(remembered)))
            remembered[key] = by_motion(catalog, example, demand, body)
        return remembered[key]

    # Other queries promise something of every hit, so marks only put their own hits in order.
    widen = isinstance(query, Example) and query.method == "best"
    return marks.rescored(own, [*map(found_by, query.right)], [*map(found_by, query.wrong)], widen=widen)


def match(catalog: Catalog, query: Query, demand: Demand, body_of: BodyOf) -> Matches:
    """If filters leave too few, the index is asked for more, until it has no more to give."""
    if not isinstance(query, Query):
        raise MocapError(f"A {type(query).__name__} is not a query. Wrap a take as Example(take).")
    allowed = allowed_frames(catalog, query)
    asked, before = demand, -1
    while True:
        found = _with_marks(catalog, query, asked, body_of, allowed)
        kept = filters.passing(catalog, query, found, allowed)
        if query.words.strip():
            kept = kept[words.passing(catalog, query.words, kept)]
        if len(found) in (len(kept), before) or not len(allowed):
            return kept
        # The best of all were proposed for a reason; a few stragglers that pass are not yet the best that do.
        if demand.is_met_by(Runs.covering(kept.starts, kept.ends), allowed):
            return kept
        asked, before = Demand(4 * asked.ranges, 2 * asked.per_take), len(found)


def viewed(catalog: Catalog, query: Query, hit: Hit) -> Hit:
    """The hit with its viewpoint and alignment, if the query is a picture of a motion."""
    match query:
        case video.Video():
            return video.viewed(catalog, query, hit)
        case sketch.Sketch():
            return sketch.viewed(catalog, query, hit)
    return hit
