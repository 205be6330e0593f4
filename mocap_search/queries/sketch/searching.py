"""Searching by a sketch, and finding the viewpoint and timing of its hits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.body import RATE, Body
from ...features.parts import single_parts
from ...kernels.intervals import Intervals, address, frame_of
from ...retrieval.caching import cached_on_first
from ...retrieval.context import Context
from ...retrieval.hits import Hit
from ...retrieval.matches import GOOD, Matches
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ...store.snapshot import Snapshot
from . import poses, travel
from .boxes import BoxScorer
from .drawing.drawing import Boxes, FloorPath
from .figures import FigureScorer
from .prefilter import kept_share
from .query import Sketch, drawing_of

_FOR_FEEDBACK = 5
"""Relevance feedback only reorders what is ranked, so it needs so many times more ranges."""


@cached_on_first
def _prepared(query: Sketch) -> FloorPath | tuple[poses.PoseScorer, Floats]:
    """Return the drawn path, or a scorer for the drawn poses and their times. It is cached for `annotate`."""
    drawing = drawing_of(query)
    if isinstance(drawing, FloorPath):
        return drawing
    if isinstance(drawing, Boxes):
        return BoxScorer(drawing.corners), drawing.times
    return FigureScorer(drawing.joints, single_parts(query.parts)), drawing.times


def _scores(costs: Floats, fair: float) -> Floats:
    scores: Floats = 1 / (1 + (1 / GOOD - 1) * (np.maximum(costs, 0) / fair) ** 2)
    return scores


def match(context: Context, query: Sketch) -> Matches:
    """Find the ranges that follow the drawn path, or pass through the drawn figures or boxes in order."""
    snapshot = context.snapshot
    drawing, allowed = _prepared(query), allowed_frames(snapshot, query)
    if isinstance(drawing, FloorPath):
        most = int(snapshot.frames.sum()) if query.exhaustive else 5 * context.quota.ranges
        share = 1 if query.exhaustive else kept_share(context, allowed)
        found = travel.find(snapshot, drawing.points, allowed, most, share, mirror=query.mirror)
        return replace(found, scores=_scores(found.scores, travel.FAIR))
    scorer, gaps = drawing[0], np.diff(drawing[1]).tolist()
    wanted = scorer.candidates * max(context.quota.ranges // 2, 2 * context.quota.limit + 10)
    wanted *= _FOR_FEEDBACK if query.right or query.wrong else 1
    runs = snapshot.everything if query.exhaustive else poses.propose(context, scorer, gaps, allowed, wanted)
    # A mirror image looks just as the take itself does from the other side, so none is ever needed.
    matches = [
        Matches.of(each.spans.starts, each.spans.ends, _scores(each.costs, scorer.fair))
        for _, each, _ in poses.rank(snapshot, scorer, gaps, runs)
    ]
    return widened(snapshot, Matches.joined(matches))


def _query_times(times: Floats) -> list[float]:
    """Return the poses' times, or their indices if two share a time."""
    return [*map(float, times if (np.diff(times) > 0).all() else range(len(times)))]


def _range_of(snapshot: Snapshot, hit: Hit) -> list[int]:
    """Give the addresses of a hit's first and last frame."""
    take = snapshot.takes[number := snapshot.numbers[hit.file, hit.take]]
    frames = (min(round((seconds - take.start) * RATE), take.frames - 1) for seconds in (hit.start, hit.end))
    return [int(address(number, frame)) for frame in frames]


def annotate(context: Context, query: Sketch, hits: Sequence[Hit]) -> list[Hit]:
    """Add the viewpoint from which each hit looks like the sketch, and the time of each drawn pose."""
    snapshot, drawing, annotated = context.snapshot, _prepared(query), list(hits)
    ranges = Intervals(*np.array([_range_of(snapshot, hit) for hit in hits]).T)
    if isinstance(drawing, FloorPath):
        start, end = _query_times(np.array([min(query.times, default=0), max(query.times, default=0)]))
        wholes = snapshot.bodies(ranges.takes.tolist())
        bodies = map(Body.cut, wholes, frame_of(ranges.starts).tolist(), frame_of(ranges.ends).tolist())
        return [
            replace(
                hit,
                viewpoint=travel.viewpoint(body.mirrored() if hit.mirrored else body, drawing.points),
                alignment=((start, hit.start), (end, hit.end)),
            )
            for hit, body in zip(hits, bodies, strict=True)
        ]
    scorer, drawn_at = drawing
    for owners, found, viewpoints in poses.rank(snapshot, scorer, np.diff(drawn_at).tolist(), ranges):
        for index, best in zip(*np.unique(owners, return_index=True), strict=True):
            hit, seconds = hits[index], snapshot.starts[ranges.takes[index]] + frame_of(found.addresses[best]) / RATE
            alignment = zip(_query_times(drawn_at), seconds.clip(hit.start, hit.end).tolist(), strict=True)
            annotated[index] = replace(hit, viewpoint=tuple(viewpoints[best].tolist()), alignment=tuple(alignment))
    return annotated
