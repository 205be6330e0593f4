"""One key's values through a whole library as a string, and a trie of its suffixes (Kapadia et al. 2013, section 5)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Ints
from ..features.laban.key import MOST_VALUES, Letters
from .runs import Runs, address, spread, take_of

END = MOST_VALUES
"""The letter after each take's last. Nothing matches it."""
_BITS = 4
_DEPTH = 8
"""Letters of a suffix that the trie holds. Longer sequences go on in the string itself."""


@dataclass(frozen=True, eq=False)
class KeyString:
    """A letter for each stretch of frames with one value. A place is a position in the string."""

    letters: Letters
    starts: Ints
    """The address of each letter's first frame; for `END`, of the frame after the take."""

    @staticmethod
    def of(letters: Letters, starts: Ints, takes: Runs) -> "KeyString":
        """From the letters at ascending addresses, which include the first frame of each of `takes`."""
        begins = np.ones(len(letters), bool)
        begins[1:] = (letters[1:] != letters[:-1]) | (take_of(starts[1:]) != take_of(starts[:-1]))
        letters, starts = letters[begins], starts[begins]
        after = np.searchsorted(starts, takes.ends + 1)
        return KeyString(np.insert(letters, after, END), np.insert(starts, after, takes.ends + 1))

    def has(self, letters: Collection[int]) -> Bools:
        """For each place, whether it holds one of `letters`."""
        wanted = np.uint16(sum(1 << letter for letter in letters))
        return (wanted >> self.letters.astype(np.uint16) & 1).astype(bool)

    def frames(self, places: Ints) -> Runs:
        """The frames of ascending places."""
        begins, ends = np.diff(places, prepend=-2) > 1, np.diff(places, append=len(self.letters) + 1) > 1
        return Runs(self.starts[places[begins]], self.starts[places[ends] + 1] - 1)

    @cached_property
    def _suffixes(self) -> tuple[NDArray[np.uint32], Ints]:
        """Each suffix's first letters as one number, in order, and its place. A node of the trie is a range of them."""
        padded = np.append(self.letters, np.full(_DEPTH, END, np.uint8))
        codes = np.zeros(len(self.letters), np.uint32)
        for depth in range(_DEPTH):
            codes = codes << np.uint32(_BITS) | padded[depth : depth + len(codes)]
        order = np.argsort(codes).astype(np.int32)
        return codes[order], order

    def find(self, sequence: Sequence[Collection[int]]) -> Ints:
        """The places, ascending, from which each next letter is one of the next in `sequence`.

        Several letters in one item give a search with tolerance: every branch of the trie that fits is followed.
        """
        codes, order = self._suffixes
        nodes = np.zeros(1, np.uint32)
        firsts, counts = np.zeros(1, np.intp), np.array([len(codes)])
        for depth, letters in enumerate(sequence[:_DEPTH], 1):
            rest = np.uint32(_BITS * (_DEPTH - depth))
            nodes = (nodes[:, None] | np.array(sorted(letters), np.uint32) << rest).ravel()
            firsts = np.searchsorted(codes, nodes)
            counts = np.searchsorted(codes, nodes | np.uint32((1 << int(rest)) - 1), side="right") - firsts
            nodes, firsts, counts = nodes[counts > 0], firsts[counts > 0], counts[counts > 0]
        places: Ints = np.sort(order[spread(firsts, counts)])
        for depth, letters in enumerate(sequence[_DEPTH:], _DEPTH):
            places = places[np.isin(self.letters[places + depth], list(letters))]
        return places


def strings_of(takes: Sequence[Letters], first: int = 0) -> list[KeyString]:
    """A string for each column of takes that are (frames, keys) and numbered from `first`."""
    frames = np.array([len(take) for take in takes])
    origins = address(first + np.arange(len(takes)), 0)
    addresses, whole = spread(origins, frames), Runs(origins, origins + frames - 1)
    columns = np.ascontiguousarray(np.concatenate(takes).T)
    begins = np.ones(columns.shape, bool)
    begins[:, 1:] = columns[:, 1:] != columns[:, :-1]
    begins[:, np.cumsum(frames) - frames] = True
    return [KeyString.of(column[kept], addresses[kept], whole) for column, kept in zip(columns, begins, strict=True)]
