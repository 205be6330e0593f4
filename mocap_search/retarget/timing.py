"""Retime a hit to the range that it replaces, or to the footage that found it."""

import numpy as np

from ..arrays import Floats
from ..body import Body
from ..motion import quaternions
from ..motion.rotations import yaw
from .easing import blur
from .joins import distances


def eased(seconds: Floats, frames: int, fps: float) -> Floats:
    """Spread a warping path of `seconds` over `frames`, with its stalls and skips smoothed into changes of speed."""
    spread = np.interp(np.linspace(0, 1, frames), np.linspace(0, 1, len(seconds)), seconds)
    return np.maximum.accumulate(blur(spread, 0.1 * fps))


def between(pairs: Floats, start: float, end: float) -> Floats:
    """Cut or extend an alignment, (pairs, 2) of query seconds and take seconds, to the take's `start` and `end`.

    Beyond the given pairs, both go on at the same speed.
    """
    inside = pairs[(start <= pairs[:, 1]) & (pairs[:, 1] <= end)]
    far = np.concatenate([pairs[:1] - 1e4, pairs, pairs[-1:] + 1e4])
    first, last = ([] if time in inside[:, 1] else [[np.interp(time, *far.T[::-1]), time]] for time in (start, end))
    return np.array([*first, *inside, *last])


def along(pairs: Floats, fps: float) -> tuple[int, Floats]:
    """Resample (pairs, 2) of scene frames and take seconds. Returns the first whole frame, and a second a frame."""
    first = round(pairs[0, 0])
    frames = np.arange(first, max(round(pairs[-1, 0]), first + 1) + 1)
    return first, np.maximum.accumulate(blur(np.interp(frames, *pairs.T), 0.06 * fps))


def through_poses(query: Body, times: Floats, hit: Body, frames: int, fps: float) -> Floats:
    """Choose the hit's second for each of `frames`, so that it passes through the query's poses at their `times`."""
    keys = _shapes(query)[[query.frame(time) for time in times]]
    pace = (times - times[0]) / max(times[-1] - times[0], 1e-9)
    total = distances(keys, _shapes(hit)) + 0.5 * np.abs(pace[:, None] - np.linspace(0, 1, hit.frames))
    for key in range(1, len(keys)):
        total[key] += np.concatenate([[1e3], np.minimum.accumulate(total[key - 1])[:-1]])
    matches = [int(total[-1].argmin())]
    for row in total[-2::-1]:
        matches.insert(0, int(row[: max(matches[0], 1)].argmin()))
    # Before the first pose and after the last, the hit plays at its own speed.
    knots = np.concatenate([[-1e3], times, [1e3]])
    values = np.array([hit.time(frame) for frame in matches])
    values = np.concatenate([[values[0] - 1e3 - times[0]], values, [values[-1] + 1e3 - times[-1]]])
    return np.clip(blur(np.interp(np.arange(frames) / fps, knots, values), 0.05 * fps), hit.start, hit.end)


def _shapes(body: Body) -> Floats:
    across = body["hip.L"] - body["hip.R"]
    ahead = yaw(-np.arctan2(across[:, 1], across[:, 0]))[:, None]
    return quaternions.rotate(ahead, body.positions - body["hips"][:, None]).reshape(body.frames, -1)
