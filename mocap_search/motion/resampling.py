"""Interpolate, smooth and differentiate signals whose first axis is time."""

import numpy as np

from ..arrays import Floats, Ints
from . import quaternions

_ON_A_FRAME = 1e-9
"""A fractional frame this close to a whole one differs only by rounding."""


def times(start: float, end: float, rate: float) -> Floats:
    """List the times from `start` to `end` seconds, both included, at `rate` samples a second."""
    # The slack keeps a last frame that rounding put just past the end.
    return start + np.arange(int((end - start) * rate + 0.02) + 1) / rate


def _neighbours(count: int, frames: Floats) -> tuple[Ints, Ints, Floats]:
    frames = np.minimum(np.maximum(frames, 0), count - 1)
    before = (frames + _ON_A_FRAME).astype(np.intp)
    return before, np.minimum(before + 1, count - 1), frames - before


def interpolate(values: Floats, frames: Floats) -> Floats:
    """Interpolate `values` (frames, ...) linearly at fractional `frames`. Past an end, its value is held."""
    before, after, share = _neighbours(len(values), frames)
    mixed: Floats = values[before]
    if share.max(initial=0) > _ON_A_FRAME:
        mixed = mixed + share.astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1)) * (values[after] - mixed)
    return mixed


def interpolate_rotations(rotations: Floats, frames: Floats) -> Floats:
    """Interpolate quaternions (frames, ..., 4) at fractional `frames`. Past an end, its value is held."""
    before, after, share = _neighbours(len(rotations), frames)
    return quaternions.slerp(rotations[before], rotations[after], share.reshape(-1, *[1] * (rotations.ndim - 2)))


def smooth(values: Floats, radius: int) -> Floats:
    """Take the moving average over `radius` frames each way. Past an end, its value is held."""
    if radius < 1:
        return values
    padded = np.concatenate([values[:1]] * (radius + 1) + [values] + [values[-1:]] * radius)
    width = 2 * radius + 1
    if radius > 2:
        running = np.cumsum(padded, axis=0, dtype=np.float64)
        sums = running[width:] - running[:-width]
    else:
        sums = padded[width:].astype(np.float64)
        for first in range(1, width):
            sums += padded[first : first + len(values)]
    return (sums / width).astype(values.dtype)


def most_nearby(values: Floats, radius: int) -> Floats:
    """Take the maximum within `radius` frames of each frame."""
    most: Floats = np.concatenate([values[:1]] * radius + [values] + [values[-1:]] * radius)
    covered = 1
    while step := min(covered, 2 * radius + 1 - covered):
        most, covered = np.maximum(most[step:], most[:-step]), covered + step
    return most


def rate_of_change(values: Floats, rate: float) -> Floats:
    """Differentiate by central differences, at `rate` frames a second. A single frame gives zero."""
    if len(values) < 2:
        return np.zeros_like(values)
    change = np.empty_like(values, np.result_type(values, np.float32))
    np.subtract(values[2:], values[:-2], out=change[1:-1])
    change[1:-1] *= rate / 2
    change[0], change[-1] = (values[1] - values[0]) * rate, (values[-1] - values[-2]) * rate
    return change
