"""A figure's ink as a graph, and every straight bone that could be laid along it.

Lengths are metres on a figure of an adult's size. Costs are in the same unit: a cost of 0.1 is as bad as leaving
10 cm of ink unexplained.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....arrays import Bools, Floats, Ints, dot, length, matmul, unit
from .strokes import corners, distances, off_segment, travelled

NEVER = 100.0
_MOST_NODES = 90
_LONGEST_PIECE = 0.17
_WIDEST_GAP = 0.2
_JUMPS = (0.3, 0.14, 0.03)
"""The cost for a bone to jump between two strokes, by how many of the two end there."""
_BEND = 4.5
"""A bone's cost for each metre by which its ink is longer than a straight line."""
_BESIDE, _RETRACED = 0.5, 0.85
"""The share of ink beside a bone that counts as explained: in another stroke, and in the bone's own stroke."""


@dataclass(frozen=True, eq=False)
class StrokeGraph:
    """Nodes lie on the strokes, and pieces of ink join them. A bone leads from any node to any other."""

    points: Floats
    """(nodes, 2)"""
    strokes: Ints
    """Each node's stroke."""
    ends: Bools
    """The nodes at which a stroke ends or turns back."""
    pieces: Floats
    """Each piece's length."""
    owned: Floats
    """(nodes, nodes, pieces): 1 for the pieces that a bone follows."""
    covered: Floats
    """(nodes, nodes, pieces): how far it explains each piece, from 0 to 1."""
    costs: Floats
    """(nodes, nodes): each bone's cost for gaps and bends."""
    shared: Floats
    """(nodes, nodes, nodes): the ink that two bones from the first node both follow."""


def _meetings(stroke: Floats, others: Sequence[tuple[Floats, Ints]]) -> list[int]:
    """Find the stroke's points that are nearest to where other strokes, given with their corners, turn or cross."""
    found: list[int] = []
    for other, turns in others:
        apart = distances(stroke, other)
        marks = apart[:, turns]
        found += marks.argmin(axis=0)[marks.min(axis=0) < 0.12].tolist()
        if apart.min() < 0.05:
            found.append(int(apart.min(axis=1).argmin()))
    return found


def _nodes_on(stroke: Floats, others: Sequence[tuple[Floats, Ints]], spacing: float) -> Floats:
    along, kept = travelled(stroke), [0, len(stroke) - 1]
    for point in (*corners(stroke, 0.06), *corners(stroke, 0.025), *_meetings(stroke, others)):
        if np.abs(along[kept] - along[point]).min() > spacing:
            kept.append(point)
    for first, last in pairwise(sorted(kept)):
        parts = int((along[last] - along[first]) / max(_LONGEST_PIECE, 2 * spacing)) + 1
        kept += np.linspace(first, last, parts + 1).round().astype(int).tolist()
    return stroke[sorted(set(kept))]


def _routes(steps: Floats) -> Ints:
    """Find the next node (nodes, nodes) on the cheapest route between each two nodes (Floyd 1962)."""
    totals, following = steps.copy(), np.tile(np.arange(len(steps)), (len(steps), 1))
    for via in range(len(steps)):
        through = totals[:, via, None] + totals[via]
        following = np.where(through < totals, following[:, via, None], following)
        np.minimum(totals, through, out=totals)
    return following


def _walked(following: Ints, jumps: Floats, firsts: Ints) -> tuple[Floats, Floats]:
    """Follow every route. Return 1 or -1 for each piece that it follows forwards or backwards, and its jumps' cost."""
    count = len(following)
    piece = np.full((count, count), len(firsts))
    piece[firsts, firsts + 1] = piece[firsts + 1, firsts] = np.arange(len(firsts))
    signs, paid = np.zeros((count, count, len(firsts) + 1), np.float32), np.zeros((count, count), np.float32)
    starts, goals = np.nonzero(~np.eye(count, dtype=bool))
    here = starts
    while len(here):
        there = following[here, goals]
        signs[starts, goals, piece[here, there]] = np.sign(there - here)
        paid[starts, goals] += jumps[here, there]
        starts, goals, here = (each[there != goals] for each in (starts, goals, there))
    return signs[..., :-1], paid


def _beside(points: Floats, middles: Floats, directions: Floats, possible: Bools) -> Floats:
    starts, ends = (points[nodes][:, None] for nodes in np.nonzero(possible))
    near = np.exp(-((off_segment(middles, starts, ends) / 0.06) ** 2))
    beside = np.zeros((*possible.shape, len(middles)), np.float32)
    beside[possible] = near * dot(unit(ends - starts), directions) ** 4
    return beside


def graph_of(strokes: Sequence[Floats]) -> StrokeGraph:
    """Build the graph of a figure's strokes, which must be scaled to metres."""
    cornered = [(stroke, corners(stroke, 0.05)) for stroke in strokes]
    for spacing in (0.045, 0.08, 0.15, 0.3):
        nodes = [_nodes_on(each, [*cornered[:n], *cornered[n + 1 :]], spacing) for n, each in enumerate(strokes)]
        if sum(map(len, nodes)) <= _MOST_NODES:
            break
    points = np.concatenate(nodes).astype(np.float32)
    owners = np.repeat(np.arange(len(nodes)), [len(each) for each in nodes])
    firsts = np.flatnonzero(np.diff(owners) == 0)
    vectors = points[firsts + 1] - points[firsts]
    pieces, directions = length(vectors), unit(vectors)
    leaving, arriving = np.zeros_like(points), np.zeros_like(points)
    leaving[firsts] = arriving[firsts + 1] = directions
    ends = (np.diff(owners, prepend=-1) != 0) | (np.diff(owners, append=-1) != 0) | (dot(leaving, arriving) < -0.85)

    apart = distances(points, points)
    jumps = np.take(_JUMPS, ends[:, None].astype(int) + ends) + 0.5 * apart + 6 * apart**2
    jumps[apart > _WIDEST_GAP] = NEVER
    jumps[firsts, firsts + 1] = jumps[firsts + 1, firsts] = 0
    np.fill_diagonal(jumps, 0)
    signs, paid = _walked(_routes(jumps + 0.4 * apart + 1e-6), jumps, firsts)
    owned = np.abs(signs)
    inks, straight = matmul(owned, pieces), np.hypot(*(matmul(signs, axis) for axis in vectors.T.copy()))
    costs = paid + _BEND * (inks - straight)
    costs[(inks < 0.5 * apart) | (apart < 0.03)] = NEVER
    beside = _beside(points, points[firsts] + vectors / 2, directions, costs < 0.6)
    beside *= np.where(owners[:, None] == owners[firsts], np.float32(_RETRACED), np.float32(_BESIDE))
    shared = np.stack([matmul(bones * pieces, bones.T) for bones in owned])
    return StrokeGraph(points, owners, ends, pieces, owned, np.maximum(owned, beside), costs, shared)
