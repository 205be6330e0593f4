"""Places on the ground as complex numbers, x + iy, so that turning is multiplying."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..retarget import Clip

Places = NDArray[np.complexfloating[Any, Any]]


def flat(points: Floats) -> Places:
    """Project points (..., 3) onto the ground."""
    places: Places = np.asarray(points[..., 0] + 1j * points[..., 1], complex)
    return places


def raised(places: Places | complex, heights: Floats | float = 0.0) -> Floats:
    """Make points (..., 3) of places and their heights."""
    given = np.asarray(places)
    points: Floats = np.stack(np.broadcast_arrays(given.real, given.imag, heights), axis=-1).astype(float)
    return points


def ahead(headings: Floats | float) -> Places:
    """Give the direction that each heading faces."""
    directions: Places = -1j * np.exp(1j * np.asarray(headings))
    return directions


def heading_of(directions: Places | complex) -> Floats:
    """Invert `ahead`."""
    headings: Floats = np.angle(1j * np.asarray(directions))
    return headings


def bearing(start: complex, end: complex, heading: float) -> float:
    """Measure how far someone at `start` with a heading has to turn to face `end`."""
    return abs(float(np.angle((end - start) / ahead(heading))))


def travelled(places: Places) -> Floats:
    """Measure the distance along a line (points,) from its first point to each."""
    distances: Floats = np.append(0, np.cumsum(np.abs(np.diff(places))))
    return distances


def placed(clip: Clip, frame: int, place: complex, heading: float) -> Clip:
    """Move a clip over the ground, so that at `frame` its hips are over `place` and have that heading."""
    return clip.moved(heading - float(clip.headings[frame]), raised(flat(clip.hips[frame])), raised(place))
