"""Finding figures or boxes in order: rough rows propose ranges, and fine rows score them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...arrays import Floats, Ints, slices
from ...features.descriptor import Rows
from ...kernels.intervals import Runs, concat_ranges, frame_of, take_of
from ...kernels.ragged import Ragged
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...store.snapshot import Snapshot
from .order import Alignments, gap_costs, in_order

_SPARE = 5
"""The number of rough matches that are kept for each candidate that is wanted."""
_MARGIN = 10
"""Frames added on each side of a rough match."""
_ROUGH_ROWS, _FINE_ROWS = 40_000, 1_500
"""The number of rows that are aligned in one batch."""
_COSTS_AT_ONCE = 6_000
"""Rows times poses whose costs are worked out at once, so that they stay in the processor's cache."""


class PoseScorer(Protocol):
    """Compares `count` drawn poses with a take's rows. A cost of 0 is identical, and `fair` is a borderline match."""

    count: int
    fair: float
    usual_gaps: tuple[float, float]
    rough_step: int
    step: int

    def prefiltered(self, context: Context, allowed: Runs, gaps: Sequence[float]) -> Runs:
        """Return the parts of `allowed` whose rough rows are worth scoring."""

    def rough_rows(self, snapshot: Snapshot) -> Ragged:
        """Load the rough rows of all takes."""

    def rows(self, snapshot: Snapshot, runs: Runs, counts: Ints) -> Rows:
        """Load `counts[n]` fine rows of each run, end to end."""

    def rough_costs(self, rows: Rows) -> Floats:
        """Compute the costs (poses, rows), each from the view that fits best."""

    def costs(self, rows: Rows, firsts: Ints) -> Floats:
        """Compute the costs (poses, views, rows). `firsts` has the first row of each row's run."""

    def viewpoint(self, rows: Rows, places: Ints, view: int) -> tuple[float, float]:
        """Find the viewpoint, as in `Hit`, of one run that has the poses in the rows `places`."""


def propose(context: Context, scorer: PoseScorer, gaps: Sequence[float], allowed: Runs) -> Runs:
    """Find candidate ranges on the rough rows. `gaps` are the seconds between the drawn poses."""
    snapshot, quota = context.snapshot, context.quota
    step, wanted, at_once = scorer.rough_step, _SPARE * quota.ranges, _COSTS_AT_ONCE // scorer.count
    near = scorer.prefiltered(context, allowed, gaps).shifted(-_MARGIN, _MARGIN) & snapshot.everything
    if not len(near):
        return near
    rows = scorer.rough_rows(snapshot)
    prices, found = [gap_costs(gap, step, scorer.usual_gaps) for gap in gaps], []
    for some in near.batches(_ROUGH_ROWS * step):
        addresses = concat_ranges(*some.on_rows(step), step)
        own = rows.at(addresses)
        costs = np.hstack([scorer.rough_costs(own[batch]) for batch in slices(len(own), at_once)])
        found.append(in_order(costs[:, None], addresses, step, prices, 4 * wanted))
    alignments = Alignments.concatenate(found)
    chosen = alignments.addresses[
        top_k(-alignments.costs, wanted, take_of(alignments.addresses[:, 0]), 4 * quota.per_take)
    ]
    return Runs.covering(chosen[:, 0] - _MARGIN, chosen[:, -1] + step + _MARGIN) & snapshot.everything


def _alignments(snapshot: Snapshot, scorer: PoseScorer, gaps: Sequence[float], runs: Runs) -> tuple[Alignments, Rows]:
    starts, counts = runs.on_rows(scorer.step)
    rows, prices = scorer.rows(snapshot, runs, counts), [gap_costs(gap, scorer.step, scorer.usual_gaps) for gap in gaps]
    costs = scorer.costs(rows, np.repeat(np.cumsum(counts) - counts, counts))
    return in_order(costs, concat_ranges(starts, counts, scorer.step), scorer.step, prices, len(rows)), rows


def rank(snapshot: Snapshot, scorer: PoseScorer, gaps: Sequence[float], runs: Runs) -> Alignments:
    """Align the poses with the fine rows of `runs`, which must not be empty."""
    batches = runs.batches(_FINE_ROWS * scorer.step)
    return Alignments.concatenate([_alignments(snapshot, scorer, gaps, some)[0] for some in batches])


def best_in(
    snapshot: Snapshot, scorer: PoseScorer, gaps: Sequence[float], run: Runs
) -> tuple[Ints, tuple[float, float]] | None:
    """Find the frames of one run that best show the poses, and the viewpoint; or None if the run is too short."""
    alignments, rows = _alignments(snapshot, scorer, gaps, run)
    if not len(alignments.costs):
        return None
    frames = frame_of(alignments.addresses[0])
    return frames, scorer.viewpoint(
        rows, frames // scorer.step - frame_of(run.starts) // scorer.step, alignments.views[0]
    )
