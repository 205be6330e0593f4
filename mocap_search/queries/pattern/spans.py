"""The occurrences of a pattern, and how those of two patterns combine.

No occurrence lies inside another. So there is at most one for each frame, starts and ends both ascend, and every
operation is one pass: this is what keeps any pattern linear in the library.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from ...features.pattern_syntax.tree import Limits
from ...kernels.intervals import FAR, NEVER, Intervals, Runs


@dataclass(frozen=True, eq=False)
class Spans(Intervals):
    """Ascending intervals, none inside another. Unlike `Runs`, they may touch and overlap."""

    is_state: bool = False
    """Whether they are just the frames in which something holds, and not events that can be counted."""

    @staticmethod
    def state(runs: Runs) -> "Spans":
        return Spans(runs.starts, runs.ends, is_state=True)

    @staticmethod
    def joined(several: Sequence["Spans"]) -> "Spans":
        """Join the occurrences of one pattern in different takes."""
        starts, ends = np.sort(np.hstack([(each.starts, each.ends) for each in several]), kind="stable")
        return Spans(starts, ends, several[0].is_state)

    @staticmethod
    def innermost(starts: Ints, ends: Ints) -> "Spans":
        """Keep the ranges that contain no other range."""
        ends, starts = _rising(ends, starts)
        return Spans(starts, ends)

    @staticmethod
    def outermost(starts: Ints, ends: Ints) -> "Spans":
        """Keep the ranges that lie inside no other range."""
        return Spans(*_rising(starts, ends))

    def __getitem__(self, chosen: Bools | Ints) -> "Spans":  # type: ignore[override]
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Spans(self.starts.take(places), self.ends.take(places), self.is_state)

    @property
    def frames(self) -> Runs:
        return Runs(self.starts, self.ends) if self.is_state else Runs.joined(self.starts, self.ends)


def _rising(leading: Ints, following: Ints) -> tuple[Ints, Ints]:
    """Sort pairs by `leading`, and keep those whose `following` exceeds that of all earlier pairs."""
    if (leading[1:] > leading[:-1]).all() and (following[1:] > following[:-1]).all():
        return leading, following
    order = np.argsort(leading, kind="stable")
    leading, following = leading.take(order), following.take(order)
    kept = np.flatnonzero(following > np.maximum.accumulate(np.append(-1, following))[:-1])
    kept = kept.compress(np.diff(leading.take(kept), append=-1) != 0)
    return leading.take(kept), following.take(kept)


def meets(lows: Ints, highs: Ints, limits: Limits) -> Bools:
    fits = highs >= (limits.least or 0)
    return fits if limits.most is None else fits & (lows <= limits.most)


def union(several: Sequence[Spans]) -> Spans:
    if len(several) == 1:
        return several[0]
    starts, ends = np.concatenate([each.starts for each in several]), np.concatenate([each.ends for each in several])
    if all(each.is_state for each in several):
        return Spans.state(Runs.covering(starts, ends))
    return Spans.outermost(starts, ends)


def _most(gap: Limits) -> int:
    return FAR if gap.most is None else gap.most


def leaders(earlier: Spans, later: Spans, gap: Limits) -> Ints:
    """Find, for each of `later`, the index of the last of `earlier` that it follows, or -1.

    To follow is to start later and end later, with `gap` frames between the two; they may overlap if it has no least.
    """
    latest_end = later.ends if gap.least is None else later.starts - gap.least
    last = np.minimum(np.searchsorted(earlier.starts, later.starts), np.searchsorted(earlier.ends, latest_end)) - 1
    return np.where(later.starts - np.append(earlier.ends, -NEVER)[last] - 1 <= _most(gap), last, -1)


def is_followed(earlier: Spans, later: Spans, gap: Limits) -> Bools:
    """Tell which of `earlier` are followed by one of `later`."""
    past = earlier.starts if gap.least is None else earlier.ends + gap.least
    first = np.maximum(np.searchsorted(later.starts, past, "right"), np.searchsorted(later.ends, earlier.ends, "right"))
    followed: Bools = np.append(later.starts, NEVER)[first] - earlier.ends - 1 <= _most(gap)
    return followed
