"""Cleaning a pose estimator's raw keypoints for matching."""

from dataclasses import replace

import numpy as np

from ....arrays import Bools, Floats, length
from ....body.body import RATE
from ....motion.gaps import bridged
from .keypoints import Keypoints
from .people import sizes
from .side_swaps import with_sides_mended
from .timing import at_rate

_LEAST_CONFIDENCE = 0.2
"""As a share of the confidence that the estimator gives its better joints: their scales differ."""
_STRAY = 0.12
"""How far a joint may lie off its path, in sizes of the body, beyond what its speed explains."""
_SLOWEST_TO_JUDGE = 12


def cleaned(keypoints: Keypoints) -> Keypoints:
    """Mend swapped sides, zero the unreliable joints, and resample to `RATE` frames a second."""
    points = keypoints.points.astype(np.float32)
    confidences = np.sort(points[..., 2][points[..., 2] > 0])
    points[~(points[..., 2] > _LEAST_CONFIDENCE * confidences[len(confidences) * 3 // 4 :][:1].sum())] = 0
    keypoints = replace(keypoints, points=points)
    if np.count_nonzero(keypoints.seen) >= 5 and keypoints.fps >= _SLOWEST_TO_JUDGE:
        keypoints = with_sides_mended(keypoints)
        keypoints.points[_strays(keypoints)] = 0
    return at_rate(keypoints, RATE)


def _strays(keypoints: Keypoints) -> Bools:
    """Flag the joints (frames, 17) that jump away from the rest of the body for a frame or two."""
    places, _ = bridged(keypoints.points[..., :2], keypoints.points[..., 2] > 0, 0)
    padded = np.pad(places, [(2, 2), (0, 0), (0, 0)], mode="reflect")
    window = [padded[shift : shift + keypoints.frames] for shift in range(5)]
    usual = _median_of_five(*window)
    spread = _median_of_five(*(length(frame - usual) for frame in window))
    off = places - usual
    # A jolt of the camera moves all joints alike.
    off -= np.sort(off[:, 5:], axis=1)[:, 6, None]
    size = np.median(sizes(keypoints.points[keypoints.seen]))
    return length(off) > _STRAY * size + 2 * spread


def _median_of_five(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e))
