"""Ease and smooth values over frames."""

import numpy as np

from ..arrays import Bools, Floats
from ..motion.gaps import neighbours
from ..motion.resampling import most_nearby


def soft_threshold(values: Floats, slack: float) -> Floats:
    """Move values `slack` towards zero, and no further."""
    return values - np.clip(values, -slack, slack)


def fade(progress: Floats) -> Floats:
    """Go from 1 to 0 by smoothstep as `progress` goes from 0 to 1."""
    done = np.clip(progress, 0, 1)
    left: Floats = 1 - done * done * (3 - 2 * done)
    return left


def blur(values: Floats, sigma: float) -> Floats:
    """Smooth over frames with a Gaussian of `sigma` frames. The end frames, and steady motion up to them, are kept."""
    radius = min(int(3 * sigma), len(values) - 1)
    if radius < 1:
        return values
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    padded = np.concatenate(
        [2 * values[0] - values[radius:0:-1], values, 2 * values[-1] - values[-2 : -radius - 2 : -1]]
    )
    blurred: Floats = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=0) @ (weights / weights.sum())
    return blurred


def envelope(amounts: Floats, sigma: float) -> Floats:
    """Make a smooth curve over frames that is nowhere below `amounts`, which are not negative."""
    return np.maximum(blur(most_nearby(amounts, max(round(2 * sigma), 1)), sigma), amounts)


def bridge(values: Floats, known: Bools, ease: float) -> Floats:
    """Keep corrections (frames, n) where they are `known`, and elsewhere fade them out and in over `ease` frames."""
    count, frames = len(known), np.arange(len(known))
    before, after = neighbours(known)
    span = np.where((before < 0) | (after == count), ease, np.clip(after - before, 1, ease))
    leaving = fade((frames - before) / span) * (before >= 0)
    arriving = fade((after - frames) / span) * (after < count) * ~known
    bridged: Floats = values[before] * leaving[:, None] + values[after % count] * arriving[:, None]
    return bridged
