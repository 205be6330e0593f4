"""From a pattern's tree to its occurrences."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, reduce

import numpy as np

from ...arrays import Bools, Ints
from ...body.body import RATE
from ...features.laban import Key
from ...features.laban.registry import twin
from ...features.patterns import tree
from ...features.patterns.tree import Clause, Limits, Node, Part, Step
from ...index.runs import Runs, frame_of, spread, take_of
from ...index.trie import KeyString
from .automaton import Automaton
from .spans import Spans, is_followed, leaders, union

LEAD = RATE * 3 // 4
"""Frames of a progression's first and last value that belong to it: a jump does not begin a minute before it."""


@dataclass(frozen=True, eq=False)
class Finder:
    """Finds patterns in some takes. A node that a tree uses many times is worked out once for each side."""

    everything: Runs
    lead_ins: Ints
    """For each take, the frames before its Body's first."""
    string_of: Callable[[Key], KeyString]
    template: Callable[[tree.Template, bool], Spans]
    _found: dict[tuple[Node, bool], Spans] = field(default_factory=dict)

    def find(self, node: Node, mirrored: bool = False) -> Spans:
        if (node, mirrored) not in self._found:
            self._found[node, mirrored] = self._find(node, mirrored)
        return self._found[node, mirrored]

    def _find(self, node: Node, mirrored: bool) -> Spans:
        match node:
            case tree.Progression():
                return self._progression(node, mirrored)
            case tree.Template():
                return self.template(node, mirrored)
            case tree.Mirrored():
                return self.find(node.node, not mirrored)
            case tree.Not():
                return Spans.state(self.everything - self.find(node.node, mirrored).frames)
            case tree.And():
                return Spans.state(reduce(Runs.__and__, (self.find(each, mirrored).frames for each in node.nodes)))
            case tree.Or():
                return union([self.find(each, mirrored) for each in node.nodes])
            case tree.Filtered():
                spans = self.find(node.node, mirrored)
                for clause in node.clauses:
                    spans = spans[self._passes(spans, clause, mirrored)]
                return spans
            case tree.Chain():
                return self._chain(node, mirrored)

    def _passes(self, spans: Spans, clause: Clause, mirrored: bool) -> Bools:
        match clause:
            case tree.Lasting():
                lengths = spans.ends - spans.starts + 1
                return _meets(lengths, lengths, clause.frames)
            case tree.At():
                lead_ins = self.lead_ins[take_of(spans.starts)]
                firsts = frame_of(spans.starts)
                # What holds in the first frame that was kept also stands for the T-pose before it.
                return _meets(firsts + lead_ins * (firsts > 0), frame_of(spans.ends) + lead_ins, clause.frames)
            case tree.Beside(how="during"):
                return spans.inside(self.find(clause.other, mirrored), clause.slack)
            case tree.Beside():
                overlap = spans.overlap(self.find(clause.other, mirrored), clause.slack)
                return overlap if clause.how == "with" else ~overlap

    def _chain(self, chain: tree.Chain, mirrored: bool) -> Spans:
        latest = self.find(chain.first, mirrored)
        origins = latest.starts
        for link in chain.links:
            later = self.find(link.node, mirrored)
            if link.absent:
                kept = ~is_followed(latest, later, link.gap)
                latest, origins = latest[kept], origins[kept]
            else:
                before = leaders(latest, later, link.gap)
                latest, origins = later[before >= 0], origins[before[before >= 0]]
        return Spans.innermost(origins, latest.ends)

    def _progression(self, node: tree.Progression, mirrored: bool) -> Spans:
        key, part = node.key, node.part
        string = self.string_of(twin(key) if mirrored else key)

        def letters(step: Step) -> frozenset[int]:
            return frozenset(map(key.mirrored_letter, step.letters)) if mirrored else step.letters

        @cache
        def stretches(wanted: frozenset[int], wild: bool, clauses: tuple[Clause, ...]) -> tuple[Ints, Ints]:
            """The first and last place of each stretch of these letters that passes the clauses."""
            has = string.has(wanted)
            if wild or len(wanted) == 1:
                firsts = lasts = np.flatnonzero(has)
            else:
                firsts, lasts = np.flatnonzero(has & ~np.roll(has, 1)), np.flatnonzero(has & ~np.roll(has, -1))
            for clause in clauses:
                kept = self._passes(_spans(string, firsts, lasts), clause, mirrored)
                firsts, lasts = firsts[kept], lasts[kept]
            return firsts, lasts

        def spans_of(step: Step) -> Spans:
            spans = _spans(string, *stretches(letters(step), step.wild, step.clauses))
            return Spans(spans.starts, spans.ends, is_state=not step.wild)

        def fits(step: Step) -> Bools:
            firsts, lasts = stretches(letters(step), step.wild, step.clauses)
            fitting = np.zeros(len(string.letters), bool)
            fitting[firsts if len(step.letters) == 1 else spread(firsts, lasts - firsts + 1)] = True
            return fitting

        if isinstance(part, Step):
            return spans_of(part)
        if is_open(part, 0) or is_open(part, -1):
            return Spans.state(string.frames(np.flatnonzero(Automaton(part, fits).covered())))
        steps = part.parts if isinstance(part, tree.Series) else (part,)
        if len(plain := [letters(step) for step in steps if isinstance(step, Step) and _is_plain(step)]) == len(steps):
            places = string.find(plain)
            spans = _spans(string, places, places + len(steps) - 1)
        else:
            found = _spans(string, *Automaton(part, fits).shortest())
            spans = Spans.innermost(found.starts, found.ends)
        opening, closing = (spans_of(step) if isinstance(step, Step) else None for step in (steps[0], steps[-1]))
        return _trimmed(spans, None if _is_timed(steps[0]) else opening, None if _is_timed(steps[-1]) else closing)


def is_open(part: Part, side: int) -> bool:
    """Whether a match may be stretched at its start (0) or its end (-1)."""
    match part:
        case Step():
            return False
        case tree.Series():
            return is_open(part.parts[side], side)
        case tree.Choice():
            return any(is_open(each, side) for each in part.parts)
        case tree.Repeat():
            return part.least != part.most or is_open(part.part, side)


def _is_plain(step: Step) -> bool:
    """Whether it is one letter of the string, so that the trie can find it."""
    return not step.clauses and (step.wild or len(step.letters) == 1)


def _is_timed(part: Part) -> bool:
    return isinstance(part, Step) and any(isinstance(clause, tree.Lasting | tree.At) for clause in part.clauses)


def _spans(string: KeyString, firsts: Ints, lasts: Ints) -> Spans:
    return Spans(string.starts[firsts], string.starts[1:][lasts] - 1)


def _meets(lows: Ints, highs: Ints, limits: Limits) -> Bools:
    meets = highs >= (limits.least or 0)
    return meets if limits.most is None else meets & (lows <= limits.most)


def _trimmed(spans: Spans, opening: Spans | None, closing: Spans | None) -> Spans:
    starts, ends = spans.starts, spans.ends
    if opening is not None:
        starts = np.maximum(starts, opening.ends[np.searchsorted(opening.ends, spans.starts)] - LEAD + 1)
    if closing is not None:
        ends = np.minimum(ends, closing.starts[np.searchsorted(closing.ends, spans.ends)] + LEAD - 1)
    # Where the first and last step share values, each may reach past the other.
    sound = starts <= ends
    return Spans.innermost(np.where(sound, starts, spans.starts), np.where(sound, ends, spans.ends))
