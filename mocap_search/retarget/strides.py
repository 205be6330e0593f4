"""Make a take's travel match its strides, where its root was generated, estimated or scaled apart from its legs."""

import numpy as np

from ..arrays import Bools, Floats, dot, length
from ..motion.resampling import most_nearby
from ..motion.rotations import LEVEL
from .contacts import sole_points
from .easing import blur, fade
from .rigs.proxy import ProxyRig

# In leg lengths and seconds.
_WALKING = 0.3  # the least speed of the hips at which their travel is compared with the strides
_STANDING = 0.6  # the least height of the hips over a foot that carries them
_DOWN = 0.03  # a foot this near its lowest height within _NEARBY is on the ground
_NEARBY = 0.4
_CAPTURE_ERROR = 0.1  # the share of the travel by which the feet of a good capture may seem to slip
_GLIDE = 0.55  # feet that keep this share of the body's speed are skating on purpose
_STEADY = 0.3  # smoothing that keeps a slip that lasts for strides, and drops that of one landing
_CREEP = 0.08  # the speed at which the planted feet of a good capture may seem to slip


def belt_velocity(proxy: ProxyRig, rotations: Floats, positions: Floats, fps: float) -> Floats:
    """Estimate from the feet the velocity (3,) that an in-place take leaves out. Zero for a take that travels."""
    leg = proxy.leg_length
    if len(rotations) < 4 or length(np.ptp(positions[:, 2], axis=0) * LEVEL) > 0.4 * leg:
        return np.zeros(3)
    balls = sole_points(proxy, rotations[:, :2], positions[:, :2])[:, :, 1]
    down = balls[..., 2] < np.quantile(balls[..., 2], 0.05) + 0.03 * leg
    slides = np.diff(balls, axis=0)[down[1:] & down[:-1]] * LEVEL * fps
    if not len(slides):
        return np.zeros(3)
    belt: Floats = np.median(slides, axis=0)
    is_steady = length(belt) > max(0.25 * leg, 2 * float(np.median(length(slides - belt))))
    return -belt if is_steady else np.zeros(3)


def excess_travel(proxy: ProxyRig, rotations: Floats, positions: Floats, fps: float) -> Floats:
    """Estimate the excess travel (frames, 3) of a root that is too fast or slow. Poses are of the `contact_parts`.

    This comes before contacts are looked for, as feet that slip so fast would not count as planted.
    """
    leg, path = proxy.leg_length, (positions[:, 2] - positions[0, 2]) * LEVEL
    heights, slips = _soles(proxy, rotations, positions)
    lowest, steps = -most_nearby(-heights, round(_NEARBY * fps)), np.diff(path, axis=0)
    down = (heights < lowest + _DOWN * leg) & _is_under_hips(proxy, positions)
    shares = dot(slips, steps[:, None]) / np.maximum(dot(steps, steps), 1e-12)[:, None]
    # A foot also swings close to the ground, so of two that are down the slower one counts.
    shares = np.where(down[1:] & down[:-1], shares, np.inf).min(axis=1)
    shares = shares[np.isfinite(shares) & (length(steps) * fps > _WALKING * leg)]
    if len(shares) < _NEARBY * fps:
        return np.zeros((len(path), 3))
    low, share, high = np.quantile(shares, [0.25, 0.5, 0.75]).tolist()
    is_steady = min(abs(low), abs(high)) > _CAPTURE_ERROR and low * high > 0 and share < _GLIDE
    excess: Floats = path * share * is_steady
    return excess


def drift(proxy: ProxyRig, rotations: Floats, positions: Floats, planted: Bools, fps: float) -> Floats:
    """Measure how far (frames, 3) the planted feet have slipped over the ground, if they do so stride after stride."""
    standing = planted & _is_under_hips(proxy, positions)
    bearing = standing[1:] & standing[:-1]
    counts, frames = bearing.sum(axis=1), len(planted)
    if not counts.any():
        return np.zeros((frames, 3))
    slips = (_soles(proxy, rotations, positions)[1] * bearing[..., None]).sum(axis=1) / np.maximum(counts, 1)[:, None]
    # Zeros at both ends, which `blur` keeps, so that one frame's error does not count for many.
    margin = round(3 * _STEADY * fps)
    sums = blur(np.pad(np.column_stack([slips, counts > 0]), ((margin, margin), (0, 0))), _STEADY * fps)
    sums = sums[margin : margin + frames - 1]
    steady = sums[:, :3] / np.maximum(sums[:, 3:], 0.2)
    speeds: Floats = length(steady) * fps / (_CREEP * proxy.leg_length)
    steady *= 1 - fade(speeds - 1)[:, None]
    return np.vstack([np.zeros(3), np.cumsum(steady, axis=0)])


def _is_under_hips(proxy: ProxyRig, positions: Floats) -> Bools:
    """(frames, side). The feet of someone who lies or sits on the floor say nothing of the body's travel."""
    return positions[:, 2:, 2] - positions[:, :2, 2] > _STANDING * proxy.leg_length


def _soles(proxy: ProxyRig, rotations: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """Each sole's height (frames, side), and the step over the ground of its lower end (frames - 1, side, 3)."""
    points = sole_points(proxy, rotations[:, :2], positions[:, :2])
    heights, steps = points[..., 2], np.diff(points, axis=0) * LEVEL
    on_heel = (heights[1:] + heights[:-1]).argmin(axis=-1) == 0
    return heights.min(axis=-1), np.where(on_heel[..., None], steps[:, :, 0], steps[:, :, 1])
