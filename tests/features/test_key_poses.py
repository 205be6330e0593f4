import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.features.key_poses import adaptive_clusters, key_poses, squared_distances


def clusters_one_by_one(rows, threshold):
    clusters, labels = [], []
    for row in rows:
        distances = [np.linalg.norm(row - np.mean(members, axis=0)) for members in clusters]
        if min(distances, default=np.inf) > threshold:
            clusters.append([])
            distances.append(0)
        labels.append(int(np.argmin(distances)))
        clusters[labels[-1]].append(row)
    return labels


@given(st.integers(0, 10_000), st.floats(0.1, 3))
def test_clusters_agree_with_the_papers_steps(seed, threshold):
    sequences = np.random.default_rng(seed).normal(size=(3, 12, 2))
    assert adaptive_clusters(squared_distances(sequences), threshold).tolist() == [
        clusters_one_by_one(s, threshold) for s in sequences
    ]


@pytest.mark.parametrize(("action", "height"), [("kick", lambda b: b["ankle.R"]), ("squat", lambda b: -b["hips"])])
def test_the_extreme_of_an_action_is_a_key_pose(action, height):
    body = to_body(starter.make_take(action))
    heights, frames = height(body)[:, 2], key_poses(body, 4)
    assert frames == sorted(set(frames))
    assert 2 <= len(frames) <= 4
    assert heights[frames].max() > heights.max() - 0.15 * np.ptp(heights)


def test_later_cycles_of_a_walk_add_no_key_poses():
    body = to_body(starter.make_take("walk"))
    assert max(key_poses(body)) < body.frames / 2


def test_a_still_body_has_one_key_pose():
    body = to_body(starter.make_take("kick"))
    assert key_poses(body.cut(5, 5)) == [0]
    assert len(key_poses(type(body)(body.positions[[5] * 30], body.facings[[5] * 30]))) == 1
