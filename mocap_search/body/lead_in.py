"""The reference pose that many exporters put before the motion."""

import math

import numpy as np

from ..arrays import dot, length, unit
from ..motion import Take, quaternions
from .figure import Figure

_LONGEST = 0.1  # seconds: the pose may be repeated, or smeared over several frames by resampling
_LEAST_JUMP = 0.04  # leg lengths
_LEAP = 0.5  # no body changes this much in a frame
_ABRUPT = 2.0  # times the usual step after it


def _longest(fps: float) -> int:
    return max(math.ceil(_LONGEST * fps - 0.5), 1)


def opening_frames(fps: float) -> int:
    """How many first frames `lead_in_frames` looks at."""
    return 2 * _longest(fps) + 3


def lead_in_frames(take: Take, figure: Figure, opening: Figure) -> int:
    """How many first frames hold a T-pose or the rest pose, or are on their way from it to the real first pose.

    `opening` is the figure's first frame.
    """
    if take.frames < 2 or not (_has_arms_out(opening) or _starts_at_rest(take, figure)):
        return 0
    moves = np.diff(figure.limbs[: opening_frames(take.fps)], axis=0) / figure.leg_length
    if length(moves - moves.mean(axis=(1, 2), keepdims=True)).max() < 1e-4:
        return 0  # One pose, carried along.
    if len(moves) == 1:
        return int(length(moves).mean() > 3 * _LEAST_JUMP * max(1.0, 24 / take.fps))
    split = min(_longest(take.fps), len(moves) - 1)
    # Without the body's travel, which in a sprint is as large as the jump.
    steps = length(moves - moves[split:].mean(axis=(0, 1, 2))).mean(axis=(1, 2))
    early, usual = steps[:split], np.median(steps[split:])
    abrupt = early > max(_ABRUPT * usual, 0.12 * early.max())
    abrupt[0] |= early[0] > _LEAP * max(1.0, 24 / take.fps)
    return int(np.flatnonzero(abrupt)[-1]) + 1 if early[abrupt].sum() > _LEAST_JUMP else 0


def _has_arms_out(first: Figure) -> bool:
    arms = unit(first.segments[0, :, :2])
    return first.stands() and np.abs(dot(arms, first.left[0])).min() > 0.3 and dot(arms[:, 0], arms[:, 1]).min() > 0.75


def _starts_at_rest(take: Take, figure: Figure) -> bool:
    bones = [bone for role, bone in figure.bone_map.bones.items() if role != "hips"]
    turns = quaternions.multiply(quaternions.inverse(take.skeleton.rest_rotations[bones]), take.rotations[0, bones])
    return bool(quaternions.angle(turns).max() < 0.02)
