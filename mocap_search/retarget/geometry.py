"""Rotations and easing that retargeting needs. Z is up; a character with no heading faces -Y, its left at +X."""

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, length, unit
from ..motion import quaternions

LEFT, BACK, UP = np.eye(3)
LEVEL = np.array([1.0, 1.0, 0.0])
"""Multiply by this to keep a vector's part along the ground."""


def yaw(angles: Floats | float) -> Floats:
    return quaternions.from_axis_angle(UP, angles)


def wrapped(angles: Floats | float) -> Floats:
    within: Floats = (np.asarray(angles) + np.pi) % (2 * np.pi) - np.pi
    return within


def twist(rotations: Floats, axis: Floats) -> Floats:
    """The angle of each rotation about a unit `axis`, once its swing is taken out."""
    return wrapped(2 * np.arctan2(dot(rotations[..., 1:], axis), rotations[..., 0]))


def tilt(rotations: Floats) -> Floats:
    """How far each rotation leans the up axis."""
    leaning: Floats = 2 * np.arctan2(length(rotations[..., 1:3]), length(rotations[..., ::3]))
    return leaning


def headings(rotations: Floats) -> Floats:
    """Unwrapped yaw (frames,). It has no meaning upside down, so those frames are bridged."""
    upright = np.flatnonzero(tilt(rotations) < np.radians(120))
    if not len(upright):
        return np.zeros(len(rotations))
    return np.interp(np.arange(len(rotations)), upright, np.unwrap(twist(rotations[upright], UP)))


def change(start: Floats, end: Floats) -> Floats:
    """The rotation that takes `start` to `end`, in the frame that both are given in."""
    return quaternions.multiply(end, quaternions.inverse(start))


def frame(along: Floats, towards: Floats) -> Floats:
    """The rotation that points X `along`, and Y as nearly as it can `towards`."""
    x, towards = np.broadcast_arrays(unit(along), towards)
    z = unit(cross(x, towards))
    return quaternions.from_matrix(np.stack([x, cross(z, x), z], axis=-1))


def to_vector(rotations: Floats) -> Floats:
    """Axis times angle, the short way round."""
    vectors: Floats = unit(rotations[..., 1:]) * np.copysign(quaternions.angle(rotations), rotations[..., 0])[..., None]
    return vectors


def from_vector(vectors: Floats) -> Floats:
    return quaternions.from_axis_angle(unit(vectors), length(vectors))


def mean_rotation(rotations: Floats) -> Floats:
    """The mean over the first axis of rotations that lie near one another."""
    return unit((rotations * np.where(dot(rotations, rotations[0]) < 0, -1, 1)[..., None]).sum(axis=0))


def shrunk(values: Floats, slack: float) -> Floats:
    """Values moved `slack` towards zero, and no further."""
    return values - np.clip(values, -slack, slack)


def fade(progress: Floats) -> Floats:
    """From 1 to 0 as `progress` goes from 0 to 1, level at both ends."""
    done = np.clip(progress, 0, 1)
    left: Floats = 1 - done * done * (3 - 2 * done)
    return left


def blur(values: Floats, sigma: float) -> Floats:
    """Gaussian smoothing over frames that keeps both end frames, and steady motion up to them."""
    radius = min(int(3 * sigma), len(values) - 1)
    if radius < 1:
        return values
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    padded = np.pad(values, [(radius, radius)] + [(0, 0)] * (values.ndim - 1), "reflect", reflect_type="odd")
    blurred: Floats = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=0) @ (weights / weights.sum())
    return blurred


def spans(mask: Bools) -> list[slice]:
    """The runs of true frames."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def neighbours(mask: Bools) -> tuple[Ints, Ints]:
    """For each frame, the nearest true frame at or before it (else -1) and at or after it (else the count)."""
    frames = np.arange(len(mask))
    before = np.maximum.accumulate(np.where(mask, frames, -1))
    return before, np.minimum.accumulate(np.where(mask, frames, len(mask))[::-1])[::-1]


def bridge(values: Floats, known: Bools, ease: float) -> Floats:
    """Corrections (frames, n) as given where `known`, and elsewhere eased out and in over `ease` frames."""
    count, frames = len(known), np.arange(len(known))
    before, after = neighbours(known)
    span = np.where((before < 0) | (after == count), ease, np.clip(after - before, 1, ease))
    leaving = fade((frames - before) / span) * (before >= 0)
    arriving = fade((after - frames) / span) * (after < count) * ~known
    bridged: Floats = values[before] * leaving[:, None] + values[after % count] * arriving[:, None]
    return bridged
