"""Parsing what follows `key:`, a regular expression over the key's values."""

from collections.abc import Callable
from dataclasses import replace

from ..laban import Key
from ..laban.key import MOST_VALUES
from ..laban.registry import KEYWORDS
from .tokens import Tokens, nearest
from .tree import Choice, Clause, Part, Repeat, Series, Step, steps_in

MOST_STEPS = 32
_REPEATS = {"+": (1, None), "*": (0, None), "?": (0, 1)}


class ProgressionParser:
    def __init__(self, tokens: Tokens, key: Key, clauses: Callable[[], tuple[Clause, ...]]) -> None:
        self.tokens, self.key, self._clauses = tokens, key, clauses
        self._every = frozenset(range(len(key.values)))

    def series(self) -> Part:
        parts = [self._repeated()]
        while self._starts_part():
            token = self.tokens.next
            parts.append(self._repeated())
            if sum(map(steps_in, parts)) > MOST_STEPS:
                raise self.tokens.error(_TOO_LONG, token)
        return parts[0] if len(parts) == 1 else Series(tuple(parts))

    def _starts_part(self) -> bool:
        token = self.tokens.next
        if token.kind == "word":
            return token.text == "not" or (token.text not in KEYWORDS and self.tokens.after_next.text != ":")
        return token.text in ("(", "_", "..")

    def _repeated(self) -> Part:
        tokens, first = self.tokens, self.tokens.next
        part = self._choice()
        if (token := tokens.next).text == "[":
            if not isinstance(part, Step):
                raise tokens.error("[...] goes after a value, not after a group.")
            tokens.take()
            with tokens.nested():
                part = replace(part, clauses=part.clauses + self._clauses())
            tokens.expect("]", f"to close the '[' of column {token.place + 1}")
        token = tokens.next
        if bounds := self._bounds():
            least, most = bounds
            if isinstance(part, Step) and not part.wild:
                if least > 1:
                    raise tokens.error("A value counts once, however long it lasts. Write value[for 2s].", token)
                part = Repeat(part, 0, 1) if least == 0 else part
            else:
                part = Repeat(part, least, most)
        if steps_in(part) > MOST_STEPS:
            raise tokens.error(_TOO_LONG, first)
        return part

    def _bounds(self) -> tuple[int, int | None] | None:
        tokens = self.tokens
        if tokens.next.text in _REPEATS:
            return _REPEATS[tokens.take().text]
        if not tokens.accept("{"):
            return None
        least = tokens.whole_number(int(tokens.after_next.text == "}"), MOST_STEPS)
        most: int | None = least
        if tokens.accept(",") or tokens.accept(".."):
            most = None if tokens.next.text == "}" else tokens.whole_number(max(least, 1), MOST_STEPS)
        tokens.expect("}", "to close the count")
        return least, most

    def _choice(self) -> Part:
        parts = [self._single()]
        while self.tokens.accept("|"):
            parts.append(self._single())
        plain = [part.letters for part in parts if isinstance(part, Step) and not part.clauses and not part.wild]
        if len(plain) == len(parts):
            return Step(frozenset().union(*plain))
        return parts[0] if len(parts) == 1 else Choice(tuple(parts))

    def _single(self) -> Part:
        tokens, token = self.tokens, self.tokens.next
        if tokens.accept("_"):
            return Step(self._every, wild=True)
        if tokens.accept("("):
            with tokens.nested():
                part = self.series()
            tokens.expect(")", f"to close the '(' of column {token.place + 1}")
            return part
        if tokens.accept("not"):
            with tokens.nested():
                part = self._choice()
            if not isinstance(part, Step) or part.clauses or part.wild:
                raise tokens.error("Among values, 'not' goes before a value or several joined by |.", token)
            return Step(self._every - part.letters)
        return Step(self._letters())

    def _letters(self) -> frozenset[int]:
        """Parse `low`, `low~1`, `low..high`, `low..` or `..high`. No space may separate the dots from a value."""
        tokens, token, last = self.tokens, self.tokens.next, len(self.key.values) - 1
        if token.text == "..":
            self._sign_of_order()
            return frozenset(range(self._letter() + 1))
        letter, sign = self._letter(), tokens.next
        if sign.text == "~":
            self._sign_of_order()
            tolerance = tokens.whole_number(0, MOST_VALUES)
            return self._every.intersection(range(letter - tolerance, letter + tolerance + 1))
        if sign.text == ".." and sign.place == token.place + len(token.text):
            self._sign_of_order()
            other = self._letter() if tokens.next.kind == "word" and tokens.next.place == sign.place + 2 else last
            return frozenset(range(min(letter, other), max(letter, other) + 1))
        return frozenset([letter])

    def _sign_of_order(self) -> None:
        if not self.key.ordered:
            raise self.tokens.error(f"The values of {self.key.name} have no order. Join the ones you mean with |.")
        self.tokens.take()

    def _letter(self) -> int:
        token, key = self.tokens.next, self.key
        if token.text not in key.values:
            is_name = token.kind == "word" and token.text not in KEYWORDS
            reason = (
                f"{key.name} has no value {token}.{nearest(token.text, (*key.values, *KEYWORDS))}"
                if is_name
                else f"Expected a value of {key.name}, but found {token}."
            )
            raise self.tokens.error(f"{reason} Its values are: {', '.join(key.values)}.")
        return key.values.index(self.tokens.take().text)


_TOO_LONG = f"One key may have at most {MOST_STEPS} values in a row, with repeats written out. Use + or 'then'."
