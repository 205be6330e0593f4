import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels import dtw
from mocap_search.queries.template.learning import Columns, average, quantised, unwarped, warped

seeds, sizes = st.integers(0, 10_000), st.integers(1, 8)


@given(seeds, sizes, sizes)
def test_warping_shares_out_each_columns_weight(seed, ours, theirs):
    rng = np.random.default_rng(seed)
    other, path = (
        Columns(rng.random((theirs, 2)), rng.random(theirs) + 0.1),
        dtw.warping_path(rng.random((ours, theirs))),
    )
    weights, amounts = np.zeros(ours), np.zeros((ours, 2))
    for row, column in path:
        share = other.weights[column] / (path[:, 1] == column).sum()
        weights[row] += share
        amounts[row] += share * other.values[column]
    found = warped(other, path)
    np.testing.assert_allclose(found.weights, weights)
    np.testing.assert_allclose(found.values, amounts / weights[:, None])


@given(seeds, st.lists(st.integers(1, 12), min_size=1, max_size=8))
def test_unwarping_is_resampling_by_weight(seed, quarters):
    values = np.random.default_rng(seed).random((len(quarters), 2))
    frames = max(round(sum(quarters) / 4), 1)
    fine = np.repeat(values, np.array(quarters) * frames, axis=0)
    found = unwarped(Columns(values, np.array(quarters) / 4))
    np.testing.assert_allclose(found.values, fine.reshape(frames, -1, 2).mean(axis=1))


def test_a_template_has_the_mean_timing_and_does_not_care_where_examples_differ():
    def example(before, during, after, habit):
        action = np.repeat([0.0, 1.0, 0.0], [before, during, after])
        return np.column_stack([action, action, np.full(len(action), habit)])

    template = quantised(average([example(2, 8, 3, 1), example(6, 4, 5, 0), example(4, 3, 4, 0)]))
    assert template[:, 0].tolist() == [0] * 4 + [1] * 5 + [0] * 4
    assert (template[:, 2] == 0.5).all()
