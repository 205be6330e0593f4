"""Mending a walk in which the estimator always labels the same leg as the front one.

This happens on a dark or blurred figure seen from the side. The motion is continuous, but looks like a gallop.
"""

from itertools import pairwise

import numpy as np

from ....arrays import Bools, Floats, Ints, dot, length
from ....motion import resampling

_NARROWEST_STRIDE = 0.35
"""Between the ankles, in lengths of the leg."""
_LONGEST_STEP = 1.0
_WIDEST_PROFILE = 0.45
"""Shoulders as a share of the trunk's length. From the front, one leg does stay ahead: that is a side step."""
_LOPSIDED = 0.9
"""How much of a stride may lie on one side of the hips. With more, it is a kick."""
_SHARP, _SHARP_IF_CONFUSED = 0.68, 0.3


def gait_swaps(places: Floats, known_joints: Bools, fps: float, *, confused: bool) -> Bools:
    """Flag the frames (frames,) in which to swap the legs, so that they lead in turn.

    Legs that pass each other do so at full speed, while in a gallop or a limp they slow down before they part again.
    Less evidence of passing is needed if the estimator is known to be `confused` about the legs.
    """
    known = known_joints[:, 11:].all(axis=1)
    if not known.any():
        return np.zeros(len(places), bool)
    shoulders, wrists, hips, knees, ankles = (places[:, first : first + 2] for first in (5, 9, 11, 13, 15))
    leg = max(float((length(hips - knees) + length(knees - ankles))[known].mean()), 1e-6)
    ahead = (ankles[..., 0] - hips[..., 0].mean(axis=1, keepdims=True)) / leg
    lead = ahead[:, 0] - ahead[:, 1]
    width = np.abs(lead)
    in_profile = length(shoulders[:, 0] - shoulders[:, 1]) < _WIDEST_PROFILE * length(shoulders - hips).mean(axis=1)
    swapped = np.zeros(len(places), bool)
    for peaks in _walks(ahead, known, in_profile, fps):
        passings = np.array([a + width[a:b].argmin() for a, b in pairwise(peaks)])
        leads = np.sign([lead[max(peak - 1, 0) : peak + 2].sum() for peak in peaks])
        repeated = leads[1:] == leads[:-1]
        if repeated.sum() < 2 and not confused:
            continue
        least = _SHARP_IF_CONFUSED if confused else _SHARP
        if repeated.any() and _sharpness(width, peaks, passings)[repeated].mean() < least:
            continue
        # Of the two ways to alternate, take the one that the estimator favours and that swings against the arms.
        turns = (-1.0) ** np.arange(len(peaks))
        arms = (wrists[peaks, 0, 0] - wrists[peaks, 1, 0]) / leg * known_joints[peaks, 9:11].all(axis=1)
        turns *= 1 if turns @ (leads - 2.5 * arms) >= 0 else -1
        first, last = max(2 * peaks[0] - passings[0], 0), 2 * peaks[-1] - passings[-1]
        frames = np.arange(first, min(last + 1, len(places)))
        swapped[frames] = lead[frames] * turns[np.searchsorted(passings, frames)] < 0
        # Where the ankles meet, only the knees tell which leg is which.
        spans = knees[:, 0] - knees[:, 1]
        mended = np.where(swapped[:, None], -spans, spans)
        swapped[passings] = dot(spans[passings], mended[passings - 1] + mended[passings + 1]) < 0
    return swapped


def _walks(ahead: Floats, known: Bools, in_profile: Bools, fps: float) -> list[Ints]:
    """Find each unbroken series of steps seen from the side, as the frames at which its strides are widest."""
    lead = ahead[:, 0] - ahead[:, 1]
    width = np.abs(lead)
    calm = resampling.smooth(width, round(0.04 * fps))
    usual = np.sort(calm[known])[np.count_nonzero(known) * 9 // 10]
    wide = np.flatnonzero(known & (calm > max(0.65 * usual, _NARROWEST_STRIDE)))
    if not len(wide):
        return []
    together = (calm < 0.65 * usual) & (width < 0.5 * usual)
    strides = np.split(wide, np.flatnonzero(np.diff(np.cumsum(together)[wide])) + 1)
    peaks = np.array([stride[calm[stride].argmax()] for stride in strides])
    lopsided = np.abs(ahead[peaks]).max(axis=1) / np.maximum(width[peaks], 1e-6)
    steps = (np.diff(peaks) <= _LONGEST_STEP * fps) & (lopsided[1:] + lopsided[:-1] < 2 * _LOPSIDED)
    steps &= np.diff(np.cumsum(in_profile)[peaks]) > np.diff(peaks) / 2
    # A short stride with the other leg ahead may lie between two long ones.
    for step, (a, b) in enumerate(pairwise(peaks)):
        steps[step] &= lead[a] * lead[b] < 0 or (lead[a:b] * np.sign(lead[a])).min() > -0.3 * usual
    return [walk for walk in np.split(peaks, np.flatnonzero(~steps) + 1) if len(walk) > 1]


def _sharpness(width: Floats, peaks: Ints, passings: Ints) -> Floats:
    """For each step, how quickly the legs close and open through its middle half. A sine wave has about 0.8."""
    reach = np.maximum(np.diff(peaks) // 4, 1)
    around = width.take(passings - reach, mode="clip") + width.take(passings + reach, mode="clip")
    expected = (width[peaks[1:]] + width[peaks[:-1]]) * np.sin(np.pi * reach / np.diff(peaks))
    sharpness: Floats = (around - 2 * width[passings]) / np.maximum(expected, 1e-6)
    return sharpness
