"""Making a walker's legs take turns.

On a dark or blurred figure seen from the side, an estimator cannot tell the legs apart, and tends to call the front
one by the same name at every step. That is perfectly continuous, but it is a gallop and no longer a walk.
"""

from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, length
from ..motion import resampling

_WIDE, _TOGETHER = 0.3, 0.2
"""How far apart the ankles are, in lengths of the leg."""
_LONGEST_STEP = 1.0
_WIDEST_PROFILE = 0.35
"""Shoulders as a share of the trunk's length. From the front, one leg does stay ahead: that is a side step."""


def out_of_turn(places: Floats, known: Bools, fps: float) -> Bools:
    """(frames,): where to exchange the legs, so that each step along the picture is led by the other one."""
    shoulders, hips, knees, ankles = (places[:, first : first + 2] for first in (5, 11, 13, 15))
    leg = np.median(length(hips - knees)[known] + length(knees - ankles)[known])
    lead = (ankles[:, 0, 0] - ankles[:, 1, 0]) / max(leg, 1e-6)
    width = resampling.smooth(np.abs(lead), round(0.04 * fps))
    in_profile = length(shoulders[:, 0] - shoulders[:, 1]) < _WIDEST_PROFILE * length(shoulders - hips).mean(axis=1)
    wide = np.flatnonzero(known & (width > _WIDE))
    strides = np.split(wide, np.flatnonzero(np.diff(np.cumsum(width < _TOGETHER)[wide])) + 1)
    swapped = np.zeros(len(places), bool)
    for stride, following in pairwise(strides):
        a, b = stride[width[stride].argmax()], following[width[following].argmax()]
        travel = abs(hips[b, :, 0].mean() - hips[a, :, 0].mean())
        walking = b - a <= _LONGEST_STEP * fps and travel > 0.6 * leg * max(width[a], width[b])
        if walking and in_profile[a:b].mean() > 0.5 and lead[stride].sum() * lead[following].sum() > 0:
            passing = stride[-1] + width[stride[-1] : following[0]].argmin()
            absent = np.flatnonzero(~known[b:])
            swapped[passing : b + absent[0] if len(absent) else None] ^= True
    return swapped
