"""Add travel to takes that move in place, such as treadmill recordings and game cycles."""

import numpy as np

from ..arrays import Floats, length
from ..motion.resampling import most_nearby
from .body import JOINT, RATE
from .ground import CLEARANCE, FEET

# In a Body's units and frames.
_WINDOW = 12  # each way: about one stride in all
_LOWEST_HIPS = 0.35  # below this, the feet do not carry the body
_LOWEST_NECK = 0.15  # above the hips: swimmers and break dancers sweep the floor too
_CONTACT = 0.035  # above the floor
_SLOWEST = (0.15, 0.28)  # speeds between which a belt's weight rises from 0 to 1
_AGREEMENT = (0.4, 0.55)  # likewise, the share of the contacts that move with it
_SHORTEST = 0.15  # the least travel that is added


def with_travel(positions: Floats) -> Floats:
    """Move a Body's positions (frames, joints, 3) so that its planted feet stay still, if they slide as on a treadmill.

    Otherwise the same array is returned.
    """
    if len(positions) < 6:
        return positions
    # Time is innermost in memory, so that each operation runs along the frames.
    hips, feet = np.asfortranarray(positions[:, JOINT["hips"]]), np.asfortranarray(positions[:, FEET])
    velocities = np.diff(feet[..., :2], axis=0) * RATE
    # Feet that slide under a body that really travels are skating. Feet that never come back have only slipped.
    roamed = length(np.ptp(hips[:, :2], axis=0))
    slipped = length((feet[-1] - feet[0]).mean(axis=0)[:2])
    least = max(4 * float(roamed), 2.5 * float(slipped), _SHORTEST) * RATE
    if length(velocities).max(axis=1).sum() < least:
        return positions
    heights = feet[..., 2] - CLEARANCE[FEET]
    is_upright = positions[1:, JOINT["neck"], 2] - hips[1:, 2] > _LOWEST_NECK
    belt = _belt(velocities, _contacts(heights, velocities, hips[:, 2])) * is_upright[:, None]
    if length(belt).sum() < least:
        return positions
    moved = positions.copy()
    moved[1:, :, :2] -= np.cumsum(belt, axis=0)[:, None] / RATE
    return moved


def _contacts(heights: Floats, velocities: Floats, hips: Floats) -> Floats:
    """Contact weights (frames - 1, points), 0 to 1. A planted ankle or toe is low, level and steady in speed."""
    rise, heights = np.diff(heights, axis=0) * RATE, (heights[1:] + heights[:-1]) / 2
    lowest = heights.min(axis=1)
    floor = -most_nearby(-lowest, _WINDOW)[:, None]
    change = length(np.diff(velocities, axis=0))
    change = np.minimum(np.concatenate([change[:1], change]), np.concatenate([change, change[-1:]]))
    misfit = ((heights - floor) / _CONTACT) ** 2 + (rise / 0.5) ** 2 + (change / (0.1 + 0.15 * length(velocities))) ** 2
    contacts: Floats = (hips[1:, None] - floor > _LOWEST_HIPS) * (floor < 0.25) / (1 + misfit) ** 2
    return contacts


def _belt(velocities: Floats, contacts: Floats) -> Floats:
    """The treadmill belt's velocity (frames - 1, 2); zero where the feet do not agree on one."""
    belt = _average(velocities, contacts)
    for _ in range(3):
        # Towards the median, since a foot that skims the floor on its way forward would cancel the others.
        belt = _average(velocities, contacts / (0.05 + length(velocities - belt[:, None])))
    speed = length(belt)
    agrees = length(velocities - belt[:, None]) < 0.5 * speed[:, None]
    agreement = _average(agrees[..., None] * 1.0, contacts)[:, 0]
    trust = np.interp(speed, _SLOWEST, (0, 1)) * np.interp(agreement, _AGREEMENT, (0, 1))
    return belt * trust[:, None]


def _average(values: Floats, weights: Floats) -> Floats:
    """The weighted mean of `values` (frames, points, size) over the points and a window inside the take."""
    sums = np.zeros((values.shape[2] + 1, len(values) + 1))
    sums[:-1, 1:], sums[-1, 1:] = np.einsum("pf,vpf->vf", weights.T, values.T), weights.sum(axis=1)
    sums.cumsum(axis=1, out=sums)
    width = min(2 * _WINDOW + 1, len(values))
    totals = sums[:, width:] - sums[:, :-width]
    means: Floats = totals[:-1] / np.maximum(totals[-1], 1e-6)
    return means.take(np.arange(len(values)) - _WINDOW, axis=1, mode="clip").T
