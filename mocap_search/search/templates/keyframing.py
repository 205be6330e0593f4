"""Choosing a template's keyframes and their tolerance, which Baak et al. 2008 do by hand.

Keyframes are the columns that are least like the library. Each admits the words that lack little of its evidence,
and "little" is as much as still leaves only a small share of the library to be ranked.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...body.body import RATE
from ...features.relational import Words
from ...index.catalog import Catalog
from ...index.runs import FAR, Runs, take_of
from ...index.segments import Segments, segments_of
from ...motion.resampling import smooth
from .. import baak
from ..feature_choice import evidence, surprise, usual_rates
from .learning import DONT_CARE
from .model import Model

SHARE = 0.045
"""Of the library, what the keyframes may leave."""
_MOST_FRAMES = 3600 * RATE
"""However large the library is, an hour is choice enough."""
_MOST_KEYFRAMES = 6
_FEWEST_TO_MISS_ONE = 4
_MARGIN = 2
_LIBRARY_LEVEL = 100
"""Tolerances are whole numbers: 0 admits what the examples do, and this what the library's average frame does."""
_SEGMENTS_TO_TRY = 100_000
"""The tolerance is found on every so many takes, which hold about this many segments."""
_CHUNK = 16

Levels = NDArray[np.uint8]


def best_spaced(values: Floats, count: int, apart: int) -> list[int]:
    """The `count` places, at least `apart` from one another, whose values have the greatest sum."""
    totals = [values.astype(np.float64)]
    for _ in range(count - 1):
        totals.append(values + np.append(np.full(apart, -np.inf), np.maximum.accumulate(totals[-1])[:-apart]))
    places = [len(values) - 1 + apart]
    for total in reversed(totals):
        places.append(int(total[: places[-1] - apart + 1].argmax()))
    return places[:0:-1]


def choose(catalog: Catalog, model: Model) -> list[int]:
    """How many there are depends on the template's length alone. Its ends are left out, as cuts differ there."""
    edge, apart = model.frames // 8, max(model.frames // (_MOST_KEYFRAMES + 3), 3)
    telling = surprise(catalog, smooth(model.rates, 1), model.mask).sum(axis=1)[edge : model.frames - edge]
    count = min(_MOST_KEYFRAMES, (len(telling) - 1) // apart + 1)
    return [edge + place for place in best_spaced(telling, count, apart)]


def shortfall(words: Words, odds: Floats) -> Floats:
    """For each word, the sum of `abs(odds)` over the features in which it goes against their sign."""
    total = np.full(len(words), odds.clip(0).sum(), np.float32)
    chunks = words.astype("<u8", copy=False).view("<u2").reshape(len(words), -1)
    for chunk, first in enumerate(range(0, len(odds), _CHUNK)):
        table = np.zeros(1, np.float32)
        for value in odds[first : first + _CHUNK].astype(np.float32):
            table = np.append(table, table - value)
        total += table[chunks[:, chunk]]
    return total


def _levels(catalog: Catalog, model: Model, frames: Sequence[int]) -> list[Levels]:
    """For each keyframe, the least tolerance that admits each segment of the library."""
    rates = smooth(model.rates, 1)[frames]
    every_odds = evidence(catalog, rates, model.mask) * (model.quantised[frames] != DONT_CARE)
    levels = []
    for own, odds in zip(rates, every_odds, strict=True):
        examples, library = (odds.clip(0).sum() - odds @ each for each in (own, usual_rates(catalog)))
        scale = _LIBRARY_LEVEL / max(library - examples, 1e-3)
        level = np.ceil((shortfall(segments_of(catalog).words, odds) - examples) * scale - 1e-3)
        levels.append(level.clip(0, 255).astype(np.uint8))
    return levels


@dataclass(frozen=True)
class Keyframes:
    frames: Sequence[int]
    stiffness: Sequence[float]
    may_miss_one: bool

    @property
    def gaps(self) -> list[tuple[int, int]]:
        return [baak.gap(*pair) for pair in zip(np.diff(self.frames).tolist(), self.stiffness, strict=True)]

    def ranges(self, fitting: Sequence[Runs], length: int) -> Runs:
        """Where a template of `length` frames may lie, if `fitting` are the frames that fit each keyframe."""
        count, found = len(self.frames), Runs.none()
        offsets = np.cumsum([(0, 0), *self.gaps], axis=0)
        for missed in range(count) if self.may_miss_one and count >= _FEWEST_TO_MISS_ONE else [None]:
            kept = [number for number in range(count) if number != missed]
            gaps = [(least, min(most, FAR)) for least, most in np.diff(offsets[kept], axis=0).tolist()]
            before, after = self.frames[kept[0]], length - 1 - self.frames[kept[-1]]
            found |= baak.spans([fitting[n] for n in kept], gaps).shifted(-before - _MARGIN, after + _MARGIN)
        return found


def candidates(catalog: Catalog, model: Model, keyframes: Keyframes) -> Iterator[Runs]:
    """First what the keyframes leave of the library, then ever more, and at last all of it."""
    segments, levels = segments_of(catalog), _levels(catalog, model, keyframes.frames)

    def cut(among: Segments, their_levels: list[Levels], tolerance: int) -> Runs:
        fitting = [among.runs(level <= tolerance) for level in their_levels]
        return keyframes.ranges(fitting, model.frames) & catalog.everything

    tried = take_of(segments.starts) % (len(segments.starts) // _SEGMENTS_TO_TRY + 1) == 0
    sample, sample_levels = segments[tried], [level[tried] for level in levels]
    allowed = min(SHARE, _MOST_FRAMES / catalog.everything.frames) * sample.lengths.sum()
    first = bisect_right(range(1, 128), allowed, key=lambda tolerance: cut(sample, sample_levels, tolerance).frames)
    for tolerance in range(first, 140, 12):
        yield cut(segments, levels, tolerance)
    yield catalog.everything
