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

_DOUBT = 0.35
"""The chance that another performance of the motion does as the library does, and not as the query."""


def usual_rates(snapshot: Snapshot) -> Floats:
    """The share of the library's frames in which each feature is true."""

    def count() -> Floats:
        true = InvertedLists.of(snapshot).feature_frames()
        rates: Floats = np.clip((true + 1) / (snapshot.everything.frames + 2), 0.01, 0.99)
        return rates

    return snapshot.kept(usual_rates, count)


def mask_bits(mask: int) -> Bools:
    return to_bits(np.array(mask, dtype=np.uint64))


def evidence(snapshot: Snapshot, rates: Floats, mask: int) -> Floats:
    """(..., features): the log odds for a match that each feature gives by being true, where the query has `rates`."""
    usual = usual_rates(snapshot)
    expected = (1 - _DOUBT) * rates + _DOUBT * usual
    odds: Floats = np.log(expected * (1 - usual) / ((1 - expected) * usual)) * mask_bits(mask)
    return odds


def surprise(snapshot: Snapshot, rates: Floats, mask: int) -> Floats:
    """(..., features): how telling each feature is, where the query has `rates`."""
    telling: Floats = (rates - usual_rates(snapshot)) * evidence(snapshot, rates, mask)
    return telling


def shortfalls(odds: Floats) -> list[WeightedSum]:
    """A word's shortfall in each feature set that `odds` speaks of; first in the set that says most."""
    in_sets = sorted((odds * mask_bits(mask) for mask in SETS.values()), key=lambda own: -own.clip(0).sum())
    return [WeightedSum.shortfall(own) for own in in_sets if own.any()]


def within(in_sets: list[WeightedSum], tolerance: float) -> Condition:
    return Condition(tuple(clause for shortfall in in_sets for clause in shortfall.at_most(tolerance).clauses))


def most_telling(snapshot: Snapshot, bits: Bools, mask: int) -> list[int]:
    """The features of `mask`, the most telling first: unusual in the query, and not flickering."""
    telling = surprise(snapshot, bits.astype(np.float32), mask).mean(axis=0)
    changes = (bits[1:] != bits[:-1]).sum(axis=0)
    order = np.argsort(-telling / np.sqrt(np.maximum(changes, 2)), kind="stable").tolist()
    return [bit for bit in order if mask >> bit & 1]
