"""How many hits a search was asked for, and so when its candidates are enough."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np

from .. import checks
from ..kernels.intervals import Intervals, Runs

T = TypeVar("T")
_FEWEST_RANGES = 100
"""At least this many candidates are ranked, however few hits are wanted."""


@dataclass(frozen=True)
class Quota:
    """The number of hits that a search wants, in all and from one take."""

    limit: int = 20
    per_take: int = 3

    def __post_init__(self) -> None:
        checks.count("limit", self.limit)
        checks.count("per_take", self.per_take)

    @property
    def ranges(self) -> int:
        return max(self.limit, _FEWEST_RANGES)

    def is_met_by(self, found: Intervals, scope: Runs | None = None) -> bool:
        """Tell whether `found` can give `limit` hits, with at most `per_take` from one take.

        With the searched `scope`, there must also be enough to rank: `ranges` of them, or fewer if the scope is small.
        """
        counts = np.unique(found.takes, return_counts=True)[1]
        possible = int(np.minimum(counts, min(self.per_take, len(found))).sum())
        return possible >= max(self.limit, 0 if scope is None else min(self.ranges, len(scope) // 8))

    def widen(self, sides: Sequence[Iterator[T]], frames_of: Callable[[T], Runs], scope: Runs) -> list[T]:
        """Draw ever wider candidates from all `sides` in step, until together they meet the quota or run out."""
        latest = [next(side) for side in sides]
        while not self.is_met_by(reduce(Runs.__or__, map(frames_of, latest)), scope):
            wider = [next(side, None) for side in sides]
            if all(each is None for each in wider):
                break
            latest = [old if new is None else new for old, new in zip(latest, wider, strict=True)]
        return latest
