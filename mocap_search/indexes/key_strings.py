"""A library's motion keys. A family of them is computed on first use, and kept in the sidecar take by take."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate, pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..body.body import Body
from ..features import relational
from ..features.laban import Key, evaluate_keys
from ..features.laban.registry import RELATION_FAMILY, Family, family_of
from ..kernels.intervals import concat_ranges
from ..kernels.ragged import Layout
from ..store.columns import Derived
from ..store.database.packing import Damaged
from ..store.snapshot import Snapshot
from .segments import FrameWords, segment_starts
from .trie import BITS, END, KeyString, run_length_codes

_SAMPLE = 300
"""The number of takes from which the frequency of each value is estimated."""
_STRINGS_AT_HAND = 12
"""How many strings keep their letters and trie cached. Those take twice the memory of the string itself."""


def _layout(snapshot: Snapshot) -> Layout:
    return snapshot.cached(_layout, lambda: Layout.of(snapshot.frames + 1))


def _kinds(families: Sequence[Family]) -> list[Derived]:
    """Declare a stored column for each family. They are computed together, since they share most measurements."""

    def together(body: Body) -> dict[Derived, Ints]:
        letters = evaluate_keys(body, [key for family in families for key in family.keys])
        bounds = pairwise(accumulate((len(family.keys) for family in families), initial=0))
        return {kind: run_length_codes(letters[:, first:end]) for kind, (first, end) in zip(kinds, bounds, strict=True)}

    def alone(family: Family, body: Body) -> Ints:
        return run_length_codes(evaluate_keys(body, family.keys))

    kinds = [Derived(f.name, f.version or 0, partial(alone, f), np.uint32, step=0, family=together) for f in families]
    return kinds


def _strings(family: Family, codes: Ints, frames: Ints, layout: Layout) -> list[KeyString]:
    """Split a family's `run_length_codes` of all takes into one string for each key, and check them."""
    ends = np.flatnonzero(codes.astype(np.uint8) & END == END) + 1
    if len(ends) != len(frames) * len(family.keys):
        raise Damaged("a take lacks motion keys")
    counts = np.diff(ends, prepend=0).reshape(len(frames), -1).T
    strings = []
    for key, own_ends, own in zip(family.keys, ends.reshape(len(frames), -1).T, counts, strict=True):
        string = KeyString.of(codes.take(concat_ranges(own_ends - own, own)), own, layout)
        if not (
            np.array_equal(codes[own_ends - 1] >> BITS, frames)
            and (codes[own_ends - own] < END).all()
            and (string.codes[1:] >> BITS > string.codes[:-1] >> BITS).all()
            and np.count_nonzero(string.letters >= len(key.values)) == len(frames)
        ):
            raise Damaged("a motion key does not fit its take")
        strings.append(replace(string))
    return strings


def _unstored(snapshot: Snapshot, kind: Derived) -> Iterator[Ints]:
    for done, body in enumerate(snapshot.bodies(range(len(snapshot.takes))), 1):
        yield kind.compute(body)
        if snapshot.progress:
            snapshot.progress(done, len(snapshot.takes), kind.name)


def _family_strings(snapshot: Snapshot, family: Family, kind: Derived) -> list[KeyString]:
    def make() -> list[KeyString]:
        codes = np.concatenate(list(_unstored(snapshot, kind))) if family.version is None else snapshot.column(kind)
        with snapshot.sidecar.explained():
            return _strings(family, codes, snapshot.frames, _layout(snapshot))

    return snapshot.cached(family, make)


def release_keys(snapshot: Snapshot) -> None:
    """Free the loaded keys, before a search that needs much memory. They take 1 MB an hour and reload quickly."""
    for key in (*snapshot.cached(prepare, set[Family]), prepare, string_of):
        snapshot.evict(key)


def prepare(snapshot: Snapshot, keys: Iterable[Key]) -> None:
    """Load these keys, so that families which the same takes lack are computed in one pass."""
    loaded, together = snapshot.cached(prepare, set[Family]), defaultdict(list)
    for family in dict.fromkeys(map(family_of, keys)):
        if family.version is not None and family is not RELATION_FAMILY and family not in loaded:
            together[_lacking(snapshot, family)].append(family)
    for families in together.values():
        for family, kind in zip(families, _kinds(families), strict=True):
            _family_strings(snapshot, family, kind)
        loaded.update(families)


def _lacking(snapshot: Snapshot, family: Family) -> tuple[int, ...]:
    """Probe eight takes, from the oldest to the newest, and return those for which the family is not stored."""
    probes = np.sort(snapshot.ids)[np.linspace(0, len(snapshot.ids) - 1, 8).astype(int)].tolist()
    query = "SELECT 1 FROM derived WHERE take = ? AND kind = ? AND version = ?"
    with snapshot.sidecar.reading() as connection:
        return tuple(
            take for take in probes if not connection.execute(query, (take, family.name, family.version)).fetchone()
        )


def _relation_string(snapshot: Snapshot, name: str) -> KeyString:
    frames, bit = FrameWords.of(snapshot), relational.BIT[name]
    octets = frames.words.astype("<u8", copy=False).view(np.uint8)[bit // 8 :: 8]
    letters = np.insert(octets >> bit % 8 & 1, frames.layout.origins[1:], END)
    firsts = segment_starts(letters)
    codes = (firsts << BITS | letters[firsts]).astype(np.min_scalar_type((len(letters) + 1) << BITS))
    return KeyString(codes, _layout(snapshot))


def string_of(snapshot: Snapshot, key: Key) -> KeyString:
    """Load one key's string for the whole library, computing it on first use."""
    family = family_of(key)
    if family is RELATION_FAMILY:
        bare = snapshot.cached(key, lambda: _relation_string(snapshot, key.name))
    else:
        bare = _family_strings(snapshot, family, *_kinds([family]))[family.keys.index(key)]
    at_hand: Callable[[KeyString], KeyString] = snapshot.cached(string_of, lambda: lru_cache(_STRINGS_AT_HAND)(replace))
    return at_hand(bare)


def _sampled(snapshot: Snapshot, family: Family) -> list[Floats]:
    """Count the frames that have each value of each key, in a sample of the takes."""
    numbers = range(0, len(snapshot.takes), -(-len(snapshot.takes) // _SAMPLE))
    frames = snapshot.frames[numbers]
    if family is RELATION_FAMILY:
        segments = FrameWords.of(snapshot).segments(snapshot.everything[np.array(numbers)])
        true = segments.lengths @ relational.to_bits(segments.words)
        return list(np.column_stack([frames.sum() - true, true]))
    (kind,) = _kinds([family])
    takes = map(kind.compute, snapshot.bodies(numbers)) if family.version is None else snapshot.arrays(kind, numbers)
    codes = np.concatenate(list(takes))
    with snapshot.sidecar.explained():
        strings = _strings(family, codes, frames, Layout.of(frames + 1))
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
