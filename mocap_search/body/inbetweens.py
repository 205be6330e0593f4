"""In-betweening: making a smooth motion that passes through key poses."""

import numpy as np

from ..arrays import Floats, Ints, cross, dot, length, unit
from ..motion import quaternions
from .body import JOINT, PARENTS, Body

_UP = np.array([0.0, 0.0, 1.0])
_PARENTS = np.maximum(PARENTS, 0)


def inbetweened(poses: Body, headings: Floats, frames: Ints, count: int) -> Body:
    """Make a motion of `count` frames that has each of two or more `poses` at its frame in `frames`, which ascend.

    `headings` are the poses' turns about Z, in radians. Bones turn along arcs and keep their lengths. The hips travel
    at a steady speed between keys, and the lowest joint goes from its height in one key to its height in the next, so
    a crouch stays on the floor. The first and last pose are held outside the keys.
    """
    place = np.interp(np.arange(count), frames, np.arange(len(frames)))
    gap = np.minimum(place.astype(int), len(frames) - 2)
    share = (place - gap)[:, None]

    def mixed(values: Floats, shares: Floats) -> Floats:
        between: Floats = values[gap] + shares * np.diff(values, axis=0)[gap]
        return between

    def eased(values: Floats) -> Floats:
        return mixed(values[:, None], _eased(np.diff(values)[:, None, None], gap, share))

    joints = poses.positions.astype(float)
    bones = np.concatenate([joints - joints[:, _PARENTS], poses.facings], axis=1)
    bones = quaternions.rotate(quaternions.from_axis_angle(_UP, -headings)[:, None], bones)
    directions, turns = unit(bones), quaternions.between(bones[:-1], bones[1:])
    shares = _eased(cross(directions[:-1], directions[1:]), gap, share)
    turned = quaternions.rotate(quaternions.slerp(quaternions.identity(), turns[gap], shares), directions[gap])
    turned *= mixed(length(bones), shares)[..., None]
    turned = quaternions.rotate(quaternions.from_axis_angle(_UP, eased(headings)), turned)
    positions, facings = np.split(turned, [len(PARENTS)], axis=1)
    for joint, parent in enumerate(PARENTS[1:], 1):
        positions[:, joint] += positions[:, parent]
    positions[..., :2] += mixed(joints[:, JOINT["hips"], :2], share)[:, None]
    positions[..., 2] += eased(joints[..., 2].min(axis=1)) - positions[..., 2].min(axis=1, keepdims=True)
    return Body(positions.astype(np.float32), facings.astype(np.float32))


def _eased(steps: Floats, gap: Ints, share: Floats) -> Floats:
    """Ease each frame's `share` (frames, 1) of its `gap`, for channels that change by `steps` (gaps, channels, n).

    A channel comes to rest at the first and last key and where it turns back, and keeps moving where it goes on.
    """
    slopes = np.pad(dot(unit(steps[:-1]), unit(steps[1:])).clip(0, 1), ((1, 1), (0, 0)))
    rest = 1 - share
    hermite: Floats = share**2 * (3 - 2 * share) + share * rest * (slopes[gap] * rest - slopes[gap + 1] * share)
    return hermite
