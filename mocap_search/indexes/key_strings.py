"""A library's motion keys. The sidecar keeps them by family and take, and a search joins them into strings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..body.body import RATE
from ..features import relational
from ..features.laban import Key
from ..features.laban.registry import RELATION_FAMILY, Family, family_of
from ..features.laban.runs import BITS, END, run_length_codes
from ..kernels.intervals import Intervals, Runs, address, concat_ranges, distinct
from ..kernels.ragged import Layout
from ..store.columns import key_runs
from ..store.database.packing import Damaged
from ..store.snapshot import Snapshot
from .inverted import InvertedLists
from .trie import KeyString

T = TypeVar("T", bound=Intervals)

_PORTION = 12 * 3600 * RATE
"""The keys of a library of up to so many frames are loaded whole. Of a larger one, only some takes' are."""
_SAMPLE = 300
"""The number of takes from which the frequency of each value is estimated."""


def _by_key(family: Family, codes: Ints, frames: Ints) -> list[Ints]:
    """Split a family's `run_length_codes` of takes with so many `frames` into those of each key, and check them."""
    takes, ends = len(frames), np.flatnonzero(codes & END == END) + 1
    if len(ends) != takes * len(family.keys) or ends[-1] != len(codes):
        raise Damaged("a take lacks motion keys")
    counts = np.diff(ends, prepend=0)
    found = np.add.reduceat(codes >> BITS, ends - counts, dtype=np.int64).reshape(takes, -1)
    if (found != frames[:, None] + 1).any() or codes.min() <= END or (codes[ends - 1] >> BITS != 1).any():
        raise Damaged("a motion key does not fit its take")
    each = []
    for key, own_ends, own in zip(family.keys, ends.reshape(takes, -1).T, counts.reshape(takes, -1).T, strict=True):
        each.append(codes.take(concat_ranges(own_ends - own, own)))
        if np.count_nonzero(each[-1] & END >= len(key.values)) != takes:
            raise Damaged("a motion key has a value that does not exist")
    return each


def _unstored(snapshot: Snapshot, family: Family, numbers: list[int]) -> Iterator[Ints]:
    for done, body in enumerate(snapshot.bodies(numbers), 1):
        yield key_runs(family).compute(body)
        if snapshot.progress:
            snapshot.progress(done, len(numbers), family.name)


def _loaded(snapshot: Snapshot, family: Family, numbers: Ints) -> list[Ints]:
    """Load each key's codes for these takes. A key that a script registered without a version is computed."""
    if family.version is None:
        codes = np.concatenate([*_unstored(snapshot, family, numbers.tolist())])
    else:
        codes = snapshot.column(key_runs(family), numbers)
    with snapshot.sidecar.explained():
        return _by_key(family, codes, snapshot.frames[numbers])


def _relation_codes(snapshot: Snapshot, name: str) -> Ints:
    frames, bit = InvertedLists.of(snapshot).frames, relational.BIT[name]
    letters = (frames.words >> np.uint64(bit) & np.uint64(1)).astype(np.uint8)[frames.numbers]
    # The last take's `END` comes with the encoding.
    return run_length_codes(np.insert(letters, frames.layout.origins[1:-1], END)[:, None])


class KeyStrings:
    """The strings of the takes with these ascending `numbers`. In them, those takes are numbered anew from 0."""

    def __init__(self, snapshot: Snapshot, numbers: Ints, *, keep: bool = False) -> None:
        """With `keep`, what is loaded for these takes stays in memory for later searches."""
        self.snapshot, self.numbers, self.frames = snapshot, numbers, snapshot.frames[numbers]
        is_whole = len(numbers) == len(snapshot.takes) or snapshot.layout().origins[-1] <= _PORTION
        self._to_load, self._keep = np.arange(len(snapshot.takes)) if is_whole else numbers, keep or is_whole
        self._layout = Layout.of(self.frames + 1)
        self._families: dict[Family, list[Ints]] = {}

    @staticmethod
    def portions(snapshot: Snapshot, scope: Runs) -> Iterator["KeyStrings"]:
        """Cover `scope` with portions of bounded size. Each has every nth take, and so a share of every folder."""
        every: Ints = np.arange(len(snapshot.takes))
        count = min(-(-int(snapshot.layout().origins[-1]) // _PORTION), len(every))
        if count > 1 and 0 < snapshot.frames[takes := distinct(scope.takes)].sum() <= _PORTION:
            every, count = takes, 1
        return (KeyStrings(snapshot, every[first::count], keep=True) for first in range(count))

    def string(self, key: Key) -> KeyString:
        """Build one key's string. Only its codes are kept, as the string and its trie are five times as large."""
        snapshot, family = self.snapshot, family_of(key)
        if family is RELATION_FAMILY:
            codes, takes = snapshot.cached(key, lambda: _relation_codes(snapshot, key.name)), len(snapshot.takes)
        else:
            codes, takes = self._family(family)[family.keys.index(key)], len(self._to_load)
        if takes > len(self.numbers):
            origins = np.append(0, np.flatnonzero(codes & END == END) + 1)
            codes = codes.take(concat_ranges(origins[self.numbers], origins[self.numbers + 1] - origins[self.numbers]))
        return KeyString.of(codes, self._layout)

    def _family(self, family: Family) -> list[Ints]:
        def load() -> list[Ints]:
            return _loaded(self.snapshot, family, self._to_load)

        if family not in self._families:
            key = family, self._to_load.tobytes()
            self._families[family] = self.snapshot.cached(key, load) if self._keep else load()
        return self._families[family]

    def to_library(self, found: T) -> T:
        """Give intervals of the strings the addresses that they have in the library."""
        return _moved(found, self.numbers[found.takes])

    def from_library(self, found: T) -> T:
        """Keep the library's intervals that lie in these takes, with the addresses that they have in the strings."""
        found = found[np.isin(found.takes, self.numbers)]
        return _moved(found, np.searchsorted(self.numbers, found.takes))


def _moved(found: T, takes: Ints) -> T:
    shifts = address(takes - found.takes, 0)
    return replace(found, starts=found.starts + shifts, ends=found.ends + shifts)


def _sampled(snapshot: Snapshot, family: Family) -> list[Floats]:
    """Count the frames that have each value of each key, in a sample of the takes."""
    numbers = np.arange(0, len(snapshot.takes), -(-len(snapshot.takes) // _SAMPLE))
    if family is RELATION_FAMILY:
        segments = InvertedLists.of(snapshot).frames.segments(snapshot.everything[numbers])
        true = segments.lengths @ relational.to_bits(segments.words)
        return list(np.column_stack([segments.lengths.sum() - true, true]))
    each = zip(family.keys, _loaded(snapshot, family, numbers), strict=True)
    return [np.bincount(codes & END, codes >> BITS)[: len(key.values)].astype(float) for key, codes in each]


def usual_shares(snapshot: Snapshot, key: Key) -> Floats:
    """Estimate the share (values,) of the library's frames that has each value. No share is zero."""
    family = family_of(key)
    counts = snapshot.cached((usual_shares, family), lambda: _sampled(snapshot, family))[family.keys.index(key)]
    shares: Floats = 0.99 * counts / counts.sum() + 0.01 / len(counts)
    return shares
