"""Clustering by the nearest-neighbour rule, and voting among neighbours (Liu et al. 2003, sections 4.1 and 5)."""

import numpy as np

from ..arrays import Floats, Ints, matmul

VOTERS = 3


def _renumbered(labels: Ints) -> Ints:
    numbers: Ints = np.cumsum(np.bincount(labels) > 0)[labels] - 1
    return numbers


def neighbour_values(distances: Floats) -> Ints:
    """Compute the paper's matrix L: for each pair, the sum of their ranks among each other's nearest neighbours."""
    apart = distances.copy()
    np.fill_diagonal(apart, np.inf)
    ranks = np.empty(apart.shape, np.int64)
    ranks[np.arange(len(apart))[:, None], np.argsort(apart, axis=1, kind="stable")] = np.arange(len(apart))
    values: Ints = ranks + ranks.T
    np.fill_diagonal(values, 2 * len(values))
    return values


def neighbour_clusters(distances: Floats, largest: float = np.inf) -> Ints:
    """Cluster items by their `distances` (n, n), and return each item's cluster number.

    Each item is linked to its best neighbour. Two clusters then merge if a link between them is as strong as the
    weakest link inside either. That often ends in one cluster, so no merge may exceed `largest` items.
    """
    values = neighbour_values(distances)
    labels, partners = np.arange(len(values)), values.argmin(axis=1)
    while (labels != labels[partners]).any():
        np.minimum.at(labels, partners, labels.copy())
        labels = np.minimum(labels, labels[partners])
    weakest = np.zeros(len(values), np.int64)
    np.maximum.at(weakest, labels, values.min(axis=1))
    firsts, seconds = np.nonzero(np.triu(values <= weakest.max(), 1) & (labels[:, None] != labels))
    order = np.argsort(values[firsts, seconds], kind="stable")
    strengths, links = values[firsts, seconds][order], labels[np.stack([firsts, seconds])[:, order]]
    while True:
        may_merge = (links[0] != links[1]) & (np.bincount(labels).take(links).sum(axis=0) <= largest)
        strengths, links = strengths[may_merge], links[:, may_merge]
        due = np.flatnonzero(strengths <= weakest.take(links).max(axis=0))
        if not len(due):
            return _renumbered(labels)
        kept, gone = sorted(links[:, due[0]].tolist())
        weakest[kept] = max(weakest[kept], weakest[gone])
        labels[labels == gone] = links[links == gone] = kept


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
