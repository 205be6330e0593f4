"""Adaptive segmentation and inverted lists of one feature set (Müller et al. 2005, sections 4 and 5.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Ints
from ..features.relational import Words, to_bits
from .runs import Runs, address, spread


def segment_starts(words: Words) -> Ints:
    """The first frame of each maximal run of equal words."""
    return np.flatnonzero(np.append(True, words[1:] != words[:-1]))[: len(words)]


def segment_takes(words: Words, frames: Ints) -> tuple[Ints, Ints, Words]:
    """Each segment's first address, length and word, from takes laid end to end, each `frames[n]` long."""
    take_starts = np.cumsum(frames) - frames
    firsts = np.union1d(segment_starts(words), take_starts)
    takes = np.searchsorted(take_starts, firsts, side="right") - 1
    lengths = np.diff(firsts, append=len(words)).astype(np.int32)
    return address(takes, firsts - take_starts[takes]), lengths, words[firsts]


@dataclass(frozen=True, eq=False)
class InvertedLists:
    """For each feature word that occurs, the segments that have it. Segments are numbered through all takes."""

    starts: Ints
    """(segments,): the address of each one's first frame."""
    lengths: Ints
    """(segments,)"""
    words: Words
    """The distinct words, ascending."""
    offsets: Ints
    """Word n's list is `entries[offsets[n]:offsets[n + 1]]`."""
    entries: Ints

    @staticmethod
    def build(words: Words, frames: Ints) -> "InvertedLists":
        """From the words of takes laid end to end, each `frames[n]` long."""
        starts, lengths, segment_words = segment_takes(words, frames)
        entries = np.argsort(segment_words, kind="stable").astype(np.int32)
        listed = segment_words[entries]
        list_starts = segment_starts(listed)
        return InvertedLists(
            starts=starts,
            lengths=lengths,
            words=listed[list_starts],
            offsets=np.append(list_starts, len(entries)),
            entries=entries,
        )

    @cached_property
    def bits(self) -> Bools:
        """(words, features)"""
        return to_bits(self.words)

    @cached_property
    def frames(self) -> Ints:
        """How many frames have each word."""
        totals: Ints = np.add.reduceat(self.lengths[self.entries], self.offsets[:-1], dtype=np.int64)
        return totals

    def segments(self, chosen: Bools) -> Ints:
        """The union of the lists of the `chosen` words, ascending."""
        return np.sort(self.entries[spread(self.offsets[:-1][chosen], np.diff(self.offsets)[chosen])])

    def runs(self, chosen: Bools) -> Runs:
        """The frames that have one of the `chosen` words (Baak et al. 2008, eq. 3)."""
        segments = self.segments(chosen)
        return Runs.covering(self.starts[segments], self.starts[segments] + self.lengths[segments] - 1)
