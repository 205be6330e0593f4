"""Rewriting a pattern's syntax tree: mirroring is applied to the leaves, and equal subtrees become one node."""

from typing import Any, TypeVar

from ...features.laban import Key
from ...features.laban.registry import twin
from ...features.pattern_syntax import tree
from ...features.pattern_syntax.tree import Clause, Node, Part
from ...retrieval.caching import cached_on_first

T = TypeVar("T")


class Resolver:
    """Rewrites trees, so that a symmetric pattern is evaluated only once. Only templates stay inside `Mirrored`."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Any] = {}

    @property
    def nodes(self) -> list[object]:
        """All nodes made so far."""
        return list(self._made.values())

    def _one(self, kind: type[T], *fields: object) -> T:
        """Return the one node of this type with these fields, making it if it is new."""
        one: T = self._made.setdefault((kind, *fields), kind(*fields))
        return one

    @cached_on_first
    def __call__(self, node: Node, mirrored: bool = False) -> Node:
        match node:
            case tree.Progression():
                key = twin(node.key) if mirrored else node.key
                return self._one(tree.Progression, key, self._part(node.part, node.key, mirrored))
            case tree.Template():
                own: Node = self._made.setdefault((tree.Template, node.name), node)
                return self._one(tree.Mirrored, own) if mirrored else own
            case tree.Mirrored():
                return self(node.node, not mirrored)
            case tree.Not(node=tree.Progression(key=key, part=tree.Step(clauses=(), wild=False) as step)):
                others = tree.Step(frozenset(range(len(key.values))) - step.letters)
                return self(tree.Progression(key, others), mirrored)
            case tree.Not():
                return self._one(tree.Not, self(node.node, mirrored))
            case tree.And() | tree.Or():
                distinct = tuple(dict.fromkeys(self(each, mirrored) for each in node.nodes))
                combined: Node = self._made.setdefault((type(node), frozenset(distinct)), type(node)(distinct))
                return combined
            case tree.Filtered():
                return self._one(tree.Filtered, self(node.node, mirrored), self._clauses(node.clauses, mirrored))
            case tree.Chain():
                links = (self._one(tree.Link, self(each.node, mirrored), each.gap, each.absent) for each in node.links)
                return self._one(tree.Chain, self(node.first, mirrored), tuple(links))

    def _clauses(self, clauses: tuple[Clause, ...], mirrored: bool) -> tuple[Clause, ...]:
        return tuple(
            self._one(tree.Beside, each.how, self(each.other, mirrored), each.slack)
            if isinstance(each, tree.Beside)
            else each
            for each in clauses
        )

    def _part(self, part: Part, key: Key, mirrored: bool) -> Part:
        match part:
            case tree.Step():
                letters = frozenset(map(key.mirrored_letter, part.letters)) if mirrored else part.letters
                return self._one(tree.Step, letters, self._clauses(part.clauses, mirrored), part.wild)
            case tree.Series() | tree.Choice():
                return self._one(type(part), tuple(self._part(each, key, mirrored) for each in part.parts))
            case tree.Repeat():
                return self._one(tree.Repeat, self._part(part.part, key, mirrored), part.least, part.most)
