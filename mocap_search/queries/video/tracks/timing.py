"""Resampling and smoothing keypoints. Joints that were not seen stay unseen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....motion import resampling
from .keypoints import Keypoints

_LONGEST_STEP = 0.25
"""Seconds between two frames of an uneven clip, beyond which what happened between them is unknown."""


def at_rate(keypoints: Keypoints, rate: float) -> Keypoints:
    """Resample keypoints to `rate` frames a second."""
    if abs(keypoints.fps - rate) * keypoints.frames < 0.25 * rate:
        return replace(keypoints, fps=rate)
    frames = resampling.times(0, keypoints.end - keypoints.start, rate) * keypoints.fps
    # Faster footage is averaged over each new frame's span, which also takes out jitter.
    radius = int(keypoints.fps / rate / 2)
    mixed = _mixed(keypoints, lambda values: resampling.interpolate(resampling.smooth(values, radius), frames))
    return replace(mixed, fps=rate)


def evenly_timed(keypoints: Keypoints, times: Floats) -> Keypoints:
    """Resample frames that were taken at uneven `times` to `keypoints.fps`."""
    if np.abs(times - keypoints.times).max() * keypoints.fps < 0.1:
        return keypoints
    even = resampling.times(times[0], times[-1] + 0.4 / keypoints.fps, keypoints.fps)
    frames = np.interp(even, times, np.arange(len(times)))
    known = np.abs(even - times[np.rint(frames).astype(int)]) <= max(_LONGEST_STEP / 2, 1 / keypoints.fps)
    return _mixed(keypoints, lambda values: resampling.interpolate(values, frames) * known[:, None, None])


def smoothed(keypoints: Keypoints) -> Keypoints:
    """Reduce jitter without lag, by fitting a parabola to each five frames (Savitzky and Golay 1964)."""
    if keypoints.frames < 5 or keypoints.fps < 20:
        return keypoints
    weights = np.array([-3, 12, 17, 12, -3], np.float32) / 35
    windows = np.lib.stride_tricks.sliding_window_view
    whole = windows(keypoints.points[..., 2:] > 0, 5, axis=0).all(axis=-1)

    def smooth(values: Floats) -> Floats:
        inner = np.where(whole, windows(values, 5, axis=0) @ weights, values[2:-2])
        return np.concatenate([values[:2], inner, values[-2:]])

    points = np.concatenate([smooth(keypoints.points[..., :2]), keypoints.points[..., 2:]], axis=-1)
    return replace(keypoints, points=points, world=None if keypoints.world is None else smooth(keypoints.world))


def _mixed(keypoints: Keypoints, mix: Callable[[Floats], Floats]) -> Keypoints:
    """Resample by the linear function `mix`. A joint is seen if it was seen for at least half of the weight."""

    def mean_of_seen(values: Floats, seen: Floats) -> Floats:
        mixed = mix(np.concatenate([values * seen, seen], axis=-1))
        return np.where(mixed[..., -1:] >= 0.5, mixed[..., :-1] / np.maximum(mixed[..., -1:], 0.5), 0)

    points, world = keypoints.points, keypoints.world
    if world is not None:
        world = mean_of_seen(world, np.ones_like(world[..., :1]) * world.any(axis=(1, 2), keepdims=True))
    return replace(keypoints, points=mean_of_seen(points, np.sign(points[..., 2:])), world=world)
