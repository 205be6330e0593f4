from itertools import pairwise, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels import elastic


def padded(sequences, width=4):
    rows = [each[np.minimum(np.arange(width), len(each) - 1)] for each in sequences]
    return elastic.Sequences(np.array(rows, np.float32), np.array([len(each) for each in sequences]))


def one_way(ours, theirs):
    warps = product(range(len(theirs)), repeat=len(ours))
    allowed = (warp for warp in warps if all(0 <= b - a <= 2 for a, b in pairwise(warp)))
    return min(np.linalg.norm(ours - theirs[list(warp)], axis=1).mean() for warp in allowed)


@given(st.integers(0, 10_000))
def test_the_match_is_the_mean_of_the_best_warp_each_way(seed):
    rng = np.random.default_rng(seed)
    ours, theirs = ([rng.normal(size=(rng.integers(1, 5), 3)) for _ in range(count)] for count in (2, 3))
    expected = [[(one_way(a, b) + one_way(b, a)) / 2 for b in theirs] for a in ours]
    np.testing.assert_allclose(elastic.distances(padded(ours), padded(theirs)), expected, atol=1e-3)


def test_order_counts():
    forwards = np.arange(4.0)[:, None]
    same, reversed_ = elastic.distances(padded([forwards]), padded([forwards, forwards[::-1]]))[0]
    assert same == 0
    assert reversed_ >= 1


def test_sequences_with_no_columns_are_all_alike():
    some = elastic.Sequences(np.zeros((3, 2, 0), np.float32), np.array([2, 1, 2]))
    assert elastic.distances(some[:2], some).tolist() == [[0] * 3] * 2
