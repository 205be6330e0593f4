"""Scored ranges of the library, and finding them by a DTW matcher over padded batches of rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, slices_by_size
from ..features.descriptor import Rows
from ..indexes.descriptor_rows import coded_rows
from ..kernels.intervals import Intervals, Runs, concat_ranges
from ..kernels.selection import local_minima, suppress_overlaps
from ..store.columns import DESCRIPTOR
from ..store.snapshot import Snapshot

GOOD = 0.5
"""From this score on, a hit is about as likely as not to show the query's action."""

_SEPARATOR = 2
_BATCH_ROWS = 4000
"""Small enough for the processor's cache, and for `dtw.spaced`, which allows 8,000 separators."""


@dataclass(frozen=True, eq=False)
class Matches(Intervals):
    """Scored ranges, which may overlap. Higher is better."""

    scores: Floats
    mirrored: Bools

    @staticmethod
    def of(starts: Ints, ends: Ints, scores: Floats | float = 1.0, *, mirrored: bool = False) -> "Matches":
        """Make matches that are all mirrored, or all not. One number is the score of each."""
        return Matches(starts, ends, np.full(len(starts), scores), np.full(len(starts), mirrored))

    @staticmethod
    def joined(several: Sequence["Matches"]) -> "Matches":
        """Concatenate any number of them."""
        return Matches.concatenate([Matches.of(np.zeros(0, np.int64), np.zeros(0, np.int64)), *several])

    def apart(self, slack: int = 0) -> "Matches":
        """Sort them best first, without those that share more than `slack` frames with a better one that is kept."""
        ranked = self[np.argsort(-self.scores, kind="stable")]
        return ranked[np.fromiter(suppress_overlaps(ranked, slack=slack), int)]


@dataclass(frozen=True, eq=False)
class Batch:
    """The rows of several ranges end to end. Two `blocked` rows follow each range, so that no path crosses them."""

    rows: Rows
    blocked: Bools
    addresses: Ints


def batches(runs: Runs, step: int, load: Callable[[Runs], tuple[Rows, Ints]]) -> Iterator[Batch]:
    """Batch the rows of `runs`. `load(runs)` gives rows `step` frames apart, and the index of each run's first row."""
    starts, counts = runs.on_rows(step)
    for some in slices_by_size(counts + _SEPARATOR, _BATCH_ROWS):
        (rows, firsts), sizes = load(runs[some]), counts[some] + _SEPARATOR
        padded = rows.take(concat_ranges(firsts, sizes), axis=0, mode="clip")
        yield Batch(padded, concat_ranges(-counts[some], sizes) >= 0, concat_ranges(starts[some], sizes, step))


def descriptor_batches(snapshot: Snapshot, runs: Runs) -> Iterator[Batch]:
    """Batch the descriptor and code of `runs`, which must lie inside their takes."""
    return batches(runs, DESCRIPTOR.step, lambda some: coded_rows(snapshot, some))


Matcher = Callable[[Batch], tuple[Floats, Ints]]
"""Gives the cost (0 is identical, 1 is unrelated) and first row of the best match that ends at each row."""


def find(matcher: Matcher, on: Iterable[Batch], *, mirrored: bool) -> Matches:
    """Run the matcher on each batch, and keep the matches whose cost is a local minimum."""
    found = []
    for batch in on:
        costs, firsts = matcher(batch)
        lasts = np.flatnonzero(local_minima(costs))
        starts, ends = batch.addresses[firsts[lasts]], batch.addresses[lasts]
        found.append(Matches.of(starts, ends, 1 - costs[lasts], mirrored=mirrored))
    return Matches.joined(found)
