"""Intervals and run-length sets of frames over a whole library.

A frame's address is its take's number in the high bits and the frame in the low bits. Takes therefore lie far
apart, and no run or match crosses a take's edge.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints, ParallelArrays, slices_by_size

_FRAME_BITS = 32
FAR = 1 << 30
"""More frames than any take has, and too few to reach the next take."""
NEVER = np.iinfo(np.int64).max // 2
"""An address after every take."""


def address(takes: Ints | int, frames: Ints | int) -> Ints:
    """Combine take numbers and frame numbers into frame addresses."""
    return (np.asarray(takes, dtype=np.int64) << _FRAME_BITS) + frames


def take_of(addresses: Ints) -> Ints:
    """Return the take number of each address, even of one up to `FAR` frames before its take's start."""
    return (addresses + FAR) >> _FRAME_BITS


def frame_of(addresses: Ints) -> Ints:
    """Return each address's frame number within its take."""
    return addresses - address(take_of(addresses), 0)


def distinct(ascending: Ints) -> Ints:
    """Remove the repeats from sorted, non-negative integers."""
    return ascending.compress(np.diff(ascending, prepend=-1) > 0)


def concat_ranges(starts: Ints, counts: Ints, step: int = 1) -> Ints:
    """Concatenate integer ranges: `counts[n]` numbers from each of `starts[n]`, `step` apart.

    >>> concat_ranges(np.array([10, 20]), np.array([2, 3])).tolist()
    [10, 11, 20, 21, 22]
    """
    before = np.cumsum(counts) - counts
    numbers: Ints = np.repeat(starts - step * before, counts) + np.arange(0, step * counts.sum(), step)
    return numbers


@dataclass(frozen=True, eq=False)
class Intervals(ParallelArrays):
    """Ranges of frame addresses, with both ends included. They may overlap, and be in any order.

    The methods that take `other` intervals need both their starts and their ends to ascend.
    """

    starts: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts + 1

    @property
    def middles(self) -> Ints:
        return (self.starts + self.ends) // 2

    @property
    def takes(self) -> Ints:
        return take_of(self.starts)

    def covered(self) -> "Runs":
        """Return the frames that lie in any of them."""
        return Runs.covering(self.starts, self.ends)

    def overlaps(self, other: "Intervals", slack: int = 0) -> Bools:
        """Tell which of these come within `slack` frames of sharing a frame with one of `other`."""
        first = np.searchsorted(other.ends, self.starts - slack)
        return np.append(other.starts, NEVER)[first] <= self.ends + slack

    def inside(self, other: "Intervals", slack: int = 0) -> Bools:
        """Tell which of these lie in one of `other`, or reach at most `slack` frames past its ends."""
        first = np.searchsorted(other.ends, self.ends - slack)
        return np.append(other.starts, NEVER)[first] <= self.starts + slack

    def pairs(self, other: "Intervals") -> tuple[Ints, Ints]:
        """List every pair that shares a frame, as ascending indices into these, and indices into `other`."""
        first = np.searchsorted(other.ends, self.starts)
        counts = np.searchsorted(other.starts, self.ends, side="right") - first
        return np.repeat(np.arange(len(self)), counts), concat_ranges(first, counts)

    def on_rows(self, step: int) -> tuple[Ints, Ints]:
        """Where takes have a row every `step` frames, give each interval's first row's address, and its row count."""
        starts = self.starts - frame_of(self.starts) % step
        return starts, (self.ends - starts) // step + 1


@dataclass(frozen=True, eq=False)
class Runs(Intervals):
    """A set of frames, as maximal runs in ascending order."""

    @staticmethod
    def none() -> "Runs":
        return Runs(np.zeros(0, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def covering(starts: Ints, ends: Ints) -> "Runs":
        """Return the union of ranges in any order. A range that ends before it starts is empty."""
        real = starts <= ends
        return Runs.joined(np.sort(starts[real], kind="stable"), np.sort(ends[real], kind="stable"))

    @staticmethod
    def joined(starts: Ints, ends: Ints) -> "Runs":
        """Return the union of ranges whose starts and ends both ascend."""
        apart = np.ones(len(starts) + 1, bool)
        np.greater(starts[1:], ends[:-1] + 1, out=apart[1:-1])
        borders = np.flatnonzero(apart)
        return Runs(starts.take(borders[:-1]), ends.take(borders[1:] - 1))

    @property
    def frames(self) -> int:
        return int(self.lengths.sum())

    def __or__(self, other: "Runs") -> "Runs":
        if not (len(self) and len(other)):
            return self if len(self) else other
        return Runs.covering(np.concatenate([self.starts, other.starts]), np.concatenate([self.ends, other.ends]))

    def __and__(self, other: "Runs") -> "Runs":
        if len(other) < len(self):
            return other & self
        ours, theirs = self.pairs(other)
        return Runs(
            np.maximum(self.starts[ours], other.starts[theirs]), np.minimum(self.ends[ours], other.ends[theirs])
        )

    def __sub__(self, other: "Runs") -> "Runs":
        return self & Runs(np.append(-NEVER, other.ends + 1), np.append(other.starts - 1, NEVER))

    def batches(self, frames: int) -> Iterator["Runs"]:
        """Split into batches of whole runs, of about `frames` frames each. There is always at least one batch."""
        return map(self.__getitem__, slices_by_size(self.lengths, frames)) if len(self) else iter([self])

    def holds(self, addresses: Ints) -> Bools:
        return np.searchsorted(self.starts, addresses, side="right") > np.searchsorted(self.ends, addresses)

    def shifted(self, least: int, most: int) -> "Runs":
        """Return the frames that lie from `least` to `most` frames after one of these (before, if negative)."""
        if least > most:
            return Runs.none()
        return Runs.joined(self.starts + max(least, -FAR), self.ends + min(most, FAR))
