"""Scored ranges of the library, and finding them by a DTW matcher over padded batches of rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, slices_by_size
from ..features import descriptor
from ..features.descriptor import Rows
from ..indexes.descriptor_rows import coded_rows
from ..kernels.intervals import Intervals, Runs, concat_ranges
from ..kernels.selection import local_minima, suppress_overlaps
from ..store.columns import DESCRIPTOR
from ..store.snapshot import Snapshot

GOOD = 0.5
"""From this score on, a hit is about as likely as not to show the query's action."""

_SEPARATOR = 2
_BATCH_ROWS = 6000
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
    first_mirrored: int
    """The rows from this one on show the mirror images of their ranges."""


def batches(
    runs: Runs, step: int, load: Callable[[Intervals], tuple[Rows, Ints]], mirrored: Runs | None = None
) -> Iterator[Batch]:
    """Batch the rows of `runs`. `load(runs)` gives rows `step` frames apart, and the index of each run's first row.

    The mirror images of the `mirrored` runs follow, so that one matcher serves both sides. They need descriptor rows.
    """
    ranges = Intervals.concatenate([runs, mirrored or Runs.none()])
    starts, counts = ranges.on_rows(step)
    for some in slices_by_size(counts + _SEPARATOR, _BATCH_ROWS):
        (rows, firsts), sizes = load(ranges[some]), counts[some] + _SEPARATOR
        padded = rows.take(concat_ranges(firsts, sizes), axis=0, mode="clip")
        own = int(sizes[: max(len(runs) - some.start, 0)].sum())
        if own < len(padded):
            padded[own:, : descriptor.SIZE] = descriptor.mirrored(padded[own:])
        yield Batch(padded, concat_ranges(-counts[some], sizes) >= 0, concat_ranges(starts[some], sizes, step), own)


def descriptor_batches(snapshot: Snapshot, runs: Runs, mirrored: Runs | None = None) -> Iterator[Batch]:
    """Batch the descriptor and code of `runs` and then of `mirrored`, which must lie inside their takes."""
    return batches(runs, DESCRIPTOR.step, lambda some: coded_rows(snapshot, some), mirrored)


Matcher = Callable[[Batch], tuple[Floats, Ints]]
"""Gives the cost (0 is identical, 1 is unrelated) and first row of the best match that ends at each row."""


def find(matcher: Matcher, on: Iterable[Batch], *, mirrored: bool) -> Matches:
    """Run the matcher on each batch, and keep the local minima of its cost. `mirrored` tells the matcher's side."""
    found = []
    for batch in on:
        costs, firsts = matcher(batch)
        lasts = np.flatnonzero(local_minima(costs))
        starts, ends = batch.addresses[firsts[lasts]], batch.addresses[lasts]
        found.append(Matches(starts, ends, 1 - costs[lasts], (lasts >= batch.first_mirrored) != mirrored))
    return found[0] if len(found) == 1 else Matches.joined(found)
