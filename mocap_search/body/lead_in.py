"""The reference pose that many exporters put before the motion."""

import math

import numpy as np

from ..arrays import dot, length, unit
from ..motion import Take, quaternions
from .figure import Figure

_LONGEST = 0.1  # seconds: the pose may be repeated, or smeared over several frames by resampling
_LEAST_JUMP = 0.04  # leg lengths
_ABRUPT = 2.0  # times the fastest step after it


def lead_in_frames(take: Take, figure: Figure) -> int:
    """How many first frames hold a T-pose or the rest pose, or are on their way from it to the real first pose."""
    if take.frames < 2 or not (_starts_with_arms_out(figure) or _starts_at_rest(take, figure)):
        return 0
    longest = max(math.ceil(_LONGEST * take.fps - 0.5), 1)
    steps = length(np.diff(figure.limbs[: 2 * longest + 2], axis=0)).mean(axis=(1, 2)) / figure.leg_length
    if len(steps) == 1:
        return int(steps[0] > 3 * _LEAST_JUMP * max(1.0, 24 / take.fps))
    split = min(longest, len(steps) - 1)
    early, usual = steps[:split], steps[split:].max()
    abrupt = early > max(_ABRUPT * usual, 0.2 * early.max())
    return int(np.flatnonzero(abrupt)[-1]) + 1 if early[abrupt].sum() > _LEAST_JUMP else 0


def _starts_with_arms_out(figure: Figure) -> bool:
    first = figure[:1]
    return first.stands() and bool(np.abs(dot(unit(first.segments[0, :, :2]), first.left[0])).min() > 0.3)


def _starts_at_rest(take: Take, figure: Figure) -> bool:
    bones = [bone for role, bone in figure.bone_map.bones.items() if role != "hips"]
    turns = quaternions.multiply(quaternions.inverse(take.skeleton.rest_rotations[bones]), take.rotations[0, bones])
    return bool(quaternions.angle(turns).max() < 0.02)
