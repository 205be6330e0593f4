import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels import dtw


@st.composite
def problems(draw):
    """Costs, and separators of two blocked columns."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    sizes = draw(st.lists(st.integers(1, 6), min_size=1, max_size=3))
    blocked = np.concatenate([[False] * size + [True, True] for size in sizes])
    return rng.random((draw(st.integers(1, 4)), len(blocked))), blocked


def best_by_end(cost, blocked, choices, extra=lambda steps: 0):
    best = [(np.inf, None)] * len(blocked)
    for start, steps in itertools.product(range(len(blocked)), itertools.product(*choices)):
        path = np.cumsum([start, *steps])
        if path[-1] < len(blocked) and not blocked[start : path[-1] + 1].any():
            total = cost[np.arange(len(cost)), path].sum() + extra(steps)
            best[path[-1]] = min(best[path[-1]], (total, start), key=lambda pair: pair[0])
    return best


def assert_same(found, expected):
    costs, starts = found
    assert costs == pytest.approx([cost for cost, _ in expected], abs=1e-4)
    assert [start for start, cost in zip(starts, costs, strict=True) if cost < np.inf] == [
        start for cost, start in expected if cost < np.inf
    ]


@given(problems(), st.sampled_from([np.inf, 0.2]))
def test_subsequence_agrees_with_trying_every_path(problem, stall):
    cost, blocked = problem

    def stalls(steps):
        return sum(stall for before, step in itertools.pairwise(steps) if before == step == 0)

    expected = best_by_end(cost, blocked, [(0, 1, 2)] * (len(cost) - 1), stalls)
    assert_same(dtw.subsequence(cost, blocked, stall=stall), expected)


@given(problems(), st.lists(st.tuples(st.integers(0, 3), st.integers(0, 9)), min_size=3, max_size=3))
def test_spaced_agrees_with_trying_every_placing(problem, gaps):
    cost, blocked = problem
    gaps = gaps[: len(cost) - 1]
    expected = best_by_end(cost, blocked, [range(least, most + 1) for least, most in gaps])
    assert_same(dtw.spaced(cost, blocked, gaps), expected)


@given(problems())
def test_the_warping_path_is_the_cheapest(problem):
    cost, _ = problem

    @cache
    def cheapest(row, column):
        if row < 0 or column < 0:
            return 0 if row == column else np.inf
        return cost[row, column] + min(
            cheapest(row - 1, column), cheapest(row, column - 1), cheapest(row - 1, column - 1)
        )

    path = dtw.warping_path(cost)
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(1, 1), (1, 0), (0, 1)}
    assert cost[tuple(path.T)].sum() == pytest.approx(cheapest(len(cost) - 1, cost.shape[1] - 1))
