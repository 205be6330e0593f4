"""Finding a stick figure's joints in its strokes."""

from collections.abc import Sequence

import numpy as np

from ....arrays import Floats, dot, length, unit
from .drawing import LIMBS
from .fitting import fitted
from .graph import graph_of
from .loops import ROUND, Loop, loops
from .strokes import as_complex, diameter, evenly, ink, off_segment, squared_distances, steadied

_SIZE = 1.65
"""Metres across a usual pose. Strokes are scaled to that."""
_USUAL_INK = 3.8
"""A figure with more is crouching, and so smaller across."""
_MOST_INK, _MOST_STROKES = 16.0, 45
_LEAST_EXPLAINED, _LEAST_WITHOUT_HEAD = 0.62, 0.76
"""Shares of the ink. Below them, the strokes are taken for something else."""


def _without_loops(strokes: Sequence[Floats]) -> tuple[Loop | None, list[Floats]]:
    """Find the head, and the strokes that are not the head, its face, or rings for hands, feet and joints."""
    found = [loop for loop in loops(strokes) if loop.size < (0.8 if loop.roughness <= ROUND else 0.42)]
    heads = [loop for loop in found if loop.size > 0.09 and (loop.roughness <= ROUND or _is_whole(loop))]
    head = min(heads, key=lambda loop: 12 * loop.roughness + np.log(loop.size / 0.3) ** 2, default=None)
    rest = dict(enumerate(strokes))
    for loop in found:
        if loop is head or (loop.size < 0.22 and _is_whole(loop)):
            rest |= loop.rest
    kept = [stroke for stroke in rest.values() if len(stroke) > 1 and diameter(stroke) > 0.04]
    if head:
        kept = [stroke for stroke in kept if length(stroke - head.centre).max() > 0.5 * head.size]
    return head, kept


def _is_whole(loop: Loop) -> bool:
    return not any(map(len, loop.rest.values()))


def _distinct_ink(lines: Sequence[Floats]) -> float:
    """Measure the lines' total length, counting overlapping lines once."""
    points = np.concatenate(lines, dtype=np.float32)
    crowds = (squared_distances(points, points) < 0.05**2).sum(axis=0, dtype=np.int16)
    return ink(lines) * float(np.minimum(5.5 / crowds, 1).mean())


def _evened(joints: Floats) -> Floats:
    """Move the elbow or knee of each straight limb to its middle, since the drawing does not show where it is."""
    starts, middles, ends = joints[LIMBS.T]
    along = ends - starts
    shift = unit(along) * (0.52 * length(along) - dot(middles - starts, unit(along)))[:, None]
    off = off_segment(as_complex(middles - starts), as_complex(along))
    straight = np.clip(2 - off / np.maximum(0.05 * length(along), 1e-9), 0, 1)
    evened = joints.copy()
    evened[LIMBS[:, 1]] += straight[:, None] * shift
    return evened


def figure_of(strokes: Sequence[Floats]) -> Floats | None:
    """Find a stick figure's joints (`JOINTS`, 2), with NaN for those not drawn. Return None if it is no figure."""
    points = np.concatenate(strokes)
    origin, scale = points.mean(axis=0), diameter(points) / _SIZE
    if not scale or ink(strokes) > 4 * _MOST_INK * scale:
        return None
    scaled = [(stroke - origin) / scale for stroke in strokes]
    head, lines = _without_loops([steadied(evenly(each, int(ink([each]) / 0.02) + 2)) for each in scaled])
    if not 0 < len(lines) <= _MOST_STROKES or ink(lines) > _MOST_INK:
        return None
    shrink = max(_distinct_ink(lines) / _USUAL_INK, 1) ** 0.8
    graph = graph_of([line / shrink for line in lines])
    found = fitted(graph, head.centre / shrink, head.size / 2 / shrink) if head else fitted(graph, None, 0.0)
    if not found or found[1] < (_LEAST_EXPLAINED if head else _LEAST_WITHOUT_HEAD):
        return None
    joints: Floats = _evened(found[0]) * shrink * scale + origin
    # From the side a figure may show two limbs, but so does any line that is cut in three.
    fewest = 1 if head else 2 if len(lines) >= 3 and found[1] > 0.9 else 3
    return joints if np.isfinite(joints[LIMBS[:, 0], 0]).sum() >= fewest else None
