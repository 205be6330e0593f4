"""Reading and smoothing signals whose first axis is time."""

import numpy as np

from ..arrays import Floats, Ints
from . import quaternions


def times(start: float, end: float, rate: float) -> Floats:
    """Seconds from `start`, `rate` a second, up to and including `end`."""
    # The slack keeps a last frame that rounding put just past the end.
    return start + np.arange(int((end - start) * rate + 0.02) + 1) / rate


def _neighbours(count: int, frames: Floats) -> tuple[Ints, Ints, Floats]:
    frames = np.clip(frames, 0, count - 1)
    before = frames.astype(np.intp)
    return before, np.minimum(before + 1, count - 1), frames - before


def interpolate(values: Floats, frames: Floats) -> Floats:
    """`values` at fractional `frames`, linearly, held past either end."""
    before, after, share = _neighbours(len(values), frames)
    share = share.astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1))
    mixed: Floats = values[before] + share * (values[after] - values[before])
    return mixed


def interpolate_rotations(rotations: Floats, frames: Floats) -> Floats:
    """Quaternions at fractional `frames`, held past either end."""
    before, after, share = _neighbours(len(rotations), frames)
    return quaternions.slerp(rotations[before], rotations[after], share.reshape(-1, *[1] * (rotations.ndim - 2)))


def smooth(values: Floats, radius: int) -> Floats:
    """The mean over `radius` frames each way, with the end frames held."""
    if radius < 1:
        return values
    padded = values[np.clip(np.arange(-radius - 1, len(values) + radius), 0, len(values) - 1)]
    sums = np.cumsum(padded, axis=0, dtype=np.float64)
    width = 2 * radius + 1
    return ((sums[width:] - sums[:-width]) / width).astype(values.dtype)


def rate_of_change(values: Floats, rate: float) -> Floats:
    """Change per second by central differences; zero for a single frame."""
    if len(values) < 2:
        return np.zeros_like(values)
    change: Floats = np.gradient(values, axis=0) * rate
    return change
