"""Easing and smoothing of values over frames."""

import numpy as np

from ..arrays import Bools, Floats, Ints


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
