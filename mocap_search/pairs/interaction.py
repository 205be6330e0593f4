"""Judge from two performers' motion whether they can have been in one place at one time. Units are a Body's."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, dot, length, unit
from ..body.body import JOINT, RATE
from ..motion.resampling import smooth

_TRUNK = [JOINT[joint] for joint in ("hips", "chest", "head")]
_HANDS, _LEFT, _RIGHT = (
    [JOINT[joint] for joint in joints.split()]
    for joints in ("wrist.L wrist.R fingertip.L fingertip.R", "shoulder.L hip.L", "shoulder.R hip.R")
)
_INSIDE = 0.12  # between two trunks' axes: nearer than in any embrace
_CLEAR = 0.4  # and further than two takes of one walk usually are
_NEAR, _IN_SIGHT = 2.5, 12.0
_TOUCH = 0.15
_COPY = 0.9  # the correlation of two takes' changes of speed
_BY_CHANCE = 0.3
"""The share of unrelated takes from one studio that are near each other and do not collide."""


@dataclass(frozen=True)
class Interaction:
    """What two performers' motion says about their being a pair."""

    chance: float
    """The share of unrelated takes that attend to each other this much; infinite if the motion speaks against it."""
    distance: float
    """The median distance between their trunks."""


def interaction(one: Floats, other: Floats) -> Interaction | None:
    """Judge the joints (frames, joints, 3) of two Bodies in one space. None means that they cannot be a pair.

    That is so for copies of one motion, and for bodies that pass through each other or stay far apart.
    """
    if len(one) < RATE // 2 or _are_copies(one, other):
        return None
    gaps = length(one[:, _TRUNK, None] - other[:, None, _TRUNK]).min(axis=(1, 2))
    between = (other - one)[:, JOINT["hips"], :2]
    if length(other[0, JOINT["hips"]] - one[0, JOINT["hips"]]) < _INSIDE or (gaps < _INSIDE).mean() > 0.1:
        return None
    # Clips that were each made at the origin start in one spot, even if one of them stands and the other lies.
    if length(between[0]) < _CLEAR and length(one[0, JOINT["hips"], :2]) < _CLEAR:
        return Interaction(math.inf, float(np.median(gaps)))
    facing = (dot(_forward(one), unit(between)) > 0.7) & (dot(_forward(other), unit(between)) < -0.7)
    if gaps.min() > _NEAR and facing.mean() < 0.3:
        return Interaction(1.0, float(np.median(gaps))) if gaps.min() < _IN_SIGHT else None
    ours, theirs = (smooth(np.gradient(each[:, JOINT["hips"], :2], axis=0), 3) * RATE for each in (one, other))
    speed = np.minimum(length(ours), length(theirs))
    abreast = (speed > 0.3) & (length(ours - theirs) < 0.35 * speed) & (gaps < _NEAR)
    touching = length(one[:, _HANDS, None] - other[:, None, _HANDS]).min(axis=(1, 2)) < _TOUCH
    engaged = (facing | abreast | touching) & (gaps > _CLEAR) | facing & touching
    # Attention counts for more the longer it lasts, and for nothing between bodies that collide.
    evidence = engaged.mean() * (3 + np.log1p(engaged.sum() / RATE)) + (gaps.min() > _CLEAR)
    return Interaction(_BY_CHANCE * float(np.exp(-evidence * (gaps.min() > _INSIDE))), float(np.median(gaps)))


def _forward(joints: Floats) -> Floats:
    left = (joints[:, _LEFT, :2] - joints[:, _RIGHT, :2]).sum(axis=1)
    return unit(left[:, ::-1] * np.array([1, -1]))


def _are_copies(one: Floats, other: Floats) -> bool:
    """Whether the limbs speed up and slow down in the very same frames, as no two performers' do.

    That also finds a mirrored copy, and one on another character. Two bodies that never move count as copies.
    """
    speeds = (length(np.diff(each - each[:, :1], axis=0)).mean(axis=1) for each in (one, other))
    # Clipped, since a glitch of the capture system is in the same frame of both performers.
    first, second = (np.clip(each, *np.quantile(each, (0.1, 0.9))) for each in map(np.diff, speeds))
    return bool(first @ second >= _COPY * length(first) * length(second))
