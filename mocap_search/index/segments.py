"""The feature word of every frame, and adaptive segmentation (Müller et al. 2005, section 4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..features.relational import Words
from .catalog import Catalog
from .conditions import Condition
from .derived import RELATIONS
from .runs import Layout, Runs, spread, take_of

_SAMPLE = 4096
_AT_ONCE = 1 << 16
"""Frames whose words and tests fit in the processor's cache."""


def segment_starts(words: Words) -> Ints:
    """The first frame of each maximal run of equal words."""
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
    """Where the inverted lists give one part of a hit, the rest is looked up here."""

    words: Words
    layout: Layout

    @staticmethod
    def of(catalog: Catalog) -> "FrameWords":
        return catalog.kept(FrameWords, lambda: FrameWords(catalog.column(RELATIONS), Layout.of(catalog.frames)))

    @cached_property
    def _sample(self) -> Words:
        # Irregular steps, which no cycle in the motion can keep in time with.
        places: Floats = np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1 * len(self.words)
        return self.words[places.astype(np.intp)]

    def frames_with(self, condition: Condition) -> float:
        """About how many there are. Where a sample has none, its clauses' own shares still tell the rarer."""
        passing = [clause.admits(self._sample) for clause in condition.clauses] or [np.ones(_SAMPLE, bool)]
        apart = float(np.prod([(np.count_nonzero(each) + 0.5) / _SAMPLE for each in passing]))
        return (np.count_nonzero(np.logical_and.reduce(passing)) / _SAMPLE + apart / 10) * len(self.words)

    def at(self, addresses: Ints) -> Words:
        return self.words.take(self.layout.places(addresses), mode="clip")

    def holds(self, condition: Condition, addresses: Ints) -> Bools:
        """False for the frame after a take."""
        places = self.layout.places(addresses)
        inside = places < self.layout.origins.take(take_of(addresses) + 1)
        holding: Bools = inside & condition.admits(self.words.take(places, mode="clip"))
        return holding

    def within(self, condition: Condition, runs: Runs) -> Runs:
        """The frames of `runs` that have such a word. Runs may reach past their takes."""
        found = []
        for batch in self.layout.clipped(runs).batches(_AT_ONCE):
            places = spread(self.layout.places(batch.starts), batch.lengths)
            addresses = self.layout.addresses(places.take(condition.among(self.words.take(places))))
            found.append(Runs.joined(addresses, addresses))
        return Runs(np.concatenate([each.starts for each in found]), np.concatenate([each.ends for each in found]))

    def lasting(self, condition: Condition, addresses: Ints, way: int = 1) -> Ints:
        """For how many frames it holds from each of `addresses` on, or with a `way` of -1, back."""
        places, takes = self.layout.places(addresses), take_of(addresses)
        room = self.layout.origins[takes + 1] - places if way > 0 else places + 1 - self.layout.origins[takes]
        counts, going = np.zeros(len(places), np.int64), np.flatnonzero(room > 0)
        done, width = 0, 1 if len(going) > 200 else 8
        while len(going):
            ahead = places[going, None] + way * np.arange(done, done + width)
            holding = condition.admits(self.words.take(ahead.ravel(), mode="clip")).reshape(-1, width)
            whole = holding.all(axis=1)
            counts[going] = done + np.where(whole, width, holding.argmin(axis=1))
            done, width = done + width, 3 * width
            going = going[whole & (room[going] > done)]
        return np.minimum(counts, room)

    def segments(self, runs: Runs, mask: int = -1) -> Segments:
        """Of `runs`, under the features of `mask`."""
        lengths = runs.lengths
        words = self.words.take(spread(self.layout.places(runs.starts), lengths)) & np.int64(mask).view(np.uint64)
        begins = np.ones(len(words), bool)
        begins[1:] = words[1:] != words[:-1]
        begins[np.cumsum(lengths) - lengths] = True
        firsts = np.flatnonzero(begins)
        return Segments(spread(runs.starts, lengths)[firsts], np.diff(firsts, append=len(words)), words[firsts])
