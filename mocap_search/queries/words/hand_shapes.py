"""Where the fingers make a shape that words name, such as a fist."""

from collections.abc import Iterable

import numpy as np

from ...indexes import hands
from ...retrieval.matches import Matches
from ...store.snapshot import Snapshot
from .parsing import Term

_LEAST = 0.7
"""The score of the faintest shape. Captured fingers say more than a guess from the arms does."""


def shape_of(term: Term) -> str:
    """Return the hand shape that a term names, or ""."""
    shape, size = hands.shape_at(term.stems)
    return shape if size == len(term.stems) and not term.quoted else ""


def sides_of(terms: Iterable[Term]) -> str:
    """Return the hands that these terms ask for: `L`, `R` or `LR`."""
    named = {term.word.name[0].upper() for term in terms if term.word and term.is_measured}
    return "".join(sorted(named)) or "LR"


def ranges(snapshot: Snapshot, term: Term, sides: str) -> Matches:
    """Find where the fingers on either of `sides` make the term's shape, if it names one."""
    if not (shape := shape_of(term)) or not len(hands.with_fingers(snapshot)):
        return Matches.joined([])
    found = (hands.shape_ranges(snapshot, shape, side) for side in sides)
    return Matches.joined(
        [Matches.of(runs.starts, runs.ends, np.interp(clear, (0.5, 1), (_LEAST, 1))) for runs, clear in found]
    )
