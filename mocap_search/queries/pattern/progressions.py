"""The occurrences of a regular expression over one key's string."""

from collections.abc import Callable, Sequence
from functools import cache, reduce

import numpy as np

from ...arrays import Bools, Ints
from ...body.body import RATE
from ...features.pattern_syntax import tree
from ...features.pattern_syntax.tree import Clause, Part, Step
from ...indexes.trie import KeyString
from ...kernels.intervals import concat_ranges, distinct, take_of
from .automaton import Automaton
from .spans import Spans, meets

LEAD = RATE * 3 // 4
"""An occurrence keeps at most this many frames of its first and last value, such as the standing before a jump."""

Passing = Callable[[Spans, Sequence[Clause]], Ints]
"""Gives the places of the spans that pass all the clauses."""


def is_open(part: Part, side: int) -> bool:
    """Tell whether a match can have a varying number of steps at its start (0) or its end (-1)."""
    match part:
        case Step():
            return False
        case tree.Series():
            return is_open(part.parts[side], side)
        case tree.Choice():
            return any(is_open(each, side) for each in part.parts)
        case tree.Repeat():
            return part.least != part.most or is_open(part.part, side)


def _is_one_letter(step: Step) -> bool:
    return step.wild or len(step.letters) == 1


def _stretches(string: KeyString, step: Step, passing: Passing) -> tuple[Ints, Ints]:
    """Find the first and last place of each run of the step's letters that passes its clauses."""
    has = string.has(step.letters)
    if _is_one_letter(step):
        firsts = lasts = np.flatnonzero(has)
    else:
        edges = np.flatnonzero(np.diff(has, prepend=False))
        firsts, lasts = edges[::2], edges[1::2] - 1
    if step.clauses:
        kept = passing(Spans(*string.ranges(firsts, lasts)), step.clauses)
        firsts, lasts = firsts.take(kept), lasts.take(kept)
    return firsts, lasts


def _narrowed(string: KeyString, steps: Sequence[Part], passing: Passing) -> KeyString:
    """Keep only the takes that contain every step with a `with`, `without` or `during` clause. Few usually do."""
    for step in steps:
        if isinstance(step, Step) and any(isinstance(each, tree.Beside) for each in step.clauses):
            firsts = _stretches(string, step, passing)[0]
            places = firsts if len(firsts) else np.array([0])  # No string is empty.
            string = string.only(distinct(take_of(string.ranges(places, places)[0])))
    return string


def _automaton(string: KeyString, part: Part, passing: Passing, density: float) -> Automaton:
    lengths = cache(string.lengths)

    def fits(step: Step) -> Bools:
        times = [each.frames for each in step.clauses if isinstance(each, tree.Lasting) and _is_one_letter(step)]
        if len(times) == len(step.clauses):
            long_enough = (meets(lengths(), lengths(), each) for each in times)
            return reduce(np.logical_and, long_enough, string.has(step.letters))
        firsts, lasts = _stretches(string, step, passing)
        fitting = np.zeros(len(string.letters), bool)
        fitting[concat_ranges(firsts, lasts - firsts + 1)] = True
        return fitting

    return Automaton(part, fits, density)


def _reach(string: KeyString, step: Part, places: Ints, way: int) -> Ints | None:
    """Find the place to which a first (1) or last (-1) step lasts from each of `places`; None if it is not trimmed."""
    if not isinstance(step, Step) or any(isinstance(clause, tree.Lasting | tree.At) for clause in step.clauses):
        return None
    if _is_one_letter(step):
        return places
    others = np.append(-1, np.flatnonzero(~string.has(step.letters)))
    reached: Ints = others[np.searchsorted(others, places) - (way < 0)] - way
    return reached


def occurrences(string: KeyString, part: Part, passing: Passing, density: float) -> Spans:
    """Find the occurrences of a regular expression in a key's string."""
    if isinstance(part, Step):
        return Spans(*string.ranges(*_stretches(string, part, passing)), is_state=not part.wild)
    steps = part.parts if isinstance(part, tree.Series) else (part,)
    string = _narrowed(string, steps, passing)
    if is_open(part, 0) or is_open(part, -1):
        return Spans.state(string.frames(_automaton(string, part, passing, density).covered()))
    plain = [step.letters for step in steps if isinstance(step, Step) and not step.clauses and _is_one_letter(step)]
    if len(plain) == len(steps):
        firsts = string.find(plain)
        lasts = firsts + len(steps) - 1
    else:
        shortest = Spans.innermost(*_automaton(string, part, passing, density).shortest())
        firsts, lasts = shortest.starts, shortest.ends
    starts, ends = whole = string.ranges(firsts, lasts)
    if (opening := _reach(string, steps[0], firsts, 1)) is not None:
        starts = np.maximum(starts, string.ranges(firsts, opening)[1] - LEAD + 1)
    if (closing := _reach(string, steps[-1], lasts, -1)) is not None:
        ends = np.minimum(ends, string.ranges(closing, lasts)[0] + LEAD - 1)
    # Where the first and last step share values, each may reach past the other.
    return Spans.innermost(*np.where(starts <= ends, (starts, ends), whole))
