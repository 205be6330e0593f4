"""The motion index tree (Liu et al. 2003, section 4): pieces sorted by one level of joints after another.

A node clusters a bounded sample of its pieces and sends all of them down by the vote that queries use, so time
grows in line with the library and no matrix is larger than that sample's.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..align import elastic
from ..align.elastic import Sequences
from ..arrays import Floats, Ints
from ..features import levels
from . import clustering
from .pieces import AT_ONCE, MOST_KEYFRAMES, Stored, keyframes

LEAF = len(levels.LEVELS)
"""The level of a node that is not split."""
WIDTH = int(np.bincount(levels.LEVEL_OF).max())
MOST_CHILDREN = 8
SAMPLES_PER_CHILD = 4
_CLUSTERED = 160
_LEAF_PIECES = 12
"""A node gets no more children than it has this many pieces for."""

Load = Callable[[Ints], Stored]
"""Gives the rows (n, ROWS, size) of the pieces with these numbers."""


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes are numbered breadth first from the root, 0, so that siblings and their samples lie side by side."""

    parents: Ints
    levels: Ints
    """The level of joints that splits each node."""
    sample_nodes: Ints
    """Ascending: the child that each sample stands for in its parent's sample set."""
    sample_counts: Ints
    sample_rows: Stored
    """(samples, MOST_KEYFRAMES, WIDTH): their keyframes, in the columns of the parent's level."""

    def children(self, node: int) -> range:
        return range(*np.searchsorted(self.parents, [node, node + 1]))

    def samples(self, node: int) -> tuple[Sequences, Ints]:
        """A node's sample set, and the child that each sample stands for."""
        children = self.children(node)
        own = slice(*np.searchsorted(self.sample_nodes, [children.start, children.stop]))
        rows = self.sample_rows[own, :, : (self.levels[node] == levels.LEVEL_OF).sum()]
        return Sequences(levels.restored(rows), self.sample_counts[own]), self.sample_nodes[own]

    def below(self, node: int, leaves: Ints) -> Ints:
        """For each of `leaves`, the child of `node` that leads to it; -1 if none does."""
        found, current = np.full(len(leaves), -1), leaves
        for _ in range(LEAF):
            found = np.where(self.parents[current] == node, current, found)
            current = np.maximum(self.parents[current], 0)
        return found

    def descend(self, pieces: Stored) -> Ints:
        """The leaf of each piece, by the vote of its nearest samples at each node (section 5)."""
        nodes = np.zeros(len(pieces), np.int64)
        for level in range(LEAF):
            for node in np.unique(nodes[self.levels[nodes] == level]).tolist():
                here = np.flatnonzero(nodes == node)
                nodes[here] = _classify(*self.samples(node), at_level(pieces[here], level))
        return nodes


def at_level(pieces: Stored, level: int) -> Sequences:
    return keyframes(levels.restored(pieces[..., level == levels.LEVEL_OF]))


def _classify(samples: Sequences, labels: Ints, pieces: Sequences) -> Ints:
    return clustering.vote(elastic.distances(samples, pieces), labels)


def _sample_set(pieces: Sequences, most: int) -> tuple[Sequences, Ints]:
    """The most central of each cluster of `pieces`, and their clusters."""
    distances: Floats = elastic.distances(pieces, pieces)
    labels = clustering.merged_to(clustering.neighbour_clusters(distances, len(pieces) / most), distances, most)
    clusters = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    chosen = np.concatenate([clustering.central(distances, members, SAMPLES_PER_CHILD) for members in clusters])
    return pieces[chosen], labels[chosen]


def _split(load: Load, members: Ints, level: int) -> tuple[Sequences, Ints, Ints]:
    """A sample set with its clusters, and the cluster of each of `members`."""
    spread_out = np.linspace(0, len(members) - 1, min(len(members), _CLUSTERED)).round().astype(int)
    clustered = at_level(load(members[spread_out]), level)
    samples, labels = _sample_set(clustered, min(MOST_CHILDREN, len(members) // _LEAF_PIECES))
    if len(clustered) == len(members):
        return samples, labels, _classify(samples, labels, clustered)
    batches = (at_level(load(members[first : first + AT_ONCE]), level) for first in range(0, len(members), AT_ONCE))
    return samples, labels, np.concatenate([_classify(samples, labels, batch) for batch in batches])


def grow(load: Load, count: int, progress: Callable[[int, int], None]) -> tuple[Tree, Ints]:
    """The tree of `count` pieces, and the leaf of each."""
    parents, leaves = [-1], np.zeros(count, np.int64)
    split_levels: list[int] = []
    nodes, counts, rows = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((0, MOST_KEYFRAMES, WIDTH), np.int8)]
    waiting, done = deque([(np.arange(count), 0)]), 0
    while waiting:
        members, first_level = waiting.popleft()
        node = len(split_levels)
        split_levels.append(LEAF)
        for level in range(first_level, LEAF if len(members) >= 2 * _LEAF_PIECES else 0):
            samples, labels, sent = _split(load, members, level)
            if (sent != sent[0]).any():
                split_levels[node] = level
                nodes.append(labels + len(parents))
                counts.append(samples.counts)
                rows.append(
                    np.pad(levels.quantised(samples.rows), ((0, 0), (0, 0), (0, WIDTH - samples.rows.shape[2])))
                )
                waiting.extend((members[sent == label], level + 1) for label in range(labels.max() + 1))
                parents += [node] * (labels.max() + 1)
                break
        leaves[members] = node
        done += len(members) * (min(split_levels[node] + 1, LEAF) - first_level)
        progress(done, count * LEAF)
    samples_of_all = np.concatenate(nodes), np.concatenate(counts), np.concatenate(rows)
    return Tree(np.array(parents), np.array(split_levels), *samples_of_all), leaves
