"""Detecting faults of the capture, frame by frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints, dot, length
from ..body import BoneMap
from ..body.body import JOINTS, RATE, Body
from ..motion import Take

_POP = 0.1
"""Metres off the curve through a joint's four neighbouring frames. Real kicks and landings stay under it."""
_POP_IN_STEPS = 0.6
"""A fast joint must also be off by this share of its usual move in a frame, as a whipping arm is not."""
_SNAP, _SHIFT, _SUDDEN = np.radians(25), 0.15, 5
"""A pop in a source: a bone's turn or the hips' move (in legs) in one frame, and how many times the usual it is."""
_LIMBS = ("upper_arm", "forearm", "thigh", "shin")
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
        off = length(joints[2:-2] - expected)
        frames, which = np.nonzero(off > _POP)
        usual = _usual(length(np.diff(joints, axis=0)), frames + 2, which)
        found[2 + frames[off[frames, which] > _POP_IN_STEPS * usual]] = True
    return found


def _usual(steps: Floats, frames: Ints, columns: Ints) -> Floats:
    """The median of `steps` (frames - 1, columns) over three frames each way, at pairs of a frame and a column."""
    around = np.clip(frames[:, None] + np.arange(-3, 4), 0, len(steps) - 1)
    usual: Floats = np.sort(steps[around, columns[:, None]], axis=1)[:, 3]
    return usual


def source_pops(take: Take, bone_map: BoneMap) -> Floats:
    """Find the seconds at which a bone of a take snaps. A Body averages away a pop shorter than its frames."""
    if take.fps <= RATE or take.frames < 8:
        return np.zeros(0)
    roles, rest = bone_map.bones, take.skeleton.rest[1]
    bones = [roles[role] for role in ("hips", *(f"{limb}.{side}" for limb in _LIMBS for side in "LR")) if role in roles]
    turns, hips = take.rotations[:, bones], take.translations[:, roles["hips"]]
    steps = [2 * np.arccos(np.minimum(np.abs(dot(turns[1:], turns[:-1])), 1)) / _SNAP]
    if {"thigh.L", "foot.L"} <= roles.keys() and (leg := length(rest[roles["thigh.L"]] - rest[roles["foot.L"]])) > 0:
        steps.append(length(np.diff(hips, axis=0))[:, None] / (_SHIFT * leg))
    every = np.hstack(steps)
    frames, which = np.nonzero(every > 1)
    usual = _usual(every, frames, which)
    # Held poses, as in a stepped blocking pass, change all at once on purpose.
    is_pop = (every[frames, which] > _SUDDEN * usual) & (every[np.maximum(frames - 2, 0)].max(axis=1) > 1e-2)
    seconds: Floats = (np.unique(frames[is_pop]) + 1) / take.fps
    return seconds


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
