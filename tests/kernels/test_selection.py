"""The shared ways of choosing among candidates, each beside a slow and obvious twin."""

from itertools import repeat

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels.intervals import Intervals, address
from mocap_search.kernels.selection import local_minima, suppress_overlaps, top_k
from mocap_search.retrieval.quota import Quota
from tests.frames import runs_of


def intervals_of(rows):
    takes, starts, lengths = np.array(rows, int).reshape(-1, 3).T
    return Intervals(address(takes, starts), address(takes, starts + lengths - 1))


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3)), max_size=80), st.integers(0, 6), st.integers(1, 3))
def test_top_k_agrees_with_going_down_the_scores(items, count, per_group):
    scores, groups = np.array(items, int).reshape(-1, 2).T
    order, expected = sorted(range(len(items)), key=lambda index: -scores[index]), []
    for index in order:
        if sum(groups[other] == groups[index] for other in expected) < per_group:
            expected.append(index)
    assert top_k(scores.astype(float), count).tolist() == order[:count]
    assert top_k(scores.astype(float), count, groups, per_group).tolist() == expected[:count]


@given(st.lists(st.lists(st.sampled_from([0, 1, 2, np.inf]), min_size=1, max_size=8), min_size=1, max_size=4))
def test_local_minima_agree_with_looking_at_both_neighbours(sequences):
    expected = [
        before > cost <= after
        for costs in sequences
        for before, cost, after in zip([np.inf, *costs], costs, [*costs[1:], np.inf], strict=False)
    ]
    begins = np.array([place == 0 for costs in sequences for place in range(len(costs))])
    assert local_minima(np.concatenate(sequences), begins).tolist() == expected
    assert local_minima(np.array(sequences[0])).tolist() == expected[: len(sequences[0])]


ROWS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 30), st.integers(4, 12)), max_size=25)


@given(ROWS, st.integers(1, 9), st.integers(0, 3))
def test_suppressing_overlaps_agrees_with_counting_shared_frames(rows, per_take, slack):
    frames, expected = [set(range(start, start + length)) for _, start, length in rows], []
    for index, (take, _, _) in enumerate(rows):
        others = [frames[other] for other in expected if rows[other][0] == take]
        if len(others) < per_take and all(len(frames[index] & other) <= slack for other in others):
            expected.append(index)
    assert list(suppress_overlaps(intervals_of(rows), per_take, slack)) == expected


@given(ROWS, st.integers(1, 12), st.integers(1, 5))
def test_a_quota_is_met_when_the_takes_can_give_that_many_hits(rows, limit, per_take):
    possible = sum(min(sum(row[0] == take for row in rows), per_take) for take in range(3))
    assert Quota(limit, per_take).is_met_by(intervals_of(rows)) == (possible >= limit)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.integers(1, 16))
def test_widening_stops_at_the_first_step_that_meets_the_quota(lengths, limit):
    def takes(side, step):
        return runs_of(address(10 * side + np.arange(step), 0))

    sides = [zip(repeat(side), range(1, length + 1)) for side, length in enumerate(lengths)]
    step = next((step for step in range(1, 7) if sum(min(step, length) for length in lengths) >= limit), 6)
    found = Quota(limit).widen(sides, lambda pair: takes(*pair), runs_of([0]))
    assert found == [(side, min(step, length)) for side, length in enumerate(lengths)]
