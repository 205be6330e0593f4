import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels import wavefront
from tools.bench.video.views import subsequence


@st.composite
def tables(draw):
    shape = draw(st.integers(1, 7)), draw(st.integers(1, 9)), draw(st.integers(1, 3))
    return np.random.default_rng(draw(st.integers(0, 10_000))).random(shape, np.float32)


def cell_by_cell(costs, step):
    """`step(value, length, cost, diagonal)` is a path's value once it has entered a cell."""
    cells = {}
    for row, column in np.ndindex(costs.shape):
        cost = float(costs[row, column])
        choices = [(cost, 1, column)] if row == 0 else []
        for source in (row - 1, column - 1), (row - 1, column), (row, column - 1):
            if row and source in cells:
                value, length, start = cells[source]
                choices.append((step(value, length, cost, source == (row - 1, column - 1)), length + 1, start))
        cells[row, column] = min(choices)
    return [cells[len(costs) - 1, column] for column in range(costs.shape[1])]


def assert_same(found, costs, step, divisor=1):
    for lane in range(costs.shape[2]):
        values, _, starts = zip(*cell_by_cell(costs[..., lane], step), strict=True)
        assert found[0][:, lane] * divisor == pytest.approx(values, abs=1e-4)
        assert found[1][:, lane].tolist() == list(starts)


@given(tables())
def test_subsequence_agrees_with_the_recursion(costs):
    assert_same(subsequence(costs), costs, lambda total, _, cost, diagonal: total + cost, len(costs))


@given(tables(), st.sampled_from([1.0, 1.15, 2.0]), st.booleans())
def test_normalised_agrees_with_the_recursion(costs, slope, compound):
    def step(mean, length, cost, diagonal):
        weight = 1 if diagonal else slope
        return (cost + weight * mean * length if compound else weight * cost + mean * length) / (1 + length)

    assert_same(wavefront.normalised(costs, slope=slope, compound=compound), costs, step)


def test_only_subsequence_favours_a_short_match_over_a_better_slow_one():
    query, slow = np.arange(6), np.repeat(np.arange(6), 3)
    take = np.concatenate([query, [9, 9], slow])
    noise = np.where(np.arange(len(take)) < 6, 0.3, 0.2)
    costs = (np.abs(query[:, None] - take) + noise)[..., None].astype(np.float32)
    assert subsequence(costs)[0].argmin() == 5
    assert take[wavefront.normalised(costs)[0].argmin()] == 5
    assert wavefront.normalised(costs)[0].argmin() > 8


def test_a_table_too_wide_for_its_tags_is_refused():
    with pytest.raises(ValueError, match="too many"):
        wavefront.normalised(np.zeros((2, 40_000, 1), np.float32))
