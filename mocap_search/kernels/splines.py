"""Fit cubic Hermite splines with few keys to sampled curves."""

from functools import cache

import numpy as np

from ..arrays import Bools, Floats, Ints

_LONGEST = 96  # samples between two keys, which bounds the work for each sample


def slopes_of(values: Floats, reach: int, *, cyclic: bool = False) -> Floats:
    """Estimate the slopes of `values` (samples, n) from a cubic through `reach` samples to either side.

    This is Savitzky and Golay's filter. With `cyclic`, the last sample repeats the first, and gets the same slope.
    """
    steps = np.pad(np.diff(values, axis=0), ((reach, reach), (0, 0)), "wrap" if cyclic else "symmetric")
    weights = np.linalg.pinv(np.vander(np.arange(-reach, reach + 1), min(4, 2 * reach + 1), increasing=True))[1]
    windows = np.lib.stride_tricks.sliding_window_view(np.cumsum(np.vstack([steps[:1], steps]), 0), len(weights), 0)
    slopes: Floats = windows @ weights
    return slopes


def extremes(values: Floats, least: float) -> list[int]:
    """Find the peaks and valleys of a curve (samples,) that it moves away from by `least` on both sides."""
    found: list[int] = []
    curve, low, high, way = values.tolist(), 0, 0, 0
    for at, value in enumerate(curve):
        low, high = at if value < curve[low] else low, at if value > curve[high] else high
        if way <= 0 and value > curve[low] + least:
            found, way, high = found + [low] * bool(way), 1, at
        elif way >= 0 and value < curve[high] - least:
            found, way, low = found + [high] * bool(way), -1, at
    return found


def fewest_keys(values: Floats, slopes: Floats, limits: Floats, forced: Bools) -> Ints:
    """Choose the fewest samples whose spline stays within `limits` (samples,) of `values` (samples, n).

    The keys include both ends and all `forced` samples. They are a shortest path through the segments that fit.
    """
    count, passed = len(values), np.cumsum(forced)
    longest = min(_LONGEST, count - 1)
    costs = np.full((count, longest + 1), np.inf)  # by a segment's end and length
    costs[:, 1] = 1
    for lag in range(2, longest + 1):
        starts = np.flatnonzero(passed[lag - 1 : -1] == passed[:-lag])
        if not len(starts):
            break
        inside = starts[:, None] + np.arange(1, lag)
        ends = np.stack([values[starts], slopes[starts], values[starts + lag], slopes[starts + lag]], axis=1)
        errors = (((_basis(lag)[1:] @ ends - values[inside]) ** 2).sum(axis=-1) / limits[inside] ** 2).max(axis=1)
        # Of two paths with as many keys, the closer one wins.
        costs[starts + lag, lag] = np.where(errors <= 1, 1 + errors / count, np.inf)
    totals, lags = np.zeros(count), np.zeros(count, int)
    for end in range(1, count):
        options = totals[max(end - longest, 0) : end][::-1] + costs[end, 1 : min(end, longest) + 1]
        lags[end] = options.argmin() + 1
        totals[end] = options[lags[end] - 1]
    keys = [count - 1]
    while keys[-1]:
        keys.append(keys[-1] - int(lags[keys[-1]]))
    return np.array(keys[::-1])


def evaluate(values: Floats, slopes: Floats, keys: Ints) -> Floats:
    """Compute every sample (samples, n) of the spline that has `values` and `slopes` at the samples `keys`."""
    pieces = [
        _basis(end - start) @ np.array([values[start], slopes[start], values[end], slopes[end]])
        for start, end in zip(keys[:-1].tolist(), keys[1:].tolist(), strict=True)
    ]
    return np.concatenate([*pieces, values[-1:]])


@cache
def _basis(lag: int) -> Floats:
    """(lag, 4): the weights of a segment's first value and slope, and of its last, at each sample but the last."""
    t = np.arange(lag) / lag
    return np.column_stack([(1 + 2 * t) * (1 - t) ** 2, lag * t * (1 - t) ** 2, t * t * (3 - 2 * t), lag * t * t * (t - 1)])
