"""Choosing features and tolerances from the query, which the papers leave to the user.

A feature counts by how much likelier its value is in the query than in the library. A word's shortfall is how
much of that evidence it lacks, and a tolerance is the shortfall that a set of alternatives still admits.
"""

import numpy as np

from ....arrays import Bools, Floats
from ....features.relational import SETS, to_bits
from ....indexes.conditions import Condition, WeightedSum
from ....indexes.inverted import InvertedLists
from ....store.snapshot import Snapshot

_MISS_CHANCE = 0.35
"""The chance that a feature in another performance follows the library's rate, and not the query's."""


def usual_rates(snapshot: Snapshot) -> Floats:
    """Measure the share of the library's frames in which each feature is true."""

    def count() -> Floats:
        true = InvertedLists.of(snapshot).feature_frames()
        rates: Floats = np.clip((true + 1) / (snapshot.everything.frames + 2), 0.01, 0.99)
        return rates

    return snapshot.cached(usual_rates, count)


def mask_bits(mask: int) -> Bools:
    """Unpack a mask into one bool for each feature."""
    return to_bits(np.array(mask, dtype=np.uint64))


def evidence(snapshot: Snapshot, rates: Floats, mask: int) -> Floats:
    """Give the log odds that each feature adds by being true, from the query's `rates` (..., features)."""
    usual = usual_rates(snapshot)
    expected = (1 - _MISS_CHANCE) * rates + _MISS_CHANCE * usual
    odds: Floats = np.log(expected * (1 - usual) / ((1 - expected) * usual)) * mask_bits(mask)
    return odds


def surprise(snapshot: Snapshot, rates: Floats, mask: int) -> Floats:
    """Measure how well each feature tells a query from the library, from its `rates` (..., features) in the query."""
    telling: Floats = (rates - usual_rates(snapshot)) * evidence(snapshot, rates, mask)
    return telling


def shortfalls(odds: Floats) -> list[WeightedSum]:
    """Make the function of a word that gives its shortfall, for each feature set in `odds`, strongest set first."""
    in_sets = sorted((odds * mask_bits(mask) for mask in SETS.values()), key=lambda own: -own.clip(0).sum())
    return [WeightedSum.shortfall(own) for own in in_sets if own.any()]


def within(in_sets: list[WeightedSum], tolerance: float) -> Condition:
    return Condition(tuple(clause for shortfall in in_sets for clause in shortfall.at_most(tolerance).clauses))


def most_telling(snapshot: Snapshot, bits: Bools, mask: int) -> list[int]:
    """Sort the features of `mask`, first those that are unusual in the query and do not flicker."""
    telling = surprise(snapshot, bits.astype(np.float32), mask).mean(axis=0)
    changes = (bits[1:] != bits[:-1]).sum(axis=0)
    order = np.argsort(-telling / np.sqrt(np.maximum(changes, 2)), kind="stable").tolist()
    return [bit for bit in order if mask >> bit & 1]
