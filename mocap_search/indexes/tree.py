"""The motion index tree (Liu et al. 2003, section 4): pieces sorted by one level of joints after another.

Each node clusters a bounded sample of its pieces, and classifies the rest by their nearest samples. Building
therefore takes time linear in the library's size.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..arrays import Bools, Floats, Ints, evenly_spaced, slices
from ..features import levels
from ..kernels import clustering, elastic
from ..kernels.elastic import Sequences
from .pieces import AT_ONCE, MOST_KEYFRAMES, Stored, key_rows, keyframes

LEAF = len(levels.LEVELS)
"""The level of a node that is not split."""
WIDTH = int(np.bincount(levels.LEVEL_OF).max())
MOST_CHILDREN = 8
SAMPLES_PER_CHILD = 4
_CLUSTERED = 160
_LEAF_PIECES = 12
"""A node gets at most one child for each so many pieces."""
_KEYED_AT_ONCE = 2500

Load = Callable[[Ints], Stored]
"""Gives the rows (n, ROWS, columns of one level) of the pieces with these numbers."""
_Keyframes = Callable[[Ints], Sequences]


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes are numbered breadth first from the root, 0, so that siblings and their samples lie side by side."""

    parents: Ints
    levels: Ints
    """The level of joints that splits each node."""
    sample_nodes: Ints
    """Ascending: the node that each sample represents in its parent's sample set."""
    sample_counts: Ints
    sample_rows: Stored
    """(samples, MOST_KEYFRAMES, WIDTH): their keyframes, in the columns of the parent's level."""

    def children(self, node: int) -> range:
        return range(*np.searchsorted(self.parents, [node, node + 1]))

    def samples(self, node: int) -> tuple[Sequences, Ints]:
        """Return a node's sample set, and the child that each sample represents."""
        children = self.children(node)
        own = slice(*np.searchsorted(self.sample_nodes, [children.start, children.stop]))
        rows = self.sample_rows[own, :, : (self.levels[node] == levels.LEVEL_OF).sum()]
        return Sequences(levels.restored(rows), self.sample_counts[own]), self.sample_nodes[own]

    def below(self, node: int, leaves: Ints) -> Ints:
        """Find the child of `node` that leads to each of `leaves`, or -1 if none does."""
        found, current = np.full(len(leaves), -1), leaves
        for _ in range(LEAF):
            found = np.where(self.parents[current] == node, current, found)
            current = np.maximum(self.parents[current], 0)
        return found

    def descend(self, pieces: Stored) -> Ints:
        """Find the leaf of each piece, by the vote of its nearest samples at each node (section 5)."""
        nodes = np.zeros(len(pieces), np.int64)
        for level in range(LEAF):
            for node in np.unique(nodes[self.levels[nodes] == level]).tolist():
                here = np.flatnonzero(nodes == node)
                nodes[here] = _classify(*self.samples(node), at_level(pieces[here], level))
        return nodes


def at_level(pieces: Stored, level: int) -> Sequences:
    return keyframes(levels.restored(pieces[..., level == levels.LEVEL_OF]))


def nearest_leaves(tree: Tree, query: Stored, columns: Bools, under: int = 0) -> Iterator[int]:
    """Yield the leaves below `under`: first those that the `query` pieces are classified into, then the nearest."""
    keyframes_at = cache(lambda level: at_level(query, level))
    waiting: list[tuple[float, int, Floats]] = [(0.0, under, np.zeros(len(query)))]
    while waiting:
        _, node, detours = heapq.heappop(waiting)
        if (level := int(tree.levels[node])) == LEAF:
            yield node
            continue
        samples, labels = tree.samples(node)
        seen = columns[level == levels.LEVEL_OF]
        # Rounded, so that copies of a take tie in every build of numpy, whose products differ in the last digits.
        distances = elastic.distances(samples.only(seen), keyframes_at(level).only(seen)).round(3)
        children = np.array(tree.children(node))
        nearest = np.minimum.reduceat(distances, np.searchsorted(labels, children))
        lost = children[:, None] != clustering.vote(distances, labels)
        for child, longer in zip(children.tolist(), lost * (nearest - nearest.min(axis=0) + 1e-3), strict=True):
            heapq.heappush(waiting, (float((detours + longer).min()), child, detours + longer))


