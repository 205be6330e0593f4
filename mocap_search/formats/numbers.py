"""Numbers as exporters and editors spell them."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..arrays import Floats
from ..errors import MocapError
from . import limits

_COMMON_RATES = (12, 15, 24, 25, 30, 48, 50, 60, 72, 90, 100, 120, 125, 144, 180, 200, 240, 250, 360, 480)
_NTSC_RATES = tuple(rate / 1.001 for rate in (24, 30, 60, 120))
_NOT_A_NUMBER = re.compile(r"[-+]?(?:1[.,]#\w+|nan\(\w*\))", re.IGNORECASE)  # As Microsoft's C library prints it.
_SPELLING = str.maketrans({",": ".", "\u2212": "-"})


def quoted(word: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(word if len(word) <= 30 else word[:30] + "...")


def number(word: str, line: int) -> float:
    """The value of a word, which may have a decimal comma, and may be NaN."""
    try:
        return float(word.translate(_SPELLING).replace("_", "?"))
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
    pieces = row.replace(";", " ").split()
    if "," not in row:
        return pieces
    if "." in row or (len(pieces) == 1 and row.count(",") > 1):
        return row.replace(",", " ").split()
    return [piece.removesuffix(",") for piece in pieces]


def clean_table(rows: Sequence[str], width: int) -> Floats | None:
    """The rows as (rows, width), or None unless each is that many plain numbers. This is the fast path."""
    try:
        table = np.loadtxt(rows, dtype=np.float64, comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape == (len(rows), width) else None


def frame_rate(frame_time: str, line: int) -> float:
    """Frames a second; a frame time that is a usual rate's, rounded or cut short, gives that rate."""
    seconds = finite(frame_time, line)
    if not 1 / limits.FASTEST_RATE <= seconds <= 1 / limits.SLOWEST_RATE:
        raise MocapError(
            f"line {line} gives a frame time of {seconds:g} seconds, outside the limits. "
            "Write the seconds that one frame lasts, such as 0.033333."
        )
    written = Decimal(frame_time.translate(_SPELLING))
    printed, needed = (10.0 ** int(form.as_tuple().exponent) for form in (written, written.normalize()))
    # Digits may have been cut off, or rounded and then padded with zeros; float32 leaves noise in the seventh.
    return usual_rate(seconds, slack=min(max(printed, needed / 2, 1e-6 * seconds), 0.045 * seconds))


def usual_rate(seconds: float, *, slack: float) -> float:
    """The usual rate whose frames last within `slack` of `seconds`, else the exact one."""
    for rates in (_COMMON_RATES, _NTSC_RATES, (max(round(1 / seconds), 1),)):
        nearest = min(rates, key=lambda rate: abs(1 / rate - seconds))
        if abs(1 / nearest - seconds) < slack:
            return float(nearest)
    return 1 / seconds
