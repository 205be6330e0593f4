from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.kernels import clustering


def distances_of(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def partition(labels):
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}


def clusters_by_the_rule(distances, largest):
    items = range(len(distances))
    nearest = [sorted((j for j in items if j != i), key=distances[i].__getitem__) for i in items]
    value = {(i, j): nearest[i].index(j) + nearest[j].index(i) for i in items for j in nearest[i]}
    cluster, links = {i: frozenset([i]) for i in items}, []

    def link(i, j):
        links.append((i, j))
        cluster.update(dict.fromkeys(cluster[i] | cluster[j], cluster[i] | cluster[j]))

    def may_merge(i, j):
        both = cluster[i] | cluster[j]
        weakest = max(value[each] for each in links if each[0] in both)
        return cluster[i] != cluster[j] and value[i, j] <= weakest and len(both) <= largest

    for i in items:
        link(i, min(sorted(nearest[i]), key=lambda j, i=i: value[i, j]))
    while due := [(value[pair], *pair) for pair in value if may_merge(*pair)]:
        link(*min(due)[1:])
    return set(cluster.values())


@given(st.integers(0, 10_000), st.integers(2, 22), st.sampled_from([6, np.inf]))
def test_clusters_agree_with_the_rule_done_by_hand(seed, count, largest):
    distances = distances_of(np.random.default_rng(seed).normal(size=(count, 2)))
    assert partition(clustering.neighbour_clusters(distances, largest)) == clusters_by_the_rule(distances, largest)


@given(st.integers(0, 10_000))
def test_merging_joins_the_clusters_that_add_the_least_spread(seed):
    points, labels = np.random.default_rng(seed).normal(size=(15, 2)), np.arange(15) % 5

    def spread(labels):
        return sum(points[labels == each].var(axis=0).sum() * (labels == each).sum() for each in set(labels))

    best = min((np.where(labels == a, b, labels) for a in range(5) for b in range(a)), key=spread)
    assert partition(clustering.merged_to(labels, distances_of(points), 4)) == partition(best)


@given(st.integers(0, 10_000), st.integers(1, 9))
def test_the_vote_goes_to_the_commonest_label_among_the_nearest(seed, samples):
    rng = np.random.default_rng(seed)
    distances, labels = rng.random((samples, 6)), rng.integers(0, 3, samples)
    expected = [Counter(labels[np.argsort(column)[: clustering.VOTERS]]).most_common(1)[0][0] for column in distances.T]
    assert clustering.vote(distances, labels).tolist() == expected
