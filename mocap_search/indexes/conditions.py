"""Fuzzy sets of feature words (Müller et al. 2005, section 5.2), held as predicates instead of lists of members."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..features.relational import SETS, Words

_MOST_TABLE_BITS = 16


@dataclass(frozen=True)
class Clause:
    """The words whose `measure`, which looks only at the features of `mask`, is at most `limit`."""

    mask: int
    measure: Callable[[Words], NDArray[Any]]
    limit: float

    def admits(self, words: Words) -> Bools:
        return self.measure(words) <= self.limit


class MeasureCache:
    """Words with their cached measures, so that trying a wider tolerance costs only a comparison."""

    def __init__(self, words: Words) -> None:
        self.words = words
        self._values: dict[object, NDArray[Any]] = {}

    def values(self, measure: Callable[[Words], NDArray[Any]]) -> NDArray[Any]:
        if measure not in self._values:
            self._values[measure] = measure(self.words)
        return self._values[measure]

    def passing(self, clause: Clause) -> Bools:
        return self.values(clause.measure) <= clause.limit


@dataclass(frozen=True)
class Condition:
    """The words that pass every clause. With none, it is all words."""

    clauses: tuple[Clause, ...] = ()

    @staticmethod
    def of(mask: int, admits: Callable[[Words], Bools]) -> "Condition":
        return Condition((Clause(mask, lambda words: ~admits(words), False),))

    @staticmethod
    def like(word: int, mask: int) -> "Condition":
        """Make the condition that a word agrees with `word` in every feature of `mask`."""

        def clause(own: int) -> Clause:
            features, wanted = np.uint64(own), np.uint64(word & own)
            return Clause(own, lambda words: words & features != wanted, False)

        return Condition(tuple(clause(mask & features) for features in SETS.values() if mask & features))

    def __and__(self, other: "Condition") -> "Condition":
        return Condition(self.clauses + other.clauses)

    def __invert__(self) -> "Condition":
        return Condition((Clause(self.mask, self.admits, False),))

    @property
    def mask(self) -> int:
        return reduce(or_, (clause.mask for clause in self.clauses), 0)

    def split(self, mask: int) -> tuple["Condition", "Condition"]:
        """Split into the clauses that need only the features of `mask`, and the others."""
        decided = tuple(clause for clause in self.clauses if not clause.mask & ~mask)
        return Condition(decided), Condition(tuple(clause for clause in self.clauses if clause.mask & ~mask))

    def among(self, words: Words) -> Ints:
        """Return the indices of the words that pass. Each clause tests only the words that passed those before."""
        if not self.clauses:
            return np.arange(len(words))
        places = self.clauses[0].admits(words).nonzero()[0]
        for clause in self.clauses[1:]:
            places = places.compress(clause.admits(words.take(places))) if len(places) else places
        return places

    def admits(self, words: Words) -> Bools:
        if len(self.clauses) == 1:
            return self.clauses[0].admits(words)
        admitted = np.zeros(len(words), bool)
        admitted[self.among(words)] = True
        return admitted


class WeightedSum:
    """Computes `base` plus the weights of a word's true features, by lookup tables of up to 16 features each."""

    def __init__(self, weights: Floats, base: float = 0.0) -> None:
        counted = np.flatnonzero(weights).tolist() or [0]
        self.mask = sum(1 << bit for bit in counted)
        span = counted[-1] + 1 - counted[0]
        width = -(-span // -(-span // _MOST_TABLE_BITS))
        self._tables = [
            (first, _sums(weights[first : first + width].astype(np.float32)))
            for first in range(counted[0], counted[-1] + 1, width)
        ]
        self._tables[0][1][:] += np.float32(base)

    @staticmethod
    def shortfall(odds: Floats) -> "WeightedSum":
        """Make the sum of `abs(odds)` over the features in which a word disagrees with the sign of `odds`."""
        return WeightedSum(-odds, float(odds.clip(0).sum()))

    def __call__(self, words: Words) -> Floats:
        signed, (first, table) = words.view(np.int64), self._tables[0]
        total: Floats = table.take(signed >> first & len(table) - 1)
        for first, table in self._tables[1:]:
            total += table.take(signed >> first & len(table) - 1)
        return total

    def at_most(self, limit: float) -> Condition:
        return Condition((Clause(self.mask, self, limit),))


def _sums(weights: Floats) -> Floats:
    """Tabulate the sum of every subset of `weights`, indexed by the subset's bit mask."""
    table = np.zeros(1 << len(weights), np.float32)
    for bit, weight in enumerate(weights):
        np.add(table[: 1 << bit], weight, out=table[1 << bit : 2 << bit])
    return table
