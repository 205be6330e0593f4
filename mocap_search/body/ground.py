"""Which way is up, and where the floor is. Positions are a Body's joints in a Body's units."""

import numpy as np

from ..arrays import Floats, unit
from .body import JOINT, JOINTS

FEET = [JOINT[f"{joint}.{side}"] for side in "LR" for joint in ("ankle", "toe")]
CLEARANCE = np.full(len(JOINTS), 0.05)
"""How high each joint is when the flesh around it touches the floor."""
CLEARANCE[FEET] = 0.08, 0.02, 0.08, 0.02

_AXES = np.concatenate([np.eye(3), -np.eye(3)])
_SAMPLES = 64
_HIPS, _NECK = JOINT["hips"], JOINT["neck"]


def find_up(positions: Floats, claims: list[Floats]) -> Floats:
    """The axis that best explains the motion, among the six. `claims` are what the file and its rest pose suggest.

    No one sign is enough: a take may lie down, climb or stand on its hands throughout, and files misstate their axes.
    """
    sample = positions[:: -(-len(positions) // _SAMPLES)] @ _AXES.T
    return _AXES[np.argmax(_signs(sample, claims) @ _WEIGHTS)]


def _signs(heights: Floats, claims: list[Floats]) -> Floats:
    """(axes, signs), each from about -1 to 1, given (frames, joints, axes)."""
    clear = heights - CLEARANCE[:, None]
    lowest = clear.min(axis=1)
    feet = heights[:, FEET]
    upright = unit(heights[:, _NECK, :3] - feet[..., :3].mean(axis=1)) @ _AXES.T
    soles = (
        feet[:, [0, 2]] - feet[:, [1, 3]] - 0.06,
        np.minimum(*clear[:, FEET].swapaxes(0, 1).reshape(2, 2, -1, 6).swapaxes(0, 1)).swapaxes(0, 1) - lowest[:, None],
    )
    planted = ((np.abs(soles[0]) < 0.045) & (soles[1] < 0.03)).any(axis=1) & (heights[:, _HIPS] - lowest > 0.3)
    drift = lowest.std(axis=0)
    floor = np.quantile(lowest, 0.1, axis=0)
    claimed = np.mean([_AXES @ claim > 0.8 for claim in claims], axis=0) if claims else np.zeros(len(_AXES))
    return np.stack(
        [
            upright.mean(axis=0),
            planted.mean(axis=0),
            -np.minimum(drift / 0.25, 1),
            (np.abs(floor) < 0.15) * 1.0 - (floor < -0.3),
            claimed,
        ],
        axis=1,
    )


_WEIGHTS = np.array([1.0, 1.0, 1.0, 0.5, 1.2])


def find_floor(positions: Floats) -> float:
    """The level that the body's lowest point keeps coming back to. Z is up."""
    lowest = np.sort((positions[..., 2] - CLEARANCE).min(axis=1))
    return float(lowest[len(lowest) // 10])
