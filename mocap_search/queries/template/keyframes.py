"""Choosing a template's keyframes and their tolerance, which Baak et al. 2008 do by hand.

The keyframes are the template's frames that are rarest in the library. The tolerance is the widest one that still
leaves only a small share of the library to be ranked.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...features.relational import SETS
from ...indexes.conditions import Condition, MeasureCache, WeightedSum
from ...indexes.inverted import InvertedLists
from ...kernels.intervals import FAR, Runs
from ...motion.resampling import smooth
from ...retrieval.caching import cached_on_first
from ...store.snapshot import Snapshot
from ..example import baak
from ..example.methods.feature_choice import evidence, mask_bits, surprise, usual_rates
from .learning import DONT_CARE
from .model import Model

SHARE = 0.045
"""The share of the library that the keyframes may let through."""
_MOST_FRAMES = 3600 * RATE
"""The most frames that they may let through, however large the library is."""
_MOST_KEYFRAMES = 6
_FEWEST_TO_MISS_ONE = 4
_MARGIN = 2
_LIBRARY_LEVEL = 100
"""The tolerance that admits the library's average frame. Tolerances are integers, and 0 admits the examples."""
_FRAMES_TO_TRY = 200_000
"""The tolerance is chosen on a sample of takes with about this many frames."""
_TRIED_APART = 16


def best_spaced(values: Floats, count: int, apart: int) -> list[int]:
    """Choose the `count` indices, at least `apart` from one another, whose values have the greatest sum."""
    totals = [values.astype(np.float64)]
    for _ in range(count - 1):
        totals.append(values + np.append(np.full(apart, -np.inf), np.maximum.accumulate(totals[-1])[:-apart]))
    places = [len(values) - 1 + apart]
    for total in reversed(totals):
        places.append(int(total[: places[-1] - apart + 1].argmax()))
    return places[:0:-1]


def choose(snapshot: Snapshot, model: Model) -> list[int]:
    """Choose a template's keyframes. Its ends are left out, since the examples are cut differently there."""
    edge, apart = model.frames // 8, max(model.frames // (_MOST_KEYFRAMES + 3), 3)
    rarity = surprise(snapshot, smooth(model.rates, 1), model.mask).sum(axis=1)[edge : model.frames - edge]
    count = min(_MOST_KEYFRAMES, (len(rarity) - 1) // apart + 1)
    return [edge + place for place in best_spaced(rarity, count, apart)]


class _Keyframe:
    def __init__(self, snapshot: Snapshot, rates: Floats, odds: Floats) -> None:
        self.shortfall = WeightedSum.shortfall(odds)
        self._but_upper = WeightedSum.shortfall(odds * ~mask_bits(SETS["upper"]))
        self._examples, library = (odds.clip(0).sum() - odds @ each for each in (rates, usual_rates(snapshot)))
        self._unit = max(library - self._examples, 1e-3) / _LIBRARY_LEVEL

    def limit(self, tolerance: int) -> float:
        return float(self._examples + (tolerance + 1e-3) * self._unit)

    def condition(self, tolerance: int) -> Condition:
        """Make the keyframe's condition. The first clause is redundant, but lets the index skip whole groups."""
        return self._but_upper.at_most(self.limit(tolerance)) & self.shortfall.at_most(self.limit(tolerance))


@dataclass(frozen=True)
class Keyframes:
    frames: Sequence[int]
    stiffness: Sequence[float]
    may_miss_one: bool

    @property
    def gaps(self) -> list[tuple[int, int]]:
        return [baak.gap(*pair) for pair in zip(np.diff(self.frames).tolist(), self.stiffness, strict=True)]

    @property
    def _may_miss_one(self) -> bool:
        return self.may_miss_one and len(self.frames) >= _FEWEST_TO_MISS_ONE

    def fitting(self, lists: InvertedLists, conditions: Sequence[Condition]) -> list[Runs]:
        """Find the frames that meet each keyframe's condition, within reach of the rarest keyframes' frames."""
        frames = lists.frames
        sizes = [frames.frames_with(each, MeasureCache(frames.sample)) for each in conditions]
        rarest = np.argsort(sizes).tolist()
        listed = {number: lists.runs(conditions[number]) for number in rarest[: 1 + self._may_miss_one]}
        offsets = np.cumsum([(0, 0), *self.gaps], axis=0)

        def reach(number: int) -> Runs:
            shifts = (runs.shifted(*sorted((offsets[number] - offsets[n]).tolist())) for n, runs in listed.items())
            return reduce(Runs.__or__, shifts)

        return [listed[n] if n in listed else frames.within(each, reach(n)) for n, each in enumerate(conditions)]

    def ranges(self, fitting: Sequence[Runs], length: int) -> Runs:
        """Find where a template of `length` frames may lie, given the frames `fitting` each keyframe."""
        count, found = len(self.frames), Runs.none()
        offsets = np.cumsum([(0, 0), *self.gaps], axis=0)
        for missed in range(count) if self._may_miss_one else [None]:
            kept = [number for number in range(count) if number != missed]
            gaps = [(least, min(most, FAR)) for least, most in np.diff(offsets[kept], axis=0).tolist()]
            before, after = self.frames[kept[0]], length - 1 - self.frames[kept[-1]]
            found |= baak.spans([fitting[n] for n in kept], gaps).shifted(-before - _MARGIN, after + _MARGIN)
        return found


def _each_keyframe(snapshot: Snapshot, model: Model, keyframes: Keyframes) -> list[_Keyframe]:
    rates = smooth(model.rates, 1)[keyframes.frames]
    odds = evidence(snapshot, rates, model.mask) * (model.quantised[keyframes.frames] != DONT_CARE)
    return [_Keyframe(snapshot, *pair) for pair in zip(rates, odds, strict=True)]


@cached_on_first
def _first_tolerance(keyframes: Keyframes, snapshot: Snapshot, model: Model) -> int:
    """Find the tolerance that leaves the allowed share of a sample. Between two that are tried, it is interpolated."""
    everything, each = snapshot.everything, _each_keyframe(snapshot, model, keyframes)
    tried = everything[:: everything.frames // _FRAMES_TO_TRY + 1]
    sample = snapshot.cached(_first_tolerance, lambda: InvertedLists.of(snapshot).frames.segments(tried))
    shortfalls = [keyframe.shortfall(sample.words) for keyframe in each]

    @cache
    def frames_left(tolerance: int) -> int:
        fitting = [sample.runs(own <= k.limit(tolerance)) for k, own in zip(each, shortfalls, strict=True)]
        return (keyframes.ranges(fitting, model.frames) & tried).frames

    allowed = min(SHARE, _MOST_FRAMES / everything.frames) * tried.frames
    low = _TRIED_APART * bisect_right(range(_TRIED_APART, 128, _TRIED_APART), allowed, key=frames_left)
    ends = low, low + _TRIED_APART
    return int(np.interp(np.log1p(allowed), np.log1p([*map(frames_left, ends)]), ends))


def candidates(snapshot: Snapshot, model: Model, keyframes: Keyframes) -> Iterator[Runs]:
    """Yield ever wider candidate ranges: first those that the keyframes admit, and last the whole library.

    A mirror image has its original's tolerance, so that it keeps the same motions of the other side.
    """
    each = _each_keyframe(snapshot, model, keyframes)
    for tolerance in range(_first_tolerance(keyframes, snapshot, model.original or model), 140, 12):
        fitting = keyframes.fitting(InvertedLists.of(snapshot), [k.condition(tolerance) for k in each])
        yield keyframes.ranges(fitting, model.frames) & snapshot.everything
    yield snapshot.everything
