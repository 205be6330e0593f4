"""An estimator's raw joints, made fit to be matched."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..body.body import RATE
from ..motion import resampling
from .keypoints import Keypoints

LEAST_CONFIDENCE = 0.2


def cleaned(keypoints: Keypoints) -> Keypoints:
    """At `RATE` frames a second, with sides mended, and without doubtful joints. What is not seen is all zeros."""
    points = np.where(keypoints.points[..., 2:] >= LEAST_CONFIDENCE, keypoints.points, 0).astype(np.float32)
    return _resampled(replace(keypoints, points=points))


def _resampled(keypoints: Keypoints) -> Keypoints:
    if abs(keypoints.fps - RATE) * keypoints.frames < 0.25 * RATE:
        return replace(keypoints, fps=RATE)
    frames = resampling.times(0, keypoints.end - keypoints.start, RATE) * keypoints.fps

    def mean_of_seen(values: Floats, seen: Floats) -> Floats:
        # Faster footage is averaged over each new frame's span, which also takes out jitter.
        weighted = np.concatenate([values * seen, seen], axis=-1)
        mixed = resampling.interpolate(resampling.smooth(weighted, int(keypoints.fps / RATE / 2)), frames)
        return np.where(mixed[..., -1:] >= 0.5, mixed[..., :-1] / np.maximum(mixed[..., -1:], 0.5), 0)

    points, world = keypoints.points, keypoints.world
    if world is not None:
        world = mean_of_seen(world, np.ones_like(world[..., :1]) * world.any(axis=(1, 2), keepdims=True))
    return replace(keypoints, points=mean_of_seen(points, np.sign(points[..., 2:])), world=world, fps=RATE)
