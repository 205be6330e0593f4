"""What drawn boxes and paths are compared with: the body's bounding box, and its path over the ground."""

import numpy as np

from ..arrays import Floats, length
from ..body.body import RATE, Body, timeline_of
from ..motion.resampling import interpolate, smooth
from .descriptor import heading, turned

OUTLINE_STEP = 3
"""Body frames to a row of an outline."""
OUTLINE_UNIT = 0.025
TRAIL_SPACING = 0.125
"""Metres between the points of a trail."""
_SLOWEST = 0.15
"""Metres a second. Less is swaying on the spot."""


def outline(body: Body) -> Floats:
    """Measure (rows, 6) in `OUTLINE_UNIT`s: width, depth, height, clearance, and slack from the front and the side.

    The slack is how far the bounding box's corners are from the nearest joint.
    """
    timeline = timeline_of(body)
    frames = timeline.every(OUTLINE_STEP)
    joints = body.positions.T.take(frames, axis=-1).T
    pose = turned(joints - joints[:, :1], timeline.smooth(heading(body), 1)[frames]).T
    ends = np.array([pose.min(axis=1), pose.max(axis=1)])
    squares = (pose - ends[:, :, None]) ** 2
    slacks = np.sqrt((squares[:, None, :2] + squares[:, 2:]).min(axis=3).mean(axis=(0, 1)))
    clearance = joints[..., 2].min(axis=1)
    stored: Floats = np.rint(np.vstack([ends[1] - ends[0], clearance, slacks]).T / OUTLINE_UNIT).clip(0, 127)
    return stored


def trail(body: Body) -> Floats:
    """List the hips' x and y, and the frame, at every `TRAIL_SPACING` metres of their way, as (points, 3)."""
    floor = smooth(smooth(body["hips"][:, :2].astype(np.float64), RATE // 6), RATE // 6)
    steps = np.append(0, length(floor[1:] - floor[:-1]))
    along = np.cumsum(steps * (steps > _SLOWEST / RATE))
    frames = np.searchsorted(along, np.arange(1e-6, along[-1], TRAIL_SPACING))
    # Between frames, or a run's points would be unevenly spaced.
    exact = frames - (along[frames] - np.arange(len(frames)) * TRAIL_SPACING) / np.maximum(steps[frames], 1e-9)
    return np.column_stack([interpolate(floor, exact), np.clip(exact.round(), 0, body.frames - 1)])
