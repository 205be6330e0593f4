"""Recognising a path on the floor in strokes."""

from collections.abc import Sequence

import numpy as np

from ....arrays import Floats, dot, length, unit
from .strokes import corners, diameter, distances, evenly, ink

_BARB = 0.25
"""An arrowhead is at most this share of the path's size."""


def _without_barbs(stroke: Floats, size: float) -> Floats:
    """Cut off an arrowhead that was drawn at the end of the stroke without lifting the pen."""
    turns = corners(stroke, 0.02 * size)
    directions = unit(np.diff(stroke[turns], axis=0))
    for place, point in enumerate(turns[1:-1]):
        sharp = directions[place] @ directions[place + 1] < -0.55
        if sharp and length(stroke[point:] - stroke[point]).max() < _BARB * size and ink([stroke[:point]]) > 0.8 * size:
            return stroke[: point + 1]
    return stroke


def is_one_line(strokes: Sequence[Floats]) -> bool:
    """Tell whether the strokes, apart from an arrowhead, are one line that does not retrace itself as a figure does."""
    if len(strokes) > 4:
        return False
    size = diameter(np.concatenate(strokes))
    long = [stroke for stroke in strokes if diameter(stroke) > _BARB * size]
    if len(long) != 1:
        return False
    points = evenly(_without_barbs(long[0], size), 100)
    directions = unit(np.gradient(points, axis=0))
    turns = dot(directions[2:], directions[:-2]) < -0.8
    retraced = (distances(points, points) < 0.03 * size) & (directions @ directions.T < -0.8)
    return bool(turns.sum() < 3 or retraced.any(axis=1).mean() < 0.15)


def path_of(strokes: Sequence[Floats]) -> Floats | None:
    """Join strokes into a path (points, 2), or return None. It leads to its arrowhead, or else runs as it was drawn."""
    size = diameter(np.concatenate(strokes))
    rest = sorted(strokes, key=lambda stroke: ink([stroke]))
    path = _without_barbs(rest.pop(), size)
    while (long := [stroke for stroke in rest if diameter(stroke) > _BARB * size]) or rest:
        apart = np.array([distances(path[[0, -1]], stroke[[0, -1]]) for stroke in long or rest])
        number, ours, theirs = np.unravel_index(apart.argmin(), apart.shape)
        stroke = (long or rest)[number]
        rest = [other for other in rest if other is not stroke]
        stroke, path = (stroke[::-1] if theirs else stroke), (path if ours else path[::-1])
        onwards = unit(path[-1] - path[-1 - len(path) // 8]) @ unit(stroke[-1] - stroke[0])
        if long and apart.min() > 0.2 * size:
            return None
        if long or (apart.min() < 0.1 * size and onwards > 0.5):
            path = np.concatenate([path, stroke])
        elif distances(path[-1:], stroke).min() < 0.1 * size:
            continue  # A barb: the path leads to this end.
        path = path if ours else path[::-1]
    return path
