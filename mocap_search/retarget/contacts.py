"""Find when each foot bears weight, and how high the ground is under it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, ParallelArrays, length
from ..motion import quaternions, resampling
from ..motion.gaps import neighbours, spans
from ..motion.rotations import LEVEL, tilt
from .rigs.proxy import ProxyRig

# In leg lengths and seconds.
_STILL = 0.4  # the speed under which a sole counts as planted, plus a share of the body's own speed
_CREEP = 0.14  # the steady speed at which a foot is being moved after all, however slowly
_SHUFFLE = 0.12  # if that takes it this far
_UNEVEN = 0.07  # contacts this near the floor are on it: the rest is the capture's error
_SHORTEST_STEP_UP = 0.2


@dataclass(frozen=True, eq=False)
class Contacts(ParallelArrays):
    """Hold the contacts of feet and hands, as arrays (frames, side)."""

    planted: Bools
    flat: Bools
    """Heel and ball are both down."""
    levels: Floats
    """The ground's height; between two contacts, the lower one's."""
    wrists: Floats
    """The height above that ground of a hand that rests on something; NaN for a free hand."""

    @staticmethod
    def of_feet(down: Bools, level: float = 0.0) -> "Contacts":
        """Make the contacts of feet that are flat on one floor where they are `down`, and of free hands."""
        return Contacts(down, down, np.full(down.shape, level), np.full(down.shape, np.nan))

    def raised(self, height: Floats | float) -> "Contacts":
        return replace(self, levels=self.levels + height)


def sole_points(proxy: ProxyRig, rotations: Floats, ankles: Floats) -> Floats:
    """Locate the heel and ball (frames, side, 2, 3) from the feet's world poses. Z is the sole's height there."""
    points = ankles[..., None, :] + quaternions.rotate(rotations[..., None, :], proxy.soles)
    points[..., 2] -= proxy.soles[..., 2] + proxy.ankle_height
    return points


def find_contacts(
    proxy: ProxyRig, rotations: Floats, positions: Floats, fps: float, floor: float | None = None
) -> tuple[Contacts, float]:
    """Find the feet's contacts in world poses (frames, 3, ...) of the proxy's `contact_parts`.

    Also returns the floor's height: that of the lowest contacts if they are near `floor`, else `floor` itself.
    """
    leg, frames = proxy.leg_length, len(rotations)
    feet, hips = rotations[:, :2], positions[:, 2]
    points = sole_points(proxy, feet, positions[:, :2]) / leg
    heights = points[..., 2].min(axis=-1)
    lowest = float(heights.min()) if floor is None else floor / leg
    moves = np.diff(np.concatenate([points, positions[:, :2, None] / leg], axis=2), axis=0) * fps
    limit = _STILL + 0.2 * length(np.diff(hips, axis=0) * LEVEL) * fps / leg
    is_down = points[..., [0, 1, 0], 2] < heights[..., None] + 0.02  # the ankle counts when the heel does
    speeds = np.where(is_down[1:] | is_down[:-1], length(moves), np.inf) / limit[:, None, None]

    planted, levels = np.zeros((frames, 2), bool), np.zeros((frames, 2))
    for side in range(2):
        bearing = moves[np.arange(len(moves)), side, speeds[:, side].argmin(axis=-1)]
        for steps in _still_spans(speeds[:, side].min(axis=-1), bearing, fps):
            span = slice(steps.start, steps.stop + 1)
            level = float(np.median(heights[span, side]))
            could_be_a_step = (
                steps.stop - steps.start >= _SHORTEST_STEP_UP * fps or span.start == 0 or span.stop == frames
            ) and bool(((tilt(feet[span, side]) < 0.6) & (hips[span, 2] / leg > level + 0.3)).any())
            if level < lowest + 2 * _UNEVEN or could_be_a_step:
                planted[span, side] = True
        for span in spans(planted[:, side]):
            levels[span, side] = np.median(heights[span, side])
    if planted.any() and (least := levels[planted].min()) < lowest + 2 * _UNEVEN:
        lowest = float(np.median(levels[planted & (levels < least + _UNEVEN)]))
    levels[levels < lowest + _UNEVEN] = lowest
    for level in np.unique(levels[levels > lowest]):
        if (levels == level).any():  # Feet on one step are at one height.
            same = (levels >= level) & (levels < level + _UNEVEN)
            levels[same] = np.median(levels[same])
    for side in range(2):
        before, after = neighbours(planted[:, side])
        known = np.append(levels[:, side], np.inf)
        nearest = np.minimum(known[before], known[after])
        # A foot may come from, or go to, somewhere lower than any contact that we see.
        swinging = np.clip(heights[:, side], lowest, np.maximum(nearest, lowest))
        levels[:, side] = np.where(planted[:, side], nearest, swinging)
        levels[np.isinf(nearest), side] = lowest
    slope = np.abs(np.diff(points[..., 2], axis=-1)[..., 0]) * leg / np.abs(proxy.soles[:, 1, 1])
    flat = planted & (slope < np.radians(5)) & (tilt(feet) < np.radians(20))
    return Contacts(planted, flat, levels * leg, np.full((frames, 2), np.nan)), lowest * leg


def _still_spans(speeds: Floats, velocities: Floats, fps: float) -> list[slice]:
    """Find the runs of steps between frames in which a foot is still. `speeds` are relative to the speed limit."""
    still = speeds < 1
    for gap in spans(~still):
        if gap.start > 0 and gap.stop < len(still) and speeds[gap].sum() < 0.1 * fps:
            still[gap] = True
    for span in spans(still):
        if span.stop - span.start > 1.2 * fps:
            drift = resampling.smooth(np.pad(velocities[span], ((1, 1), (0, 0))), round(0.3 * fps))[1:-1]
            for move in spans(length(drift) > _CREEP):
                still[span][move] = length(velocities[span][move].sum(axis=0)) < _SHUFFLE * fps
    return [span for span in spans(still) if speeds[span].min() < 0.7]
