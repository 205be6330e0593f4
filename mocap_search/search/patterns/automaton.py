"""A regular expression over a key's string, run from every place at once.

The automaton has a state for each step (Glushkov 1961). It reaches no state twice at one place, so nothing is ever
tried again and the work is linear in the string, whatever the expression.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from ...features.patterns.tree import Choice, Part, Repeat, Series, Step


@dataclass(frozen=True)
class _Piece:
    firsts: frozenset[int] = frozenset()
    lasts: frozenset[int] = frozenset()
    optional: bool = True


class Automaton:
    def __init__(self, part: Part, fits: Callable[[Step], Bools]) -> None:
        """`fits` says of each place whether a step may lie there. It is False at the string's last place."""
        self._steps: list[Step] = []
        self._next: list[set[int]] = []
        whole = self._build(part)
        by_step = {step: fits(step) for step in set(self._steps)}
        self._fits = [by_step[step] for step in self._steps]
        self._entries = {state: self._edge(state, 1) for state in whole.firsts}
        self._exits = {state: self._edge(state, -1) for state in whole.lasts}

    def shortest(self) -> tuple[Ints, Ints]:
        """The first and last places of matches, among which is the shortest to end at each place."""
        firsts: list[Ints] = [np.zeros(0, np.intp)]
        lasts = firsts.copy()
        for letters, state, places in _walk(self._entries, self._next, self._fits, 1):
            if state in self._exits:
                lasts.append(places[self._exits[state][places]])
                firsts.append(lasts[-1] - letters)
        return np.concatenate(firsts), np.concatenate(lasts)

    def covered(self) -> Bools:
        """For each place, whether any match passes through it."""
        reached = [np.zeros_like(fits) for fits in self._fits]
        for _, state, places in _walk(self._entries, self._next, self._fits, 1):
            reached[state][places] = True
        states = range(len(self._steps))
        before = [{other for other in states if state in self._next[other]} for state in states]
        covered = np.zeros_like(self._fits[0])
        for _, _, places in _walk(self._exits, before, reached, -1):
            covered[places] = True
        return covered

    def _edge(self, state: int, side: int) -> Bools:
        """Where a step begins (1) or ends (-1): a match takes the whole of its first and last step."""
        fits = self._fits[state]
        return fits if self._steps[state].wild else fits & ~np.roll(fits, side)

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


def _walk(
    seeds: dict[int, Bools], onward: Sequence[set[int]], fits: Sequence[Bools], way: int
) -> Iterator[tuple[int, int, Ints]]:
    """Breadth first: the letters gone since a seed, a state, and the places at which that state is first reached."""
    unvisited = [each.copy() for each in fits]
    front: dict[int, Ints] = {state: np.flatnonzero(seed & fits[state]) for state, seed in seeds.items()}
    for state, places in front.items():
        unvisited[state][places] = False
    letters = 0
    while front:
        reached = defaultdict(list)
        for state, places in front.items():
            yield letters, state, places
            ahead = places + way
            for other in onward[state]:
                if len(new := ahead[unvisited[other][ahead]]):
                    unvisited[other][new] = False
                    reached[other].append(new)
        front = {state: np.concatenate(pieces) for state, pieces in reached.items()}
        letters += 1
