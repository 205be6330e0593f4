"""Inverted lists: for each feature word that occurs, its segments (Müller et al. 2005, section 5.1).

The paper keeps lists for each feature set and intersects them. Here a word has all features, so a list holds only
frames that fit in every set. Words are sorted, which puts those with the same lower and mixed features together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ..arrays import Floats, Ints, slices, slices_by_size
from ..features.relational import FEATURES, SETS, Words
from ..kernels.intervals import Runs, concat_ranges
from ..kernels.ragged import Layout
from ..store.columns import RELATIONS
from ..store.snapshot import Snapshot
from .conditions import Condition, MeasureCache
from .segments import FrameWords, segment_starts

_GROUPED_BY = SETS["lower"] | SETS["mixed"]
_LONGEST = 255
"""Segments are cut, so that a length is a byte."""
_AT_ONCE = 1 << 16


def _segments(takes: Sequence[Words]) -> tuple[Words, Ints]:
    """Give the word and the length of each of these takes' segments."""
    words = np.concatenate([np.zeros(0, np.uint64), *takes])
    begins = np.ones(len(words) + 1, bool)
    np.not_equal(words[1:], words[:-1], out=begins[1:-1])
    begins[np.cumsum([0, *map(len, takes)])] = begins[::_LONGEST] = True
    borders = np.flatnonzero(begins)
    return words.take(borders[:-1]), np.diff(borders).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class InvertedLists:
    """The segments of each distinct feature word in a library."""

    frames: FrameWords
    """Its `words` are the distinct ones, ascending."""
    offsets: Ints
    """Word n's segments are those from `offsets[n]` to before `offsets[n + 1]`."""
    firsts: Ints
    """The place of each segment's first frame."""
    lengths: Ints

    @staticmethod
    def of(snapshot: Snapshot) -> "InvertedLists":
        takes = snapshot.arrays(RELATIONS, range(len(snapshot.takes)))
        return snapshot.cached(InvertedLists, lambda: InvertedLists.build(takes, snapshot.layout()))

    @staticmethod
    def build(takes: Iterator[Words], layout: Layout) -> "InvertedLists":
        """Build the lists from each take's words. Large arrays are freed early, to keep the peak of memory low."""
        compact = np.min_scalar_type(layout.origins[-1])
        counts = [some.stop - some.start for some in slices_by_size(layout.counts, _AT_ONCE)] or [0]
        words, lengths = map(np.concatenate, zip(*(_segments([*islice(takes, n)]) for n in counts), strict=True))
        order = words.argsort().astype(compact)
        words = words[order]
        offsets = np.append(segment_starts(words), len(words)).astype(compact)
        words = words[offsets[:-1]]
        numbers = np.empty(len(order), compact)
        numbers[order] = np.repeat(np.arange(len(words), dtype=compact), np.diff(offsets))
        frames = FrameWords(words, np.repeat(numbers, lengths), layout)
        del numbers
        return InvertedLists(frames, offsets, (np.cumsum(lengths, dtype=compact) - lengths)[order], lengths[order])

    @property
    def words(self) -> Words:
        return self.frames.words

    @cached_property
    def groups(self) -> tuple[Words, Ints]:
        """Each group's first word, and the groups' bounds. A group's words have equal lower and mixed features."""
        firsts = segment_starts(self.words & np.uint64(_GROUPED_BY))
        return self.words[firsts], np.append(firsts, len(self.words))

    def feature_frames(self) -> Floats:
        """Count the frames in which each feature is true, as (features,)."""
        frames = np.add.reduceat(self.lengths, self.offsets[:-1], dtype=self.offsets.dtype).astype(np.float64)
        bits = np.arange(256)[:, None] >> np.arange(8) & 1
        octets = self.words.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8).T
        return np.concatenate([np.bincount(each, frames, 256) @ bits for each in octets])[: len(FEATURES)]

    def _admitted(self, condition: Condition, leaders: MeasureCache) -> Ints:
        """Return the indices of the words that meet the condition."""
        edges, (of_groups, of_words) = self.groups[1], condition.split(_GROUPED_BY)
        if not of_groups.clauses:
            batches = slices(len(self.words), _AT_ONCE)
            return np.concatenate([some.start + of_words.among(self.words[some]) for some in batches])
        groups = np.flatnonzero(leaders.passing(of_groups.clauses[0]))
        groups = groups.take(Condition(of_groups.clauses[1:]).among(leaders.words.take(groups)))
        firsts, counts = edges[groups], edges[groups + 1] - edges[groups]
        found: list[Ints] = [groups[:0]]
        for some in slices_by_size(counts, _AT_ONCE):
            numbers = concat_ranges(firsts[some], counts[some])
            found.append(numbers.take(of_words.among(self.words.take(numbers))))
        return np.concatenate(found)

    def runs(self, condition: Condition, leaders: MeasureCache | None = None) -> Runs:
        """Return the frames whose words meet the condition, as a union of lists (Baak et al. 2008, eq. 3).

        `leaders` caches measures on the first words of the `groups` from one call to the next.
        """
        numbers = self._admitted(condition, leaders or MeasureCache(self.groups[0]))
        offsets = self.offsets[numbers].astype(np.int64)
        entries = concat_ranges(offsets, self.offsets[numbers + 1] - offsets)
        segments = np.sort(self.firsts.take(entries).astype(np.int64) << 8 | self.lengths.take(entries))
        starts = self.frames.layout.addresses(segments >> 8)
        return Runs.joined(starts, starts + (segments & _LONGEST) - 1)
