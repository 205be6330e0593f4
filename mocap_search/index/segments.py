"""The library's segments under all relational features at once, for queries that reach across the feature sets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Ints
from ..features.relational import Words
from .catalog import Catalog
from .derived import RELATIONS
from .inverted import segment_takes
from .runs import Runs


@dataclass(frozen=True, eq=False)
class Segments:
    """Maximal stretches of one take with one word, ascending."""

    starts: Ints
    lengths: Ints
    words: Words

    @staticmethod
    def build(words: Words, frames: Ints) -> "Segments":
        """From the words of takes laid end to end, each `frames[n]` long."""
        return Segments(*segment_takes(words, frames))

    def __getitem__(self, chosen: Bools) -> "Segments":
        return Segments(self.starts[chosen], self.lengths[chosen], self.words[chosen])

    @cached_property
    def _joined(self) -> Bools:
        """Whether each segment but the last is followed by another of its take."""
        joined: Bools = self.starts[1:] == self.starts[:-1] + self.lengths[:-1]
        return joined

    def under(self, mask: int) -> "Segments":
        """The coarser segments that the features of `mask` alone give."""
        words = self.words & np.uint64(mask)
        firsts = np.flatnonzero(np.append(True, (words[1:] != words[:-1]) | ~self._joined))
        return Segments(self.starts[firsts], np.add.reduceat(self.lengths, firsts), words[firsts])

    def runs(self, chosen: Bools) -> Runs:
        goes_on = chosen[1:] & chosen[:-1] & self._joined
        firsts, lasts = (np.flatnonzero(chosen & ~np.insert(goes_on, at, False)) for at in (0, len(goes_on)))
        return Runs(self.starts[firsts], self.starts[lasts] + self.lengths[lasts] - 1)

    def words_at(self, addresses: Ints) -> Words:
        words: Words = self.words[np.searchsorted(self.starts, addresses, side="right") - 1]
        return words


def segments_of(catalog: Catalog) -> Segments:
    return catalog.kept(Segments, lambda: Segments.build(catalog.column(RELATIONS), catalog.frames))
