"""The geometry of strokes, each an array (points, 2)."""

from collections.abc import Sequence

import numpy as np

from ....arrays import Floats, Ints, dot, length

_AXES = np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, np.pi, 12, endpoint=False)]).T[..., None]


def travelled(stroke: Floats) -> Floats:
    """Measure the distance along the stroke to each point."""
    along = np.zeros(len(stroke))
    length(stroke[1:] - stroke[:-1]).cumsum(out=along[1:])
    return along


def ink(strokes: Sequence[Floats]) -> float:
    """Measure the total length of the strokes."""
    return sum(float(travelled(stroke)[-1]) for stroke in strokes)


def diameter(points: Floats) -> float:
    """Measure the greatest width of the points in any of twelve directions."""
    along = _AXES[0] * points[:, 0] + _AXES[1] * points[:, 1]
    return float((along.max(axis=1) - along.min(axis=1)).max())


def evenly(stroke: Floats, count: int) -> Floats:
    """Resample a stroke to `count` equally spaced points."""
    along = travelled(stroke)
    wanted = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(wanted, along, axis) for axis in stroke.T])


def steadied(stroke: Floats) -> Floats:
    """Smooth a stroke, keeping its ends."""
    if len(stroke) < 3:
        return stroke
    return np.concatenate([stroke[:1], (stroke[:-2] + 2 * stroke[1:-1] + stroke[2:]) / 4, stroke[-1:]])


def distances(a: Floats, b: Floats) -> Floats:
    """Measure the distances (len(a), len(b)) between two sets of points."""
    apart: Floats = np.sqrt((a[:, None, 0] - b[:, 0]) ** 2 + (a[:, None, 1] - b[:, 1]) ** 2)
    return apart


def off_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    """Measure the distance of points from line segments. All three arguments broadcast."""
    along, offsets = end - start, points - start
    shares = np.clip(dot(offsets, along) / np.maximum(dot(along, along), 1e-30), 0, 1)
    return length(offsets - shares[..., None] * along)


def corners(stroke: Floats, tolerance: float) -> Ints:
    """Simplify a stroke to within `tolerance` (Douglas and Peucker 1973), and return the kept points' indices."""
    kept, waiting = {0, len(stroke) - 1}, [(0, len(stroke) - 1)]
    while waiting:
        first, last = waiting.pop()
        off = off_segment(stroke[first : last + 1], stroke[first], stroke[last])
        if off.max() > tolerance and first < (middle := first + int(off.argmax())) < last:
            kept.add(middle)
            waiting += [(first, middle), (middle, last)]
    return np.array(sorted(kept))
