"""Browsing a library by the groups of its index tree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import checks
from ...arrays import Floats, Ints, evenly_spaced
from ...body.body import RATE
from ...errors import MocapError
from ...features import levels
from ...features.relational import FEATURES, to_bits
from ...indexes.pieces import Pieces
from ...indexes.tree import LEAF, nearest_leaves
from ...indexes.tree_store import PieceTree, piece_tree_of
from ...kernels import clustering, elastic
from ...kernels.intervals import Runs, concat_ranges
from ...retrieval.context import Context
from ...retrieval.hits import Hit
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.ranking import best_first
from ...store.columns import RELATIONS
from ...store.snapshot import Snapshot
from .group_names import group_names

_LOOKED_AT = 48
"""The number of pieces that are sampled from a group."""
_MOST_TRAITS = 3
_LEAST_TRAIT = 0.1


@dataclass(frozen=True)
class Group:
    """A group of two-second pieces of takes that move alike."""

    path: tuple[int, ...]
    """The numbers of its enclosing groups, then its own. Groups are numbered from 1, the largest first."""
    alike_in: str
    """The joints that set it apart from its siblings."""
    traits: tuple[str, ...]
    """Relational features that hold more here than in its siblings, or `not` ones that hold less."""
    takes: int
    seconds: float
    typical: Hit
    has_groups: bool
    name: str = ""
    """Its main action and what sets it apart from its siblings, such as "Walks, turning"."""


@dataclass(frozen=True)
class InGroup(Query):
    """List the pieces of the group with this `Group.path`, the most typical first. `Library.groups` gives the paths.

    >>> InGroup([2, 1]).path
    (2, 1)
    """

    path: Sequence[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("path", _checked(self.path))


def _checked(path: object) -> tuple[int, ...]:
    return tuple(checks.count("path", number) for number in checks.items("path", path))


def _inside(library: PieceTree, node: int) -> list[tuple[int, Ints]]:
    """List the node's children that hold pieces, with those pieces, the largest first."""
    below = library.tree.below(node, np.arange(len(library.tree.parents))).astype(np.int32).take(library.leaves)
    children = [(child, np.flatnonzero(below == child)) for child in library.tree.children(node)]
    return sorted((each for each in children if len(each[1])), key=lambda each: -len(each[1]))


def _found(library: PieceTree, path: tuple[int, ...]) -> tuple[int, Ints]:
    node = 0
    members: Ints = np.arange(len(library.pieces))
    for number in path:
        inside = _inside(library, node)
        if number > len(inside):
            raise MocapError(f"There is no group {'.'.join(map(str, path))}. List the groups again.")
        node, members = inside[number - 1]
    return node, members


def _typical(snapshot: Snapshot, members: Ints) -> Ints:
    """Find the number of the most central piece, as an array of length 1."""
    some = members[evenly_spaced(len(members), _LOOKED_AT)]
    poses = next(piece_tree_of(snapshot).keyframes(snapshot, some))
    return some[clustering.central(elastic.distances(poses, poses), np.zeros(len(some), int), 1)]


def _matches(snapshot: Snapshot, pieces: Pieces, distances: Floats | float = 0.0) -> Matches:
    return Matches.of(*pieces.ranges(snapshot), np.ones(len(pieces)) / (1 + distances))


def _rates(snapshot: Snapshot, pieces: Pieces) -> Floats:
    starts, ends = pieces.ranges(snapshot)
    words = snapshot.ragged(RELATIONS, np.unique(pieces.takes))
    rates: Floats = to_bits(words.at(concat_ranges(starts, ends + 1 - starts))).mean(axis=0)
    return rates


def _traits(excess: Floats) -> tuple[str, ...]:
    strongest = [bit for bit in np.argsort(-np.abs(excess))[:_MOST_TRAITS] if abs(excess[bit]) >= _LEAST_TRAIT]
    return tuple(("" if excess[bit] > 0 else "not ") + FEATURES[bit].name for bit in strongest)


def groups(snapshot: Snapshot, path: Sequence[int] = ()) -> list[Group]:
    """List the groups inside the one at `path`, the largest first. A very small library has none."""
    if not snapshot.takes:
        return []
    library, path = piece_tree_of(snapshot), _checked(path)
    node, _ = _found(library, path)
    inside, pieces = _inside(library, node), library.pieces
    samples = [pieces[members[evenly_spaced(len(members), _LOOKED_AT)]] for _, members in inside]
    rates = np.array([_rates(snapshot, sample) for sample in samples])
    excess = rates - np.average(rates, axis=0, weights=[len(each) for _, each in inside]) if inside else rates
    names = group_names(snapshot, [_matches(snapshot, sample) for sample in samples], rates)
    return [
        Group(
            path=(*path, number),
            alike_in=levels.LEVELS[library.tree.levels[node]],
            traits=_traits(own),
            takes=len(np.unique(pieces.takes[members])),
            seconds=Runs.covering(*pieces[members].ranges(snapshot)).frames / RATE,
            typical=next(best_first(snapshot, _matches(snapshot, pieces[_typical(snapshot, members)]), per_take=1)),
            has_groups=bool(library.tree.levels[child] != LEAF),
            name=name,
        )
        for number, ((child, members), own, name) in enumerate(zip(inside, excess, names, strict=True), 1)
    ]


def match(context: Context, query: InGroup) -> Matches:
    """Score a group's pieces by their distance to its most typical one."""
    snapshot = context.snapshot
    library, columns = piece_tree_of(snapshot), np.ones(levels.SIZE, bool)
    node, members = _found(library, tuple(query.path))
    typical = _typical(snapshot, members)
    if not query.exhaustive and len(members) > (count := context.budget(context.tuning.group_pieces)):
        leaves = nearest_leaves(library.tree, next(library.pieces[typical].load(snapshot)), columns, node)
        members = np.union1d(library.pieces_in(leaves, count), typical)
    distances = library.distances_to(snapshot, next(library.keyframes(snapshot, typical)), members, columns)
    return _matches(snapshot, library.pieces[members], distances[0])
