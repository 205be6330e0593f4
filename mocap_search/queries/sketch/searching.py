"""Searching by a sketch, and finding the viewpoint and timing of its hits."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...features.parts import single_parts
from ...kernels.intervals import Runs, address
from ...retrieval.caching import cached_on_first
from ...retrieval.context import Context
from ...retrieval.hits import Hit
from ...retrieval.matches import GOOD, Matches
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from . import poses, travel
from .boxes import BoxScorer
from .drawing.drawing import Boxes, FloorPath
from .figures import FigureScorer
from .query import Sketch, drawing_of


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
        found = travel.find(snapshot, drawing.points, allowed, most, mirror=query.mirror)
        return replace(found, scores=_scores(found.scores, travel.FAIR))
    scorer, gaps = drawing[0], np.diff(drawing[1]).tolist()
    runs = snapshot.everything if query.exhaustive else poses.propose(context, scorer, gaps, allowed)
    if not len(runs):
        return Matches.joined([])
    alignments = poses.rank(snapshot, scorer, gaps, runs)
    # A mirror image scorer just as the take itself does from the other side, so none is ever needed.
    starts, ends = alignments.addresses.T[[0, -1]]
    return widened(snapshot, Matches.of(starts, ends, _scores(alignments.costs, scorer.fair)))


def _query_times(times: Floats) -> list[float]:
    """Return the poses' times, or their indices if two share a time."""
    return [*map(float, times if (np.diff(times) > 0).all() else range(len(times)))]


def annotate(context: Context, query: Sketch, hit: Hit) -> Hit:
    """Add the viewpoint from which a hit scorer like the sketch, and the time of each drawn pose."""
    snapshot = context.snapshot
    drawing, number = _prepared(query), snapshot.numbers[hit.file, hit.take]
    take = snapshot.takes[number]
    first, last = (min(round((seconds - take.start) * RATE), take.frames - 1) for seconds in (hit.start, hit.end))
    if isinstance(drawing, FloorPath):
        body = snapshot.body(number).cut(first, last)
        start, end = _query_times(np.array([min(query.times, default=0), max(query.times, default=0)]))
        viewpoint = travel.viewpoint(body.mirrored() if hit.mirrored else body, drawing.points)
        return replace(hit, viewpoint=viewpoint, alignment=((start, hit.start), (end, hit.end)))
    run = Runs(address(np.array([number]), first), address(np.array([number]), last))
    scorer, drawn_at = drawing
    found = poses.best_in(snapshot, scorer, np.diff(drawn_at).tolist(), run)
    if not found:
        return hit
    times = np.clip(take.start + found[0] / RATE, hit.start, hit.end).tolist()
    return replace(hit, viewpoint=found[1], alignment=tuple(zip(_query_times(drawn_at), times, strict=True)))
