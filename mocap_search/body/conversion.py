"""From a take on any rig to a Body."""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, unit
from ..motion import Take, resampling
from .body import RATE, Body
from .mapping import map_bones
from .stance import stand
from .travel import with_travel

BODY_VERSION = 4
"""Raised whenever the same take would give another Body, so that sidecars read their sources again."""


def to_body(take: Take, *, overrides: Mapping[str, str] | None = None) -> Body:
    """The take on the standard humanoid. `overrides` corrects bone roles, as in `map_bones`."""
    stance, positions, facings = stand(take, map_bones(take.skeleton, take=take, overrides=overrides))
    seconds = _frame_times(stance.first_frame / take.fps, take.duration)
    frames = seconds * take.fps - stance.first_frame
    positions, facings = (_resampled(values, frames, take.fps) for values in (positions, facings))
    return Body(with_travel(positions).astype(np.float32), unit(facings).astype(np.float32), float(seconds[0]))


def _frame_times(start: float, end: float) -> Floats:
    """The multiples of a Body's frame time from `start` to `end`, or `start` alone if there is none."""
    first = math.ceil(start * RATE - 0.02) / RATE
    return resampling.times(first, end, RATE) if first <= end + 0.02 / RATE else np.array([start])


def _resampled(values: Floats, frames: Floats, fps: float) -> Floats:
    """`values` at `frames`, averaged over a Body's frame first, so that jitter does not alias into motion."""
    radius = min(round((fps / RATE - 1) / 2), len(values) - 1)
    if radius > 0:
        # Continuing each end in a straight line keeps the end frames where they are.
        before, after = 2 * values[0] - values[radius:0:-1], 2 * values[-1] - values[-2 : -radius - 2 : -1]
        values = resampling.smooth(np.concatenate([before, values, after]), radius)[radius:-radius]
    return resampling.interpolate(values, frames)
