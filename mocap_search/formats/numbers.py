"""Parsing numbers in the forms that exporters and editors write."""

import math
import re
from decimal import Decimal

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MocapError
from . import limits, mending

ROWS_AT_ONCE = 2048
"""Work in blocks keeps temporary arrays small."""

_COMMON_RATES = (12, 15, 24, 25, 30, 48, 50, 60, 72, 90, 100, 120, 125, 144, 180, 200, 240, 250, 360, 480)
_NTSC_RATES = tuple(rate / 1.001 for rate in (24, 30, 60, 120))
_LONGEST_DECIMAL = 16
"""Characters. So many digits fit in 64 bits."""
_DIVISORS = np.outer(10.0 ** np.arange(_LONGEST_DECIMAL), [1, -1]).ravel()
"""For each count of decimals, that of a positive number and that of a negative one."""
_SEPARATING_COMMA = re.compile(r"\.[\w+-]*+ ?,|,[\w+-]*+(?:\.|,\S)")
_NOT_A_NUMBER = re.compile(r"[-+]?(?:1[.,]#\w+|nan\(\w*\))", re.IGNORECASE)  # As Microsoft's C library prints it.


def quoted(word: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(word if len(word) <= 30 else word[:30] + "...")


def _plain(word: str) -> str:
    """Rewrite a number for `float`. Underscores, which `float` would ignore, are made invalid."""
    return word.replace(",", ".").replace("\u2212", "-").replace("_", "?")


def number(word: str, line: int) -> float:
    """The value of a word, which may have a decimal comma, and may be NaN."""
    try:
        return float(_plain(word))
    except ValueError:
        if _NOT_A_NUMBER.fullmatch(word):
            return math.nan
        raise MocapError(f"line {line} has {quoted(word)} where a number should be. Correct that line.") from None


def finite(word: str, line: int) -> float:
    value = number(word, line)
    if not abs(value) <= limits.MAGNITUDE:
        raise MocapError(f"line {line} has {quoted(word)}, which is not a usable number. Correct that line.")
    return value


def words(row: str) -> list[str]:
    """The numbers of a row, where a comma is a decimal mark unless it plainly separates them."""
    row = row[: limits.LINE_CHARACTERS].partition(" #")[0].partition("//")[0].replace(";", " ")
    pieces = row.split()
    if "," not in row:
        return pieces
    if _SEPARATING_COMMA.search(row):
        return row.replace(",", " ").split()
    return [piece.removesuffix(",") for piece in pieces]


def table(rows: list[str], lines: list[int], width: int, authority: str) -> Floats:
    """Parse rows as float32 (rows, width), with NaN for unusable values. Errors say "but {authority} N channels"."""
    if max(map(len, rows)) > limits.LINE_CHARACTERS:
        line = next(line for row, line in zip(rows, lines, strict=True) if len(row) > limits.LINE_CHARACTERS)
        raise MocapError(f"line {line} is far too long for one frame. Put each frame on its own line.")
    values = np.empty((len(rows), width), np.float32)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        block = _clean_table(rows[part], width)
        if block is None:
            block = _untidy_table(rows[part], lines[part], width, authority)
        values[part] = mending.usable(block)
    return values


def _clean_table(rows: list[str], width: int) -> Floats | None:
    """The fast path: None unless each row is that many plain numbers."""
    if not rows[0].strip():
        return None
    try:
        if (values := _decimals(rows, width)) is None:
            values = np.loadtxt(rows, dtype=np.float64, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(rows), width) else None


def _decimals(rows: list[str], width: int) -> Floats | None:
    """Parse rows of `width` numbers such as -1.25, several times as fast as numpy. None if there are other forms."""
    text = np.frombuffer("\n".join(["", *rows, ""]).encode(errors="replace"), np.uint8)
    is_break = text == ord("\n")
    is_space = is_break | (text == ord(" ")) | (text == ord("\t"))
    before, lasts = np.flatnonzero(is_space[1:] != is_space[:-1]).reshape(-1, 2).T
    starts, lengths = before + 1, lasts - before
    if (np.diff(np.searchsorted(starts, np.flatnonzero(is_break))) != width).any() or lengths.max() > _LONGEST_DECIMAL:
        return None
    # A column for each number, which has zeros below its last character.
    places, lengths = np.arange(lengths.max(), dtype=np.uint8)[:, None], lengths.astype(np.uint8)
    characters = np.zeros((1 << (len(places) - 1).bit_length(), len(starts)), np.uint8)
    for place in range(len(places)):
        np.multiply(text[place:].take(starts, mode="clip"), place < lengths, out=characters[place])
    digits = characters - np.uint8(ord("0"))
    flags = digits < 10, characters[: len(places)] == ord("."), characters[0] == ord("-")
    is_digit, is_point, is_negative = (each.view(np.uint8) for each in flags)  # Arithmetic on bools would copy them.
    counts, points = is_digit.sum(axis=0, dtype=np.uint8), is_point.sum(axis=0, dtype=np.uint8)
    if not ((counts > 0) & (points < 2) & (counts + points + is_negative == lengths)).all():
        return None
    decimals = (is_point * (lengths - 1 - places)).sum(axis=0, dtype=np.uint8)
    values = _whole_numbers(digits * is_digit, is_digit * 9 + 1).astype(np.float64)
    values /= _DIVISORS.take(2 * decimals + is_negative)
    return values.reshape(-1, width)


def _whole_numbers(digits: Ints, bases: Ints) -> Ints:
    """Join each column of `digits` pair by pair, in types no wider than needed. A place with no digit has base 1."""
    for dtype in (np.uint8, np.uint16, np.uint32, np.uint64):
        if len(digits) > 1:
            digits, bases = digits.astype(dtype, copy=False), bases.astype(dtype, copy=False)
            digits, bases = digits[::2] * bases[1::2] + digits[1::2], bases[::2] * bases[1::2]
    whole: Ints = digits[0]
    return whole


def _untidy_table(rows: list[str], lines: list[int], width: int, authority: str) -> Floats:
    split = []
    for row, line in zip(rows, lines, strict=True):
        split.append(words(row))
        if len(split[-1]) != width:
            raise MocapError(
                f"line {line} holds {len(split[-1])} values, but {authority} {width} channels, "
                "so it is not known which is which. Correct that line, or export the file again."
            )
    values = _clean_table([" ".join(row).replace(",", ".") for row in split], width)
    if values is not None:
        return values
    return np.array([[number(word, line) for word in row] for row, line in zip(split, lines, strict=True)])


def frame_rate(frame_time: str, line: int) -> float:
    """Convert a written frame time to frames a second. One that is a usual rate's, but rounded, gives that rate."""
    seconds = finite(frame_time, line)
    if not 1 / limits.FASTEST_RATE <= seconds <= 1 / limits.SLOWEST_RATE:
        raise MocapError(
            f"line {line} gives a frame time of {seconds:g} seconds, outside the limits. "
            "Write the seconds that one frame lasts, such as 0.033333."
        )
    written = Decimal(_plain(frame_time))
    printed, needed = (10.0 ** int(form.as_tuple().exponent) for form in (written, written.normalize()))
    # Digits may have been cut off, or rounded and then padded with zeros; float32 leaves noise in the seventh.
    slack = min(max(printed, needed / 2, 1e-6 * seconds), max(0.045 * seconds, printed / 2), 0.12 * seconds)
    return usual_rate(seconds, slack=slack) or 1 / seconds


def usual_rate(seconds: float, *, slack: float) -> float | None:
    """Find the usual frame rate whose frames last within `slack` of `seconds`, if there is one."""
    whole = (max(round(1 / seconds), 1),)
    for rates, allowed in (
        (whole, 1e-9 * seconds),
        (_COMMON_RATES, slack),
        (_NTSC_RATES, slack),
        (whole, min(slack, 0.003 * seconds)),
    ):
        nearest = min(rates, key=lambda rate: abs(1 / rate - seconds))
        if abs(1 / nearest - seconds) < allowed:
            return float(nearest)
    return None
