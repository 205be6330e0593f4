"""Convert between quaternions and Blender's rotation modes, so that a bone turns the short way between keys."""

import numpy as np

from ...arrays import Floats, dot, length, unit
from ...motion import quaternions
from ...motion.gaps import neighbours
from ...motion.rotations import BACK, wrapped


def in_mode(rotations: Floats, mode: str, near: Floats) -> Floats:
    """Convert quaternions (frames, 4) to values (frames, 3 or 4) of `mode` that start close to the values `near`."""
    if mode == "QUATERNION":
        steady = quaternions.continuous(rotations)
        return -steady if dot(steady[0], near) < 0 else steady
    return _axis_angles(rotations, near) if mode == "AXIS_ANGLE" else _eulers(rotations, mode, near)


def from_mode(values: Floats, mode: str) -> Floats:
    """Convert values (frames, 3 or 4) of one of Blender's rotation modes to quaternions (frames, 4)."""
    if mode == "QUATERNION":
        return values
    if mode == "AXIS_ANGLE":
        return quaternions.from_axis_angle(unit(values[:, 1:]), values[:, 0] * values[:, 1:].any(axis=1))
    return quaternions.from_euler(values[:, _order(mode)], mode[::-1])


def _axis_angles(rotations: Floats, near: Floats) -> Floats:
    sines = length(rotations[:, 1:])
    # No rotation has no axis, so such a frame takes that of the next turn, or else the last.
    before, after = neighbours(sines > 1e-6)
    axes = np.vstack([unit(rotations[:, 1:]), unit(near[1:]) if near[1:].any() else BACK])
    axes = axes[np.where(after < len(sines), after, before)]
    signs = np.cumprod(np.where(dot(axes, np.vstack([near[1:], axes[:-1]])) < 0, -1, 1))
    angles = np.unwrap(np.append(near[0], 2 * np.arctan2(sines, rotations[:, 0]) * signs))[1:]
    return np.column_stack([angles, axes * signs[:, None]])


def _order(mode: str) -> list[int]:
    return ["XYZ".index(letter) for letter in mode[::-1]]


def _eulers(rotations: Floats, mode: str, near: Floats) -> Floats:
    order = _order(mode)
    angles = np.vstack([near[order], quaternions.to_euler(rotations, mode[::-1])])
    twins = np.pi + angles * [1, -1, 1]  # the other angles that give the same rotations
    swaps = np.abs(wrapped(twins[1:] - angles[:-1])).sum(axis=1) < np.abs(wrapped(np.diff(angles, axis=0))).sum(axis=1)
    angles[1:] = np.where((np.cumsum(swaps) % 2 == 1)[:, None], twins[1:], angles[1:])
    return np.unwrap(angles, axis=0)[1:, np.argsort(order)]
