"""The geometry of strokes, each an array (points, 2). As complex numbers, points take fewer calls of numpy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats, Ints

Complex = NDArray[np.complexfloating[Any, Any]]

_AXES = np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, np.pi, 12, endpoint=False)]).T[..., None]


def as_complex(points: Floats) -> Complex:
    """Convert points (..., 2) to complex numbers (...)."""
    return np.ascontiguousarray(points, np.float64).view(np.complex128)[..., 0]


def _steps(stroke: Floats) -> Floats:
    points = as_complex(stroke)
    return np.abs(points[1:] - points[:-1])


def travelled(stroke: Floats) -> Floats:
    """Measure the distance along the stroke to each point."""
    along = np.zeros(len(stroke))
    _steps(stroke).cumsum(out=along[1:])
    return along


def ink(strokes: Sequence[Floats]) -> float:
    """Measure the total length of the strokes."""
    return sum(float(_steps(stroke).sum()) for stroke in strokes)


def diameter(points: Floats) -> float:
    """Measure the greatest width of the points in any of twelve directions."""
    along = _AXES[0] * points[:, 0] + _AXES[1] * points[:, 1]
    return float((along.max(axis=1) - along.min(axis=1)).max())


def evenly(stroke: Floats, count: int) -> Floats:
    """Resample a stroke to `count` equally spaced points."""
    along = travelled(stroke)
    wanted = np.arange(count) * (along[-1] / max(count - 1, 1))
    return np.interp(wanted, along, as_complex(stroke)).view(np.float64).reshape(-1, 2)


def steadied(stroke: Floats) -> Floats:
    """Smooth a stroke, keeping its ends."""
    if len(stroke) < 3:
        return stroke
    return np.concatenate([stroke[:1], (stroke[:-2] + 2 * stroke[1:-1] + stroke[2:]) / 4, stroke[-1:]])


def squared_distances(a: Floats, b: Floats) -> Floats:
    """Square the `distances`, which is quicker than they are."""
    across, up = a[:, :1] - b[:, 0].copy(), a[:, 1:] - b[:, 1].copy()
    across *= across
    across += np.square(up, out=up)
    return across


def distances(a: Floats, b: Floats) -> Floats:
    """Measure the distances (len(a), len(b)) between two sets of points."""
    return np.sqrt(squared_distances(a, b))


def off_segment(offsets: Complex, along: Complex) -> Floats:
    """Measure how far the points `offsets` are from the line segments that lead from 0 to `along`. They broadcast."""
    shares = (offsets * (along.conjugate() * (1 / (abs(along) ** 2 + 1e-30)))).real
    off: Floats = np.abs(offsets - np.minimum(np.maximum(shares, 0), 1) * along)
    return off


def sharpness(stroke: Floats, least: float) -> dict[int, float]:
    """Simplify a stroke to within `least` (Douglas and Peucker 1973).

    Return the kept points' indices in order, each with the tolerance at which it would be dropped.
    """
    points = as_complex(stroke)
    kept, waiting = {0: np.inf, len(stroke) - 1: np.inf}, [(0, len(stroke) - 1)]
    while waiting:
        first, last = waiting.pop()
        if last - first > 1:
            offsets = points[first + 1 : last + 1] - points[first]
            off = off_segment(offsets[:-1], offsets[-1])
            if (farthest := off.item(place := int(off.argmax()))) > least:
                kept[middle := first + 1 + place] = min(farthest, kept[first], kept[last])
                waiting += [(first, middle), (middle, last)]
    return dict(sorted(kept.items()))


def corners(stroke: Floats, tolerance: float) -> Ints:
    """Simplify a stroke to within `tolerance`, and return the kept points' indices."""
    return np.array([*sharpness(stroke, tolerance)])
