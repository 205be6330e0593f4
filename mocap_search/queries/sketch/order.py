"""Aligning a sequence of poses with takes, by dynamic programming with a cost for the time between poses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, ParallelArrays
from ...body.body import RATE
from ...kernels.intervals import Intervals
from ...kernels.selection import local_minima, top_k

_LONGEST_GAP = 4.0
"""Seconds, unless the drawing asks for more."""
_LONGEST_DRAWN = 10.0
_PAGES = 0.13
"""Drawings this close in time, as on frames 1, 2 and 3, give only an order."""
_HURRY, _OFF_TIME = 0.012, 0.008


def likely_gaps(seconds: float, usual: tuple[float, float]) -> tuple[float, float]:
    """Give the least and most seconds to the next pose that cost little. The arguments are those of `gap_costs`."""
    seconds = min(seconds, _LONGEST_DRAWN)
    return usual if seconds < _PAGES else (seconds / 1.4, seconds * 1.4)


def gap_costs(seconds: float, step: int, usual: tuple[float, float]) -> Floats:
    """Compute the cost of reaching the next pose 0, 1, 2... rows later, if it was drawn `seconds` later.

    For poses that are not timed, `usual` gives the least and most seconds that cost nothing.
    """
    seconds = min(seconds, _LONGEST_DRAWN)
    gaps = np.arange(int(max(_LONGEST_GAP, 2 * seconds) * RATE / step) + 1) * step / RATE
    # Where rows are far apart, two poses may fall in one.
    gaps[0] = step / RATE / 2
    if seconds < _PAGES:
        costs = _HURRY * np.log(gaps / np.clip(gaps, *usual)) ** 2
    else:
        costs = _OFF_TIME * np.log1p(4 * np.log((gaps + step / RATE) / (seconds + step / RATE)) ** 2)
    costs[0] += 0 if step > RATE / 5 else np.inf
    prices: Floats = costs.astype(np.float32)
    return prices


@dataclass(frozen=True, eq=False)
class Alignments(ParallelArrays):
    """Alignments of the poses with takes. Each costs less than those that end a row sooner or later."""

    addresses: Ints
    """(alignments, poses): the frame that matches each pose."""
    views: Ints
    costs: Floats
    """The mean over the poses."""

    @property
    def spans(self) -> Intervals:
        return Intervals(self.addresses[:, 0], self.addresses[:, -1])


def in_order(costs: Floats, addresses: Ints, step: int, gaps: Sequence[Floats], most: int) -> Alignments:
    """Find the `most` best alignments. `costs` is (poses, views, rows); each keeps to one view and one run of rows."""
    rows = np.arange(len(addresses))
    since_break = rows - np.maximum.accumulate(np.where(np.diff(addresses, prepend=addresses[0]) == step, 0, rows))
    totals, ends = [np.ascontiguousarray(costs[0])], np.flatnonzero(since_break == 0) - 1
    for own, prices in zip(costs[1:], gaps, strict=True):
        before, reached, tried = totals[-1].copy(), totals[-1] + prices[0], np.empty(own.size, own.dtype)
        for gap, price in enumerate(prices[1 : since_break.max() + 1].tolist(), 1):
            # From the last `gap` rows of a run, this gap leads into the next run, or the next view's first.
            before[:, ends - (gap - 1)] = np.inf
            later = reached.reshape(-1)[gap:]
            np.minimum(later, np.add(before.reshape(-1)[:-gap], price, out=tried[gap:]), out=later)
        totals.append(reached + own)

    best = totals[-1].min(axis=0)
    lasts = np.flatnonzero(local_minima(best, since_break == 0))
    lasts = lasts[top_k(-best[lasts], most)]
    views, path = totals[-1][:, lasts].argmin(axis=0), [lasts]
    for earlier, prices in zip(totals[-2::-1], gaps[::-1], strict=True):
        back = np.arange(len(prices))
        options = earlier[views[:, None], np.maximum(path[-1][:, None] - back, 0)] + prices
        path.append(path[-1] - np.where(back <= since_break[path[-1], None], options, np.inf).argmin(axis=1))
    return Alignments(addresses[np.column_stack(path[::-1])], views, best[lasts] / len(costs))