def _classify(samples: Sequences, labels: Ints, pieces: Sequences) -> Ints:
    return clustering.vote(elastic.distances(samples, pieces), labels)


def _sample_set(distances: Floats, most: int) -> tuple[Ints, Ints]:
    """Cluster pieces by their `distances`, and return the most central ones of each cluster with its number."""
    labels = clustering.merged_to(clustering.neighbour_clusters(distances, len(distances) / most), distances, most)
    chosen = clustering.central(distances, labels, SAMPLES_PER_CHILD)
    return chosen, labels[chosen]


def all_key_rows(load: Load, count: int) -> Ints:
    """Find the `key_rows` of `count` pieces. That is several times as quick for all at once as node by node."""
    batches = np.array_split(np.arange(count), -(-count // _KEYED_AT_ONCE))
    return np.concatenate([key_rows(levels.restored(load(numbers))) for numbers in batches])


def _keyframes_of(load: Load, count: int) -> _Keyframes:
    chosen = all_key_rows(load, count)
    return lambda numbers: keyframes(levels.restored(load(numbers)), chosen[numbers])


def _split(load: _Keyframes, members: Ints) -> tuple[Sequences, Ints, Ints]:
    """Return a sample set for `members`, its cluster numbers, and the cluster of each member."""
    clustered = load(members[evenly_spaced(len(members), _CLUSTERED)])
    distances = elastic.distances(clustered, clustered)
    chosen, labels = _sample_set(distances, min(MOST_CHILDREN, len(members) // _LEAF_PIECES))
    samples = clustered[chosen]
    if len(clustered) == len(members):
        return samples, labels, clustering.vote(distances[chosen], labels)
    batches = (load(members[some]) for some in slices(len(members), AT_ONCE))
    return samples, labels, np.concatenate([_classify(samples, labels, batch) for batch in batches])


@dataclass(eq=False)
class _Node:
    members: Ints
    level: int = LEAF
    children: list["_Node"] = field(default_factory=list)
    samples: tuple[Ints, Ints, Stored] | None = None
    """The samples' cluster numbers, keyframe counts and rows."""

    def divide(self, load: _Keyframes, level: int) -> list["_Node"]:
        """Split the node and return its children, or the node itself if this level does not separate its members."""
        samples, labels, sent = _split(load, self.members)
        if (sent == sent[0]).all():
            return [self]
        rows = np.zeros((len(samples), MOST_KEYFRAMES, WIDTH), np.int8)
        rows[..., : samples.rows.shape[2]] = levels.quantised(samples.rows)
        self.level, self.samples = level, (labels, samples.counts, rows)
        self.children = [_Node(self.members[sent == label]) for label in range(labels.max() + 1)]
        return self.children


def grow(
    loader: Callable[[int], Load], count: int, progress: Callable[[int, int], None], by: range = range(LEAF)
) -> tuple[Tree, Ints]:
    """Build the tree of `count` pieces `by` these levels, and find each one's leaf."""
    nodes = growing = [_Node(np.arange(count))]
    for level in by:
        large = [node for node in growing if len(node.members) >= 2 * _LEAF_PIECES]
        growing, done = [], level * count
        if large:
            load = _keyframes_of(loader(level), count)
            for node in large:
                growing += node.divide(load, level)
                progress(done := done + len(node.members), count * LEAF)
            del load
    progress(count * LEAF, count * LEAF)
    parents, leaves = [-1], np.zeros(count, np.int64)
    samples = [(np.zeros(0, int), np.zeros(0, int), np.zeros((0, MOST_KEYFRAMES, WIDTH), np.int8))]
    for number, node in enumerate(nodes):  # Breadth first, as the list grows.
        leaves[node.members] = number
        if node.samples:
            samples.append((node.samples[0] + len(nodes), *node.samples[1:]))
        nodes += node.children
        parents += [number] * len(node.children)
    of_samples = (np.concatenate(each) for each in zip(*samples, strict=True))
    return Tree(np.array(parents), np.array([node.level for node in nodes]), *of_samples), leaves
