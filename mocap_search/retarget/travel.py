"""Root motion: which bone carries a clip's travel."""

import numpy as np

from ..arrays import Floats
from .clip import Clip
from .easing import blur

_STEADY = 0.35  # seconds of smoothing: enough to leave a walk's sway on the hips


def ground_path(clip: Clip) -> tuple[Floats, Floats]:
    """Smooth headings (frames,) and points on the ground under the hips (frames, 3)."""
    path = np.column_stack([clip.hips[:, :2], clip.contacts.levels.min(axis=1), clip.headings])
    smooth = blur(path, _STEADY * clip.take.fps)
    return smooth[:, 3], smooth[:, :3]


def with_root(clip: Clip, rotations: Floats, positions: Floats) -> Clip:
    """The same body, with its root bone, if it has one, at these world poses."""
    if (root := clip.proxy.roles.get("root")) is None:
        return clip
    turns, translations = clip.take.rotations.copy(), clip.take.translations.copy()
    turns[:, root], translations[:, root] = rotations, positions
    return clip.with_pose(turns, translations)


def even_path(points: Floats, first: int, period: int) -> Floats:
    """The straight line at one speed that a cycle's path keeps closest to, as game engines want of a loop."""
    steps = (np.arange(len(points)) - first)[:, None] * (points[first + period] - points[first]) / period
    line: Floats = steps + (points - steps)[first : first + period].mean(axis=0)
    return line
