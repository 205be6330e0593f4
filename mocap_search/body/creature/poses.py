"""Read a creature's take as changes from its rest pose, with Z up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, length
from ...errors import MocapError
from ...motion import Take, quaternions
from ...motion.rotations import AXES, UP, mean_rotation
from ...motion.take import thinned
from .shape import Shape

_FARTHEST = 1e6  # extents from the origin; float32 cannot hold a pose beyond


@dataclass(frozen=True, eq=False)
class Posed:
    """Hold a creature's world poses, in its own units."""

    shape: Shape
    turns: Floats
    """(frames, nodes, 4): how each node's bone has turned from the rest pose that faces -Y."""
    points: Floats
    """(frames, nodes, 3)"""

    @classmethod
    def of(cls, shape: Shape, rotations: Floats, joints: Floats) -> "Posed":
        """Read the world poses (frames, bones, ...) of the skeleton's bones, which must have Z up."""
        rest = quaternions.multiply(quaternions.from_matrix(shape.turn), shape.skeleton.rest[0][shape.bones])
        turns = quaternions.multiply(rotations[:, shape.bones], quaternions.inverse(rest).astype(rotations.dtype))
        return cls(shape, turns, joints[:, shape.bones] + quaternions.rotate(turns, shape.tips.astype(joints.dtype)))

    @classmethod
    def at_rest(cls, shape: Shape) -> "Posed":
        return cls(shape, quaternions.identity(1, len(shape.points)), shape.points[None])

    @cached_property
    def girdles(self) -> Floats:
        """(frames, 2, 3): the middles of the hips and of the shoulders."""
        return np.stack([self.points[:, list(nodes)].mean(axis=1) for nodes in self.shape.girdles], axis=1)

    @cached_property
    def trunk(self) -> Floats:
        """(frames, 4): how the trunk has turned as a whole."""
        shape, (first, last) = self.shape, self.shape.trunk
        mean = mean_rotation(self.turns[:, list(shape.line[first : last + 1])].swapaxes(0, 1))
        hips, chest = (shape.points[list(nodes)].mean(axis=0) for nodes in shape.girdles)
        if length(chest - hips) < 0.05 * shape.extent:
            return mean
        swing = quaternions.between(quaternions.rotate(mean, chest - hips), self.girdles[:, 1] - self.girdles[:, 0])
        return quaternions.multiply(swing, mean)

    @cached_property
    def floor(self) -> float:
        """The floor's height: that of the rest pose, unless the body plainly stands at another."""
        shape = self.shape
        lowest = float(np.quantile(self.points[:, list(shape.parents), 2].min(axis=1), 0.3))
        # A rig that is built standing on zero may also fly above it.
        highest = 0.3 if shape.floor else 1.5
        return shape.floor if -0.5 < (lowest - shape.floor) / shape.leg_length < highest else lowest


def world_poses(take: Take, upright: Floats) -> tuple[Floats, Floats]:
    """Compute the world rotations and positions of a take's bones, turned by the quaternion `upright`."""
    rotations, joints = take.world()
    upright = upright.astype(rotations.dtype)
    return quaternions.multiply(upright, rotations), quaternions.rotate(upright, joints)


def find_upright(shape: Shape, take: Take) -> Floats:
    """Find the quaternion that turns a take's up axis to Z. Raises MocapError if its numbers are unusable."""
    if not take.frames:
        raise MocapError(f"{take.label}: the take has no frames. Export it again with its animation.")
    if not (np.isfinite(take.rotations).all() and np.abs(take.translations).max() < _FARTHEST * shape.extent):
        raise MocapError(
            f"{take.label}: the motion holds values that are not numbers, or lies millions of its own lengths from the "
            "origin. Check its scale and position keys, and export it again."
        )
    upright = quaternions.from_matrix(shape.turn)
    trunk = Posed.of(shape, *world_poses(thinned(take, 32), upright)).trunk
    left, _, up = quaternions.to_matrix(trunk).mean(axis=0).T
    nearest = AXES[np.argmax(AXES @ up)]
    # A creature that never stops standing on its nose or tail has a rest pose with other axes than its motion.
    if take.up is None and not nearest[2] and nearest @ up > 0.9 and abs(left[2]) < 0.7:
        return quaternions.multiply(quaternions.between(nearest, UP), upright)
    return upright
