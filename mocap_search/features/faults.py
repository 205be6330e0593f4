"""Detecting faults of the capture, frame by frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, length
from ..body.body import JOINTS, RATE, Body

_POP = 0.1
"""Metres off the curve through a joint's four neighbouring frames. Real kicks and landings stay under it."""
_STEADY_JOINTS = [index for index, name in enumerate(JOINTS) if not name.startswith(("toe", "fingertip"))]
_GROUNDED = 0.1
_SLIDE_SPEED = 0.35
_SLIDE_FRAMES = RATE // 4
"""The shortest slide. A runner's foot skims the floor for less than this."""


def pops(body: Body) -> Bools:
    """Flag the frames (frames,) in which a joint jumps off its path."""
    found = np.zeros(body.frames, bool)
    if body.frames > 4:
        joints = body.positions[:, _STEADY_JOINTS]
        expected = (4 * (joints[1:-3] + joints[3:-1]) - joints[:-4] - joints[4:]) / 6
        found[2:-2] = length(joints[2:-2] - expected).max(axis=1) > _POP
    return found


def slides(body: Body) -> Bools:
    """Flag the frames (frames,) in which the body is on the floor and every joint that touches it is moving."""
    if body.frames <= _SLIDE_FRAMES:
        return np.zeros(body.frames, bool)
    heights = body.positions[1:, :, 2]
    lowest = heights.min(axis=1)
    speeds = length(np.diff(body.positions[..., :2], axis=0)) * RATE
    slowest = np.where(heights < lowest[:, None] + _GROUNDED, speeds, np.inf).min(axis=1)
    lasting = sliding_window_view((slowest > _SLIDE_SPEED) & (lowest < _GROUNDED), _SLIDE_FRAMES).all(axis=1)
    return np.convolve(lasting, np.ones(_SLIDE_FRAMES + 1)) > 0
