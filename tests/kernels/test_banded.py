import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels.dtw import warping_path


@given(st.integers(0, 10_000), st.integers(1, 9), st.integers(1, 9))
def test_the_path_is_the_cheapest_inside_the_band(seed, rows, columns):
    rng = np.random.default_rng(seed)
    costs = rng.random((rows, columns))
    lows = np.append(0, np.sort(rng.integers(0, columns, rows - 1)))
    highs = np.maximum.accumulate(np.append(lows[1:] + rng.integers(0, 3, rows - 1), columns)).clip(lows + 1, columns)
    totals = {(-1, -1): 0}
    for row in range(rows):
        for column in range(lows[row], highs[row]):
            before = [(row - 1, column - 1), (row - 1, column), (row, column - 1)]
            totals[row, column] = costs[row, column] + min(totals.get(cell, np.inf) for cell in before)

    path = warping_path(lambda row, columns: costs[row, columns], (lows, highs))
    assert np.array_equal(path, warping_path(costs, (lows, highs)))

    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(1, 1), (1, 0), (0, 1)}
    assert all(tuple(cell) in totals for cell in path)
    assert costs[tuple(path.T)].sum() == pytest.approx(totals[rows - 1, columns - 1])
