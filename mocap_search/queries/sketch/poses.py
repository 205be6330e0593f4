"""Finding figures or boxes in order. Each stage keeps fewer candidates, and compares them more exactly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ...arrays import Floats, Ints, slices, slices_by_size
from ...features.descriptor import Rows
from ...kernels.intervals import Intervals, Runs, concat_ranges, take_of
from ...kernels.ragged import Ragged
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...store.snapshot import Snapshot
from .order import Alignments, gap_costs, in_order, likely_gaps
from .prefilter import Cells, prefiltered

_LOADED = 6
"""For each range that is ranked, the rough matches whose fine rows are loaded."""
_ROUGH_MARGIN, _FINE_MARGIN = 10, 6
"""Frames added on each side of a match before the next stage."""
_ROUGH_ROWS, _FINE_ROWS = 40_000, 1_500
"""The number of rows that are aligned in one batch."""
_COSTS_AT_ONCE = 4_000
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


def propose(context: Context, scorer: PoseScorer, gaps: Sequence[float], allowed: Runs, wanted: int) -> Runs:
    """Find about `wanted` ranges to rank. `gaps` are the seconds between the drawn poses."""
    snapshot, per_take = context.snapshot, 4 * context.quota.per_take

    def narrowed(runs: Runs, step: int, costs_of: Callable[[Runs, Ints], Floats], count: int, margin: int) -> Runs:
        """Keep the frames around the `count` best alignments by `costs_of(runs, addresses)`."""
        if not len(runs):
            return runs
        prices, batches = [gap_costs(gap, step, scorer.usual_gaps) for gap in gaps], []
        for some in runs.batches(_ROUGH_ROWS * step):
            addresses = concat_ranges(*some.on_rows(step), step)
            batches.append(in_order(costs_of(some, addresses), addresses, step, prices, 4 * count))
        found = Alignments.concatenate(batches)
        best = found.addresses[top_k(-found.costs, count, take_of(found.addresses[:, 0]), per_take)]
        return Runs.covering(best[:, 0] - margin, best[:, -1] + step - 1 + margin) & snapshot.everything

    def from_any_view(_: Runs, addresses: Ints) -> Floats:
        return _rough_costs(scorer, scorer.rough_rows(snapshot).at(addresses))[:, None]

    def from_each_view(runs: Runs, addresses: Ints) -> Floats:
        rows, counts = scorer.rows(snapshot, runs, half_rate), runs.on_rows(half_rate)[1]
        return scorer.rough_views(rows, np.repeat(np.cumsum(counts) - counts, counts), half_rate)

    half_rate, seconds = 2 * scorer.step, [likely_gaps(gap, scorer.usual_gaps) for gap in gaps]
    runs = prefiltered(context, allowed, scorer.cells, partial(_rough_costs, scorer), seconds)
    runs = narrowed(runs, scorer.rough_step, from_any_view, _LOADED * wanted, _ROUGH_MARGIN)
    return narrowed(runs, half_rate, from_each_view, wanted, _FINE_MARGIN)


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
