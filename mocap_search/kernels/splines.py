"""Fit cubic Hermite splines with few keys to sampled curves."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, Ints

_LONGEST = 96  # samples between two keys, which bounds the work for each sample
_CORNER = 1.3  # the cost, in keys, of a segment whose slopes differ from its neighbours'


def slopes_of(values: Floats, reach: int, *, cyclic: bool = False) -> Floats:
    """Estimate the slopes of `values` (samples, n) from a cubic through `reach` samples to either side.

    This is Savitzky and Golay's filter. With `cyclic`, the last sample repeats the first, and gets the same slope.
    """
    reach = max(reach, 2)
    steps = np.pad(np.diff(values, axis=0), ((reach, reach), (0, 0)), "wrap" if cyclic else "symmetric")
    weights = np.linalg.pinv(np.vander(np.arange(-reach, reach + 1), 4, increasing=True))[1]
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


@dataclass(frozen=True, eq=False)
class Samples:
    """Hold curves to fit: `values` and their `slopes`, both (samples, n). With `cyclic`, the ends keep their slopes."""

    values: Floats
    slopes: Floats
    cyclic: bool = False

    def column(self, index: int) -> "Samples":
        return Samples(self.values[:, index, None], self.slopes[:, index, None], self.cyclic)

    def segments(self, starts: Ints, lag: int) -> tuple[Floats, Floats]:
        """Fit segments of one length in two ways: with the curve's own slopes at their ends, and with the best ones.

        Returns those slopes (2 ways, starts, 2 ends, n), and the misses (2 ways, starts, lag, n) from each start on.
        """
        ends = starts[:, None] + [0, lag]
        of_values, of_slopes, solver = _basis(lag)
        slopes = self.slopes[ends]
        misses = of_values @ self.values[ends] + of_slopes @ slopes - self.values[starts[:, None] + np.arange(lag)]
        change = solver @ misses
        if self.cyclic:
            change[ends % (len(self.values) - 1) == 0] = 0
        return np.array([slopes, slopes - change]), np.array([misses, misses - of_slopes @ change])


@dataclass(frozen=True, eq=False)
class Spline:
    """Hold one fitted curve: the samples (keys,) that are keys, and each segment's end slopes (keys - 1, 2)."""

    keys: Ints
    slopes: Floats
    misses: Floats
    """(samples,): the spline less the curve."""


def fit(samples: Samples, limits: Floats, forced: Bools) -> list[Spline]:
    """Fit a spline to each of n curves, so that the length of their misses stays within `limits` (samples,).

    Keys lie on the curves, at both ends and wherever `forced` (samples, n) says. The curves share their keys as far
    as they need them. A key has two different slopes only where that saves keys.
    """
    keys, is_free = _shared_keys(samples, limits, forced.any(axis=1))
    misses, slopes = np.zeros(samples.values.shape), []
    for (start, end), way in zip(pairwise(keys), is_free, strict=True):
        own, missed = samples.segments(np.array([start]), end - start)
        misses[start:end] = missed[way, 0]
        slopes.append(own[way, 0])
    found = {}
    for column in np.argsort(np.ptp(samples.values, axis=0)).tolist():
        room = limits**2 - (np.delete(misses, column, axis=1) ** 2).sum(axis=1)
        whole = Spline(np.array(keys), np.array(slopes)[..., column], misses[:, column].copy())
        found[column] = _thinned(samples.column(column), whole, room, forced[:, column])
        misses[:, column] = found[column].misses
    return [found[column] for column in sorted(found)]


def _shared_keys(samples: Samples, limits: Floats, forced: Bools) -> tuple[list[int], list[int]]:
    """The fewest keys, as a shortest path through the segments that fit. Also each segment's way of fitting."""
    count, passed = len(limits), np.cumsum(forced)
    longest = min(_LONGEST, count - 1)
    costs = np.full((2, count, longest + 1), np.inf)  # by way, end and length
    costs[0, :, 1] = 1
    starts = np.arange(count)
    for lag in range(2, longest + 1):
        starts = starts[starts + lag < count]
        starts = starts[passed[starts + lag - 1] == passed[starts]]
        if not len(starts):
            break
        squares = (samples.segments(starts, lag)[1] ** 2).sum(axis=-1)
        errors = (squares / limits[starts[:, None] + np.arange(lag)] ** 2).max(axis=-1)
        # Of two paths with as many keys, the closer one wins.
        costs[:, starts + lag, lag] = np.where(errors <= 1, errors / count + [[1], [_CORNER]], np.inf)
        starts = starts[errors.min(axis=0) < 4]  # A longer segment rarely fits where this one is so far off.
    least, totals, lags = costs.min(axis=0), np.zeros(count), np.zeros(count, int)
    for end in range(1, count):
        options = totals[max(end - longest, 0) : end][::-1] + least[end, 1 : min(end, longest) + 1]
        lags[end] = options.argmin() + 1
        totals[end] = options[lags[end] - 1]
    keys = [count - 1]
    while keys[-1]:
        keys.append(keys[-1] - int(lags[keys[-1]]))
    return keys[::-1], [int(costs[:, end, lags[end]].argmin()) for end in keys[-2::-1]]


def _thinned(samples: Samples, spline: Spline, room: Floats, forced: Bools) -> Spline:
    """Drop the keys that one curve can do without, while its squared misses stay within `room` (samples,)."""
    keys, slopes, misses = spline.keys[:2].tolist(), [spline.slopes[0]], spline.misses.copy()
    for end, own in zip(spline.keys[2:].tolist(), spline.slopes[1:], strict=True):
        start = keys[-2]
        if not forced[keys[-1]] and end - start <= _LONGEST:
            both, missed = (each[:, 0, :, 0] for each in samples.segments(np.array([start]), end - start))
            if (fits := (missed**2 <= room[start:end]).all(axis=1)).any():
                keys[-1], slopes[-1], misses[start:end] = end, both[fits.argmax()], missed[fits.argmax()]
                continue
        keys.append(end)
        slopes.append(own)
    return Spline(np.array(keys), np.array(slopes), misses)


@cache
def _basis(lag: int) -> tuple[Floats, Floats, Floats]:
    """The weights (lag, 2) of a segment's end values and end slopes, and the least-squares solver for the slopes."""
    t: Floats = np.arange(lag) / lag
    of_values: Floats = np.column_stack([(1 + 2 * t) * (1 - t) ** 2, t * t * (3 - 2 * t)])
    of_slopes = lag * np.column_stack([t * (1 - t) ** 2, t * t * (t - 1)])
    # The ridge keeps a short segment from swinging between its samples.
    return of_values, of_slopes, np.linalg.solve(of_slopes.T @ of_slopes + 0.01 * np.eye(2), of_slopes.T)
