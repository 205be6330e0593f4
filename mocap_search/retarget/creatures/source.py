"""Prepare a range of a creature's take for retargeting."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, length
from ...body.creature.poses import Posed, world_poses
from ...body.creature.shape import Shape, shape_of
from ...motion import Take, kinematics, quaternions
from ...motion.rotations import change
from ..rigs.source import Source


@dataclass(frozen=True, eq=False)
class CreatureSource(Source):
    """Hold a range of a creature's take. Its `bone_map` has no humanoid roles, so it has no `proxy`."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return self.take.warnings

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.take.skeleton, self.take)

    def played(self, seconds: Floats, fps: float) -> Take:
        """Sample the take at `seconds` in its own axes, mirrored if the source is."""
        take = self.take.at(seconds, fps)
        return _mirrored(take, self.shape) if self.mirrored else take

    def posed(self, seconds: Floats, fps: float) -> Posed:
        return Posed.of(self.shape, *world_poses(self.played(seconds, fps), self.calibration.upright))


def _mirrored(take: Take, shape: Shape) -> Take:
    """Swap left and right. Each bone keeps its own length, since few rigs are exactly symmetric."""
    (rest_turns, rest_joints), parents = shape.skeleton.rest, take.skeleton.parents
    flip, twins = np.eye(3) - 2 * np.outer(shape.turn[0], shape.turn[0]), _twin_bones(shape)
    rotations, joints = take.world()
    turns, is_top = change(rest_turns, rotations), (parents < 0)[:, None]
    links = np.where(is_top, 0, rest_joints - rest_joints[parents])
    slips = joints - np.where(is_top, rest_joints, joints[:, parents] + quaternions.rotate(turns[:, parents], links))
    turns, slips = np.concatenate([turns[:, twins, :1], -turns[:, twins, 1:] @ flip], axis=-1), slips[:, twins] @ flip
    rotations = quaternions.multiply(turns, rest_turns)
    above = quaternions.inverse(rotations[:, parents])
    offsets = quaternions.rotate(above, quaternions.rotate(turns[:, parents], links) + slips)
    local = kinematics.to_local(parents, rotations, joints)[0]
    return replace(take, rotations=local, translations=np.where(is_top, rest_joints + slips, offsets))


def _twin_bones(shape: Shape) -> Ints:
    """Each bone's twin. One that is no part of the body, such as a control, takes the nearest to its mirror image."""
    skeleton = shape.skeleton
    heads = skeleton.rest[1] @ shape.turn.T
    ends = np.hstack([heads, heads + 0.1 * quaternions.rotate(skeleton.rest[0], skeleton.tips) @ shape.turn.T])
    middle = shape.points[list(shape.line), 0].mean()
    images = ends * np.tile([-1, 1, 1], 2) + np.tile([2 * middle, 0, 0], 2)
    # Of several bones in one place, the twin is as deep in the hierarchy, and has the most similar name.
    depths, initials = kinematics.depths(skeleton.parents), np.array([name[:-2] for name in skeleton.names])
    twins = np.arange(len(skeleton))
    for bone in np.flatnonzero(np.abs(heads[:, 0] - middle) > 0.01 * shape.extent):
        twins[bone] = np.argmin(
            length(ends - images[bone]) / shape.extent
            + 0.01 * (depths != depths[bone])
            + 0.001 * (initials != initials[bone])
        )
    twins[shape.bones[list(shape.line)]] = shape.bones[list(shape.line)]
    twins[shape.bones[list(shape.twins)]] = shape.bones[list(shape.twins.values())]
    return twins
