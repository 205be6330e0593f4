"""The pattern parser. Precedence, from lowest to highest: `then`; clauses such as `for`; `or`; `and`; `not`."""

from collections.abc import Callable
from functools import cache

from ..laban import KEYS
from ..laban.effort_keys import EFFORT_WORDS
from ..laban.registry import KEYWORDS, SWITCH
from ..pattern_presets import PRESETS
from . import tree
from .progressions import ProgressionParser
from .tokens import MOST_TERMS, PatternError, Token, Tokens, nearest
from .tree import Clause, Limits, Node

_CLAUSE_WORDS = ("for", "at", "with", "without", "during")
_PREFIXES: dict[str, Callable[[Node], Node]] = {
    "not": tree.Not,
    "mirrored": tree.Mirrored,
    "either": lambda node: tree.Or((node, tree.Mirrored(node))),
}


def parse(text: str) -> Node:
    """Parse a pattern into its syntax tree, or raise PatternError."""
    tokens = Tokens(text)
    if tokens.next.kind == "end":
        raise tokens.error("The pattern is empty. Try walk, or support: both air both.")
    node = _Parser(tokens).chain()
    if tokens.next.kind != "end":
        raise _stray(tokens)
    return node


@cache
def _preset(name: str) -> Node:
    return parse(PRESETS[name])


def _stray(tokens: Tokens) -> PatternError:
    token = tokens.next
    if token.text == "within":
        return tokens.error(
            "'within' goes after 'then', 'with', 'without', 'during' or 'times'. For a length, use 'for'."
        )
    if token.text in (")", "]", "}"):
        return tokens.error(f"This {token} closes nothing.")
    hint = nearest(token.text, KEYWORDS) if token.kind == "word" and token.text not in (*KEYS, *PRESETS) else ""
    return tokens.error(f"Expected 'and', 'or', 'then', 'with' or 'for' before {token}.{hint}")


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens

    def chain(self) -> Node:
        first, links = self._qualified(), []
        while self.tokens.accept("then"):
            absent = self.tokens.accept("no")
            links.append(tree.Link(self._qualified(), self._gap(), absent))
        return tree.Chain(first, tuple(links)) if links else first

    def _gap(self) -> Limits:
        if not self.tokens.accept("within"):
            return Limits()
        limits, lone = self.tokens.limits()
        return Limits(None, limits.most) if lone else limits

    def _qualified(self) -> Node:
        tokens = self.tokens
        node = self._filtered(self._either())
        if tokens.next.kind == "number" and tokens.after_next.text == "times":
            token, count = tokens.next, tokens.whole_number(1, MOST_TERMS)
            tokens.count_terms(count - 1, token)
            tokens.take()
            node = self._filtered(tree.Chain(node, (tree.Link(node, self._gap()),) * (count - 1)))
        return node

    def _filtered(self, node: Node) -> Node:
        return tree.Filtered(node, self._clauses()) if self.tokens.next.text in _CLAUSE_WORDS else node

    def _clauses(self) -> tuple[Clause, ...]:
        clauses = [self._clause()]
        while self.tokens.next.text in _CLAUSE_WORDS:
            clauses.append(self._clause())
        return tuple(clauses)

    def _clause(self) -> Clause:
        tokens = self.tokens
        tokens.count_terms()
        if tokens.accept("for"):
            limits, lone = tokens.limits()
            return tree.Lasting(Limits(limits.least) if lone else limits)
        if tokens.accept("at"):
            return tree.At(tokens.limits()[0])
        for how in ("with", "without", "during"):
            if tokens.accept(how):
                other = self._either()
                return tree.Beside(how, other, round(tokens.frames()) if tokens.accept("within") else 0)
        raise tokens.error(f"Expected 'for', 'at', 'with', 'without' or 'during', but found {tokens.next}.")

    def _either(self) -> Node:
        return self._joined("or", tree.Or, lambda: self._joined("and", tree.And, self._term))

    def _joined(self, word: str, kind: Callable[[tuple[Node, ...]], Node], operand: Callable[[], Node]) -> Node:
        nodes = [operand()]
        while self.tokens.accept(word):
            nodes.append(operand())
        return kind(tuple(nodes)) if len(nodes) > 1 else nodes[0]

    def _term(self) -> Node:
        tokens = self.tokens
        token = tokens.next
        if token.text in _PREFIXES:
            with tokens.nested():
                return _PREFIXES[tokens.take().text](self._term())
        if token.text == "(":
            with tokens.nested():
                tokens.take()
                node = self.chain()
            if tokens.next.kind != "end" and tokens.next.text != ")":
                raise _stray(tokens)
            if not tokens.accept(")"):
                raise tokens.error("This '(' is never closed.", token)
            return node
        tokens.count_terms()
        if token.kind == "quoted":
            return tree.Template(tokens.take().text[1:-1].replace('""', '"'), token.place)
        if token.text == '"':
            raise tokens.error("This quote is never closed.")
        if token.kind != "word" or token.text in KEYWORDS:
            raise tokens.error(f'Expected a feature, a key, a preset or a "template", but found {token}.')
        return self._named(tokens.take())

    def _named(self, token: Token) -> Node:
        tokens, name = self.tokens, token.text
        if key := KEYS.get(name):
            if tokens.accept(":"):
                return tree.Progression(key, ProgressionParser(tokens, key, self._clauses).series())
            if key.values == SWITCH:
                return tree.Progression(key, tree.Step(frozenset([1])))
            example = f"{name}: {key.values[-1]}"
            raise tokens.error(
                f"{name} needs a value, as in '{example}'. Its values are: {', '.join(key.values)}.", token
            )
        if tokens.next.text == ":":
            raise tokens.error(f"There is no key {token}.{_suggestion(name, list(KEYS))}", token)
        if name in PRESETS:
            return _preset(name)
        if name in EFFORT_WORDS:
            key, letter = EFFORT_WORDS[name]
            return tree.Progression(key, tree.Step(frozenset([letter])))
        if owners := [key.name for key in KEYS.values() if name in key.values]:
            hints = " or ".join(f"'{owner}: {name}'" for owner in owners[:3])
            raise tokens.error(f"{token} is a value, and needs its key, as in {hints}. Join values with |.", token)
        hint = _suggestion(name, [*KEYS, *PRESETS, *EFFORT_WORDS, *_PREFIXES])
        raise tokens.error(f"Unknown name {token}.{hint or ' A template goes in double quotes.'}", token)


def _suggestion(name: str, known: list[str]) -> str:
    return f" Did you mean {name}.L or {name}.R?" if f"{name}.R" in known else nearest(name, known)
