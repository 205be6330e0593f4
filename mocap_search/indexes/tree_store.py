"""A library's index tree: grown by an update, kept in the sidecar, and extended as takes come and go."""

import struct
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..features import levels
from ..kernels import elastic
from ..kernels.elastic import Sequences
from ..store.columns import LEVEL_ROWS
from ..store.database.packing import Damaged, pack, unpack
from ..store.database.sidecar import Sidecar
from ..store.snapshot import Snapshot
from ..store.update.pool import core_count
from ..workers import WorkerLost
from .pieces import AT_ONCE, MOST_KEYFRAMES, Pieces, key_rows, keyframes
from .tree import LEAF, SAMPLES_PER_CHILD, WIDTH, Load, Tree, all_key_rows, grow
from .tree_pool import grow_on_processes

_NAME = "index tree"
_VERSION = 100 * levels.LEVELS_VERSION + 2
_HEADER = struct.Struct("<5I")
"""The counts of nodes, samples, pieces and pieces changed since the tree was built, and the integer block's size."""
_PIECES_A_PROCESS = 4000
"""Fewer take no longer than a process needs to start."""
_MOST_CHANGE = 0.2
"""The share of pieces that may come or go before the tree is grown again."""


@dataclass(frozen=True, eq=False)
class PieceTree:
    """A library's pieces, and the index tree that sorts them."""

    tree: Tree
    pieces: Pieces
    leaves: Ints
    """Each piece's leaf."""
    key_rows: Ints
    """Each piece's keyframes for the whole body, as bits."""

    def keyframes(self, snapshot: Snapshot, numbers: Ints) -> Iterator[Sequences]:
        """Load the keyframes of the pieces with these numbers, a batch at a time."""
        for first, batch in zip(count(0, AT_ONCE), self.pieces[numbers].load(snapshot)):
            yield keyframes(levels.restored(batch), self.key_rows[numbers[first : first + AT_ONCE]])

    @cached_property
    def _by_leaf(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.leaves, kind="stable")
        return order, np.searchsorted(self.leaves[order], np.arange(len(self.tree.parents) + 1))

    def pieces_in(self, leaves: Iterator[int], count: int) -> Ints:
        """Take leaves until they hold `count` pieces or run out, and return those pieces in ascending order."""
        order, offsets = self._by_leaf
        reached: list[Ints] = [np.zeros(0, np.int64)]
        while count > 0 and (leaf := next(leaves, None)) is not None:
            reached.append(order[offsets[leaf] : offsets[leaf + 1]])
            count -= len(reached[-1])
        return np.sort(np.concatenate(reached))

    def distances_to(self, snapshot: Snapshot, query: Sequences, numbers: Ints, columns: Bools) -> Floats:
        """Compute the elastic distances (query, pieces) to these pieces. `query` must have only the `columns`."""
        batches = self.keyframes(snapshot, numbers)
        return np.concatenate([elastic.distances(query, batch.only(columns)) for batch in batches], axis=1)


def _packed(library: PieceTree, keys: Ints, changed: int) -> bytes:
    tree = library.tree
    columns = [tree.parents, tree.levels, tree.sample_nodes, tree.sample_counts, keys, library.leaves, library.key_rows]
    numbers = pack(np.concatenate(columns).astype(np.int64))
    header = _HEADER.pack(len(tree.parents), len(tree.sample_nodes), len(keys), changed, len(numbers))
    return header + numbers + pack(np.append(tree.sample_rows, np.int8(0)))


def _is_sound(tree: Tree, leaves: Ints) -> bool:
    nodes, parents = np.arange(len(tree.parents)), tree.parents[1:]
    return bool(
        tree.parents[0] == -1
        and ((parents >= 0) & (parents < nodes[1:]) & (np.diff(tree.parents) >= 0)).all()
        and ((tree.levels >= 0) & (tree.levels <= LEAF)).all()
        and (tree.levels[parents] < tree.levels[1:]).all()
        and np.array_equal(np.unique(parents), nodes[tree.levels < LEAF])
        and (np.diff(tree.sample_nodes) >= 0).all()
        and np.array_equal(np.unique(tree.sample_nodes), nodes[1:])
        and ((tree.sample_counts >= 1) & (tree.sample_counts <= MOST_KEYFRAMES)).all()
        and np.isin(leaves, nodes[tree.levels == LEAF]).all()
    )


