"""Keyframes by curve simplification (Kapadia et al. 2013, section 3, after Xiao et al. 2006)."""

import numpy as np

from ...arrays import Floats, Ints, dot, unit
from ...body.body import Body
from .movement import joints, most_nearby

TOLERANCE = 8.0
"""Degrees by which straight lines between the keyframes may miss any curve."""

_BONES = [
    (f"{start}.{side}", f"{end}.{side}")
    for side in "LR"
    for start, end in (("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"))
]
_STARTS, _ENDS = (joints(*names) for names in zip(*_BONES, strict=True))
_DEGREES_A_METRE = 200
"""Makes the hips' height a curve like the others, since a jump may bend no joint."""
_APART = 3
"""Extremes closer than this many frames are one event."""


def curves_of(body: Body) -> Floats:
    """Compute curves (frames, 10): each limb bone's angle to the spine, the spine's tilt, and the hips' height."""
    spine = unit(body["neck"] - body["hips"])
    bones = unit(body.positions[:, _ENDS] - body.positions[:, _STARTS])
    cosines = np.column_stack([dot(bones, spine[:, None]), spine[:, 2]])
    return np.column_stack([np.degrees(np.arccos(np.clip(cosines, -1, 1))), body["hips"][:, 2] * _DEGREES_A_METRE])


def extremes(curves: Floats, tolerance: float) -> Ints:
    """Find the frames at which the curves have their sharpest local extremes."""
    low, high = -most_nearby(-curves, _APART), most_nearby(curves, _APART)
    sharpness = np.where(((curves == low) | (curves == high)) & (high - low > tolerance), high - low, 0).sum(axis=1)
    return np.flatnonzero((sharpness > 0) & (sharpness == most_nearby(sharpness, _APART)))


def simplify(curves: Floats, tolerance: float) -> Ints:
    """Keep the ends and the extremes, then add the worst frames until linear interpolation is within `tolerance`."""
    frames = np.arange(len(curves))
    chosen = np.zeros(len(curves), bool)
    chosen[[0, -1, *extremes(curves, tolerance)]] = True
    while True:
        kept, stretch = np.flatnonzero(chosen), np.cumsum(chosen) - 1
        before, after = kept[stretch], kept[np.minimum(stretch + 1, len(kept) - 1)]
        share = ((frames - before) / np.maximum(after - before, 1))[:, None]
        misses = np.abs(curves[before] + share * (curves[after] - curves[before]) - curves).max(axis=1)
        worst = np.flatnonzero((misses > tolerance) & (misses == np.maximum.reduceat(misses, kept)[stretch]))
        if not len(worst):
            return kept
        chosen[worst[np.unique(stretch[worst], return_index=True)[1]]] = True


def keyframes_of(body: Body) -> Ints:
    """Choose the body's keyframes, in ascending order. The first and last frames are always among them."""
    return simplify(curves_of(body), TOLERANCE)
