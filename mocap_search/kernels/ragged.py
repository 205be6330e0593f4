"""The arrays of many takes, stored end to end in one flat array."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .intervals import Runs, address, take_of


@dataclass(frozen=True, eq=False)
class Layout:
    """Converts between frame addresses and places, which are indices into the flat array."""

    origins: Ints
    """The place of each take's first row, and the one after the last take."""
    step: int = 1
    """Frames per row. With 0, rows are not regular in time, and only `origins` and `counts` apply."""

    @staticmethod
    def of(frames: Ints, step: int = 1) -> "Layout":
        """Lay out takes of these lengths. A take of length 0 has no rows."""
        return Layout(np.append(0, np.cumsum(-(-frames // step), dtype=np.int64)), step)

    @property
    def counts(self) -> Ints:
        return np.diff(self.origins)

    @cached_property
    def _shifts(self) -> Ints:
        return address(np.arange(len(self.origins) - 1), 0) - self.step * self.origins[:-1]

    def places(self, addresses: Ints) -> Ints:
        """Return the place of the row that holds each frame."""
        frames: Ints = addresses - self._shifts.take(take_of(addresses))
        return frames if self.step == 1 else frames // self.step

    def addresses(self, places: Ints) -> Ints:
        """Return the address of the first frame of each row. `places` must ascend."""
        if not len(places):
            return np.zeros(0, np.int64)
        first, last = np.searchsorted(self.origins, places[[0, -1]], "right").tolist()
        if len(places) < last - first:
            shifts = self._shifts.take(np.searchsorted(self.origins, places, "right") - 1)
        else:
            counts = np.diff(np.searchsorted(places, self.origins[first - 1 : last + 1].astype(places.dtype)))
            shifts = np.repeat(self._shifts[first - 1 : last], counts)
        frames = places if self.step == 1 else self.step * places.astype(np.int64)
        return np.add(shifts, frames, out=shifts, dtype=np.int64, casting="unsafe")

    def clipped(self, runs: Runs) -> Runs:
        """Drop the frames before and after their takes. The `step` must be 1."""
        takes = runs.takes
        shifts = self._shifts.take(takes)
        starts = np.maximum(runs.starts, self.origins.take(takes) + shifts)
        ends = np.minimum(runs.ends, self.origins.take(takes + 1) + shifts - 1)
        return Runs(starts, ends)[np.flatnonzero(starts <= ends)]


@dataclass(frozen=True, eq=False)
class Ragged:
    """The rows of many takes in one array, and where each take's rows lie in it."""

    rows: NDArray[Any]
    layout: Layout

    def at(self, addresses: Ints) -> NDArray[Any]:
        """Return the row that holds each frame."""
        return self.rows.take(self.layout.places(addresses), axis=0, mode="clip")


def range_means(values: NDArray[Any], firsts: Ints, counts: Ints) -> Floats:
    """Average `counts[n]` consecutive values from each of `firsts[n]`."""
    sums = np.append(0, np.cumsum(values, dtype=np.float64))
    means: Floats = (sums[firsts + counts] - sums[firsts]) / counts
    return means
