"""Which way is up, and where the floor is. Positions are a Body's joints in a Body's units."""

import numpy as np

from ..arrays import Floats, unit
from .body import JOINT, JOINTS

FEET = [JOINT[f"{joint}.{side}"] for side in "LR" for joint in ("ankle", "toe")]
CLEARANCE = np.full(len(JOINTS), 0.05)
"""How high each joint is when the flesh around it touches the floor."""
CLEARANCE[FEET] = 0.08, 0.02, 0.08, 0.02

_AXES = np.concatenate([np.eye(3), -np.eye(3)])
_SAMPLES = 48
_WEIGHTS = {
    "claimed": 1.25,
    "head over feet": 0.85,
    "flat foot": 0.2,
    "stands": 1.1,
    "seated or lying": 0.75,
    "level": 1.25,
    "floor at zero": 1.1,
}
_HIPS, _NECK = JOINT["hips"], JOINT["neck"]


def find_up(positions: Floats, claims: list[Floats]) -> Floats:
    """The axis that best explains the motion, among the six. `claims` are what the file and its rest pose suggest.

    No one sign is enough: a take may lie down, climb or stand on its hands throughout, and files misstate their axes.
    """
    signs = _signs(positions[:: -(-len(positions) // _SAMPLES)], claims)
    up: Floats = _AXES[np.argmax(sum(_WEIGHTS[name] * sign for name, sign in signs.items()))]
    return up


def _signs(positions: Floats, claims: list[Floats]) -> dict[str, Floats]:
    """For each axis, from about -1 to 1."""
    heights = positions @ _AXES.T
    clear = heights - CLEARANCE[:, None]
    lowest = clear.min(axis=1)
    above = clear - lowest[:, None]
    ankles, toes = above[:, FEET[::2]], above[:, FEET[1::2]]
    upright = unit(positions[:, _NECK] - positions[:, FEET].mean(axis=1)) @ _AXES.T
    is_flat = (np.maximum(ankles, toes) < 0.045).any(axis=1)
    floor = np.sort(lowest, axis=0)[len(lowest) // 10]
    return {
        "claimed": (np.reshape(claims, (-1, 3)) @ _AXES.T > 0.8).sum(axis=0) ** 0.3,
        "head over feet": upright.mean(axis=0),
        "flat foot": np.mean(is_flat & (above[:, _HIPS] > 0.3), axis=0),
        "seated or lying": np.mean(above[:, _HIPS] < 0.12, axis=0),
        "stands": np.mean((upright > 0.95) & (np.maximum(ankles, toes).max(axis=1) < 0.06), axis=0),
        "level": -np.minimum(lowest.std(axis=0) / 0.25, 1),
        "floor at zero": (np.abs(floor) < 0.15) * 1.0,
    }


def find_floor(positions: Floats) -> float:
    """The level that the body's lowest point keeps coming back to. Z is up."""
    lowest = np.sort((positions[..., 2] - CLEARANCE).min(axis=1))
    return float(lowest[len(lowest) // 10])
