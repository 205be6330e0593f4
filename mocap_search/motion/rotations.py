"""Split and compare quaternions (..., 4). Z is up; at heading 0 a character faces -Y, with its left at +X."""

import numpy as np

from ..arrays import Floats, cross, dot, length, unit
from . import quaternions

LEFT, BACK, UP = np.eye(3)
AXES = np.concatenate([np.eye(3), -np.eye(3)])
LEVEL = np.array([1.0, 1.0, 0.0])
"""Multiply by this to keep a vector's part along the ground."""


def yaw(angles: Floats | float) -> Floats:
    """Make rotations about the up axis by `angles`, in radians."""
    return quaternions.from_axis_angle(UP, angles)


def wrapped(angles: Floats | float) -> Floats:
    """Wrap angles into the range from -pi to pi."""
    within: Floats = (np.asarray(angles) + np.pi) % (2 * np.pi) - np.pi
    return within


def twist(rotations: Floats, axis: Floats) -> Floats:
    """Measure the twist angle about a unit `axis`, by swing-twist decomposition."""
    return wrapped(2 * np.arctan2(dot(rotations[..., 1:], axis), rotations[..., 0]))


def tilt(rotations: Floats) -> Floats:
    """Measure the angle by which each rotation tips the up axis."""
    leaning: Floats = 2 * np.arctan2(length(rotations[..., 1:3]), length(rotations[..., ::3]))
    return leaning


def headings(rotations: Floats) -> Floats:
    """Measure the unwrapped yaw (frames,). Upside down it is undefined, so such frames are interpolated."""
    upright = np.flatnonzero(tilt(rotations) < np.radians(120))
    if not len(upright):
        return np.zeros(len(rotations))
    return np.interp(np.arange(len(rotations)), upright, np.unwrap(twist(rotations[upright], UP)))


def change(start: Floats, end: Floats) -> Floats:
    """Find the rotation that takes `start` to `end`, in the frame that both are given in."""
    return quaternions.multiply(end, quaternions.inverse(start))


def from_axes(along: Floats, towards: Floats) -> Floats:
    """Find the rotation that points X `along` a vector, and Y as nearly as it can `towards` another."""
    x, towards = np.broadcast_arrays(unit(along), towards)
    z = unit(cross(x, towards))
    return quaternions.from_matrix(np.stack([x, cross(z, x), z], axis=-1))


def to_rotvec(rotations: Floats) -> Floats:
    """Convert to rotation vectors (..., 3): the axis times an angle of at most pi."""
    vectors: Floats = unit(rotations[..., 1:]) * np.copysign(quaternions.angle(rotations), rotations[..., 0])[..., None]
    return vectors


def from_rotvec(vectors: Floats) -> Floats:
    """Convert rotation vectors (..., 3) to quaternions."""
    return quaternions.from_axis_angle(unit(vectors), length(vectors))


def mean_rotation(rotations: Floats) -> Floats:
    """Average, over the first axis, rotations that lie near one another."""
    return unit((rotations * np.where(dot(rotations, rotations[0]) < 0, -1, 1)[..., None]).sum(axis=0))


def best_rotation(covariance: Floats) -> Floats:
    """Find the rotation that best takes centred points `a` (n, 3) onto `b`, given `b.T @ a` (Kabsch 1976)."""
    u, _, v = np.linalg.svd(covariance)
    return quaternions.from_matrix(u @ np.diag([1, 1, np.linalg.det(u @ v)]) @ v)
