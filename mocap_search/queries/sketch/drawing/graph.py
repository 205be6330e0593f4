"""A figure's ink as a graph, and every straight bone that could be laid along it.

Lengths are metres on a figure of an adult's size. Costs are in the same unit: a cost of 0.1 is as bad as leaving
10 cm of ink unexplained.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ....arrays import Bools, Floats, Ints, dot, length, matmul, unit
from .strokes import as_complex, distances, off_segment, sharpness, squared_distances, travelled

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


def _meetings(strokes: Sequence[Floats], corners: Sequence[dict[int, float]]) -> list[list[int]]:
    """Find each stroke's points that are nearest to where other strokes turn or cross."""
    points, edges = np.concatenate(strokes, dtype=np.float32), [0, *accumulate(map(len, strokes))]
    turns = [[edges[n] + point for point, sharp in own.items() if sharp > 0.05] for n, own in enumerate(corners)]
    found: list[list[int]] = []
    for own, (first, end) in enumerate(pairwise(edges)):
        squares = squared_distances(points[first:end], points)
        least, marks = squares.min(axis=0), []
        for other, gap in enumerate(np.minimum.reduceat(least, edges[:-1]).tolist()):
            if other != own and gap < 0.12**2:
                marks += [point for point in turns[other] if least[point] < 0.12**2]
                if gap < 0.05**2:
                    marks.append(edges[other] + int(least[edges[other] : edges[other + 1]].argmin()))
        found.append(squares[:, marks].argmin(axis=0).tolist())
    return found


def _nodes_on(stroke: Floats, corners: dict[int, float], meetings: list[int], spacing: float) -> Floats:
    along, kept = travelled(stroke).tolist(), [0, len(stroke) - 1]
    for point in (*sorted(corners, key=lambda point: corners[point] <= 0.06), *meetings):
        if all(abs(along[other] - along[point]) > spacing for other in kept):
            kept.append(point)
    for first, last in pairwise(sorted(kept)):
        parts = int((along[last] - along[first]) / max(_LONGEST_PIECE, 2 * spacing)) + 1
        kept += [round(first + (last - first) * part / parts) for part in range(1, parts)]
    return stroke[sorted(set(kept))]


def _routes(steps: Floats) -> Ints:
    """Find the next node (nodes, nodes) on the cheapest route between each two nodes (Floyd 1962)."""
    totals, following = steps.copy(), np.tile(np.arange(len(steps)), (len(steps), 1))
    for via in range(len(steps)):
        through = totals[:, via, None] + totals[via]
        following = np.where(through < totals, following[:, via, None], following)
        np.minimum(totals, through, out=totals)
    return following


def _summed(following: Ints, values: Floats) -> Floats:
    """Sum `values` (nodes, nodes, n), which are for a step from one node to another, along every route."""
    count, nodes = len(following), np.arange(len(following))
    sums = values.reshape(count**2, -1).take((nodes[:, None] * count + following).ravel(), axis=0)
    # Each round adds what the rest of the route has summed so far, which doubles the steps.
    rests = (following * count + nodes).ravel()
    while ((further := rests.take(rests)) != rests).any():
        sums += sums.take(rests, axis=0)
        rests = further
    return sums.reshape(values.shape)


def _beside(points: Floats, middles: Floats, directions: Floats, possible: Bools) -> Floats:
    starts, ends = np.nonzero(np.triu(possible | possible.T))
    nodes, middle, way = (as_complex(each).astype(np.complex64) for each in (points, middles, directions))
    along = (nodes[ends] - nodes[starts])[:, None]
    near = np.exp(-np.square(np.minimum(off_segment(middle - nodes[starts, None], along) / 0.06, 6)))
    parallel = np.square((along / np.abs(along) * way.conj()).real)
    beside = np.zeros((*possible.shape, len(middles)), np.float32)
    beside[starts, ends] = beside[ends, starts] = near * np.square(parallel)
    return beside


def graph_of(strokes: Sequence[Floats]) -> StrokeGraph:
    """Build the graph of a figure's strokes, which must be scaled to metres."""
    corners = [sharpness(stroke, 0.025) for stroke in strokes]
    marked = list(zip(strokes, corners, _meetings(strokes, corners), strict=True))
    for spacing in (0.045, 0.08, 0.15, 0.3):
        nodes = [_nodes_on(*each, spacing) for each in marked]
        if sum(map(len, nodes)) <= _MOST_NODES:
            break
    points = np.concatenate(nodes).astype(np.float32)
    owners = np.repeat(np.arange(len(nodes)), [len(each) for each in nodes])
    firsts = np.flatnonzero(np.diff(owners) == 0)
    vectors = points[firsts + 1] - points[firsts]
    pieces, directions = length(vectors), unit(vectors)
    leaving, arriving = np.zeros_like(points), np.zeros_like(points)
    leaving[firsts] = arriving[firsts + 1] = directions
    ends = ~(leaving.any(axis=1) & arriving.any(axis=1)) | (dot(leaving, arriving) < -0.85)

    apart = distances(points, points)
    jumps = np.take(_JUMPS, ends[:, None].astype(int) + ends) + 0.5 * apart + 6 * apart**2
    jumps[apart > _WIDEST_GAP] = NEVER
    jumps[firsts, firsts + 1] = jumps[firsts + 1, firsts] = 0
    np.fill_diagonal(jumps, 0)
    # A step follows a piece forwards or backwards, or else pays for a jump.
    steps, each = np.zeros((*jumps.shape, len(firsts) + 1), np.float32), np.arange(len(firsts))
    steps[firsts, firsts + 1, each], steps[firsts + 1, firsts, each], steps[..., -1] = 1, -1, jumps
    walked = _summed(_routes(jumps + 0.4 * apart + 1e-6), steps)
    signs, paid, owned = walked[..., :-1], walked[..., -1], np.abs(walked[..., :-1])
    inks, straight = matmul(owned, pieces), np.hypot(*(matmul(signs, axis) for axis in vectors.T.copy()))
    costs = paid + _BEND * (inks - straight)
    costs[(inks < 0.5 * apart) | (apart < 0.03)] = NEVER
    beside = _beside(points, points[firsts] + vectors / 2, directions, costs < 0.6)
    beside *= np.where(owners[:, None] == owners[firsts], np.float32(_RETRACED), np.float32(_BESIDE))
    shared = matmul(owned * pieces, owned.swapaxes(1, 2))
    return StrokeGraph(points, owners, ends, pieces, owned, np.maximum(owned, beside), costs, shared)
