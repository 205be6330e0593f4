"""Travel for takes that move in place: on a treadmill, or as a game's cycles do."""

import numpy as np

from ..arrays import Floats, length
from ..motion import resampling
from .body import JOINT, RATE
from .ground import CLEARANCE, FEET

_ROOM = 1.0  # how far the hips may roam in a take that stays in place
_LOWEST_HIPS = 0.35
_CONTACT = 0.04  # above the floor
_WINDOW = 10  # frames each way: about one stride in all
_SLOWEST = (0.18, 0.3)  # a second: from here on a belt is believed a little, and then fully
_STEADY = (0.6, 0.8)  # the share of the feet's sliding that goes one way


def with_travel(positions: Floats) -> Floats:
    """A Body's positions, carried along so that planted feet stay put, if they slide as on a belt."""
    hips = positions[:, JOINT["hips"]]
    if len(positions) < 6 or np.ptp(hips[:, :2], axis=0).min() > _ROOM:
        return positions
    belt = _belt_velocity(positions)
    # Sliding feet under a body that really travels are skating, or a poor retarget.
    roamed = length(hips[:, :2] - hips[:, :2].mean(axis=0)).max() * 2
    carried = length(belt).sum() / RATE
    if roamed > _ROOM or carried < max(2 * roamed, 0.15):
        return positions
    moved = positions.copy()
    moved[1:, :, :2] -= np.cumsum(belt, axis=0)[:, None] / RATE
    return moved


def _belt_velocity(positions: Floats) -> Floats:
    """(frames - 1, 2): how the ground moves between frames; zero where it does not."""
    feet = positions[:, FEET]
    heights = feet[..., 2] - CLEARANCE[FEET]
    heights = (heights[1:] + heights[:-1]) / 2
    velocities = np.diff(feet[..., :2], axis=0) * RATE
    lowest = heights.min(axis=1)
    level = np.lib.stride_tricks.sliding_window_view(np.pad(lowest, _WINDOW, mode="edge"), 2 * _WINDOW + 1).min(axis=1)
    weights = (
        np.exp(-(((heights - lowest[:, None]) / 0.015) ** 2)) * np.exp(-(((lowest - level) / _CONTACT) ** 2))[:, None]
    )
    is_up = (positions[1:, JOINT["hips"], 2] - lowest > _LOWEST_HIPS) & (level < 0.25)
    weights = weights * is_up[:, None]

    def average(values: Floats, weights: Floats) -> Floats:
        sums = np.concatenate([np.einsum("fc,fcv->fv", weights, values), weights.sum(axis=1, keepdims=True)], axis=1)
        sums = resampling.smooth(np.pad(sums, ((1, 1), (0, 0))), _WINDOW)[1:-1]
        return sums[:, :-1] / np.maximum(sums[:, -1:], 1e-6)

    # A foot that skims the floor on its way forward is far from the rest, and counts for less each round.
    belt = average(velocities, weights)
    steadiness = length(belt) / np.maximum(average(length(velocities)[..., None], weights)[:, 0], 1e-6)
    for _ in range(3):
        belt = average(velocities, weights / (0.1 + length(velocities - belt[:, None])))
    trust = np.interp(length(belt), _SLOWEST, (0, 1)) * np.interp(steadiness, _STEADY, (0, 1))
    trusted: Floats = belt * trust[:, None]
    return trusted
