"""Evaluating a pattern's syntax tree. The rarest part is found first, and the others only near it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from ...arrays import Bools, Ints
from ...features.laban import Key
from ...features.pattern_syntax import tree
from ...features.pattern_syntax.tree import Clause, Node, Part, Step
from ...indexes.trie import KeyString
from ...kernels.intervals import Intervals, Runs, distinct, frame_of
from ...kernels.ragged import Layout
from ...retrieval.caching import cached_on_first
from ...retrieval.tuning import Tuning
from .progressions import occurrences
from .spans import Spans, is_followed, leaders, meets, union

_PARTIAL_LOOKS = 4
"""After this many partial evaluations, a node is evaluated on the whole library and cached."""


@dataclass(frozen=True, eq=False)
class Finder:
    """Finds the nodes of a `Resolver` in a library."""

    everything: Runs
    layout: Layout
    lead_ins: Ints
    """For each take, the frames before its Body's first."""
    string_of: Callable[[Key], KeyString]
    template: Callable[[tree.Template, bool], Spans]
    tuning: Tuning
    _found: dict[Node, Spans] = field(default_factory=dict)
    _looks: Counter[Node] = field(default_factory=Counter)

    def find(self, node: Node, near: Runs | None = None) -> Spans:
        """Find a node's occurrences. With `near`, those elsewhere may be left out, and states may be cut to it."""
        if node in self._found:
            return self._found[node]
        if near is not None and not self._is_plain_state(node):
            near = self._takes(near or self.everything[:1])  # No string is empty.
        elif near is not None and not len(near):
            return Spans.state(near)
        self._looks[node] += 1
        if near is not None and self._looks[node] <= _PARTIAL_LOOKS:
            return self._find(node, near)
        self._found[node] = self._find(node, None)
        return self._found[node]

    def _takes(self, runs: Intervals, among: Runs | None = None) -> Runs | None:
        """Return the whole takes that `runs` touch, or None if those are most of the library."""
        takes = self.everything[distinct(runs.takes)]
        if among is not None:
            return takes & among
        return takes if takes.frames <= self.tuning.narrowing_share * self.layout.origins[-1] else None

    @cached_on_first
    def _is_plain_state(self, node: Node) -> bool:
        """Tell whether the node can be evaluated frame by frame."""
        match node:
            case tree.Progression(part=Step(clauses=(), wild=False)):
                return True
            case tree.Or():
                return all(map(self._is_plain_state, node.nodes))
        # These need only the frames that their parts cover, and `find` gives each part what it needs.
        return isinstance(node, tree.And | tree.Not)

    @cached_on_first
    def _share(self, node: Node) -> float:
        """Estimate the share of the frames in which the node holds. This decides only the order of evaluation."""
        match node:
            case tree.Progression():
                return _share_of(node.part, self.string_of(node.key))
            case tree.Not():
                return 1 - self._share(node.node) if self._is_plain_state(node.node) else 1
            case tree.And():
                rarest, *others = sorted(map(self._share, node.nodes))
                return float(rarest * prod(others) ** 0.5)
            case tree.Or():
                return min(sum(map(self._share, node.nodes)), 1)
            case tree.Filtered() | tree.Chain():
                return min(map(self._share, _needed(node)))
        return self.tuning.rare_share

    def _find(self, node: Node, near: Runs | None) -> Spans:
        match node:
            case tree.Progression(part=Step(clauses=(), wild=False) as step) if near is not None:
                return Spans.state(self.string_of(node.key).within(step.letters, near))
            case tree.Progression():
                string = self.string_of(node.key)
                string = string if near is None else string.only(near.takes)
                return occurrences(string, node.part, self._passing, self.tuning.bit_parallel_density)
            case tree.Template():
                return self.template(node, False)
            case tree.Mirrored(node=tree.Template() as template):
                return self.template(template, True)
            case tree.Not():
                return Spans.state((self.everything if near is None else near) - self.find(node.node, near).frames)
            case tree.And():
                for each in sorted(node.nodes, key=self._share):
                    frames = self.find(each, near).frames
                    is_cut = each not in self._found and self._is_plain_state(each) and not isinstance(each, tree.Or)
                    near = frames if near is None or is_cut else frames & near
                return Spans.state(near or Runs.none())
            case tree.Or():
                return union([self.find(each, near) for each in node.nodes])
            case tree.Filtered():
                return self._filtered(node, near)
            case tree.Chain():
                return self._chain(node, near)
        raise TypeError(node)

    def _whole(self, node: Node, takes: Runs | None) -> Spans:
        """Find the node's whole occurrences in these takes, or in all takes."""
        spans = self.find(node, takes)
        return spans if takes is None else spans[takes.holds(spans.starts)]

    def _filtered(self, node: tree.Filtered, takes: Runs | None) -> Spans:
        rarest = min(_needed(node), key=self._share)
        if rarest is node.node or self._share(rarest) > self.tuning.rare_share:
            spans, clauses = self._whole(node.node, takes), node.clauses
        else:
            found = self._whole(rarest, takes)
            spans = self._whole(node.node, self._takes(found, takes))
            known = [each for each in node.clauses if isinstance(each, tree.Beside) and each.other is rarest]
            for clause in known:
                spans = spans[_beside(spans, clause, found)]
            clauses = tuple(each for each in node.clauses if each not in known)
        return spans[self._passing(spans, clauses)]

    def _passing(self, spans: Spans, clauses: Sequence[Clause]) -> Ints:
        places = np.arange(len(spans))
        for clause in sorted(clauses, key=lambda each: self._share(each.other) if isinstance(each, tree.Beside) else 0):
            kept = np.flatnonzero(self._passes(spans, clause))
            spans, places = spans[kept], places.take(kept)
        return places

    def _passes(self, spans: Spans, clause: Clause) -> Bools:
        match clause:
            case tree.Lasting():
                lengths = spans.lengths
                return meets(lengths, lengths, clause.frames)
            case tree.At():
                lead_ins = self.lead_ins[spans.takes]
                firsts = frame_of(spans.starts)
                # What holds in the first frame that was kept also stands for the T-pose before it.
                return meets(firsts + lead_ins * (firsts > 0), frame_of(spans.ends) + lead_ins, clause.frames)
            case tree.Beside():
                near = spans.frames
                if clause.slack:
                    near = self.layout.clipped(near.shifted(-clause.slack, clause.slack))
                return _beside(spans, clause, self.find(clause.other, near))

    def _chain(self, chain: tree.Chain, takes: Runs | None) -> Spans:
        found = {}
        for node in sorted(dict.fromkeys(_needed(chain)), key=self._share):
            found[node] = self._whole(node, takes)
            takes = self._takes(found[node], takes)
        latest = found[chain.first]
        origins = latest.starts
        for link in chain.links:
            if link.absent:
                kept = ~is_followed(latest, self.find(link.node, takes), link.gap)
                latest, origins = latest[kept], origins[kept]
            else:
                before = leaders(latest, found[link.node], link.gap)
                led = np.flatnonzero(before >= 0)
                latest, origins = found[link.node][led], origins.take(before.take(led))
        return Spans.innermost(origins, latest.ends)


def _needed(node: tree.Filtered | tree.Chain) -> list[Node]:
    """List the parts that a take must contain for the node to occur in it."""
    if isinstance(node, tree.Chain):
        return [node.first, *(link.node for link in node.links if not link.absent)]
    besides = (each for each in node.clauses if isinstance(each, tree.Beside))
    return [node.node, *(each.other for each in besides if each.how != "without")]


def _beside(spans: Spans, clause: tree.Beside, other: Spans) -> Bools:
    if clause.how == "during":
        return spans.inside(other, clause.slack)
    overlap = spans.overlaps(other, clause.slack)
    return overlap if clause.how == "with" else ~overlap


def _share_of(part: Part, string: KeyString) -> float:
    match part:
        case Step():
            return float(string.shares[list(part.letters)].sum()) / (1 + len(part.clauses))
        case tree.Series():
            return min(_share_of(each, string) for each in part.parts)
        case tree.Choice():
            return min(sum(_share_of(each, string) for each in part.parts), 1)
        case tree.Repeat():
            return _share_of(part.part, string) if part.least else 1
