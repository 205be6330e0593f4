"""The inverted-file (IVF) index: the library's windows, listed by their nearest centroid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..features.descriptor import Rows
from ..kernels.intervals import concat_ranges
from ..kernels.selection import top_k
from ..models import ivf_centroids
from ..store.columns import learnt
from ..store.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class IvfLists:
    """The lists of one set of centroids. Windows are numbered through all takes."""

    assignments: NDArray[np.uint16]
    """(windows,): each window's centroid."""
    sizes: Ints
    firsts: Ints
    entries: NDArray[np.int32]
    """The windows of centroid n are the `sizes[n]` entries from `firsts[n]` on."""

    @staticmethod
    def build(assignments: NDArray[np.uint16], count: int) -> "IvfLists":
        assignments = np.minimum(assignments, count - 1)
        sizes = np.bincount(assignments, minlength=count)
        return IvfLists(
            assignments, sizes, np.cumsum(sizes) - sizes, np.argsort(assignments, kind="stable").astype(np.int32)
        )

    @staticmethod
    def of_used(cells: Ints) -> "IvfLists":
        """Build a list for each cell of a grid that has any window."""
        used = np.bincount(cells, minlength=1) > 0
        return IvfLists.build((np.cumsum(used) - used).astype(np.uint16).take(cells), max(int(used.sum()), 1))

    def best(self, scores: Floats, count: float) -> NDArray[np.int32]:
        """Return the windows of the best-scoring centroids: the fewest whole lists that hold `count` windows."""
        # Sorting all centroids is slower than reading the lists, so first try twice as many as should be needed.
        few = round(2 * count * len(scores) / max(len(self.entries), 1)) + 1
        while self.sizes[order := top_k(scores, few)].sum() < count and few < len(scores):
            few *= 4
        chosen = order[: np.searchsorted(np.cumsum(self.sizes[order]), count) + 1]
        return self.entries.take(concat_ranges(self.firsts[chosen], self.sizes[chosen]))


def lists_of(snapshot: Snapshot, name: str) -> IvfLists:
    """Load the library's IVF lists for one of `ivf_centroids.SETS`."""
    kind = learnt().cells

    def build() -> IvfLists:
        assignments = snapshot.cached(kind, lambda: snapshot.column(kind))
        return IvfLists.build(assignments[:, ivf_centroids.SETS.index(name)], len(ivf_centroids.centroids()[name].rows))

    return snapshot.cached((kind, name), build)


def reduced_windows_of(snapshot: Snapshot) -> Rows:
    """Load `reduce_windows` of all the library's windows, as (windows, REDUCED_SIZE)."""
    kind = learnt().windows
    return snapshot.cached(kind, lambda: snapshot.column(kind))
