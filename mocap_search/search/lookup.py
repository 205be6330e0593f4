"""Where the methods on relational features begin: at the rarest part of a query."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..index.catalog import Catalog
from ..index.conditions import Condition
from ..index.inverted import InvertedLists
from ..index.runs import Runs
from ..index.segments import FrameWords
from .demand import Demand
from .nearby import nearby
from .scope import searched_frames
from .target import Target

_FRAMES_A_HIT = 2000
"""The longest list that is read, for each hit that is wanted."""
_NEAR_FRAMES_A_HIT = 1000
_MOST_COMPARED = 32


def promising(catalog: Catalog, target: Target, frames: int) -> Runs:
    """About so many frames of those that may be searched: the most like the query, by the library's cells."""
    scope = searched_frames(catalog, target)
    return scope if scope.frames <= frames else nearby(catalog, [(target, scope)], frames)[0]


@dataclass(frozen=True, eq=False)
class Lookup:
    """A list that holds hours, such as that of standing still, tells nothing. It is read only where `promising`."""

    catalog: Catalog
    target: Target
    demand: Demand
    bounded: bool = True

    @cached_property
    def frames(self) -> FrameWords:
        return FrameWords.of(self.catalog)

    @property
    def _most_frames(self) -> float:
        return _FRAMES_A_HIT * self.demand.ranges if self.bounded and not self.target.query.exhaustive else np.inf

    @cached_property
    def _promising(self) -> Runs:
        return promising(self.catalog, self.target, _NEAR_FRAMES_A_HIT * self.demand.ranges)

    def thoroughly(self, find: Callable[["Lookup"], Runs]) -> Iterator[Runs]:
        """For a query that cannot be loosened: what `find` gives, and then all that the bounds left out."""
        yield find(self)
        if "_promising" in vars(self):
            yield find(replace(self, bounded=False))

    def rarest(self, conditions: Sequence[Condition]) -> tuple[int, Runs]:
        """Which of them that is, and its frames."""
        stride = -(-len(conditions) // _MOST_COMPARED)
        frames, place = min((self.frames.frames_with(conditions[n]), n) for n in range(0, len(conditions), stride))
        if frames > self._most_frames:
            return place, self.frames.within(conditions[place], self._promising)
        return place, InvertedLists.of(self.catalog).runs(conditions[place])

    def takes_with_any(self, conditions: Sequence[Condition], count: int) -> Runs:
        """The whole takes that have one of the `count` rarest."""
        rarest = sorted(conditions, key=self.frames.frames_with)[:count]
        numbers = np.unique(np.concatenate([self.rarest([condition])[1].takes for condition in rarest]))
        if self.catalog.frames[numbers].sum() > 2 * self._most_frames:
            numbers = np.intersect1d(numbers, self._promising.takes)
        return self.catalog.everything[numbers]
