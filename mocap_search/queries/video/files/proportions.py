"""Estimating a picture's aspect ratio from a body whose coordinates are shares of its width and height."""

import numpy as np

from ....arrays import Floats, length
from ..tracks.layouts import BONE_METRES, BONES

_SIZES = np.array([(1920, 1080), (1440, 1080), (1080, 1080), (1080, 1440), (1080, 1920)])


def likely_size(points: Floats, world: Floats | None) -> tuple[int, int]:
    """Choose the common picture size at which the body looks most like its 3D estimate, or else most human."""
    some = slice(None, None, len(points) // 300 + 1)
    ends = points[some][:, BONES]
    seen = ends[..., 2].min(axis=-1) > 0
    bones = (ends[:, :, 0, :2] - ends[:, :, 1, :2]) * seen[..., None] * _SIZES[:, None, None]
    if world is not None:
        true = (world[some][:, BONES[:, 0], :2] - world[some][:, BONES[:, 1], :2]) * seen[..., None]
        fit = (bones * true).sum(axis=(2, 3)) / np.maximum(np.sqrt((bones**2).sum(axis=(2, 3))), 1e-9)
    else:
        # A bone can look shorter than it is but not longer, and most bones are seen nearly in full.
        scales = length(bones) / BONE_METRES
        shown = np.maximum(scales / np.maximum(np.sort(scales, axis=-1)[..., -4, None], 1e-9), 1e-3)
        in_full, foreshortened = np.exp(-0.5 * (np.log(shown) / 0.08) ** 2), 0.8 * shown**2 * (shown < 1)
        fit = np.log(in_full + foreshortened + 1e-3).sum(axis=-1)
    width, height = _SIZES[fit.sum(axis=1).argmax()].tolist()
    return width, height
