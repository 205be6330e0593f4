"""A library's motion keys. A family of them is computed on first use, and kept in the sidecar take by take."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..body.body import Body
from ..features import relational
from ..features.laban import Key, spell
from ..features.laban.registry import RELATION_FAMILY, Family, family_of
from ..kernels.intervals import spread
from ..kernels.ragged import Layout
from ..store.columns import Derived
from ..store.database.packing import Damaged
from ..store.snapshot import Catalog
from .segments import FrameWords, segment_starts
from .trie import BITS, END, KeyString, marks_of

_SAMPLE = 300
"""Takes that are enough to tell how usual a value is."""
_STRINGS_AT_HAND = 12
"""How many keep their letters and trie, which take twice the memory of the string itself."""


def _layout(catalog: Catalog) -> Layout:
    return catalog.kept(_layout, lambda: Layout.of(catalog.frames + 1))


def _kinds(families: Sequence[Family]) -> list[Derived]:
    """Building one builds all, since they share the Body and most of what is measured on it."""

    def together(body: Body) -> dict[Derived, Ints]:
        letters = spell(body, [key for family in families for key in family.keys])
        bounds = pairwise(accumulate((len(family.keys) for family in families), initial=0))
        return {kind: marks_of(letters[:, first:end]) for kind, (first, end) in zip(kinds, bounds, strict=True)}

    def kind(family: Family) -> Derived:
        def alone(body: Body) -> Ints:
            return marks_of(spell(body, family.keys))

        return Derived(family.name, family.version or 0, alone, np.uint32, step=0, family=together)

    kinds = [kind(family) for family in families]
    return kinds


def _strings(family: Family, marks: Ints, frames: Ints, layout: Layout) -> list[KeyString]:
    """From `marks_of` the family in each take, end to end."""
    ends = np.flatnonzero(marks.astype(np.uint8) & END == END) + 1
    if len(ends) != len(frames) * len(family.keys):
        raise Damaged("a take lacks motion keys")
    counts = np.diff(ends, prepend=0).reshape(len(frames), -1).T
    strings = []
    for key, own_ends, own in zip(family.keys, ends.reshape(len(frames), -1).T, counts, strict=True):
        string = KeyString.of(marks.take(spread(own_ends - own, own)), own, layout)
        if not (
            np.array_equal(marks[own_ends - 1] >> BITS, frames)
            and (marks[own_ends - own] < END).all()
            and (string.marks[1:] >> BITS > string.marks[:-1] >> BITS).all()
            and np.count_nonzero(string.letters >= len(key.values)) == len(frames)
        ):
            raise Damaged("a motion key does not fit its take")
        strings.append(replace(string))
    return strings


def _unstored(catalog: Catalog, kind: Derived) -> Iterator[Ints]:
    for done, body in enumerate(catalog.bodies(range(len(catalog.takes))), 1):
        yield kind.compute(body)
        if catalog.progress:
            catalog.progress(done, len(catalog.takes), kind.name)


def _family_strings(catalog: Catalog, family: Family, kind: Derived) -> list[KeyString]:
    def make() -> list[KeyString]:
        marks = np.concatenate(list(_unstored(catalog, kind))) if family.version is None else catalog.column(kind)
        with catalog.sidecar.explained():
            return _strings(family, marks, catalog.frames, _layout(catalog))

    return catalog.kept(family, make)


def make_room(catalog: Catalog) -> None:
    """For a search that needs much memory and no keys. They take a megabyte an hour, and load again quickly."""
    for key in (*catalog.kept(prepare, set[Family]), prepare, string_of):
        catalog.let_go(key)


def prepare(catalog: Catalog, keys: Iterable[Key]) -> None:
    """Load these keys, so that families which the same takes lack are computed in one pass."""
    loaded, together = catalog.kept(prepare, set[Family]), defaultdict(list)
    for family in dict.fromkeys(map(family_of, keys)):
        if family.version is not None and family is not RELATION_FAMILY and family not in loaded:
            together[_lacking(catalog, family)].append(family)
    for families in together.values():
        for family, kind in zip(families, _kinds(families), strict=True):
            _family_strings(catalog, family, kind)
        loaded.update(families)


def _lacking(catalog: Catalog, family: Family) -> tuple[int, ...]:
    """Of a few takes from the oldest to the newest, those for which it is not stored."""
    probes = np.sort(catalog.ids)[np.linspace(0, len(catalog.ids) - 1, 8).astype(int)].tolist()
    query = "SELECT 1 FROM derived WHERE take = ? AND kind = ? AND version = ?"
    with catalog.sidecar.reading() as connection:
        return tuple(
            take for take in probes if not connection.execute(query, (take, family.name, family.version)).fetchone()
        )


def _relation_string(catalog: Catalog, name: str) -> KeyString:
    frames, bit = FrameWords.of(catalog), relational.BIT[name]
    octets = frames.words.astype("<u8", copy=False).view(np.uint8)[bit // 8 :: 8]
    letters = np.insert(octets >> bit % 8 & 1, frames.layout.origins[1:], END)
    firsts = segment_starts(letters)
    marks = (firsts << BITS | letters[firsts]).astype(np.min_scalar_type((len(letters) + 1) << BITS))
    return KeyString(marks, _layout(catalog))


def string_of(catalog: Catalog, key: Key) -> KeyString:
    family = family_of(key)
    if family is RELATION_FAMILY:
        bare = catalog.kept(key, lambda: _relation_string(catalog, key.name))
    else:
        bare = _family_strings(catalog, family, *_kinds([family]))[family.keys.index(key)]
    at_hand: Callable[[KeyString], KeyString] = catalog.kept(string_of, lambda: lru_cache(_STRINGS_AT_HAND)(replace))
    return at_hand(bare)


def _sampled(catalog: Catalog, family: Family) -> list[Floats]:
    """How many frames have each value of each key, in a sample of the takes."""
    numbers = range(0, len(catalog.takes), -(-len(catalog.takes) // _SAMPLE))
    frames = catalog.frames[numbers]
    if family is RELATION_FAMILY:
        segments = FrameWords.of(catalog).segments(catalog.everything[np.array(numbers)])
        true = segments.lengths @ relational.to_bits(segments.words)
        return list(np.column_stack([frames.sum() - true, true]))
    (kind,) = _kinds([family])
    takes = map(kind.compute, catalog.bodies(numbers)) if family.version is None else catalog.arrays(kind, numbers)
    marks = np.concatenate(list(takes))
    with catalog.sidecar.explained():
        strings = _strings(family, marks, frames, Layout.of(frames + 1))
    return [
        np.bincount(each.letters, each.lengths())[: len(key.values)].astype(float)
        for key, each in zip(family.keys, strings, strict=True)
    ]


def usual_shares(catalog: Catalog, key: Key) -> Floats:
    """The share of the library's frames that has each value. None is zero."""
    family = family_of(key)
    counts = catalog.kept((usual_shares, family), lambda: _sampled(catalog, family))[family.keys.index(key)]
    shares: Floats = 0.99 * counts / counts.sum() + 0.01 / len(counts)
    return shares
