"""Run-length sets of frames over a whole library.

A frame's address is its take's number in the high bits and the frame in the low bits. Takes therefore lie far
apart, and no run or match crosses a take's edge.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Ints

_FRAME_BITS = 32
FAR = 1 << 30
"""More frames than any take has, and too few to reach the next take."""


def address(takes: Ints | int, frames: Ints | int) -> Ints:
    addresses: Ints = (np.asarray(takes, dtype=np.int64) << _FRAME_BITS) + frames
    return addresses


def take_of(addresses: Ints) -> Ints:
    """Also right for addresses that were moved up to `FAR` before a take's start."""
    return (addresses + FAR) >> _FRAME_BITS


def frame_of(addresses: Ints) -> Ints:
    return addresses - address(take_of(addresses), 0)


def distinct(ascending: Ints) -> Ints:
    return ascending.compress(np.diff(ascending, prepend=-1) > 0)


def spread(starts: Ints, counts: Ints) -> Ints:
    """`counts[n]` consecutive numbers from each of `starts[n]`, end to end."""
    numbers: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    return numbers


@dataclass(frozen=True, eq=False)
class Runs:
    """Maximal runs of frames in ascending order; both ends are included."""

    starts: Ints
    ends: Ints

    @staticmethod
    def none() -> "Runs":
        return Runs(np.zeros(0, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def covering(starts: Ints, ends: Ints) -> "Runs":
        """The frames of any ranges, in any order. Ranges that end before they start are empty."""
        real = starts <= ends
        return Runs.joined(np.sort(starts[real], kind="stable"), np.sort(ends[real], kind="stable"))

    @staticmethod
    def joined(starts: Ints, ends: Ints) -> "Runs":
        """The frames of ranges whose starts and ends both ascend."""
        apart = np.ones(len(starts) + 1, bool)
        np.greater(starts[1:], ends[:-1] + 1, out=apart[1:-1])
        borders = np.flatnonzero(apart)
        return Runs(starts.take(borders[:-1]), ends.take(borders[1:] - 1))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Runs":
        return Runs(self.starts[chosen], self.ends[chosen])

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts + 1

    @property
    def frames(self) -> int:
        return int(self.lengths.sum())

    @property
    def takes(self) -> Ints:
        return take_of(self.starts)

    def __or__(self, other: "Runs") -> "Runs":
        if not (len(self) and len(other)):
            return self if len(self) else other
        return Runs.covering(np.concatenate([self.starts, other.starts]), np.concatenate([self.ends, other.ends]))

    def __and__(self, other: "Runs") -> "Runs":
        if len(other) < len(self):
            return other & self
        first = np.searchsorted(other.ends, self.starts)
        counts = np.searchsorted(other.starts, self.ends, side="right") - first
        ours, theirs = np.repeat(np.arange(len(self)), counts), spread(first, counts)
        return Runs(
            np.maximum(self.starts[ours], other.starts[theirs]), np.minimum(self.ends[ours], other.ends[theirs])
        )

    def __sub__(self, other: "Runs") -> "Runs":
        limit = np.iinfo(np.int64).max
        return self & Runs(np.append(-limit, other.ends + 1), np.append(other.starts - 1, limit))

    def batches(self, frames: int) -> Iterator["Runs"]:
        """Whole runs, with about so many frames together. There is always one batch."""
        cuts = [0, *(np.flatnonzero(np.diff(np.cumsum(self.lengths) // frames)) + 1).tolist(), len(self)]
        return (self[first:end] for first, end in pairwise(cuts))

    def holds(self, addresses: Ints) -> Bools:
        inside: Bools = np.searchsorted(self.starts, addresses, side="right") > np.searchsorted(self.ends, addresses)
        return inside

    def shifted(self, least: int, most: int) -> "Runs":
        """The frames that lie from `least` to `most` frames after one of these (before, if negative)."""
        if least > most:
            return Runs.none()
        return Runs.joined(self.starts + max(least, -FAR), self.ends + min(most, FAR))


@dataclass(frozen=True, eq=False)
class Layout:
    """Takes end to end. A frame's place there indexes a flat array, and is half the size of its address."""

    origins: Ints
    """The place of each take's first frame, and the one after the last take."""

    @staticmethod
    def of(frames: Ints) -> "Layout":
        return Layout(np.append(0, np.cumsum(frames, dtype=np.int64)))

    @cached_property
    def _shifts(self) -> Ints:
        return address(np.arange(len(self.origins) - 1), 0) - self.origins[:-1]

    def places(self, addresses: Ints) -> Ints:
        places: Ints = addresses - self._shifts.take(take_of(addresses))
        return places

    def addresses(self, places: Ints) -> Ints:
        """Of ascending places."""
        if not len(places):
            return np.zeros(0, np.int64)
        first, last = np.searchsorted(self.origins, places[[0, -1]], "right").tolist()
        if len(places) < last - first:
            shifts = self._shifts.take(np.searchsorted(self.origins, places, "right") - 1)
        else:
            counts = np.diff(np.searchsorted(places, self.origins[first - 1 : last + 1].astype(places.dtype)))
            shifts = np.repeat(self._shifts[first - 1 : last], counts)
        addresses: Ints = np.add(shifts, places, out=shifts, dtype=np.int64, casting="unsafe")
        return addresses

    def clipped(self, runs: Runs) -> Runs:
        """Without the frames before and after their takes."""
        takes = runs.takes
        shifts = self._shifts.take(takes)
        starts = np.maximum(runs.starts, self.origins.take(takes) + shifts)
        ends = np.minimum(runs.ends, self.origins.take(takes + 1) + shifts - 1)
        return Runs(starts, ends)[np.flatnonzero(starts <= ends)]
