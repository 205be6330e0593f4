"""One key's values through many takes as a string, and a trie of its suffixes (Kapadia et al. 2013, section 5)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..features.laban.key import Letters
from ..features.laban.runs import BITS, END
from ..kernels.intervals import Runs, concat_ranges
from ..kernels.ragged import Layout

_DEPTH = 4
"""The letters of each suffix that the trie holds. Further letters are compared in the string itself."""
_SAMPLE = 2048


def is_any(letters: Letters, wanted: Collection[int]) -> Bools:
    found: Bools = reduce(np.logical_or, [letters == letter for letter in wanted] or [np.zeros(len(letters), bool)])
    return found


@dataclass(frozen=True, eq=False)
class KeyString:
    """One key's values in some takes, with one letter for each run of equal values. A place is an index into it."""

    codes: Ints
    """Ascending: `first << BITS | letter` for each run, where `first` is its first frame's index in `layout`."""
    layout: Layout
    """The takes' layout, with one extra frame in each for `END`."""

    @staticmethod
    def of(codes: Ints, layout: Layout) -> "KeyString":
        """Build the string from one key's `run_length_codes` of all takes."""
        letters = codes & END
        own = np.zeros(len(codes), np.min_scalar_type((int(layout.origins[-1]) + 1) << BITS))
        np.cumsum(codes[:-1] - letters[:-1], dtype=own.dtype, out=own[1:])
        own |= letters
        repeated = letters[1:] == letters[:-1]  # Parts of one very long run.
        return KeyString(own[np.append(True, ~repeated)] if repeated.any() else own, layout)

    @cached_property
    def letters(self) -> Letters:
        return self.codes.astype(np.uint8) & np.uint8(END)

    @cached_property
    def shares(self) -> Floats:
        """The approximate share of the frames that has each letter."""
        frames = np.linspace(0, self.codes[-1] >> BITS, _SAMPLE).astype(np.int64)
        return (np.bincount(self.letters[self._places(frames)], minlength=END + 1) + 0.1) / _SAMPLE

    def lengths(self) -> Ints:
        """Return the length of each run in frames."""
        firsts = self.codes >> BITS
        firsts[:-1] = firsts[1:] - firsts[:-1]
        return firsts

    def has(self, letters: Collection[int]) -> Bools:
        """Tell which places hold one of `letters`."""
        return is_any(self.letters, letters)

    def ranges(self, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """Return the addresses of the first frames of `firsts`, which ascend, and of the last frames of `lasts`."""
        begins = self.codes.take(firsts) >> BITS
        starts = self.layout.addresses(begins)
        return starts, starts + ((self.codes[1:].take(lasts) >> BITS) - begins).astype(np.int64) - 1

    def frames(self, chosen: Bools) -> Runs:
        """Return the frames of the chosen places, none of which may hold `END`."""
        edges = np.flatnonzero(np.diff(chosen, prepend=False))
        return Runs(*self.ranges(edges[::2], edges[1::2] - 1))

    def _places(self, frames: Ints) -> Ints:
        """Find the place of the run that holds each frame of `layout`."""
        return np.searchsorted(self.codes, (frames << BITS | END).astype(self.codes.dtype), "right") - 1

    def within(self, letters: Collection[int], runs: Runs) -> Runs:
        """Return the frames of `runs` that have one of `letters`."""
        begins = self.layout.places(runs.starts)
        firsts = self._places(begins)
        counts = self._places(begins + (runs.ends - runs.starts)) + 1 - firsts
        places = concat_ranges(firsts, counts)
        chosen = np.flatnonzero(is_any(self.letters.take(places), letters))
        owners, places = np.repeat(np.arange(len(runs)), counts).take(chosen), places.take(chosen)
        starts, ends = self.ranges(places, places)
        starts, ends = np.maximum(starts, runs.starts.take(owners)), np.minimum(ends, runs.ends.take(owners))
        return Runs(starts, ends) if len(letters) == 1 else Runs.joined(starts, ends)

    def only(self, takes: Ints) -> "KeyString":
        """Keep only the takes with these ascending numbers."""
        firsts = self._places(self.layout.origins.take(takes))
        ends = self._places(self.layout.origins.take(takes + 1) - 1) + 1
        return KeyString(self.codes.take(concat_ranges(firsts, ends - firsts)), self.layout)

    @cached_property
    def _suffixes(self) -> tuple[NDArray[np.uint16], Ints]:
        """Each suffix's first letters as one number, in order, and its place. A node of the trie is a range of them."""
        padded = np.append(self.letters, np.full(_DEPTH, END, np.uint8))
        prefixes = np.zeros(len(self.letters), np.uint16)
        for depth in range(_DEPTH):
            prefixes = prefixes << np.uint16(BITS) | padded[depth : depth + len(prefixes)]
        order = np.argsort(prefixes, kind="stable")
        return prefixes.take(order), order

    def find(self, sequence: Sequence[Collection[int]]) -> Ints:
        """Find the ascending places at which `sequence` starts. Each of its items lists the letters allowed there."""
        (prefixes, order), nodes = self._suffixes, np.zeros(1, np.uint16)
        for depth, letters in enumerate(sequence[:_DEPTH], 1):
            rest = BITS * (_DEPTH - depth)
            nodes = (nodes[:, None] | np.array([letter << rest for letter in sorted(letters)], np.uint16)).ravel()
        firsts = np.searchsorted(prefixes, nodes)
        counts = np.searchsorted(prefixes, nodes | np.uint16((1 << rest) - 1), side="right") - firsts
        found = np.zeros(len(order), bool)  # Several times as quick as sorting the places.
        found[order.take(concat_ranges(firsts, counts))] = True
        places = np.flatnonzero(found)
        for depth, letters in enumerate(sequence[_DEPTH:], _DEPTH):
            places = places[is_any(self.letters[places + depth], letters)]
        return places
