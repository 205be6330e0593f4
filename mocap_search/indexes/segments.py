"""The feature word of every frame, and adaptive segmentation (Müller et al. 2005, section 4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..features.relational import Words
from ..kernels.intervals import Runs, concat_ranges, take_of
from ..kernels.ragged import Layout
from .conditions import Condition, MeasureCache

_SAMPLE = 4096
_FEW = 2000
"""Up to this many words, a test costs about the same as for one word."""
_AT_ONCE = 1 << 16
"""Frames whose words and tests fit in the processor's cache."""


def segment_starts(words: Ints) -> Ints:
    """Find the first index of each maximal run of equal words."""
    return np.flatnonzero(np.append(True, words[1:] != words[:-1]))[: len(words)]


@dataclass(frozen=True, eq=False)
class Segments:
    """Maximal stretches of one take with one word, ascending."""

    starts: Ints
    lengths: Ints
    words: Words

    def runs(self, chosen: Bools) -> Runs:
        starts = self.starts.compress(chosen)
        return Runs.joined(starts, starts + self.lengths.compress(chosen) - 1)


@dataclass(frozen=True, eq=False)
class FrameWords:
    """The feature word of every frame of a library, to test frames near those that the inverted lists give."""

    words: Words
    numbers: Ints
    """Each frame's index into `words`, which takes half the memory of the word itself."""
    layout: Layout

    def _take(self, places: Ints) -> Words:
        return self.words.take(self.numbers.take(places, mode="clip"))

    @cached_property
    def sample(self) -> Words:
        # Golden-ratio steps avoid aliasing with periodic motion.
        places: Floats = np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1 * len(self.numbers)
        return self._take(places.astype(np.intp))

    def frames_with(self, condition: Condition, sample: MeasureCache) -> float:
        """Estimate how many frames meet the condition. Its clauses' own shares break ties between rare ones."""
        together, apart = np.ones(_SAMPLE, bool), 0.1
        for passing in map(sample.passing, condition.clauses):
            together &= passing
            apart *= (np.count_nonzero(passing) + 0.5) / _SAMPLE
        return (np.count_nonzero(together) / _SAMPLE + apart) * len(self.numbers)

    def at(self, addresses: Ints) -> Words:
        return self._take(self.layout.places(addresses))

    def holds(self, condition: Condition, addresses: Ints) -> Bools:
        """Tell which frames meet the condition. Addresses outside their takes do not."""
        places, takes = self.layout.places(addresses), take_of(addresses)
        inside = (places >= self.layout.origins.take(takes)) & (places < self.layout.origins.take(takes + 1))
        return inside & condition.admits(self._take(places))

    def within(self, condition: Condition, runs: Runs) -> Runs:
        """Return the frames of `runs` that meet the condition. Runs may reach past their takes."""
        if not len(runs):
            return runs
        found = []
        for batch in self.layout.clipped(runs).batches(_AT_ONCE):
            places = concat_ranges(self.layout.places(batch.starts), batch.lengths)
            addresses = self.layout.addresses(places.take(condition.among(self._take(places))))
            found.append(Runs.joined(addresses, addresses))
        return Runs.concatenate(found)

    def lasting(self, condition: Condition, addresses: Ints, way: int = 1) -> Ints:
        """Count the consecutive frames that meet the condition from each address on; backwards if `way` is -1."""
        places, takes = self.layout.places(addresses), take_of(addresses)
        room = self.layout.origins[takes + 1] - places if way > 0 else places + 1 - self.layout.origins[takes]
        counts, going = np.zeros(len(places), np.int64), np.flatnonzero(room > 0)
        done, width = 0, min(max(_FEW // (len(going) + 1), 1), 32)
        while len(going):
            ahead = places[going, None] + way * np.arange(done, done + width)
            holding = condition.admits(self._take(ahead.ravel())).reshape(-1, width)
            whole = holding.all(axis=1)
            counts[going] = done + np.where(whole, width, holding.argmin(axis=1))
            done += width
            going = going[whole & (room[going] > done)]
            width = max(2 * width, min(_FEW // (len(going) + 1), 64))
        return np.minimum(counts, room)

    def whole(self, condition: Condition, runs: Runs) -> Runs:
        """Extend `runs` both ways for as long as the condition holds."""
        before, after = self.lasting(condition, runs.starts - 1, -1), self.lasting(condition, runs.ends + 1)
        return Runs.joined(runs.starts - before, runs.ends + after)

    def segments(self, runs: Runs, mask: int = (1 << 64) - 1) -> Segments:
        """Cut `runs` into segments within which the features of `mask` do not change."""
        lengths = runs.lengths
        words = self._take(concat_ranges(self.layout.places(runs.starts), lengths)) & np.uint64(mask)
        begins = np.ones(len(words), bool)
        begins[1:] = words[1:] != words[:-1]
        begins[np.cumsum(lengths) - lengths] = True
        firsts = np.flatnonzero(begins)
        return Segments(concat_ranges(runs.starts, lengths)[firsts], np.diff(firsts, append=len(words)), words[firsts])
