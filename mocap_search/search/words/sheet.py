"""Some takes end to end, a row for each step of the encoder, and the stretches in which a word holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...body.body import RATE
from ...features import descriptor, encoder
from ...index.catalog import Catalog
from ...index.derived import DESCRIPTOR, learnt
from ...index.runs import Runs, address, frame_of, spread, take_of
from ..matching import Matches

ROWS_A_SECOND = RATE // encoder.STEP
_LEVELS = ((0.6, 0.38), (0.35, 0.2), (0.18, 0.1), (0.09, 0.05), (0.04, 0.02), (0.015, 0.008), (0.005, 0.003))
"""A stretch whose peak reaches the first strength lasts while it stays above the second."""
FAINTEST = _LEVELS[-1][0]
_PEAK_SHARE = 0.7
"""Of a stretch's score; the rest is its mean."""


@dataclass(frozen=True, eq=False)
class Sheet:
    catalog: Catalog
    numbers: Ints
    """Of the takes, ascending."""

    @cached_property
    def counts(self) -> Ints:
        return -(-self.catalog.frames[self.numbers] // encoder.STEP)

    @cached_property
    def firsts(self) -> Ints:
        """Each take's first row."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def addresses(self) -> Ints:
        within = spread(np.zeros_like(self.counts), self.counts)
        return address(np.repeat(self.numbers, self.counts), within * encoder.STEP)

    @cached_property
    def odds(self) -> descriptor.Rows:
        return np.concatenate(list(self.catalog.arrays(learnt().odds, self.numbers.tolist())))

    @cached_property
    def values(self) -> Floats:
        """The descriptor's."""
        arrays = self.catalog.arrays(DESCRIPTOR, self.numbers.tolist())
        return descriptor.values_of(np.concatenate([rows[:: encoder.STRIDE] for rows in arrays]))

    def around(self, values: Floats, seconds: float) -> Floats:
        """(neighbours, rows): the values within `seconds` of each row, in its own take."""
        first, last = self._window(seconds)
        return np.take(values, np.minimum(first + np.arange((last - first).max() + 1)[:, None], last))

    def smoothed(self, values: Floats, seconds: float) -> Floats:
        first, last = self._window(seconds)
        sums = np.cumsum(values, axis=0, dtype=np.float64)
        means: Floats = ((sums[last] - sums[first] + values[first]).T / (last + 1 - first)).T
        return means

    def _window(self, seconds: float) -> tuple[Ints, Ints]:
        rows, reach = np.arange(len(self.addresses)), round(seconds * ROWS_A_SECOND)
        firsts, ends = (np.repeat(each, self.counts) for each in (self.firsts, self.firsts + self.counts))
        return np.maximum(rows - reach, firsts), np.minimum(rows + reach, ends - 1)

    def rows_of(self, matches: Matches) -> tuple[Ints, Ints]:
        """The first row of each match, and how many it has. Their takes are on the sheet."""
        first, last = (np.searchsorted(self.addresses, at, "right") - 1 for at in (matches.starts, matches.ends))
        return first, last - first + 1

    def painted(self, matches: Matches) -> Floats:
        """At each row, the best score of the matches there."""
        matches = matches[np.isin(take_of(matches.starts), self.numbers)]
        firsts, counts = self.rows_of(matches)
        strengths = np.zeros(len(self.addresses))
        np.maximum.at(strengths, spread(firsts, counts), np.repeat(matches.scores, counts))
        return strengths

    def stretches(self, strengths: Floats, *, least: float = FAINTEST) -> Matches:
        """Where `strengths` stands out, to a peak of `least` or more. They are ascending, and do not overlap."""
        found, above = [], np.inf
        sums, padded = np.append(0, np.cumsum(strengths)), np.append(strengths, 0)
        for peak, edge in _LEVELS:
            if above <= least:
                break
            held = self.addresses[strengths >= edge]
            runs = Runs.covering(held, held + encoder.STEP - 1)
            first, last = (np.searchsorted(self.addresses, at, "right") - 1 for at in (runs.starts, runs.ends))
            peaks = np.maximum.reduceat(padded, np.column_stack([first, last + 1]).ravel())[::2]
            scores = _PEAK_SHARE * peaks + (1 - _PEAK_SHARE) * (sums[last + 1] - sums[first]) / (last + 1 - first)
            level = Matches(runs.starts, runs.ends, scores, np.zeros(len(runs), bool))
            found.append(level[(peaks >= max(peak, least)) & (peaks < above)])
            above = peak
        every = Matches.joined(found)
        every = every[np.argsort(every.starts)]
        past = np.maximum(frame_of(every.ends) + 1 - self.catalog.frames[take_of(every.starts)], 0)
        return Matches(every.starts, every.ends - past, every.scores, every.mirrored)
