"""Method `tree`: descend the motion index tree, and keep the pieces that match best (Liu et al. 2003, section 5).

The paper stops at one leaf. We go on to the leaves that lost the vote most narrowly, until there are enough.
"""

import heapq
from collections.abc import Iterator
from functools import cache

import numpy as np

from ..align import elastic
from ..align.elastic import Sequences
from ..arrays import Bools, Floats, Ints
from ..features import levels
from ..index import clustering
from ..index.catalog import Catalog
from ..index.pieces import Pieces, Stored, keyframes
from ..index.runs import Runs
from ..index.tree import LEAF, Tree, at_level
from ..index.tree_store import SortedLibrary, sorted_library
from .choosing import best_of_takes
from .demand import Demand
from .target import Target

_MOST_QUERY_PIECES = 6
_MATCHED = 3
"""How many pieces of the leaves are matched for each one that is proposed."""
_MARGIN = 4


def leaves_by_promise(tree: Tree, query: Stored, columns: Bools, under: int = 0) -> Iterator[int]:
    """A node's leaves: those that the query's pieces are voted into, then by how much further their samples lie."""
    keyframes_at = cache(lambda level: at_level(query, level))
    waiting: list[tuple[float, int, Floats]] = [(0.0, under, np.zeros(len(query)))]
    while waiting:
        _, node, detours = heapq.heappop(waiting)
        if (level := int(tree.levels[node])) == LEAF:
            yield node
            continue
        samples, labels = tree.samples(node)
        seen = columns[level == levels.LEVEL_OF]
        distances = elastic.distances(samples.only(seen), keyframes_at(level).only(seen))
        children = np.array(tree.children(node))
        nearest = np.minimum.reduceat(distances, np.searchsorted(labels, children))
        lost = children[:, None] != clustering.vote(distances, labels)
        for child, longer in zip(children.tolist(), lost * (nearest - nearest.min(axis=0) + 1e-3), strict=True):
            heapq.heappush(waiting, (float((detours + longer).min()), child, detours + longer))


def pieces_in(library: SortedLibrary, leaves: Iterator[int], count: int) -> Ints:
    """The pieces of the next leaves, ascending, until there are `count` or no more."""
    reached: list[Ints] = [np.zeros(0, np.int64)]
    while count > 0 and (leaf := next(leaves, None)) is not None:
        reached.append(library.in_leaf(leaf))
        count -= len(reached[-1])
    return np.sort(np.concatenate(reached))


def distances_to(catalog: Catalog, query: Sequences, numbers: Ints, columns: Bools) -> Floats:
    """(query, pieces): the elastic match with the pieces of these numbers. `query` has only the `columns`."""
    batches = sorted_library(catalog).keyframes(catalog, numbers)
    return np.concatenate([elastic.distances(query, batch.only(columns)) for batch in batches], axis=1)


def propose(catalog: Catalog, target: Target, demand: Demand) -> Iterator[Runs]:
    library = sorted_library(catalog)
    columns = levels.columns_of(target.parts) & (levels.POSED | (not target.still))
    rows = levels.quantised(levels.describe(target.body)[target.first : target.last + 1 : levels.STEP])
    own = Pieces.of(np.array([target.frames]))
    own = own[np.linspace(0, len(own) - 1, min(len(own), _MOST_QUERY_PIECES)).round().astype(int)]
    query = keyframes(levels.restored(rows[own.rows][..., columns]))
    # Where a piece of the query matches, the rest of the query needs room before and after it.
    before, after = own.firsts * levels.STEP + _MARGIN, (own.lasts[-1] - own.lasts) * levels.STEP + _MARGIN

    leaves = leaves_by_promise(library.tree, rows[own.rows], columns)
    numbers, distances = np.zeros(0, np.int64), np.zeros((len(own), 0))
    wanted = demand.ranges
    while len(numbers) < len(library.pieces):
        matched = len(library.pieces) if target.query.exhaustive else _MATCHED * wanted
        if len(more := pieces_in(library, leaves, matched - len(numbers))):
            numbers = np.append(numbers, more)
            distances = np.hstack([distances, distances_to(catalog, query, more, columns)])
        chosen = best_of_takes(library.pieces.takes[numbers], -distances.mean(axis=0), wanted, 2 * demand.per_take - 1)
        starts, ends = library.pieces[numbers[chosen]].ranges(catalog)
        nearest = distances[:, chosen].argmin(axis=0)
        yield Runs.covering(starts - before[nearest], ends + after[nearest])
        wanted += wanted // 2
    yield catalog.everything
