"""The library's windows by their cells, as inverted lists."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, slices
from ..features.descriptor import Rows
from ..kernels.intervals import spread
from ..models import ivf_centroids as cells
from ..store.columns import learnt
from ..store.snapshot import Snapshot
from .descriptor_rows import coarse_of

_WINDOWS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class CellLists:
    """Of one set of centres. Windows are numbered through all takes."""

    cells: NDArray[np.uint16]
    """Each window's."""
    sizes: Ints
    firsts: Ints
    entries: NDArray[np.int32]
    """The windows of cell n are the `sizes[n]` from `firsts[n]` on."""

    @staticmethod
    def build(filed: NDArray[np.uint16], count: int) -> "CellLists":
        filed = np.minimum(filed, count - 1)
        sizes = np.bincount(filed, minlength=count)
        return CellLists(filed, sizes, np.cumsum(sizes) - sizes, np.argsort(filed, kind="stable").astype(np.int32))

    def best(self, scores: Floats, count: float) -> NDArray[np.int32]:
        """The windows of the cells that score highest: `count` of them, and the rest of the last cell."""
        # Sorting all cells costs more than reading their lists, so first only as many as would do at half their size.
        few = min(round(2 * count * len(scores) / max(len(self.entries), 1)) + 1, len(scores))
        order = np.argpartition(-scores, few - 1)[:few]
        order = order[np.argsort(-scores[order])] if self.sizes[order].sum() >= count else np.argsort(-scores)
        chosen = order[: np.searchsorted(np.cumsum(self.sizes[order]), count) + 1]
        return self.entries.take(spread(self.firsts[chosen], self.sizes[chosen]))


def lists_of(snapshot: Snapshot, name: str) -> CellLists:
    kind = learnt().cells

    def build() -> CellLists:
        filed = snapshot.kept(kind, lambda: snapshot.column(kind))
        return CellLists.build(filed[:, cells.SETS.index(name)], len(cells.centres()[name].rows))

    return snapshot.kept((kind, name), build)


def gists_of(snapshot: Snapshot) -> Rows:
    """(windows, GIST_SIZE)"""

    def build() -> Rows:
        coarse = coarse_of(snapshot)
        firsts = spread(coarse.layout.origins[:-1], snapshot.layout(cells.STEP).counts, 2)
        seconds = np.append(firsts[1:], len(coarse.rows)) - 1
        gists = np.empty((len(firsts), cells.GIST_SIZE), np.int8)
        for some in slices(len(gists), _WINDOWS_AT_ONCE):
            sums = np.add(coarse.rows.take(firsts[some], 0), coarse.rows.take(seconds[some], 0), dtype=np.float32)
            gists[some] = cells.gists(sums / 2)
        return gists

    return snapshot.kept((gists_of, learnt()), build)
