"""Dynamic time warping inside a band, in time and memory that grow with the band's area."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints


def banded_path(costs_of: Callable[[int, int, int], Floats], lows: Ints, highs: Ints) -> Ints:
    """`dtw.warping_path` where row n has only the columns from `lows[n]` to before `highs[n]`.

    `costs_of(row, low, high)` gives those cells. The band must join the two corners, and never move left.
    """
    bands: list[tuple[int, Floats]] = [(-1, np.zeros(1))]
    for row, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
        start, totals = bands[-1]
        above = np.concatenate([[np.inf], totals, np.full(high - start, np.inf)])[low - start : high - start + 1]
        costs = costs_of(row, low, high).astype(np.float64)
        sums = np.cumsum(costs)
        bands.append((low, np.minimum.accumulate(np.minimum(above[:-1], above[1:]) + costs - sums) + sums))

    def total(cell: tuple[int, int]) -> float:
        start, totals = bands[cell[0] + 1]
        return float(totals[cell[1] - start]) if 0 <= cell[1] - start < len(totals) else np.inf

    path = [(len(lows) - 1, int(highs[-1]) - 1)]
    while path[-1] != (0, 0):
        row, column = path[-1]
        path.append(min((row - 1, column - 1), (row - 1, column), (row, column - 1), key=total))
    return np.array(path[::-1])
