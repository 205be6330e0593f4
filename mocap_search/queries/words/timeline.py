"""Takes laid end to end with their embeddings, and the ranges in which a phrase holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...arrays import Bools, Floats, Ints, slices
from ...features.descriptor import Rows
from ...kernels.intervals import address, concat_ranges
from ...models import encoder
from ...models.word_rows import BLOCK_ROWS, MEASURES, STEP
from ...retrieval.matches import Matches
from ...store.columns import learnt
from ...store.snapshot import Snapshot

STORED = np.arange(256).astype(np.int8).astype(np.float32)
"""Every stored number, at the place of its byte. What is computed from these is a table for a `Timeline`."""
_LEVELS = ((0.6, 0.38), (0.35, 0.2), (0.18, 0.1), (0.09, 0.05), (0.04, 0.02), (0.01, 0.005), (0.002, 0.001))
"""A stretch whose peak reaches the first strength lasts while it stays above the second."""
FAINTEST = _LEVELS[-1][0]
_TAKES_AT_ONCE, _ROWS_AT_ONCE = 400, 4096
_USUAL_ODDS = -4.0
"""The mean log odds of a phrase over a long take in which it happens once."""
_PEAK_SHARE = 0.7
"""Of a stretch's score; the rest is its mean."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """Some takes end to end, with a row for every `step` frames."""

    snapshot: Snapshot
    numbers: Ints
    """Of the takes, ascending."""
    step: ClassVar[int] = STEP

    @staticmethod
    def batches(snapshot: Snapshot, numbers: Ints) -> Iterator["Timeline"]:
        return (Timeline(snapshot, numbers[some]) for some in slices(len(numbers), _TAKES_AT_ONCE))

    @cached_property
    def counts(self) -> Ints:
        return -(-self.snapshot.frames[self.numbers] // self.step)

    @cached_property
    def firsts(self) -> Ints:
        """Each take's first row."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def addresses(self) -> Ints:
        return concat_ranges(address(self.numbers, 0), self.counts, self.step)

    @cached_property
    def _rows(self) -> Rows:
        return np.concatenate(list(self.snapshot.arrays(learnt().words, self.numbers.tolist())))

    def _read(self, column: int, table: Floats) -> Floats:
        return table.take(self._rows[:, column].view(np.uint8))

    def chances(self, classifier: Floats, context: float = 0.0) -> Floats:
        """For each row, the chance that a classifier's phrase or label holds, by the motion alone.

        `context` is the share that the rest of the take has in the log odds.
        """
        parts = slices(len(self._rows), _ROWS_AT_ONCE)
        odds = np.concatenate([encoder.log_odds(classifier, self._rows[p, : encoder.EMBEDDING_SIZE]) for p in parts])
        if context:
            means = np.add.reduceat(odds, self.firsts) / self.counts.astype(np.float32)
            odds += context * np.repeat(means - _USUAL_ODDS, self.counts)
            odds /= 1 + context
        return encoder.logistic(odds)

    def measured(self, measure: str, table: Floats) -> Floats:
        """What `table` makes of one of the `MEASURES` at each row."""
        return self._read(encoder.EMBEDDING_SIZE + MEASURES.index(measure), table)

    def peaks(self, values: Floats) -> Floats:
        """The most in each take."""
        most: Floats = np.maximum.reduceat(values, self.firsts)
        return most

    def earlier(self, values: Floats) -> Floats:
        """At each row, the value of the row before; 0 at a take's first."""
        moved = np.roll(values, 1)
        moved[self.firsts] = 0
        return moved

    def widened(self, values: Floats, frames: int) -> Floats:
        """The most within `frames` of each row, in its own take."""
        for _ in range(frames // self.step):
            later = values.copy()
            later[self.firsts] = 0
            values = np.maximum(np.maximum(values, self.earlier(values)), np.roll(later, -1))
        return values

    def rows_of(self, matches: Matches) -> tuple[Ints, Ints]:
        """The first row of each match, and how many it has. Their takes are on the timeline."""
        first, last = (np.searchsorted(self.addresses, at, "right") - 1 for at in (matches.starts, matches.ends))
        return first, last - first + 1

    def painted(self, matches: Matches) -> Floats:
        """At each row, the best score of the matches there."""
        matches = matches[np.isin(matches.takes, self.numbers)]
        firsts, counts = self.rows_of(matches)
        strengths = np.zeros(len(self.addresses), np.float32)
        np.maximum.at(strengths, concat_ranges(firsts, counts), np.repeat(matches.scores, counts))
        return strengths

    def _runs(self, held: Bools) -> tuple[Ints, Ints]:
        """The first and last row of each run in one take."""
        goes_on = held & np.roll(held, 1)
        goes_on[self.firsts] = False
        return np.flatnonzero(held & ~goes_on), np.flatnonzero(held & ~np.roll(goes_on, -1))

    def stretches(self, strengths: Floats, *, least: float = FAINTEST) -> Matches:
        """Where `strengths` stands out, to a peak of `least` or more. They are ascending, and do not overlap."""
        found, above = [], np.inf
        sums, padded = np.append(0, np.cumsum(strengths, dtype=np.float64)), np.append(strengths, [0.0])
        for peak, edge in _LEVELS:
            if above <= least:
                break
            first, last = self._runs(strengths >= edge)
            peaks = np.maximum.reduceat(padded, np.column_stack([first, last + 1]).ravel())[::2]
            scores = _PEAK_SHARE * peaks + (1 - _PEAK_SHARE) * (sums[last + 1] - sums[first]) / (last + 1 - first)
            level = Matches.of(self.addresses[first], self.addresses[last] + self.step - 1, scores)
            found.append(level[(peaks >= max(peak, least)) & (peaks < above)])
            above = peak
        every = Matches.joined(found)
        every = every[np.argsort(every.starts)]
        return replace(every, ends=np.minimum(every.ends, self.snapshot.everything.ends[every.takes]))


class Overview(Timeline):
    """The whole library at a row for every block of `word_rows`. It says which takes are worth reading."""

    step = BLOCK_ROWS * STEP

    @staticmethod
    def of(snapshot: Snapshot) -> "Overview":
        def load() -> Overview:
            # It outlives this call, so it must not keep the call's progress callback.
            overview = Overview(snapshot.reporting_to(None), np.arange(len(snapshot.takes)))
            vars(overview)["_rows"] = snapshot.column(learnt().blocks)
            return overview

        return snapshot.cached((Overview, learnt()), load)

    def measured(self, measure: str, table: Floats) -> Floats:
        least = encoder.EMBEDDING_SIZE + len(MEASURES) + MEASURES.index(measure)
        return np.maximum(super().measured(measure, table), self._read(least, table))

    def promise(self, strengths: Floats) -> Floats:
        """For each take, about what its best stretch scores."""
        peaks = self.peaks(strengths)
        held = strengths >= np.repeat(peaks * (_LEVELS[0][1] / _LEVELS[0][0]), self.counts)
        means = np.add.reduceat(strengths * held, self.firsts) / np.add.reduceat(held, self.firsts, dtype=np.float32)
        scores: Floats = _PEAK_SHARE * peaks + (1 - _PEAK_SHARE) * means
        return scores
