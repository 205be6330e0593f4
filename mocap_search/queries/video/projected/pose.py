"""Relational features of a 2D pose (Jhuang et al. 2013): places, distances, directions and inner angles."""

from itertools import combinations

import numpy as np

from ....arrays import Bools, Floats
from .figure import BONES, JOINTS, Figure

_PAIRS = list(combinations(range(len(JOINTS)), 2))
_FIRSTS, _SECONDS = np.array(_PAIRS).T
_IS_BONE = [pair in map(tuple, np.sort(BONES).tolist()) for pair in _PAIRS]
_CORNERS = np.array(
    [
        (a, b)
        for a, b in combinations(range(len(_PAIRS)), 2)
        if set(_PAIRS[a]) & set(_PAIRS[b]) and (_IS_BONE[a] or _IS_BONE[b])
    ]
)
"""Two pairs that share a joint. One of them is a bone, which leaves a third of all the angles."""
_BLUR = 0.05
"""Metres. Between joints that nearly cover each other, the direction is noise and fades out."""


def relations(figure: Figure) -> Floats:
    """Compute the features (relations, rows, views). Angles are given as cosines, which do not wrap around."""
    points = figure.around("hip").points
    lines = points[:, _SECONDS] - points[:, _FIRSTS]
    distances = np.sqrt(lines[0] ** 2 + lines[1] ** 2 + _BLUR**2)
    lines /= distances
    angles = np.einsum("i...,i...->...", lines[:, _CORNERS[:, 0]], lines[:, _CORNERS[:, 1]])
    return np.concatenate([*points, distances, *lines, angles])


def known(seen: Bools) -> Bools:
    """Tell which relations need only the `seen` joints."""
    pairs = seen[_FIRSTS] & seen[_SECONDS]
    return np.concatenate([seen, seen, pairs, pairs, pairs, pairs[_CORNERS].all(axis=1)])


def changes(values: Floats, axis: int) -> Floats:
    """Compute the change per row along `axis`, by central differences."""
    if values.shape[axis] < 2:
        return np.zeros_like(values)
    change: Floats = np.gradient(values, axis=axis)
    return change
