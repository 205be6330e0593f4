"""The tokeniser of the pattern language, and errors that point at a token."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

from ...body.body import RATE
from ...errors import MocapError
from .tree import Limits

MOST_CHARACTERS = 4000
MOST_TERMS = 100
MOST_NESTING = 16
MOST_SECONDS = 86_400

_TOKEN = re.compile(
    r"""(?P<space>\s+|\#[^\n]*)
    |(?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)[A-Za-z]*)
    |(?P<word>[A-Za-z]\w*(?:\.[A-Za-z]\w*)?)
    |(?P<quoted>"(?:[^"]|"")*")
    |(?P<sign>\.\.|.)""",
    re.VERBOSE | re.DOTALL,
)
_SECONDS = {"s": 1.0, "ms": 0.001}
_SHOWN = 40
"""Characters that an error message shows on each side of the error."""


class PatternError(MocapError):
    """An error in a pattern. The message's first line gives the reason; the next two point at the place."""

    def __init__(self, text: str, place: int, size: int, reason: str) -> None:
        self.place, self.reason = place, reason
        line_start = text.rfind("\n", 0, place) + 1
        line, column = text[line_start:].partition("\n")[0], place - line_start
        where = f"line {text.count(chr(10), 0, place) + 1}, " * ("\n" in text.strip()) + f"column {column + 1}"
        first = max(column - _SHOWN, 0)
        shown = "".join(each if each.isprintable() else " " for each in line[first : column + _SHOWN])
        marks = " " * (column - first) + "^" * min(max(size, 1), _SHOWN)
        super().__init__(f"Pattern, {where}: {reason}\n  {shown}\n  {marks}")


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    place: int

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else repr(self.text[:_SHOWN])


def nearest(word: str, names: Iterable[str]) -> str:
    """Suggest the names most like `word`, in a sentence. It is empty if none is close."""
    by_lower = {name.lower(): name for name in names}
    close = get_close_matches(word.lower()[:_SHOWN], by_lower, n=3, cutoff=0.5)
    return f" Did you mean {' or '.join(by_lower[name] for name in close)}?" if close else ""


class Tokens:
    def __init__(self, text: str) -> None:
        self.text = text
        if len(text) > MOST_CHARACTERS:
            raise PatternError(text, MOST_CHARACTERS, 1, f"A pattern may have at most {MOST_CHARACTERS} characters.")
        found = (Token(each.lastgroup or "", each[0], each.start()) for each in _TOKEN.finditer(text))
        self._all = [*(token for token in found if token.kind != "space"), Token("end", "", len(text.rstrip()))]
        self._at = self._terms = self._depth = 0

    @property
    def next(self) -> Token:
        return self._all[self._at]

    @property
    def after_next(self) -> Token:
        return self._all[min(self._at + 1, len(self._all) - 1)]

    def take(self) -> Token:
        token = self.next
        self._at += token.kind != "end"
        return token

    def accept(self, text: str) -> bool:
        return self.next.text == text and bool(self.take())

    def expect(self, text: str, purpose: str) -> None:
        if not self.accept(text):
            raise self.error(f"Expected {text!r} {purpose}, but found {self.next}.")

    def error(self, reason: str, token: Token | None = None) -> PatternError:
        token = token or self.next
        return PatternError(self.text, token.place, len(token.text), reason)

    def count_terms(self, more: int = 1, token: Token | None = None) -> None:
        self._terms += more
        if self._terms > MOST_TERMS:
            raise self.error(f"A pattern may have at most {MOST_TERMS} terms. Leave some out.", token)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MOST_NESTING:
            raise self.error(f"A pattern may be nested at most {MOST_NESTING} deep. Use fewer brackets.")
        yield
        self._depth -= 1

    def whole_number(self, least: int, most: int) -> int:
        if not (self.next.kind == "number" and self.next.text.isdigit() and least <= float(self.next.text) <= most):
            raise self.error(f"Expected a whole number from {least} to {most}, but found {self.next}.")
        return int(self.take().text)

    def frames(self) -> float:
        """Read a time such as `2s`, and return it in Body frames."""
        digits = self.next.text.rstrip("ms")
        unit = self.next.text[len(digits) :]
        if self.next.kind != "number" or unit not in _SECONDS or not digits[-1].isdigit():
            raise self.error(f"Expected a time such as 2s, 0.5s or 250ms, but found {self.next}.")
        if (seconds := float(digits) * _SECONDS[unit]) > MOST_SECONDS:
            raise self.error(f"A time may be at most {MOST_SECONDS}s.")
        self.take()
        return seconds * RATE

    def limits(self) -> tuple[Limits, bool]:
        """Read `1s..2s`, `1s..`, `..2s` or a single time, in whole frames. Also tell whether it was a single time."""
        first = self.next
        least = None if self.next.text == ".." else self.frames()
        if lone := not self.accept(".."):
            most = least
        else:
            is_count = self.after_next.text == "times"
            most = self.frames() if least is None or (self.next.kind == "number" and not is_count) else None
        if least is not None and most is not None and least > most:
            raise self.error("The shorter time must come first.", first)
        return Limits(*(None if each is None else math.floor(each + 0.5) for each in (least, most))), lone
