import numpy as np
import pytest

from mocap_search.indexes.ivf import IvfLists, lists_of, reduced_windows_of
from mocap_search.library import current_snapshot
from mocap_search.models import ivf_centroids
from mocap_search.store.columns import learnt


@pytest.mark.parametrize("count", [0, 1, 37, 500, 10_000])
def test_the_best_lists_are_the_fewest_whole_lists_that_hold_enough(count):
    random = np.random.default_rng(count)
    assignments, scores = random.integers(0, 60, 500).astype(np.uint16), random.random(64)
    expected = []
    for cell in np.argsort(-scores):
        expected += np.flatnonzero(assignments == cell).tolist()
        if len(expected) >= count:
            break
    assert IvfLists.build(assignments, 64).best(scores, count).tolist() == expected


def test_windows_never_join_two_takes(starter_library):
    snapshot = current_snapshot(starter_library)
    takes = list(snapshot.arrays(learnt().coarse, range(len(snapshot.takes))))
    assert {len(rows) % 2 for rows in takes} == {0, 1}
    windows = np.array([rows[n : n + 2].mean(axis=0) for rows in takes for n in range(0, len(rows), 2)], np.float32)
    assert np.abs(reduced_windows_of(snapshot).astype(int) - ivf_centroids.reduce_windows(windows)).max() <= 1
    for name, centroids in ivf_centroids.centroids().items():
        similarity = centroids.vectors(windows) @ centroids.vectors(centroids.rows).T
        assignments = similarity[np.arange(len(windows)), lists_of(snapshot, name).assignments]
        assert assignments == pytest.approx(similarity.max(axis=1), abs=1e-4)
