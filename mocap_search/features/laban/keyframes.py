"""Keyframes by curve simplification (Kapadia et al. 2013, section 3, after Xiao et al. 2006)."""

import numpy as np

from ...arrays import Floats, Ints, dot, unit
from ...body.body import Body, timeline_of
from ...motion.timeline import Timeline
from .movement import joints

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
    cosines = np.vstack([dot(bones, spine[:, None]).T, spine[:, 2]])
    return np.vstack([np.degrees(np.arccos(np.clip(cosines, -1, 1))), body["hips"][:, 2] * _DEGREES_A_METRE]).T


def extremes(curves: Floats, tolerance: float, timeline: Timeline) -> Ints:
    """Find the frames at which the curves have their sharpest local extremes."""
    low, high = -timeline.most_nearby(-curves, _APART), timeline.most_nearby(curves, _APART)
    sharpness = np.where(((curves == low) | (curves == high)) & (high - low > tolerance), high - low, 0).sum(axis=1)
    return np.flatnonzero((sharpness > 0) & (sharpness == timeline.most_nearby(sharpness, _APART)))


def simplify(curves: Floats, tolerance: float, timeline: Timeline) -> Ints:
    """Keep the ends and the extremes, then add the worst frames until linear interpolation is within `tolerance`."""
    chosen = np.zeros(len(curves), bool)
    chosen[np.concatenate([timeline.firsts, timeline.lasts, extremes(curves, tolerance, timeline)])] = True
    frames = np.flatnonzero(~chosen)  # Those of the stretches that may still miss.
    while len(frames):
        kept = np.flatnonzero(chosen)
        stretch = np.searchsorted(kept, frames)
        before, after = kept[stretch - 1], kept[stretch]
        start, own, end = (curves.T.take(each, axis=1) for each in (before, frames, after))
        misses = np.abs(start + ((frames - before) / (after - before)).astype(own.dtype) * (end - start) - own).max(
            axis=0
        )
        most = np.zeros(len(kept), misses.dtype)
        np.maximum.at(most, stretch, misses)
        worst = np.flatnonzero((misses > tolerance) & (misses == most[stretch]))
        chosen[frames[worst[np.diff(stretch[worst], prepend=0) > 0]]] = True
        frames = frames[(most[stretch] > tolerance) & ~chosen[frames]]
    return np.flatnonzero(chosen)


def keyframes_of(body: Body) -> Ints:
    """Choose the body's keyframes, in ascending order. The first and last frames are always among them."""
    return simplify(curves_of(body), TOLERANCE, timeline_of(body))
