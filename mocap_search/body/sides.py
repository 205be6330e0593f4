"""Tell a body's left from its right, given that shins bend backwards and feet point forwards."""

import numpy as np

from ..arrays import Floats, cross, dot, length, unit
from ..motion import Skeleton, quaternions
from .figure import Figure
from .roles import SIDES


def foot_direction(skeleton: Skeleton, figure: Figure, side: str) -> Floats:
    """Find unit vectors (frames, 3) from the ankle to the toe or the foot's tip; zero if the rig has neither."""
    bones = figure.bone_map.bones
    if f"foot.{side}" not in bones:
        return np.zeros((len(figure), 3))
    foot = bones[f"foot.{side}"]
    if f"toe.{side}" in bones:
        return unit(figure.position(bones[f"toe.{side}"]) - figure.position(foot))
    return unit(quaternions.rotate(figure.rotation(foot), skeleton.tips[foot]))


def handedness(skeleton: Skeleton, figure: Figure) -> tuple[float, float]:
    """Score the knees and the feet, each from -1 to 1: positive if it shows that the `.L` bones are on the left."""
    feet = np.stack([foot_direction(skeleton, figure, side) for side in SIDES], axis=1)
    return _turn_to_shins(figure, figure.segments[:, :, 2]), _turn_to_shins(figure, feet)


def _turn_to_shins(figure: Figure, directions: Floats) -> float:
    """The mean sine of the turn from `directions` (frames, side, 3) to the shins, about the line of the hips."""
    left = unit(figure.limbs[:, 0, 3] - figure.limbs[:, 1, 3])[:, None]
    return float(dot(cross(unit(directions), unit(figure.segments[:, :, 3])), left).mean())


def are_swapped(skeleton: Skeleton, figure: Figure) -> bool:
    """Tell whether the sides are clearly swapped. Some creatures' knees bend backwards, and tips may be made up."""
    if _turn_to_shins(figure, figure.segments[:, :, 2]) > 0.05:
        return False
    knees, feet = handedness(skeleton, figure)
    if "toe.L" in figure.bone_map.bones:
        return feet < -0.3
    return knees < -0.12 or (feet < -0.5 and knees < -0.02)


def agreement(figure: Figure) -> float:
    """Score from -1 to 1 whether the `.L` arm is on the same side as the `.L` leg."""
    across = figure.limbs[:, 0] - figure.limbs[:, 1]
    shoulders, hips = across[:, 0], across[:, 3]
    return float((dot(shoulders, hips) / np.maximum(length(shoulders) * length(hips), 1e-12)).mean())
