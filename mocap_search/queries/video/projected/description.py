"""A figure's pose and trajectories, each reduced by PCA to a unit vector a row (Gupta et al. 2016, section 5.1)."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, matmul, unit
from . import pose, trajectories
from .figure import Figure
from .trajectories import Mixture

CONSTANTS_FILE = Path(__file__).with_name("constants.npz")

_PICTURES_AT_ONCE = 400
"""Rows times views: few enough for the processor's cache."""


@dataclass(frozen=True, eq=False)
class Constants:
    """What tools/train/video/fit_views.py fits."""

    pose_mean: Floats
    """(relations,)"""
    pose_axes: Floats
    """(2, relations, size): the PCA axes of the relations and of their changes, including standardisation."""
    shares: Floats
    means: Floats
    deviations: Floats
    fisher_mean: Floats
    fisher_axes: Floats


class Parts(NamedTuple):
    """Unit vectors (rows, views, size)."""

    pose: Floats
    trajectories: Floats


@cache
def shipped() -> Constants:
    """Load the constants that come with the package."""
    with np.load(CONSTANTS_FILE) as arrays:
        return Constants(**{name: arrays[name].astype(np.float32) for name in arrays.files})


def _poses(figure: Figure, constants: Constants, *, still: bool) -> Floats:
    values = pose.relations(figure)
    values -= constants.pose_mean[:, None, None]
    values[~pose.known(figure.seen)] = 0
    # The change of a projection is the projection of the changes, and far smaller.
    held, moving = (matmul(values.reshape(len(values), -1).T, axes) for axes in constants.pose_axes)
    shape = *values.shape[1:], -1
    return unit(held.reshape(shape) + (0 if still else pose.changes(moving.reshape(shape), axis=0)))


def _trajectories(figure: Figure, constants: Constants) -> Floats:
    mixture = Mixture(constants.shares, constants.means, constants.deviations)
    vectors = trajectories.fisher_vectors(*trajectories.shapes_of(figure), mixture)
    reduced = matmul(vectors.reshape(-1, vectors.shape[-1]) - constants.fisher_mean, constants.fisher_axes)
    return unit(reduced.reshape(*vectors.shape[:2], -1))


def describe(figure: Figure, constants: Constants, *, still: bool = False) -> Parts:
    """Describe a figure's pose and trajectories. If `still`, as in a photo, the trajectories have size 0."""
    step = max(_PICTURES_AT_ONCE // figure.rows, 1)
    groups = [
        replace(figure, points=figure.points[..., first : first + step])
        for first in range(0, figure.points.shape[-1], step)
    ]
    poses = np.concatenate([_poses(group, constants, still=still) for group in groups], axis=1)
    if still:
        return Parts(poses, poses[..., :0])
    return Parts(poses, np.concatenate([_trajectories(group, constants) for group in groups], axis=1))


def joined(parts: Parts) -> Floats:
    """Concatenate both parts into unit vectors, with equal weight."""
    return unit(np.concatenate(parts, axis=-1))
