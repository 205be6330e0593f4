"""Clustering by the nearest-neighbour rule, and voting among neighbours (Liu et al. 2003, sections 4.1 and 5)."""

import numpy as np

from ..arrays import Floats, Ints, matmul

VOTERS = 3


def _renumbered(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]


def neighbour_values(distances: Floats) -> Ints:
    """Compute the paper's matrix L: for each pair, the sum of their ranks among each other's nearest neighbours."""
    apart = distances.copy()
    np.fill_diagonal(apart, np.inf)
    ranks = np.argsort(np.argsort(apart, axis=1, kind="stable"), axis=1)
    values: Ints = ranks + ranks.T
    np.fill_diagonal(values, 2 * len(values))
    return values


def neighbour_clusters(distances: Floats, largest: float = np.inf) -> Ints:
    """Cluster items by their `distances` (n, n), and return each item's cluster number.

    Each item is linked to its best neighbour. Two clusters then merge if a link between them is as strong as the
    weakest link inside either. That often ends in one cluster, so no merge may exceed `largest` items.
    """
    values = neighbour_values(distances)
    labels, weakest = np.arange(len(values)), np.zeros(len(values), np.int64)

    def link(a: int, b: int) -> None:
        both = (labels == labels[a]) | (labels == labels[b])
        labels[both], weakest[both] = labels[both].min(), max(weakest[a], weakest[b], values[a, b])

    for item, partner in enumerate(values.argmin(axis=1).tolist()):
        link(item, partner)
    firsts, seconds = np.nonzero(np.triu(values <= weakest.max(), 1))
    order = np.argsort(values[firsts, seconds], kind="stable")
    firsts, seconds = firsts[order], seconds[order]
    while True:
        near = values[firsts, seconds] <= np.maximum(weakest[firsts], weakest[seconds])
        sizes = np.bincount(labels)[labels]
        due = np.flatnonzero(near & (labels[firsts] != labels[seconds]) & (sizes[firsts] + sizes[seconds] <= largest))
        if not len(due):
            return _renumbered(labels)
        link(firsts[due[0]], seconds[due[0]])


def merged_to(labels: Ints, distances: Floats, most: int) -> Ints:
    """Merge clusters until there are at most `most`, by Ward's rule, which keeps their sizes even."""
    while labels.max() >= most:
        members = (labels == np.arange(labels.max() + 1)[:, None]).astype(np.float32)
        sizes = members.sum(axis=1)
        means = matmul(matmul(members, distances**2), members.T) / np.outer(sizes, sizes)
        added = (means - (means.diagonal() + means.diagonal()[:, None]) / 2) / (1 / sizes + 1 / sizes[:, None])
        np.fill_diagonal(added, np.inf)
        kept, gone = np.unravel_index(added.argmin(), added.shape)
        labels = _renumbered(np.where(labels == gone, kept, labels))
    return labels


def central(distances: Floats, members: Ints, count: int) -> Ints:
    """Return the `count` of `members` with the least total distance to the others, the most central first."""
    chosen: Ints = members[np.argsort(distances[np.ix_(members, members)].sum(axis=1), kind="stable")[:count]]
    return chosen


def vote(distances: Floats, labels: Ints) -> Ints:
    """Classify items by their nearest samples. `distances` is (samples, items); the nearest sample settles a tie."""
    voters = labels[np.argsort(distances, axis=0, kind="stable")[:VOTERS]]
    support = (voters[:, None] == voters[None]).sum(axis=1)
    winners: Ints = voters[support.argmax(axis=0), np.arange(distances.shape[1])]
    return winners
