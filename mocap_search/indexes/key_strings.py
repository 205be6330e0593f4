"""A library's motion keys. The sidecar keeps them by family and take, and a search joins them into strings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..features import relational
from ..features.laban import Key
from ..features.laban.registry import RELATION_FAMILY, Family, family_of
from ..features.laban.runs import BITS, END
from ..kernels.intervals import concat_ranges
from ..kernels.ragged import Layout
from ..store.columns import Derived, key_runs
from ..store.database.packing import Damaged
from ..store.snapshot import Snapshot
from .segments import FrameWords, segment_starts
from .trie import KeyString

_SAMPLE = 300
"""The number of takes from which the frequency of each value is estimated."""


def _layout(snapshot: Snapshot) -> Layout:
    return snapshot.cached(_layout, lambda: Layout.of(snapshot.frames + 1))


def _strings(family: Family, codes: Ints, layout: Layout) -> list[KeyString]:
    """Split a family's `run_length_codes` of all takes into one string for each key, and check them."""
    takes, ends = len(layout.counts), np.flatnonzero(codes & END == END) + 1
    if len(ends) != takes * len(family.keys) or ends[-1] != len(codes):
        raise Damaged("a take lacks motion keys")
    counts = np.diff(ends, prepend=0)
    frames = np.add.reduceat(codes >> BITS, ends - counts, dtype=np.int64).reshape(takes, -1)
    if (frames != layout.counts[:, None]).any() or codes.min() <= END or (codes[ends - 1] >> BITS != 1).any():
        raise Damaged("a motion key does not fit its take")
    strings = []
    for key, own_ends, own in zip(family.keys, ends.reshape(takes, -1).T, counts.reshape(takes, -1).T, strict=True):
        own_codes = codes.take(concat_ranges(own_ends - own, own))
        if np.count_nonzero(own_codes & END >= len(key.values)) != takes:
            raise Damaged("a motion key has a value that does not exist")
        strings.append(KeyString.of(own_codes, layout))
    return strings


def _unstored(snapshot: Snapshot, kind: Derived) -> Iterator[Ints]:
    for done, body in enumerate(snapshot.bodies(range(len(snapshot.takes))), 1):
        yield kind.compute(body)
        if snapshot.progress:
            snapshot.progress(done, len(snapshot.takes), kind.name)


def _family_strings(snapshot: Snapshot, family: Family) -> list[KeyString]:
    def make() -> list[KeyString]:
        kind = key_runs(family)
        codes = np.concatenate(list(_unstored(snapshot, kind))) if family.version is None else snapshot.column(kind)
        with snapshot.sidecar.explained():
            return _strings(family, codes, _layout(snapshot))

    return snapshot.cached(family, make)


def _relation_string(snapshot: Snapshot, name: str) -> KeyString:
    frames, bit = FrameWords.of(snapshot), relational.BIT[name]
    octets = frames.words.astype("<u8", copy=False).view(np.uint8)[bit // 8 :: 8]
    letters = np.insert(octets >> bit % 8 & 1, frames.layout.origins[1:], END)
    firsts = segment_starts(letters)
    codes = (firsts << BITS | letters[firsts]).astype(np.min_scalar_type((len(letters) + 1) << BITS))
    return KeyString(codes, _layout(snapshot))


def string_of(snapshot: Snapshot, key: Key) -> KeyString:
    """Load one key's string for the whole library. A key that a script registered is computed first."""
    family = family_of(key)
    if family is RELATION_FAMILY:
        return snapshot.cached(key, lambda: _relation_string(snapshot, key.name))
    # A copy, so that its letters and trie, which are larger than the string, can be dropped without the family.
    return snapshot.cached(key, lambda: replace(_family_strings(snapshot, family)[family.keys.index(key)]))


def _sampled(snapshot: Snapshot, family: Family) -> list[Floats]:
    """Count the frames that have each value of each key, in a sample of the takes."""
    numbers = range(0, len(snapshot.takes), -(-len(snapshot.takes) // _SAMPLE))
    frames = snapshot.frames[numbers]
    if family is RELATION_FAMILY:
        segments = FrameWords.of(snapshot).segments(snapshot.everything[np.array(numbers)])
        true = segments.lengths @ relational.to_bits(segments.words)
        return list(np.column_stack([frames.sum() - true, true]))
    kind = key_runs(family)
    takes = map(kind.compute, snapshot.bodies(numbers)) if family.version is None else snapshot.arrays(kind, numbers)
    codes = np.concatenate(list(takes))
    with snapshot.sidecar.explained():
        strings = _strings(family, codes, Layout.of(frames + 1))
    return [
        np.bincount(each.letters, each.lengths())[: len(key.values)].astype(float)
        for key, each in zip(family.keys, strings, strict=True)
    ]


def usual_shares(snapshot: Snapshot, key: Key) -> Floats:
    """Estimate the share (values,) of the library's frames that has each value. No share is zero."""
    family = family_of(key)
    counts = snapshot.cached((usual_shares, family), lambda: _sampled(snapshot, family))[family.keys.index(key)]
    shares: Floats = 0.99 * counts / counts.sum() + 0.01 / len(counts)
    return shares
