"""Sharpening the landmark network's positions with its heat maps. Positions are shares of the square."""

import numpy as np

from ....arrays import Floats, length
from ....models.encoder import logistic

SIDE = 64
_SURE = 0.5
_KNEES_AND_ANKLES = ([25, 26], [27, 28])


def refined(shares: Floats, heat: Floats) -> Floats:
    """Move each landmark to the centroid of the 7 by 7 heat map pixels around it, where that map is confident."""
    cells = (shares * SIDE).astype(int)[..., None] + np.arange(-3, 4)
    inside = (cells >= 0) & (cells < SIDE)
    held = np.clip(cells, 0, SIDE - 1)
    weights = logistic(heat[held[:, 1, :, None], held[:, 0, None], np.arange(len(shares))[:, None, None]])
    weights = weights * (inside[:, 1, :, None] & inside[:, 0, None])
    along = np.stack([weights.sum(axis=1), weights.sum(axis=2)], axis=1)
    centres = (along * cells).sum(axis=-1) / np.maximum(along.sum(axis=-1), 1e-9) / SIDE
    sure = (weights.max(axis=(1, 2)) >= _SURE) & inside[..., 3].all(axis=1)
    return np.where(sure[:, None], centres, shares)


def legs_apart(shares: Floats, heat: Floats) -> Floats:
    """Move the knees and ankles out to the two heat map peaks that they lie between.

    When the network cannot tell which leg is which, it puts both halfway, although its heat maps show the two.
    """
    shares = shares.copy()
    for pair in _KNEES_AND_ANKLES:
        peaks = _two_peaks(logistic(heat[..., pair]).sum(axis=-1))
        if peaks is None:
            continue
        span, guessed = peaks[0] - peaks[1], shares[pair[0]] - shares[pair[1]]
        between = length(shares[pair].mean(axis=0) - peaks.mean(axis=0)) < 0.35 * length(span)
        if between and length(guessed) < 0.85 * length(span):
            shares[pair] = peaks if span @ guessed >= 0 else peaks[::-1]
    return shares


def _two_peaks(heat: Floats) -> Floats | None:
    """(2, 2): the centres of the two highest peaks, if both are sure and they are not one blob."""
    padded = np.pad(heat, 2)
    around = np.lib.stride_tricks.sliding_window_view(padded, (5, 5))
    rows, columns = np.nonzero(heat >= _SURE)
    tops = np.flatnonzero(heat[rows, columns] >= around[rows, columns].max(axis=(1, 2)))
    if len(tops) < 2:
        return None
    tops = tops[np.argsort(-heat[rows[tops], columns[tops]])[:2]]
    weights = around[rows[tops], columns[tops]] ** 2
    offsets = np.stack([weights.sum(axis=1), weights.sum(axis=2)], axis=1) @ np.arange(-2, 3)
    peaks: Floats = np.column_stack([columns[tops], rows[tops]]) + offsets / weights.sum(axis=(1, 2))[:, None]
    return peaks / SIDE
