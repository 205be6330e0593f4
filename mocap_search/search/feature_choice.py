"""Choosing features and tolerances from the query, which the papers leave to the user.

A feature counts by how much likelier its value is in the query than in the library. A word's shortfall is how
much of that evidence it lacks, and a tolerance is the shortfall that a set of alternatives still admits.
"""

from functools import reduce

import numpy as np

from ..arrays import Bools, Floats
from ..features.relational import SETS, to_bits
from ..index.catalog import Catalog
from ..index.runs import Runs

TOLERANCES = tuple(1.3**step for step in range(15))
"""In nats, from nearly exact to nearly anything."""

_DOUBT = 0.35
"""The chance that another performance of the motion does as the library does, and not as the query."""


def usual_rates(catalog: Catalog) -> Floats:
    """The share of the library's frames in which each feature is true."""

    def count() -> Floats:
        true = sum(lists.frames @ lists.bits for lists in catalog.inverted.values())
        rates: Floats = np.clip((true + 1) / (catalog.everything.frames + 2), 0.01, 0.99)
        return rates

    return catalog.kept(usual_rates, count)


def mask_bits(mask: int) -> Bools:
    return to_bits(np.array(mask, dtype=np.uint64))


def evidence(catalog: Catalog, rates: Floats, mask: int) -> Floats:
    """(..., features): the log odds for a match that each feature gives by being true, where the query has `rates`."""
    usual = usual_rates(catalog)
    expected = (1 - _DOUBT) * rates + _DOUBT * usual
    odds: Floats = np.log(expected * (1 - usual) / ((1 - expected) * usual)) * mask_bits(mask)
    return odds


def surprise(catalog: Catalog, rates: Floats, mask: int) -> Floats:
    """(..., features): how telling each feature is, where the query has `rates`."""
    telling: Floats = (rates - usual_rates(catalog)) * evidence(catalog, rates, mask)
    return telling


def shortfalls(catalog: Catalog, odds: Floats) -> dict[str, Floats]:
    """For each feature set that `odds` speaks of, the shortfall of each of its words."""
    found = {}
    for name, mask in SETS.items():
        columns = np.flatnonzero(mask_bits(mask) & (odds != 0))
        if len(columns):
            found[name] = (catalog.inverted[name].bits[:, columns] != (odds[columns] > 0)) @ np.abs(odds[columns])
    return found


def frames_with(catalog: Catalog, words: dict[str, Bools]) -> Runs:
    """The frames that have one of the given words in every given set."""
    runs = (catalog.inverted[name].runs(chosen) for name, chosen in words.items() if not chosen.all())
    return reduce(Runs.__and__, runs, catalog.everything)


def within(shortfall: dict[str, Floats], tolerance: float) -> dict[str, Bools]:
    return {name: values <= tolerance for name, values in shortfall.items()}


def frames_like(catalog: Catalog, word: int, mask: int) -> Runs:
    """The frames that agree with `word` in every feature of `mask`."""
    shared = {name: mask & features for name, features in SETS.items()}
    return frames_with(
        catalog,
        {
            name: catalog.inverted[name].words & np.uint64(bits) == np.uint64(word & bits)
            for name, bits in shared.items()
        },
    )


def most_telling(catalog: Catalog, bits: Bools, mask: int) -> list[int]:
    """The features of `mask`, the most telling first: unusual in the query, and not flickering."""
    telling = surprise(catalog, bits.astype(np.float32), mask).mean(axis=0)
    changes = (bits[1:] != bits[:-1]).sum(axis=0)
    order = np.argsort(-telling / np.sqrt(np.maximum(changes, 2)), kind="stable").tolist()
    return [bit for bit in order if mask >> bit & 1]
