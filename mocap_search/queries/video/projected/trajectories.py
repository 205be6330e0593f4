"""Short paths of points on the limbs (Wang et al. 2011), as a Fisher vector for each row (Perronnin et al. 2010)."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, matmul, unit
from .figure import BONES, Figure
from .pose import changes

LENGTH = 5
"""Rows: the paper's ten frames."""

_ALONG = np.array([0.5, 1.0], np.float32)[:, None, None, None]
_STILL = 0.15
"""Metres. A path this long counts by half: the shape of a shorter one is the estimator's jitter."""
_ANCHOR = "ankle"


@dataclass(frozen=True, eq=False)
class Mixture:
    """Gaussians with diagonal covariances."""

    shares: Floats
    """(components,)"""
    means: Floats
    """(components, size)"""
    deviations: Floats

    def memberships(self, moments: Floats) -> Floats:
        """Compute each component's probability (components, n) from `moments_of` (1 + 2 * size, n)."""
        precisions = self.deviations**-2
        constants = np.log(self.shares) - (np.log(self.deviations) + self.means**2 * precisions / 2).sum(axis=1)
        chances = matmul(np.column_stack([constants, self.means * precisions, -precisions / 2]), moments)
        chances -= chances.max(axis=0)
        # The floor keeps out denormal numbers, which are a hundred times slower.
        np.exp(np.maximum(chances, -30, out=chances), out=chances)
        chances /= chances.sum(axis=0)
        return chances


def moments_of(shapes: Floats) -> Floats:
    """Stack 1, the values and their squares along the first axis."""
    return np.concatenate([np.ones_like(shapes[:1]), shapes, shapes**2])


def shapes_of(figure: Figure) -> tuple[Floats, Floats]:
    """Compute the normalised steps (2 * LENGTH, rows, views, points) of the path around each row, and its weight."""
    speeds = changes(figure.around(_ANCHOR).points, axis=2)
    starts, ends = (speeds[:, None, joints] for joints in BONES[figure.bones].T)
    steps = np.moveaxis((starts + _ALONG * (ends - starts)).reshape(2, -1, *speeds.shape[2:]), 1, -1)
    around = np.clip(np.arange(LENGTH)[:, None] - LENGTH // 2 + np.arange(figure.rows), 0, figure.rows - 1)
    lengths = np.sqrt(steps[0] ** 2 + steps[1] ** 2)[around].sum(axis=0)
    shapes = np.ascontiguousarray(steps)[:, around] / np.maximum(lengths, 1e-6)
    return shapes.reshape(2 * LENGTH, *lengths.shape), lengths**2 / (lengths**2 + _STILL**2)


def fisher_vectors(shapes: Floats, weights: Floats, mixture: Mixture) -> Floats:
    """Compute Fisher vectors (rows, views, 2 * size * components), square-rooted and scaled to length 1."""
    size, points = len(shapes), weights.shape[-1]
    moments = moments_of(shapes.reshape(size, -1))
    chances = mixture.memberships(moments)
    chances *= weights.ravel()
    by_row = [each.reshape(len(each), -1, points) for each in (moments, chances)]
    sums = by_row[0].transpose(1, 0, 2) @ by_row[1].transpose(1, 2, 0)
    counts, firsts, seconds = sums[:, :1], sums[:, 1 : size + 1], sums[:, size + 1 :]
    means, deviations = np.ascontiguousarray(mixture.means.T), np.ascontiguousarray(mixture.deviations.T)
    offsets = firsts - means * counts
    spreads = seconds - means * (firsts + offsets) - deviations**2 * counts
    scale = deviations * np.sqrt(mixture.shares)
    gradients = np.concatenate([offsets / scale, spreads / (scale * deviations * 2**0.5)], axis=1)
    rooted = np.copysign(np.sqrt(np.abs(gradients)), gradients)
    return unit(rooted.reshape(*weights.shape[:-1], -1))
