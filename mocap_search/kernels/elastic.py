"""The symmetric elastic match of keyframe sequences, for many pairs at once (Liu et al. 2003, section 4.3)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, ParallelArrays, dot, matmul, slices

_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class Sequences(ParallelArrays):
    """Short sequences of unequal length. Each repeats its last row up to the common width."""

    rows: Floats
    """(sequences, width, size)"""
    counts: Ints

    def only(self, columns: Bools | Ints) -> "Sequences":
        return Sequences(self.rows[..., columns], self.counts)


def _one_way(costs: Floats, counts: Ints) -> Floats:
    """Warp one way by eq. 8. `costs` is (rows, columns, n, m); the result (n, m) is the mean cost per real row."""
    totals, reached = costs[0].copy(), np.empty(costs.shape[1:], costs.dtype)
    for row in range(1, len(costs)):
        reached[0] = totals[0]
        np.minimum(totals[1:], totals[:-1], out=reached[1:])
        np.minimum(reached[2:], totals[:-2], out=reached[2:])
        np.multiply(costs[row], (row < counts).astype(costs.dtype), out=totals)
        totals += reached
    least: Floats = totals.min(axis=0) / counts.astype(np.float32)
    return least


def _costs(ours: Sequences, theirs: Sequences) -> Floats:
    a, b = (np.concatenate(each.rows[:, : each.counts.max()].swapaxes(0, 1)) for each in (ours, theirs))
    # With the squared lengths as further columns, one product gives the squared distances.
    left = np.column_stack([-2 * a, dot(a, a), np.ones(len(a), a.dtype)])
    squared = matmul(left, np.vstack([b.T, np.ones(len(b), b.dtype), dot(b, b)]))
    costs: Floats = np.sqrt(np.abs(squared, out=squared), out=squared)
    return costs.reshape(-1, len(ours), len(b) // len(theirs), len(theirs)).swapaxes(1, 2)


def distances(ours: Sequences, theirs: Sequences) -> Floats:
    """Compute eq. 6 for every pair, as a matrix (ours, theirs). It is faster with the larger set as `theirs`."""
    step = max(_CELLS_AT_ONCE // (len(ours) * ours.rows.shape[1] * theirs.rows.shape[1]), 1)
    blocks = []
    for some in (theirs[each] for each in slices(len(theirs), step)):
        costs = _costs(ours, some)
        blocks.append(_one_way(costs, ours.counts[:, None]))
        if ours is not theirs:
            blocks[-1] += _one_way(costs.swapaxes(0, 1), some.counts[None])
    sums = np.concatenate(blocks, axis=1)
    return (sums + sums.T if ours is theirs else sums) / 2