def _unpacked(blob: object, most_pieces: int) -> tuple[Tree, Ints, int]:
    """Unpack the tree, the pieces' keys, leaves and key rows (3, pieces), and the number of changed pieces."""
    if not isinstance(blob, bytes) or len(blob) < _HEADER.size:
        raise Damaged("the tree is missing")
    nodes, samples, pieces, changed, size = _HEADER.unpack_from(blob)
    if not (0 < nodes <= most_pieces and 0 < pieces <= most_pieces and samples <= nodes * SAMPLES_PER_CHILD):
        raise Damaged("the tree is of another library")
    sizes = np.array([nodes, nodes, samples, samples, 3 * pieces])
    numbers = unpack(blob[_HEADER.size : _HEADER.size + size], np.int64, (int(sizes.sum()),))
    parents, split_levels, sample_nodes, counts, table = np.split(numbers, np.cumsum(sizes)[:-1])
    rows = unpack(blob[_HEADER.size + size :], np.int8, (samples * MOST_KEYFRAMES * WIDTH + 1,))[:-1]
    tree = Tree(parents, split_levels, sample_nodes, counts, rows.reshape(samples, MOST_KEYFRAMES, WIDTH))
    if not _is_sound(tree, table.reshape(3, -1)[1]):
        raise Damaged("the tree's nodes do not fit together")
    return tree, table.reshape(3, -1), changed


def _extended(snapshot: Snapshot, pieces: Pieces, keys: Ints) -> tuple[PieceTree, int | None] | None:
    """Add new pieces to the stored tree, and count the changes (None if none is new). Return None if it is unusable."""
    with snapshot.sidecar.reading() as connection:
        query = "SELECT data FROM structures WHERE name = ? AND version = ?"
        row = connection.execute(query, (_NAME, _VERSION)).fetchone()
    try:
        tree, table, changed = _unpacked(row and row[0], 2 * len(pieces))
    except Damaged:
        return None
    if np.array_equal(keys, table[0]):
        return PieceTree(tree, pieces, table[1], table[2]), None
    _, ours, theirs = np.intersect1d(keys, table[0], return_indices=True)
    changes = len(keys) + len(table[0]) - 2 * len(ours)
    if changed + changes > _MOST_CHANGE * len(keys):
        return None
    known = np.full((2, len(keys)), -1)
    known[:, ours] = table[1:, theirs]
    if len(new := np.flatnonzero(known[0] < 0)):
        batches = pieces[new].load(snapshot)
        known[:, new] = np.hstack([(tree.descend(batch), key_rows(levels.restored(batch))) for batch in batches])
    return PieceTree(tree, pieces, *known), changed + changes if changes else None


def _grown(snapshot: Snapshot, pieces: Pieces, processes: int) -> PieceTree:
    rows = snapshot.ragged(LEVEL_ROWS)

    def loader(level: int | None) -> Load:
        own = rows.rows if level is None else rows.rows.compress(level == levels.LEVEL_OF, axis=1)
        return lambda numbers: own.take(rows.layout.origins[pieces.takes[numbers], None] + pieces[numbers].rows, axis=0)

    def tell(done: int, total: int) -> None:
        if snapshot.progress:
            snapshot.progress(done, total, _NAME)

    if (processes := min(processes, len(pieces) // _PIECES_A_PROCESS)) > 1:
        with suppress(WorkerLost):
            tree, leaves, chosen = grow_on_processes(loader, len(pieces), tell, processes)
            return PieceTree(tree, pieces, leaves, chosen)
    tree, leaves = grow(loader, len(pieces), tell)
    return PieceTree(tree, pieces, leaves, all_key_rows(loader(None), len(pieces)))


def piece_tree_of(snapshot: Snapshot, processes: int = 1) -> PieceTree:
    """Load the library's index tree, and build or extend it if needed."""

    def make() -> PieceTree:
        pieces = Pieces.of(snapshot.frames)
        # A take that is read again gets a new id, so a key never stands for other motion.
        keys = snapshot.ids[pieces.takes] << 32 | pieces.firsts
        library, changed = _extended(snapshot, pieces, keys) or (_grown(snapshot, pieces, processes), 0)
        if changed is not None:
            row = _NAME, _VERSION, _packed(library, keys, changed)
            snapshot.save("INSERT OR REPLACE INTO structures VALUES (?, ?, ?)", [row])
        return library

    return snapshot.cached(PieceTree, make)


class _Cancelled(Exception):
    pass


def store_tree(sidecar: Sidecar, cancel: threading.Event | None, processes: int | None = None) -> None:
    """Grow or extend the tree at the end of an update. If that is cancelled, the first search that needs it does so."""

    def go_on(*_: object) -> None:
        if cancel and cancel.is_set():
            raise _Cancelled

    with suppress(_Cancelled), sidecar.held():
        if (snapshot := Snapshot(sidecar)).takes:
            piece_tree_of(snapshot.reporting_to(go_on), processes or core_count())
