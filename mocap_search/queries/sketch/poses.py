"""Finding figures or boxes in order. Each stage keeps fewer candidates, and compares them more exactly."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ...arrays import Floats, Ints, slices, slices_by_size
from ...features.descriptor import Rows
from ...kernels.intervals import Intervals, Runs, concat_ranges
from ...kernels.ragged import Ragged
from ...kernels.selection import places_in_groups, suppress_overlaps
from ...retrieval.context import Context
from ...store.snapshot import Snapshot
from .order import Alignments, gap_costs, in_order, likely_gaps
from .prefilter import Cells, prefiltered

_LOADED = 8
"""For each range that is ranked, the rough matches whose fine rows are loaded."""
_ROUGH_MARGIN, _FINE_MARGIN = 10, 8
"""Frames added on each side of a match before the next stage."""
_ROUGH_ROWS, _FINE_ROWS = 40_000, 2_000
"""The number of rows that are aligned in one batch."""
_COSTS_AT_ONCE = 6_000
"""Rows times poses whose costs are worked out at once, so that they stay in the processor's cache."""

Viewpoints = Callable[[Ints, Ints], Floats]
"""Takes alignments' rows (n, poses) and views, and gives their viewpoints (n, 2), as in `Hit`."""


class PoseScorer(Protocol):
    """Compares `count` drawn poses with a take's rows. A cost of 0 is identical, and `fair` is a borderline match."""

    count: int
    fair: float
    usual_gaps: tuple[float, float]
    rough_step: int
    step: int
    candidates: int
    """A factor on the ranges that are ranked: the vaguer the drawing, the more of them nearly tie at first."""

    def cells(self, snapshot: Snapshot) -> Cells:
        """Load the inverted file."""

    def rough_rows(self, snapshot: Snapshot) -> Ragged:
        """Load the rough rows of all takes."""

    def rows(self, snapshot: Snapshot, ranges: Intervals, step: int) -> Rows:
        """Load a fine row for every `step` frames of each range, end to end."""

    def rough_costs(self, rows: Rows) -> Floats:
        """Estimate the costs (poses, rows), each from the view that fits best."""

    def rough_views(self, rows: Rows, firsts: Ints, step: int) -> Floats:
        """Estimate `costs`, from fewer views, of fine rows that are `step` frames apart."""

    def costs(self, rows: Rows, firsts: Ints) -> tuple[Floats, Viewpoints]:
        """Compute the costs (poses, views, rows) of fine rows. `firsts` has the first row of each row's range."""


def _rough_costs(scorer: PoseScorer, rows: Rows) -> Floats:
    return np.hstack([scorer.rough_costs(rows[some]) for some in slices(len(rows), _COSTS_AT_ONCE // scorer.count)])


def _aligned(
    scorer: PoseScorer, gaps: Sequence[float], batches: Iterable[tuple[Ints, Floats]], step: int, most: int
) -> Alignments:
    """Find the `most` best alignments in each batch of rows' addresses and costs, and sort them all."""
    prices = [gap_costs(gap, step, scorer.usual_gaps) for gap in gaps]
    found = Alignments.concatenate([in_order(costs, addresses, step, prices, most) for addresses, costs in batches])
    return found[np.argsort(found.costs, kind="stable")]


def _from_any_view(snapshot: Snapshot, scorer: PoseScorer, runs: Runs) -> Iterator[tuple[Ints, Floats]]:
    for some in runs.batches(_ROUGH_ROWS * scorer.rough_step):
        addresses = concat_ranges(*some.on_rows(scorer.rough_step), scorer.rough_step)
        yield addresses, _rough_costs(scorer, scorer.rough_rows(snapshot).at(addresses))[:, None]


def _from_each_view(snapshot: Snapshot, scorer: PoseScorer, runs: Runs, step: int) -> Iterator[tuple[Ints, Floats]]:
    for some in runs.batches(_FINE_ROWS * step):
        starts, counts = some.on_rows(step)
        costs = scorer.rough_views(scorer.rows(snapshot, some, step), (np.cumsum(counts) - counts).repeat(counts), step)
        yield concat_ranges(starts, counts, step), costs


def _around(snapshot: Snapshot, spans: Intervals, step: int, margin: int) -> Runs:
    return Runs.covering(spans.starts - margin, spans.ends + step - 1 + margin) & snapshot.everything


def propose(context: Context, scorer: PoseScorer, gaps: Sequence[float], allowed: Runs, wanted: int) -> Runs:
    """Find about `wanted` ranges to rank. `gaps` are the seconds between the drawn poses."""
    snapshot, per_take = context.snapshot, context.quota.per_take
    seconds = [likely_gaps(gap, scorer.usual_gaps) for gap in gaps]
    runs = prefiltered(context, allowed, scorer.cells, partial(_rough_costs, scorer), seconds)
    if not len(runs):
        return runs
    step, count = scorer.rough_step, _LOADED * wanted
    spans = _aligned(scorer, gaps, _from_any_view(snapshot, scorer, runs), step, 4 * count).spans
    runs = _around(snapshot, spans[places_in_groups(spans.takes) < 4 * per_take][:count], step, _ROUGH_MARGIN)
    if not len(runs):
        return runs
    step = 2 * scorer.step
    spans = _aligned(scorer, gaps, _from_each_view(snapshot, scorer, runs, step), step, count).spans
    apart = np.fromiter(suppress_overlaps(spans, 2 * per_take), int)[:wanted]
    # The exact costs may prefer another good alignment in the same place.
    good = spans[: apart.max(initial=0) + 1]
    return _around(snapshot, good[good.overlaps(spans[apart].covered())], step, _FINE_MARGIN)


def rank(
    snapshot: Snapshot, scorer: PoseScorer, gaps: Sequence[float], ranges: Intervals
) -> Iterator[tuple[Ints, Alignments, Floats]]:
    """Align the poses with the fine rows of each range, from every viewpoint.

    Yield batches of alignments, the best first, with the index of each one's range and its viewpoint.
    """
    step, (starts, counts) = scorer.step, ranges.on_rows(scorer.step)
    prices = [gap_costs(gap, step, scorer.usual_gaps) for gap in gaps]
    for some in slices_by_size(counts, _FINE_ROWS):
        owners = np.repeat(np.arange(some.start, some.stop), counts[some])
        costs, viewpoints = scorer.costs(scorer.rows(snapshot, ranges[some], step), np.searchsorted(owners, owners))
        # A row is left out between ranges, so that two that touch stay apart.
        spaced = np.arange(len(owners)) + owners
        found = in_order(costs, spaced, 1, prices, len(owners))
        places = np.searchsorted(spaced, found.addresses)
        addresses = concat_ranges(starts[some], counts[some], step)[places]
        yield owners[places[:, 0]], replace(found, addresses=addresses), viewpoints(places, found.views)
