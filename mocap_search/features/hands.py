"""Rows by which hands are compared, and the hand shapes that words can ask for."""

import numpy as np

from ..arrays import Floats, Ints, cross, dot, unit
from ..body.body import FACINGS, FINGER_MEASURES, Body
from ..body.roles import SIDES
from ..motion.resampling import smooth

HANDS_VERSION = 1
ABSENT = -128
"""Every value in the row of a hand with no finger capture."""
_STEP = 0.04  # radians
_WEIGHTS = np.repeat(np.array([1.0, 1.0, 0.7, 1.2, 0.6], np.float32), [4, 4, 4, 3, 1]) / np.float32(3.8)
UNRELATED = 0.65
"""The distance between two hands at which they are no more alike than is usual, in radians of a typical joint."""

SHAPES = {
    "point": "point, point finger, finger point, index finger",
    "fist": "fist, clench, clenched fist, closed hand",
    "thumbs up": "thumbs up, thumbsup",
    "thumbs down": "thumbs down, thumbsdown",
    "open hand": "open hand, open palm, flat hand",
    "peace sign": "peace sign, victory sign, v sign",
}
"""Each shape's spellings, with commas between them."""


def rows(body: Body) -> Floats:
    """Quantise a Body's fingers to whole numbers (frames, side, measures) that fit in a byte."""
    if body.fingers is None:
        return np.full((body.frames, len(SIDES), FINGER_MEASURES), float(ABSENT))
    return np.nan_to_num(np.rint(np.clip(body.fingers / _STEP, -127, 127)), nan=ABSENT)


def vectors(quantised: Floats | Ints) -> Floats:
    """Scale `rows` (..., measures), so that the distance between two says how much the hands differ."""
    return quantised.astype(np.float32) * (np.float32(_STEP) * _WEIGHTS)


def _above(values: Floats, low: float, high: float) -> Floats:
    """0 at `low`, a half midway and nearly 1 from `high` on. It goes on rising, so that clearer shapes rank higher."""
    share: Floats = 1 / (1 + np.exp(np.clip(5 - 10 * (values - low) / (high - low), -30, 30) / 2))
    return share


def shapes(body: Body) -> Floats:
    """Measure how clearly each hand makes each of `SHAPES`: (frames, side, shapes), from 0 to 1."""
    if body.fingers is None:
        return np.zeros((body.frames, len(SIDES), len(SHAPES)))
    fingers = smooth(np.nan_to_num(body.fingers), 1)
    curls = np.degrees(fingers[..., :4] + fingers[..., 4:8])
    # A pointing finger may bend at its knuckle, but is straight beyond it.
    straight = _above(np.degrees(0.5 * fingers[..., :4] + fingers[..., 4:8]), 70, 30)
    along = unit(np.stack([body[f"fingertip.{side}"] - body[f"wrist.{side}"] for side in SIDES], axis=1))
    palm = body.facings[:, [FACINGS.index(f"palm.{side}") for side in SIDES]]
    rising = np.stack([along, cross(palm, along) * np.array([[1], [-1]]), palm], axis=2)[..., 2]
    thumb = fingers[..., 12:15]
    outwards, height = thumb[..., 1] - 0.5 * thumb[..., 2], dot(thumb, rising)
    sticks_out = _above(outwards, 0.2, 0.6) * _above(curls.min(axis=-1), 75, 125)
    found = {
        "point": straight[..., 0] * _above(curls[..., 1:].min(axis=-1) - curls[..., 0], 35, 85),
        "fist": _above(curls.min(axis=-1), 100, 150) * _above(outwards, 0.8, 0.4),
        # A glove may not record how the hand is turned, so a level thumb counts too, but for less.
        "thumbs up": sticks_out * np.interp(height, (-0.6, -0.3, 0.2, 0.7), (0, 0.75, 0.75, 1)),
        "thumbs down": sticks_out * _above(-height, 0.3, 0.7),
        "open hand": _above(np.abs(curls).max(axis=-1), 45, 15),
        "peace sign": straight[..., :2].min(axis=-1)
        * _above(curls[..., 2:].min(axis=-1) - curls[..., :2].max(axis=-1), 40, 90),
    }
    strengths: Floats = np.stack([found[name] for name in SHAPES], axis=-1) * ~np.isnan(body.fingers[..., :1])
    return strengths
