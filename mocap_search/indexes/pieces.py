"""Takes cut into overlapping pieces of two seconds, which are what the index tree sorts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, ParallelArrays, slices
from ..features import levels
from ..features.key_poses import adaptive_clusters, squared_distances
from ..kernels.elastic import Sequences
from ..kernels.intervals import address, concat_ranges
from ..store.columns import LEVEL_ROWS
from ..store.snapshot import Snapshot

ROWS = 12
"""The rows in a piece. The next piece starts halfway through it."""
MOST_KEYFRAMES = 6
AT_ONCE = 4096
_THRESHOLD = 0.05
"""The cluster radius for one column. It is multiplied by the square root of the number of columns."""

Stored = NDArray[np.int8]


def key_rows(pieces: Floats) -> Ints:
    """Return a bit mask for each of `pieces` (n, ROWS, size), of the rows that open an adaptive cluster.

    Busy pieces get coarser clusters, so that none has more than `MOST_KEYFRAMES`.
    """
    clusters = np.zeros(pieces.shape[:2], np.int64)
    busy, threshold = np.arange(len(pieces)), _THRESHOLD * np.sqrt(pieces.shape[2])
    squared = squared_distances(pieces)
    while len(busy):
        clusters[busy] = tried = adaptive_clusters(squared, threshold, MOST_KEYFRAMES)
        again = np.flatnonzero(tried.max(axis=1) >= MOST_KEYFRAMES)
        busy, squared, threshold = busy[again], squared.take(again, axis=2), threshold * 1.5
    bits: Ints = np.diff(np.maximum.accumulate(clusters, axis=1), axis=1, prepend=-1) @ (1 << np.arange(ROWS))
    return bits


def keyframes(pieces: Floats, rows: Ints | None = None) -> Sequences:
    """Extract the keyframes of `pieces` (n, ROWS, size). `rows` are their `key_rows`, if those are known."""
    masks = (key_rows(pieces) if rows is None else rows) & (1 << ROWS) - 1
    firsts, counts = (table.take(masks, axis=0) for table in _rows_of_masks())
    return Sequences(pieces[np.arange(len(pieces))[:, None], firsts], counts)


@cache
def _rows_of_masks() -> tuple[Ints, Ints]:
    """Tabulate, for each bit mask, its rows (masks, MOST_KEYFRAMES) with the last repeated, and their count."""
    numbers = np.cumsum(np.arange(1 << ROWS)[:, None] >> np.arange(ROWS) & 1, axis=1)
    counts = numbers[:, -1].clip(1, MOST_KEYFRAMES)
    wanted = np.minimum(np.arange(MOST_KEYFRAMES) + 1, counts[:, None])
    return (numbers[:, None] == wanted[..., None]).argmax(axis=2), counts


@dataclass(frozen=True, eq=False)
class Pieces(ParallelArrays):
    """Each piece's take, and its first and last row there. A take's last piece ends with it."""

    takes: Ints
    firsts: Ints
    lasts: Ints

    @staticmethod
    def of(frames: Ints) -> "Pieces":
        """Cut takes of these lengths, in frames, into pieces."""
        rows = -(-frames // levels.STEP)
        counts = -(-np.maximum(rows - ROWS, 0) // (ROWS // 2)) + 1
        takes = np.repeat(np.arange(len(rows)), counts)
        lasts = np.minimum(concat_ranges(np.zeros_like(counts), counts, ROWS // 2) + ROWS, rows[takes]) - 1
        return Pieces(takes, np.maximum(lasts - ROWS + 1, 0), lasts)

    @property
    def rows(self) -> Ints:
        """(pieces, ROWS): each piece's row numbers in its take. A short take repeats its last row."""
        return np.minimum(self.firsts[:, None] + np.arange(ROWS), self.lasts[:, None])

    def ranges(self, snapshot: Snapshot) -> tuple[Ints, Ints]:
        """Return the addresses of each piece's first and last frame."""
        lasts = np.minimum((self.lasts + 1) * levels.STEP, snapshot.frames[self.takes]) - 1
        return address(self.takes, self.firsts * levels.STEP), address(self.takes, lasts)

    def load(self, snapshot: Snapshot) -> Iterator[Stored]:
        """Load the pieces' rows (pieces, ROWS, size), a batch at a time."""
        for some in slices(len(self), AT_ONCE):
            batch = self[some]
            numbers, places = np.unique(batch.takes, return_inverse=True)
            groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])
            loaded, rows = np.empty((len(batch), ROWS, levels.SIZE), np.int8), batch.rows
            for members, array in zip(groups, snapshot.arrays(LEVEL_ROWS, numbers.tolist()), strict=True):
                loaded[members] = array[rows[members]]
            yield loaded
