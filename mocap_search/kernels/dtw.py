"""Dynamic time warping (DTW). In `subsequence` each query frame adds one cost, so that matches can be compared.

Its steps are (1, 1), (1, 2) and (2, 1), in query frames and library frames. Each row of the table then depends
only on earlier rows, and takes a few vector operations for a whole library.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints

# A cell holds its path's cost in the high bits and the path's start in the low bits: a minimum selects both.
_START_BITS = 24
_UNIT = 1 << 20
_BLOCKED = 16 * _UNIT << _START_BITS
_Cells = NDArray[np.int64]


def _cells(costs: Floats, blocked: Ints) -> _Cells:
    cells = (costs * _UNIT).astype(np.int64)
    cells <<= _START_BITS
    cells[..., blocked] = _BLOCKED
    return cells


def _results(cells: _Cells) -> tuple[Floats, Ints]:
    return np.where(cells < _BLOCKED, (cells >> _START_BITS) / _UNIT, np.inf), cells & ((1 << _START_BITS) - 1)


def subsequence(rows: Iterable[Floats], blocked: Bools, *, stall: float = np.inf) -> tuple[Floats, Ints]:
    """Find, for each column, the cost of the cheapest path that ends there and the column where it starts.

    `rows` has one row of costs for each query frame, singly or in blocks; a path's total must stay under 16. No path
    enters a `blocked` column, so two in a row separate takes. At an extra cost of `stall`, any query frame may stay on
    the same column.
    """
    separators = np.flatnonzero(blocked)
    stall_cells = int(stall * _UNIT) << _START_BITS if np.isfinite(stall) else _BLOCKED
    costs = (cells for block in rows for cells in _cells(np.atleast_2d(block), separators))
    padded = np.append([_BLOCKED, _BLOCKED], next(costs) + np.arange(len(blocked)))
    totals, one_back, two_back = padded[2:], padded[1:-1], padded[:-2]
    # `entered` holds paths that came to their column in this row; only those may stay on it for free.
    entered, stayed = totals.copy(), np.empty_like(totals)
    for cells in costs:
        np.minimum(entered, np.add(totals, stall_cells, out=stayed), out=stayed)
        np.minimum(one_back, two_back, out=entered)
        np.minimum(entered, stayed, out=totals)
        totals += cells
        entered += cells
    return _results(totals)


def _window_minimum(values: _Cells, width: int) -> _Cells:
    """Return the minimum of each value and the `width - 1` values before it."""
    values, covered = values.copy(), 1
    while covered < width:
        step = min(covered, width - covered)
        values[step:] = np.minimum(values[step:], values[:-step])
        covered += step
    return values


def spaced(rows: Iterable[Floats], blocked: Bools, gaps: Sequence[tuple[int, int]]) -> tuple[Floats, Ints]:
    """Match as `subsequence` does, but with row n + 1 from `gaps[n][0]` to `gaps[n][1]` columns after row n."""
    separators, count = np.flatnonzero(blocked), len(blocked)
    # Each range is offset below all earlier ones, so that a window's minimum never comes from across a separator.
    stretch = np.cumsum(blocked & ~np.roll(blocked, 1)) * (2 * _BLOCKED)
    costs = iter(rows)
    totals = _cells(next(costs), separators) + np.arange(count)
    for row, (least, most) in zip(costs, gaps, strict=True):
        reached = np.full(count, _BLOCKED)
        if least <= most and least < count:
            nearest = _window_minimum(totals - stretch, min(most - least + 1, count))
            reached[least:] = nearest[: count - least] + stretch[least:]
        totals = np.minimum(reached + _cells(row, separators), _BLOCKED)
    return _results(totals)


def warping_path(costs: Floats | Callable[[int, slice], Floats], band: tuple[Ints, Ints] | None = None) -> Ints:
    """Find the cheapest path (steps, 2) from one corner of `costs` to the other, by steps (1, 1), (1, 0) and (0, 1).

    With a `band`, row n has only the columns from `band[0][n]` to before `band[1][n]`. It must join the two corners
    and never move left. `costs(row, columns)` may then be a function, so that memory grows only with the band's area.
    """
    if band is None:
        assert not callable(costs)
        lows, highs = [0] * len(costs), [costs.shape[1]] * len(costs)
    else:
        lows, highs = band[0].tolist(), band[1].tolist()
    # The previous row's totals, with column n at n + 1.
    above, totals = np.append(0, np.full(highs[-1], np.inf)), []
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        own = (costs(row, slice(low, high)) if callable(costs) else costs[row, low:high]).astype(np.float64)
        # Steps along the row are a running minimum, once the row's own running sum is taken out.
        sums = own.cumsum()
        totals.append(np.minimum.accumulate(np.minimum(above[low:high], above[low + 1 : high + 1]) + own - sums) + sums)
        above[low], above[low + 1 : high + 1] = np.inf, totals[-1]

    def total(cell: tuple[int, int]) -> float:
        row, column = cell
        return totals[row].item(column - lows[row]) if row >= 0 and lows[row] <= column < highs[row] else np.inf

    path = [(len(lows) - 1, highs[-1] - 1)]
    while path[-1] != (0, 0):
        row, column = path[-1]
        path.append(min((row - 1, column - 1), (row - 1, column), (row, column - 1), key=total))
    return np.array(path[::-1])


def mean_columns(path: Ints) -> Floats:
    """For each row of a warping path, give the mean of the columns that it is matched with."""
    return np.bincount(path[:, 0], path[:, 1]) / np.bincount(path[:, 0])
