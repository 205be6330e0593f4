"""How a take stands in its file: which way is up, how big it is, where the floor is and where it starts."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, length
from ..errors import MocapError
from ..motion import Take, quaternions
from .body import JOINT, LEG_LENGTH
from .figure import Figure
from .joints import standard_joints
from .roles import BoneMap

_AXES = np.concatenate([np.eye(3), -np.eye(3)])
_FEET = [JOINT[f"{joint}.{side}"] for joint in ("ankle", "toe") for side in "LR"]
CLEARANCE = np.full(len(JOINT), 0.05)
"""How high each joint of a Body is when its flesh touches the floor."""
CLEARANCE[_FEET] = 0.08, 0.08, 0.02, 0.02


@dataclass(frozen=True, eq=False)
class Stance:
    upright: Floats
    """The quaternion from the source's axes to Z up."""
    leg_length: float
    """Thigh plus shin, in the source's units."""
    floor: float
    """Its height after `upright`, in the source's units."""
    first_frame: int
    """The first frame of real motion: above 0 after an added T-pose."""
    sides_swapped: bool = False
    """The bones mapped as left are on the body's right, as in a mirrored recording."""


def find_stance(take: Take, bone_map: BoneMap) -> Stance:
    return stand(take, bone_map)[0]


def stand(take: Take, bone_map: BoneMap) -> tuple[Stance, Floats, Floats]:
    """A take's stance, and a Body's positions and facings from its first real frame on, at the take's own rate."""
    if not take.frames:
        raise MocapError(f"{take.label} has no frames. Export it again with its animation.")
    whole, rest = Figure.moving(take, bone_map), Figure.at_rest(take.skeleton, bone_map)
    first = 1 if take.frames > 1 and whole.stands() and _jumps(whole) else 0
    figure = whole[first:]
    reference = rest if rest.stands() else whole[:1] if first else figure
    positions, facings = standard_joints(take.skeleton, figure, reference)
    up = _AXES[np.argmax(_AXES @ (figure.up.mean(axis=0) + 0.8 * reference.up[0]))]
    upright = quaternions.between(up, _AXES[2])
    turn = quaternions.to_matrix(upright).T.round()
    scale = LEG_LENGTH / figure.leg_length
    positions = positions @ (turn * scale)
    floor = float(np.quantile((positions[..., 2] - CLEARANCE).min(axis=1), 0.1))
    positions[..., 2] -= floor
    return Stance(upright, figure.leg_length, floor / scale, first), positions, facings @ turn


def _jumps(whole: Figure) -> bool:
    steps = length(np.diff(whole.limbs[:4], axis=0)).mean(axis=(1, 2)) / whole.leg_length
    return bool(steps[0] > max(0.05, 3 * steps[1:].max(initial=0)))
