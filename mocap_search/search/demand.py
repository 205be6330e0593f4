"""How many hits a search was asked for, and so when its candidates are enough."""

from dataclasses import dataclass

import numpy as np

from ..index.runs import Runs
from . import checks

_FEWEST_RANGES = 100
"""The ranking needs a choice, however few hits are wanted."""


@dataclass(frozen=True)
class Demand:
    limit: int = 20
    per_take: int = 3

    def __post_init__(self) -> None:
        checks.count("limit", self.limit)
        checks.count("per_take", self.per_take)

    @property
    def ranges(self) -> int:
        return max(self.limit, _FEWEST_RANGES)

    def is_met_by(self, runs: Runs, everything: Runs) -> bool:
        """Whether `runs` can give enough hits. In a small library, fewer ranges are choice enough."""
        counts = np.unique(runs.takes, return_counts=True)[1]
        possible = int(np.minimum(counts, min(self.per_take, len(runs))).sum())
        return possible >= max(self.limit, min(self.ranges, len(everything) // 8))
