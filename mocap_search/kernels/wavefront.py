"""Subsequence time warping by steps (1, 1), (1, 0) and (0, 1), normalised by length (Gupta et al. 2016, section 4).

A cell depends on its left neighbour, so rows cannot be filled at once, but anti-diagonals can. Costs are
(query frames, columns, lanes), where each lane is a problem of its own, such as one view of one take. No column
affects an earlier one, so short lanes may be padded with anything.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints

SLOPE = 1.15
"""The paper's weight on the steps that are not diagonal."""

# A cell's tag holds its path's first column in the high bits and its length in the low bits: copying it copies both.
LENGTH_BITS = 16
_LENGTH = (1 << LENGTH_BITS) - 1


class Front:
    """The DTW table's last three anti-diagonals, indexed by query frame, and its last row."""

    def __init__(self, costs: Floats) -> None:
        rows, columns, lanes = costs.shape
        if rows + columns >= _LENGTH // 2:
            raise ValueError(f"{rows} by {columns} frames are too many to warp at once")
        self._costs = costs
        self.totals: Floats = np.full((3, rows, lanes), np.inf, np.float32)
        self.tags: Ints = np.ones((3, rows, lanes), np.int32)
        self.last_totals: Floats = np.empty((columns, lanes), np.float32)
        self.last_tags: Ints = np.empty((columns, lanes), np.int32)

    def __iter__(self) -> Iterator[tuple[Floats, tuple[int, slice], list[tuple[int, slice]]]]:
        """Yield each anti-diagonal's costs, its index, and the indices of its diagonal, upper and left neighbours."""
        rows, columns, lanes = self._costs.shape
        cells, stride = self._costs.reshape(-1, lanes), columns - 1
        for front in range(rows + columns - 1):
            now, last, earlier = ((front - back) % 3 for back in range(3))
            if front < columns:
                self.totals[now, 0], self.tags[now, 0] = cells[front], front << LENGTH_BITS | 1
            low, high = max(front - stride, 1), min(front, rows - 1)
            if low <= high:
                own, above = slice(low, high + 1), slice(low - 1, high)
                costs = cells[front + low * stride : front + high * stride + 1 : stride or 1]
                yield costs, (now, own), [(earlier, above), (last, above), (last, own)]
            if (column := front - rows + 1) >= 0:
                self.last_totals[column], self.last_tags[column] = self.totals[now, -1], self.tags[now, -1]


def least_of(values: list[Floats], tags: list[Ints]) -> tuple[Floats, Ints]:
    """Return the elementwise minimum of `values`, and its tag. The first one wins a tie."""
    least, tag = values[0], tags[0]
    for value, other in zip(values[1:], tags[1:], strict=True):
        # Several times faster than np.where, whose branches cannot be predicted here.
        change = other - tag
        change *= value < least
        change += tag
        least, tag = np.minimum(least, value), change
    return least, tag


def normalised(costs: Floats, *, slope: float = SLOPE, compound: bool = False) -> tuple[Floats, Ints]:
    """For each column and lane, give the least mean cost of a path that ends there, and where that path starts.

    A step that is not diagonal costs `slope` times as much, which keeps paths smooth. With `compound` it multiplies
    the path's cost so far instead, as the formula of section 4.2 has it, which leaves a path little freedom.
    """
    front = Front(costs)
    next_lengths = np.full_like(front.totals, 2)
    for own_costs, own, sources in front:
        means = [front.totals[sources[0]] + own_costs]
        if compound:
            means += [front.totals[source] * slope + own_costs for source in sources[1:]]
        else:
            weighted = own_costs * slope
            means += [front.totals[source] + weighted for source in sources[1:]]
        for mean, source in zip(means, sources, strict=True):
            mean /= next_lengths[source]
        least, tags = least_of(means, [front.tags[each] for each in sources])
        np.add(tags, 1, out=front.tags[own])
        lengths = (front.tags[own] & _LENGTH).astype(np.float32)
        np.multiply(least, lengths, out=front.totals[own])
        np.add(lengths, 1, out=next_lengths[own])
    return front.last_totals / (front.last_tags & _LENGTH).astype(np.float32), front.last_tags >> LENGTH_BITS
