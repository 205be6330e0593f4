"""The shape of a picture, told from a body whose coordinates are shares of its width and height."""

import numpy as np

from ...arrays import Floats, length

_SIZES = np.array([(1920, 1080), (1440, 1080), (1080, 1080), (1080, 1440), (1080, 1920)])
_BONES = np.array(
    [(5, 6), (11, 12), (5, 7), (6, 8), (7, 9), (8, 10), (5, 11), (6, 12), (11, 13), (12, 14), (13, 15), (14, 16)]
)
_METRES = np.array([0.33, 0.2, 0.27, 0.27, 0.24, 0.24, 0.5, 0.5, 0.39, 0.39, 0.39, 0.39])


def likely_size(points: Floats, world: Floats | None) -> tuple[int, int]:
    """The common picture size at which the body looks most like its 3D estimate, or else most like a human."""
    some = slice(None, None, len(points) // 300 + 1)
    ends = points[some][:, _BONES]
    seen = ends[..., 2].min(axis=-1) > 0
    bones = (ends[:, :, 0, :2] - ends[:, :, 1, :2]) * seen[..., None] * _SIZES[:, None, None]
    if world is not None:
        true = (world[some][:, _BONES[:, 0], :2] - world[some][:, _BONES[:, 1], :2]) * seen[..., None]
        fit = (bones * true).sum(axis=(2, 3)) / np.maximum(np.sqrt((bones**2).sum(axis=(2, 3))), 1e-9)
    else:
        # A bone can look shorter than it is but not longer, and most bones are seen nearly in full.
        scales = length(bones) / _METRES
        fit = scales.sum(axis=-1) / np.maximum(np.sort(scales, axis=-1)[..., -2:].mean(axis=-1), 1e-9)
    width, height = _SIZES[fit.sum(axis=1).argmax()].tolist()
    return width, height
