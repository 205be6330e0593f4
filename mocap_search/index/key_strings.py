"""A library's motion keys. A family of them is computed on first use, and kept in the sidecar take by take."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..features import relational
from ..features.laban import Key, spell
from ..features.laban.key import Letters
from ..features.laban.registry import RELATION_FAMILY, Family, family_of
from .catalog import Catalog
from .derived import RELATIONS, Derived
from .trie import KeyString, strings_of

_TAKES_AT_ONCE = 500
_SAMPLE = 300
"""Takes that are enough to tell how usual a value is."""


def _letters(catalog: Catalog, family: Family, numbers: Sequence[int]) -> Iterator[Letters]:
    """(frames, keys) of each take."""
    if family is RELATION_FAMILY:
        return (relational.to_bits(words).view(np.uint8) for words in catalog.arrays(RELATIONS, numbers))
    compute = partial(spell, keys=family.keys)
    if family.version is None:
        return map(compute, catalog.bodies(numbers))
    last = np.array([len(key.values) - 1 for key in family.keys], np.uint8)
    kind = Derived(family.name, family.version, compute, np.uint8, (len(family.keys),))
    return (np.minimum(stored, last) for stored in catalog.arrays(kind, numbers))


def _family_strings(catalog: Catalog, family: Family) -> list[KeyString]:
    takes = _letters(catalog, family, range(len(catalog.takes)))
    firsts = range(0, len(catalog.takes), _TAKES_AT_ONCE)
    batches = [strings_of(list(islice(takes, _TAKES_AT_ONCE)), first) for first in firsts]
    return [
        KeyString(np.concatenate([part.letters for part in parts]), np.concatenate([part.starts for part in parts]))
        for parts in zip(*batches, strict=True)
    ]


def _relation_string(catalog: Catalog, name: str) -> KeyString:
    bit = relational.BIT[name]
    lists = next(catalog.inverted[each] for each, mask in relational.SETS.items() if mask >> bit & 1)
    letters = np.empty(len(lists.starts), np.uint8)
    letters[lists.entries] = np.repeat(lists.bits[:, bit], np.diff(lists.offsets))
    return KeyString.of(letters, lists.starts, catalog.everything)


def string_of(catalog: Catalog, key: Key) -> KeyString:
    family = family_of(key)
    if family is RELATION_FAMILY:
        return catalog.kept(key, lambda: _relation_string(catalog, key.name))
    return catalog.kept(family, lambda: _family_strings(catalog, family))[family.keys.index(key)]


def usual_shares(catalog: Catalog, key: Key) -> Floats:
    """The share of the library's frames that has each value, from a sample of its takes. None is zero."""
    family = family_of(key)

    def count() -> list[Floats]:
        sample = range(0, len(catalog.takes), -(-len(catalog.takes) // _SAMPLE))
        columns = np.concatenate(list(_letters(catalog, family, sample))).T
        counts = [np.bincount(row, minlength=len(each.values)) for each, row in zip(family.keys, columns, strict=True)]
        return [0.99 * each / each.sum() + 0.01 / len(each) for each in counts]

    return catalog.kept((usual_shares, family), count)[family.keys.index(key)]
