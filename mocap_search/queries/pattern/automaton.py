"""A regular expression over a key's string, run from every place at once.

The automaton has a state for each step (Glushkov 1961). It reaches no state twice at one place, so nothing is ever
tried again and the work is linear in the string, whatever the expression.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ...arrays import Bools, Ints
from ...features.pattern_syntax.tree import Choice, Part, Repeat, Series, Step
from .walking import Bits, moved, packed, unpacked, walk


@dataclass(frozen=True)
class _Piece:
    firsts: frozenset[int] = frozenset()
    lasts: frozenset[int] = frozenset()
    optional: bool = True


class Automaton:
    def __init__(self, part: Part, fits: Callable[[Step], Bools], density: float) -> None:
        """Build the automaton. `fits(step)` flags the places that match a step; never the string's last place."""
        self._walk = partial(walk, density=density)
        self._steps: list[Step] = []
        self._next: list[set[int]] = []
        whole = self._build(part)
        by_step = {step: fits(step) for step in dict.fromkeys(self._steps)}
        self._places = len(by_step[self._steps[0]])
        bits = {step: packed(places) for step, places in by_step.items()}
        self._fits = [bits[step] for step in self._steps]
        self._entries = {state: self._edge(state, 1) for state in whole.firsts}
        self._exits = {state: self._edge(state, -1) for state in whole.lasts}

    def shortest(self) -> tuple[Ints, Ints]:
        """Return the first and last places of matches. They include the shortest match that ends at each place."""
        ends = [(0, np.zeros(0, np.intp)), *self._walk(self._entries, self._next, self._fits, 1, self._exits)[1]]
        return np.concatenate([lasts - letters for letters, lasts in ends]), np.concatenate([each for _, each in ends])

    def covered(self) -> Bools:
        """Tell which places lie in any match."""
        reached = self._walk(self._entries, self._next, self._fits, 1, {})[0]
        states = range(len(self._steps))
        before = [{other for other in states if state in self._next[other]} for state in states]
        covered = reduce(np.bitwise_or, self._walk(self._exits, before, reached, -1, {})[0])
        return unpacked(covered)[: self._places]

    def _edge(self, state: int, side: int) -> Bits:
        """Find where a step's runs begin (1) or end (-1). A match includes the whole of its first and last run."""
        fits = self._fits[state]
        return fits if self._steps[state].wild else fits & ~moved(fits, side)

    def _build(self, part: Part) -> _Piece:
        match part:
            case Step():
                state = len(self._steps)
                self._steps.append(part)
                self._next.append(set() if part.wild or len(part.letters) == 1 else {state})
                return _Piece(frozenset([state]), frozenset([state]), optional=False)
            case Series():
                return self._in_a_row([self._build(each) for each in part.parts])
            case Choice():
                pieces = [self._build(each) for each in part.parts]
                return _Piece(
                    frozenset().union(*(piece.firsts for piece in pieces)),
                    frozenset().union(*(piece.lasts for piece in pieces)),
                    any(piece.optional for piece in pieces),
                )
            case Repeat():
                pieces = [self._build(part.part) for _ in range(part.copies)]
                if part.most is None:
                    self._link(pieces[-1], pieces[-1])
                spare = [_Piece(piece.firsts, piece.lasts) for piece in pieces[part.least :]]
                return self._in_a_row(pieces[: part.least] + spare)

    def _link(self, earlier: _Piece, later: _Piece) -> None:
        for state in earlier.lasts:
            self._next[state] |= later.firsts

    def _in_a_row(self, pieces: Sequence[_Piece]) -> _Piece:
        row = _Piece()
        for piece in pieces:
            self._link(row, piece)
            row = _Piece(
                row.firsts | piece.firsts if row.optional else row.firsts,
                row.lasts | piece.lasts if piece.optional else piece.lasts,
                row.optional and piece.optional,
            )
        return row
