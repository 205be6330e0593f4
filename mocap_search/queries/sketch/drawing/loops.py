"""Closed shapes among strokes: heads, hands and boxes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import dist

import numpy as np

from ....arrays import Floats
from ....motion.resampling import interpolate
from .strokes import as_complex, diameter, distances, evenly, ink

ROUND = 0.085
"""The roughness of a shaky circle is below this, and that of the diamond of two bent legs is above."""
_ROUGHEST = 0.22
_FLATTEST = 0.4
_WIDEST_OPENING = np.radians(100)
_RIDGE = 1e-9 * np.eye(5)


@dataclass(frozen=True, eq=False)
class Loop:
    centre: Floats
    size: float
    """The diameter."""
    roughness: float
    """How far it strays from an ellipse, as a share of the radius."""
    rest: dict[int, Floats]
    """What is left of each stroke that it is made of, by the stroke's number."""


def _loop(points: Floats, rest: dict[int, Floats]) -> Loop | None:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    around = as_complex(points - middle)
    centred = around - around.sum() / len(around)
    # This compares the variances along the longest and the shortest axis.
    if abs(centred @ centred) >= (centred @ centred.conj()).real * (1 - _FLATTEST**2) / (1 + _FLATTEST**2):
        return None
    angles = np.sort(np.arctan2(around.imag, around.real))
    if max((angles[1:] - angles[:-1]).max(), angles[0] + 2 * np.pi - angles[-1]) > _WIDEST_OPENING:
        return None
    size = diameter(points)
    x, y = around.real / size, around.imag / size
    terms = np.array([x * x, x * y, y * y, x, y])
    a, b, c, *_ = conic = np.linalg.solve(terms @ terms.T + _RIDGE, terms.sum(axis=1))
    roughness = float(np.sqrt(np.abs(conic @ terms)).std())
    if ink([points]) > 5 * size:
        return Loop(middle, size, min(roughness, _ROUGHEST), rest)  # Scribbled in.
    return Loop(middle, size, roughness, rest) if roughness <= _ROUGHEST and b * b < 4 * a * c else None


def _closing(stroke: Floats) -> int | None:
    """Find the index at which the stroke first comes back to its start."""
    away = np.abs(as_complex(stroke - stroke[0]))
    back = away < 0.4 * np.maximum.accumulate(away)
    back[:-1] &= away[1:] > away[:-1]
    return int(back.argmax()) if back.any() else None


def _in_stroke(number: int, stroke: Floats) -> Iterator[Loop | None]:
    """Try the whole stroke as a loop, and then each of its ends, as when the pen goes on from head to spine."""
    yield (whole := _loop(evenly(stroke, 48), {number: stroke[:0]}))
    if not whole or whole.roughness > ROUND:
        for way in (stroke, stroke[::-1]):
            if (last := _closing(way)) and last >= 6:
                yield _loop(evenly(way[: last + 1], 48), {number: way[last:]})


def _in_halves(strokes: Sequence[Floats], arcs: Sequence[int]) -> Iterator[Loop | None]:
    for one, other in combinations(arcs, 2):
        ours, theirs = ((strokes[number][0].tolist(), strokes[number][-1].tolist()) for number in (one, other))
        if max(min(dist(our, their) for their in theirs) for our in ours) < 0.35 * dist(*ours):
            points = np.concatenate([evenly(strokes[number], 24) for number in (one, other)])
            loop = _loop(points, dict.fromkeys((one, other), points[:0]))
            yield loop if loop and loop.roughness <= ROUND else None


def loops(strokes: Sequence[Floats]) -> list[Loop]:
    """Find the loops among strokes, the roundest first. No two share a stroke."""
    detours = [ink([stroke]) / (dist(stroke[0], stroke[-1]) + 1e-30) for stroke in strokes]
    found = [loop for n, detour in enumerate(detours) if detour >= 1.6 for loop in _in_stroke(n, strokes[n])]
    found += _in_halves(strokes, [n for n, detour in enumerate(detours) if 1.25 < detour < 3])
    kept: list[Loop] = []
    for loop in sorted(filter(None, found), key=lambda each: each.roughness):
        if not any(loop.rest.keys() & other.rest.keys() for other in kept):
            kept.append(loop)
    return kept


def box_of(strokes: Sequence[Floats]) -> Floats | None:
    """Return the lower left and upper right corners (2, 2) if the strokes form an upright box, and otherwise None."""
    points = np.concatenate(strokes)
    low, high = interpolate(np.sort(points, axis=0), np.array([0.03, 0.97]) * (len(points) - 1))
    if (high - low).min() <= 0.06 * (high - low).max():
        return None
    inside = (points - low) / (high - low)
    off = np.abs(np.column_stack([inside, 1 - inside]))
    # A hand wobbles as much along a thin box as along a wide one.
    slack = np.tile(np.clip(0.07 * (high - low).max() / (high - low), 0.12, 0.3), 2)
    if (off < slack).any(axis=1).mean() < 0.93:
        return None
    for side in range(4):
        along = inside[off[:, side] < slack[side], 1 - side % 2]
        if np.diff(np.sort([0, *along, 1])).max() > 0.35:
            return None
    if distances(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]), inside).min(axis=1).mean() > 0.155:
        return None  # A circle, which alignments its box's corners at 0.2.
    sides = np.array([np.median(points[(off / slack).argmin(axis=1) == side, side % 2]) for side in range(4)])
    return sides.reshape(2, 2)
