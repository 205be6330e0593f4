"""Parsing numbers in the forms that exporters and editors write."""

import math
import re
from decimal import Decimal

import numpy as np

from ..arrays import Floats
from ..errors import MocapError
from . import limits, mending

ROWS_AT_ONCE = 2048
"""Work in blocks keeps temporary arrays small."""

_COMMON_RATES = (12, 15, 24, 25, 30, 48, 50, 60, 72, 90, 100, 120, 125, 144, 180, 200, 240, 250, 360, 480)
_NTSC_RATES = tuple(rate / 1.001 for rate in (24, 30, 60, 120))
_POWERS = 10.0 ** np.arange(19)
"""One for each character that a number may have, with the space before it, and still fit in 64 bits."""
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
        if (values := _decimals(rows)) is None:
            values = np.loadtxt(rows, dtype=np.float64, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(rows), width) else None


def _decimals(rows: list[str]) -> Floats | None:
    """Parse numbers such as -1.25 as whole ones, and divide: several times as fast. None if there are other forms."""
    data = "\n".join([*rows, ""]).encode(errors="replace")
    if data.translate(None, b"0123456789.- \t\n") or b".-" in data:
        return None
    characters = np.frombuffer(data, np.uint8)
    marks = characters == ord(".")
    marks[1:] |= (characters[1:] <= ord(" ")) & (characters[:-1] > ord(" "))
    places = np.flatnonzero(marks)  # Of each point, and of the end of each number.
    is_point, spans = characters.take(places) == ord("."), np.diff(places, prepend=-1)
    if (is_point[1:] & is_point[:-1]).any() or not data.strip(b". \t\n"):
        return None
    ends = np.flatnonzero(~is_point)
    decimals, lengths = (spans.take(ends) - 1) * is_point.take(ends - 1), np.diff(places.take(ends), prepend=-1)
    if lengths.max() > len(_POWERS):
        return None
    whole = np.loadtxt(data.translate(None, b".").decode().splitlines(), dtype=np.int64, comments=None, ndmin=2)
    scaled: Floats = whole / _POWERS.take(decimals).reshape(whole.shape)
    return scaled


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
