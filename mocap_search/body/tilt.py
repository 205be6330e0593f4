"""Find the tilt of a take's floor, as in a video estimate that was made in the camera's axes.

Two things show it: the plane that the planted feet lie on, and the line from those feet to the centre of mass, which
is vertical on average. On a real slope or on stairs the plane tilts and the line does not. If the performer leans,
the line tilts and the plane does not. Only when they tilt together is the whole take tilted.
"""

import math

import numpy as np

from ..arrays import Floats, cross, length, unit
from ..motion.rotations import UP
from .body import JOINT, centre_of_mass
from .ground import CLEARANCE, FEET

_SAMPLES = 96
_SHORTEST = 0.95  # seconds: over less than a stride, a body may lean anywhere
_CYCLE = 2.0  # seconds: a shorter take in place is a keyed cycle, whose sliding feet rise as its body leans

# In a Body's units, and radians.
_STRAIGHT_LEG = 0.78  # from the hips to the foot; a sitter's feet do not carry the weight
_CONTACT = 0.04
_LEAN = np.radians(2.5)  # the usual errors: of the line to the centre of mass,
_SOLE = 0.015  # of an ankle's or toe's usual height,
_STEP = 0.004  # and of the floor's height as all the steps together show it
_LEAST_TILT, _ERRORS = np.radians(3.2), 2.4  # a tilt must exceed this angle by this many standard errors
_LEVEL, _NOISE = 0.007, 0.025  # mean distances of the feet from the floor
_STOOP, _POSTURE = np.radians([10, 14])
_AT_ZERO, _SPOT, _SLIDING = 0.12, 0.5, 0.5


def find_tilt(positions: Floats, seconds: Floats) -> Floats | None:
    """Estimate the floor's unit normal (3,). Returns None if the floor is level or the take does not show it.

    `positions` (frames, joints, 3) are a Body's joints at `seconds`, with Z as the nearest axis to up, and at the
    file's own heights.
    """
    if seconds[-1] - seconds[0] < _SHORTEST:
        return None
    frames = np.arange(0, len(positions) - 1, -(-len(positions) // _SAMPLES))
    poses = positions[frames]
    feet = poses[:, FEET].astype(float)
    speeds = length(positions[frames[:, None] + 1, FEET] - feet) / (seconds[frames + 1] - seconds[frames])[:, None]
    lines = centre_of_mass(poses)[:, None] - feet
    middles = unit(lines.sum(axis=1))
    stands = (middles[:, 2] > 0.5) & (length(poses[:, JOINT["hips"], None] - feet).max(axis=1) > _STRAIGHT_LEG)
    if stands.sum() < max(6, 0.2 * len(frames)):
        return None
    feet, speeds, lines = feet[stands], speeds[stands], lines[stands]
    weights = _bearing(feet @ unit(middles[stands].sum(axis=0)) - CLEARANCE[FEET], speeds)
    line = unit(weights.ravel() @ lines.reshape(-1, 3))
    before = _unevenness(feet, weights, UP)
    if _angle(line, UP) < _LEAST_TILT / 2 or before < _LEVEL:
        return None
    is_cycle = seconds[-1] - seconds[0] < _CYCLE and length(np.ptp(poses[:, JOINT["hips"], :2], axis=0)) < _SPOT
    if is_cycle and np.vdot(weights, speeds) > _SLIDING:
        return None
    normal, is_clear = _plane(feet, weights, line)
    trunk = unit((poses[stands, JOINT["neck"]] - poses[stands, JOINT["hips"]]).sum(axis=0))
    # A floor at zero suggests a studio, not a video. There, a small tilt with no travel is more likely posture.
    at_zero = abs(np.vdot(weights, feet[..., 2] - CLEARANCE[FEET])) < _AT_ZERO
    is_doubtful = at_zero and length(np.ptp(feet.mean(axis=1), axis=0)) < _SPOT and _angle(normal, UP) < _POSTURE
    stoop = _angle(trunk, UP)
    share, most_stoop = (0.55, min(stoop, 2 * _STOOP)) if is_doubtful else (0.75, stoop + _STOOP)
    feet_agree = _unevenness(feet, weights, normal) < min(share * before, _NOISE + 0.25 * before)
    body_agrees = _angle(line, normal) < 0.75 * _angle(line, UP) and _angle(trunk, normal) < most_stoop
    return normal if is_clear and feet_agree and body_agrees else None


def _angle(a: Floats, b: Floats) -> float:
    return math.acos(min(float(a @ b), 1.0))


def _bearing(heights: Floats, speeds: Floats) -> Floats:
    """Weights (frames, points) that sum to 1. An ankle or toe bears weight when it is the lowest, and slow."""
    above = heights - heights.min(axis=1, keepdims=True)
    usual = np.sort(speeds.min(axis=1))[len(speeds) // 3]
    weights: Floats = (1 + (above / _CONTACT) ** 2 + (speeds / (0.3 + 2 * usual)) ** 2) ** -2
    weights /= weights.sum()
    return weights


def _plane(feet: Floats, weights: Floats, line: Floats) -> tuple[Floats, bool]:
    """The normal of the plane through the bearing feet, and whether its tilt is clearly more than its error.

    It is found by reweighted least squares with `line` as the prior, so `line` settles what the feet leave open,
    such as the roll of a straight walk.
    """
    across = unit(np.array([line[2], 0, -line[0]]))
    axes = np.array([across, cross(line, across), line])
    points = (feet - feet[0, 0]) @ axes.T
    heights = (points[..., 2] - CLEARANCE[FEET]).ravel()
    # The unknowns: two slopes, the floor's height, and how far each ankle and toe is off its usual height.
    terms = np.ones((*weights.shape, 7))
    terms[..., :2], terms[..., 3:] = points[..., :2], np.eye(4)
    terms, trust = terms.reshape(-1, 7), weights.ravel()
    prior = np.diag(np.array([_LEAN, _LEAN, np.inf, *[_SOLE] * 4]) ** -2.0)
    for reach in (0.06, 0.03, 0.02):
        weighted = terms.T * (trust / trust.sum() / _STEP**2)
        fit = np.linalg.solve(weighted @ terms + prior, weighted @ heights)
        normal = unit(np.array([-fit[0], -fit[1], 1]) @ axes)
        if _angle(normal, UP) < _LEAST_TILT / 2:
            return normal, False
        trust = weights.ravel() / (1 + ((heights - terms @ fit) / reach) ** 2) ** 2
    variances, directions = np.linalg.eigh(np.linalg.inv(weighted @ terms + prior)[:2, :2])
    tilts = axes[:2] @ (normal - UP) @ directions
    return normal, bool(length(tilts / (_LEAST_TILT + _ERRORS * np.sqrt(variances))) > 1)


def _unevenness(feet: Floats, weights: Floats, normal: Floats) -> float:
    """The mean distance of the bearing feet from a floor with this normal."""
    heights = feet @ normal - CLEARANCE[FEET]
    return float(np.vdot(weights, np.abs(heights - np.vdot(weights, heights))))
