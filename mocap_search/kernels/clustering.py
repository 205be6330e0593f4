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
    links = np.column_stack([values[firsts, seconds], labels[firsts], labels[seconds]])
    links = links[np.argsort(links[:, 0], kind="stable")]
    return _renumbered(_merged(links.tolist(), np.bincount(labels).tolist(), weakest.tolist(), largest)[labels])


def _merged(links: list[list[int]], sizes: list[int], weakest: list[int], largest: float) -> Ints:
    """Merge clusters by `links` of a value and two clusters, the strongest first. Returns what each has become."""
    owners, members = list(range(len(sizes))), [[cluster] for cluster in range(len(sizes))]
    waiting, too_weak = links[::-1], []
    while waiting:
        value, first, second = link = waiting.pop()
        one, other = owners[first], owners[second]
        if one == other or sizes[one] + sizes[other] > largest:
            continue
        if value > weakest[one] and value > weakest[other]:
            too_weak.append(link)
            continue
        kept, gone = sorted((one, other))
        weakest[kept], sizes[kept] = max(weakest[kept], weakest[gone]), sizes[kept] + sizes[gone]
        members[kept] += members[gone]
        for cluster in members[gone]:
            owners[cluster] = kept
        while too_weak:  # They may be strong enough for the merged cluster.
            waiting.append(too_weak.pop())
    return np.array(owners)


def merged_to(labels: Ints, distances: Floats, most: int) -> Ints:
    """Merge clusters until there are at most `most`, by Ward's rule, which keeps their sizes even."""
    owners = np.arange(labels.max() + 1)
    members = (labels == owners[:, None]).astype(np.float32)
    sizes = members.sum(axis=1)
    means = matmul(matmul(members, distances**2), members.T) / np.outer(sizes, sizes)
    added = (means - (means.diagonal() + means.diagonal()[:, None]) / 2) / (1 / sizes + 1 / sizes[:, None])
    np.fill_diagonal(added, np.inf)
    for _ in range(len(owners) - most):
        kept, gone = sorted(divmod(int(added.argmin()), len(owners)))
        # The update of Lance and Williams.
        total = (sizes + sizes[kept]) * added[kept] + (sizes + sizes[gone]) * added[gone] - sizes * added[kept, gone]
        sizes[kept] += sizes[gone]
        added[kept] = added[:, kept] = total / (sizes + sizes[kept])
        added[gone] = added[:, gone] = np.inf
        owners[owners == gone] = kept
    return _renumbered(owners[labels])


def central(distances: Floats, labels: Ints, count: int) -> Ints:
    """List each cluster's `count` items with the least total distance to its others, the most central first."""
    order = np.lexsort(((distances * (labels[:, None] == labels)).sum(axis=1), labels))
    chosen: Ints = order[np.arange(len(order)) - np.searchsorted(labels[order], labels[order]) < count]
    return chosen


def vote(distances: Floats, labels: Ints) -> Ints:
    """Classify items by their nearest samples. `distances` is (samples, items); the nearest sample settles a tie."""
    voters = labels[np.argsort(distances, axis=0, kind="stable")[:VOTERS]]
    support = (voters[:, None] == voters[None]).sum(axis=1)
    winners: Ints = voters[support.argmax(axis=0), np.arange(distances.shape[1])]
    return winners
