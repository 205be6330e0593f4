"""Reading the inverted lists for the methods on relational features, starting from the rarest part of a query."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....indexes.conditions import Condition, MeasureCache, WeightedSum
from ....indexes.inverted import InvertedLists
from ....indexes.segments import FrameWords
from ....kernels.intervals import Runs
from ....retrieval.context import Context
from ....store.snapshot import Snapshot
from ..plan import Plan, searched_frames
from ..prefilter import ever_nearer

_MOST_COMPARED = 12
_TOLERANCES = tuple(1.3**step for step in range(15))
"""In nats, from nearly exact to nearly anything."""
_EARLY = 1.3**2
"""Loosening starts at least this many times below the tolerance at which a sample has every part of the query."""


def promising(snapshot: Snapshot, plan: Plan, frames: int) -> Runs:
    """Choose about `frames` of the searchable frames, those that the IVF prefilter finds most like the query."""
    scope = searched_frames(snapshot, plan)
    return scope if scope.frames <= frames else next(ever_nearer(snapshot, [(plan, scope)], frames))[0]


@dataclass(frozen=True, eq=False)
class Lookup:
    """Finds the frames that meet conditions. A very long list, such as for standing, is read only where `promising`."""

    context: Context
    plan: Plan
    bounded: bool = True

    @property
    def snapshot(self) -> Snapshot:
        return self.context.snapshot

    @cached_property
    def frames(self) -> FrameWords:
        return InvertedLists.of(self.snapshot).frames

    @property
    def _most_frames(self) -> float:
        is_bounded = self.bounded and not self.plan.query.exhaustive
        return self.context.budget(self.context.tuning.posting_frames) if is_bounded else np.inf

    @cached_property
    def _promising(self) -> Runs:
        return promising(self.snapshot, self.plan, self.context.budget(self.context.tuning.posting_frames))

    @cached_property
    def _sample(self) -> MeasureCache:
        return MeasureCache(self.frames.sample)

    @cached_property
    def _leaders(self) -> MeasureCache:
        return MeasureCache(InvertedLists.of(self.snapshot).groups[0])

    def _frames_with(self, condition: Condition) -> float:
        return self.frames.frames_with(condition, self._sample)

    def tolerances(self, parts: Sequence[Sequence[WeightedSum]]) -> Sequence[float]:
        """List the tolerances to try, without those that are far too strict for one of the query's `parts`."""
        needed = (np.max([self._sample.values(each) for each in part], axis=0).min() for part in parts if part)
        # A mirror image starts where its original does, so that the two stay in step.
        first = vars(self.plan.original or self.plan).setdefault("_first_tolerance", max(needed, default=0) / _EARLY)
        return _TOLERANCES[max(bisect_right(_TOLERANCES, first) - 1, 0) :]

    def thoroughly(self, find: Callable[["Lookup"], Runs]) -> Iterator[Runs]:
        """Yield what `find` gives, and then, if a long list was cut short, what it gives without that limit."""
        yield find(self)
        if "_promising" in vars(self):
            yield find(replace(self, bounded=False))

    def rarest(self, conditions: Sequence[Condition]) -> tuple[int, Runs]:
        """Find the rarest condition: its index, and the runs that meet it."""
        stride = -(-len(conditions) // _MOST_COMPARED)
        frames, place = min((self._frames_with(conditions[n]), n) for n in range(0, len(conditions), stride))
        if frames > self._most_frames:
            return place, self.frames.whole(conditions[place], self.frames.within(conditions[place], self._promising))
        return place, InvertedLists.of(self.snapshot).runs(conditions[place], self._leaders)

    def takes_with_any(self, conditions: Sequence[Condition], count: int) -> Runs:
        """Find the whole takes that meet one of the `count` rarest conditions."""
        rarest = sorted(conditions, key=self._frames_with)[:count]
        numbers = np.unique(np.concatenate([self.rarest([condition])[1].takes for condition in rarest]))
        if self.snapshot.frames[numbers].sum() > 6 * self._most_frames:
            numbers = np.intersect1d(numbers, self._promising.takes)
        return self.snapshot.everything[numbers]
