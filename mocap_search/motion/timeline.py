"""Filter the signals of several takes in one call. For short takes, most of numpy's time is the calls' overhead."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..arrays import Floats, Ints


class Timeline:
    """The frames of one or more takes, end to end along the first axis of arrays.

    Each method treats every take as if it were alone. Past a take's end, its value is held.
    """

    def __init__(self, lengths: Sequence[int] | Ints) -> None:
        self.lengths: Ints = np.array(lengths)
        self.lasts: Ints = self.lengths.cumsum() - 1
        self.firsts: Ints = self.lasts - self.lengths + 1
        self.frames: Ints = np.arange(self.lasts[-1] + 1)
        self._shifted: dict[int, Ints] = {}
        self._paddings: dict[int, tuple[Ints, Ints]] = {}

    def each(self, values: NDArray[Any]) -> NDArray[Any]:
        """Repeat each take's value (..., takes) for all its frames, as (..., frames)."""
        return values.repeat(self.lengths, axis=-1)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The first and the last frame of each frame's take."""
        return self.each(self.firsts), self.each(self.lasts)

    def shifted(self, offset: int) -> Ints:
        """List the frame that is `offset` after each frame."""
        if offset not in self._shifted:
            frames, (firsts, lasts) = self.frames + offset, self.ends
            self._shifted[offset] = np.maximum(frames, firsts) if offset < 0 else np.minimum(frames, lasts)
        return self._shifted[offset]

    def every(self, step: int) -> Ints:
        """List every `step`th frame of each take, from its first."""
        return np.flatnonzero((self.frames - self.ends[0]) % step == 0)

    def stepped(self, step: int) -> "Timeline":
        """Make the timeline of the frames that `every` lists."""
        return Timeline(-(-self.lengths // step))

    def split(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Cut an array into its takes."""
        return [values[first : last + 1] for first, last in zip(self.firsts.tolist(), self.lasts.tolist(), strict=True)]

    def means(self, values: Floats) -> Floats:
        """Average `values` (frames,) over each take, as (takes,)."""
        means: Floats = np.add.reduceat(values, self.firsts, dtype=np.float64) / self.lengths
        return means

    def pooled(self, values: NDArray[Any], step: int) -> Floats:
        """Average `values` (frames, columns) over each `step` frames. A take's last mean may be of fewer."""
        firsts = self.every(step)
        sizes = np.diff(firsts, append=len(values)).astype(np.float32)
        sums: Floats = values[firsts].astype(np.float32)
        for offset in range(1, step):
            later = values.take(firsts + offset, axis=0, mode="clip")
            later[sizes <= offset] = 0
            sums += later
        sums /= sizes[:, None]
        return sums

    def change(self, values: Floats, radius: int) -> Floats:
        """Subtract the value `radius` frames before each frame from the one `radius` frames after."""
        return _at(values, self.shifted(radius)) - _at(values, self.shifted(-radius))

    def steps(self, values: Floats) -> Floats:
        """Subtract from each frame's value the one before. A first frame gives zero."""
        steps = np.empty_like(values)
        np.subtract(values[1:], values[:-1], out=steps[1:])
        steps[self.firsts] = 0
        return steps

    @cached_property
    def _edges(self) -> tuple[Ints, Ints, Ints]:
        edges = np.concatenate([self.firsts, self.lasts])
        return edges, self.shifted(1)[edges], self.shifted(-1)[edges]

    def rate_of_change(self, values: Floats, rate: float) -> Floats:
        """Differentiate by central differences, at `rate` frames a second. A take of one frame gives zero."""
        (edges, after, before), change = self._edges, np.empty_like(values)
        np.subtract(values[2:], values[:-2], out=change[1:-1])
        change[edges] = (values[after] - values[before]) * 2
        change *= rate / 2
        return change

    def smooth(self, values: Floats, radius: int) -> Floats:
        """Take the moving average over `radius` frames each way."""
        return self._nearby(np.add, values, radius) / (2 * radius + 1)

    def most_nearby(self, values: Floats, radius: int) -> Floats:
        """Compute the maximum within `radius` frames of each frame."""
        return self._nearby(np.maximum, values, radius)

    def median_nearby(self, values: Floats, radius: int) -> Floats:
        """Compute the median of `values` (frames,) within `radius` frames of each frame."""
        padded, own = self._padding(radius)
        medians: Floats = np.sort(sliding_window_view(values[padded], 2 * radius + 1))[own, radius]
        return medians

    def _nearby(self, combine: np.ufunc, values: Floats, radius: int) -> Floats:
        padded, own = self._padding(radius)
        return _at(_windows(combine, _at(values, padded), 2 * radius + 1), own)

    def _padding(self, radius: int) -> tuple[Ints, Ints]:
        """List the frames with each take's ends repeated, and where each frame's window starts in that list."""
        if radius not in self._paddings:
            counts = np.ones(len(self.frames), np.intp)
            counts[self.firsts] += radius
            counts[self.lasts] += radius
            earlier = self.each(2 * radius * np.arange(len(self.lengths)))
            self._paddings[radius] = self.frames.repeat(counts), self.frames + earlier
        return self._paddings[radius]


def _at(values: Floats, frames: Ints) -> Floats:
    """Select frames, and keep time innermost in memory."""
    return values.T.take(frames, axis=-1).T


def _windows(combine: np.ufunc, values: Floats, width: int) -> Floats:
    """Combine each `width` consecutive values, from windows of half the width."""
    if width == 1:
        return values
    halves = _windows(combine, values, width // 2)
    pairs = combine(halves[: -(width // 2)], halves[width // 2 :])
    combined: Floats = combine(pairs[:-1], values[width - 1 :]) if width % 2 else pairs
    return combined
