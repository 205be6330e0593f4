"""Writing the pattern of a range, for the user to edit."""

from collections.abc import Sequence

import numpy as np

from ...body.body import RATE, Body
from ...features.laban import KEYS
from ...features.laban.registry import DETAIL_FAMILIES, RELATION_FAMILY, SWITCH, family_of
from ...features.parts import single_parts
from ...index.catalog import Catalog
from ...index.key_strings import usual_shares
from ..key_choice import Reading, most_telling, read_keys
from ..target import context_of
from .evaluation import LEAD

_KEYS_LOOKED_AT = 12
_CONDITIONS = 3
_MOST_VALUES = 5
_BRIEF = RATE // 8
"""Frames. A value that lasts no longer may be missing from another performance."""


def _turning_points(reading: Reading) -> list[int]:
    """The places in the reading's letters where it turns back, and its ends; all of them if values have no order."""
    letters, last = reading.letters, len(reading.letters) - 1
    if not reading.key.ordered:
        return list(range(last + 1))
    return [
        place
        for place, letter in enumerate(letters)
        if place in (0, last) or (letter - letters[place - 1]) * (letters[place + 1] - letter) < 0
    ]


def _progression(reading: Reading) -> str:
    """The reading's values in a row, of which the brief and the passing ones may be left out."""
    lengths, turns = np.diff(reading.starts, append=len(reading.frames)), _turning_points(reading)
    words = []
    for place, letter in enumerate(reading.letters):
        needed = place in (0, len(lengths) - 1) or (place in turns and (reading.key.ordered or lengths[place] > _BRIEF))
        words.append(reading.key.values[letter] + "?" * (not needed))
    return f"{reading.key.name}: {' '.join(words)}"


def _shortened(reading: Reading) -> Reading:
    """Its opening, if it has too many values: repeated motion is described by its first round."""
    if len(reading.letters) <= _MOST_VALUES:
        return reading
    return Reading(reading.key, reading.frames[: reading.starts[_MOST_VALUES]])


def _state(catalog: Catalog, reading: Reading) -> str:
    """The value in which the range differs most from the library."""
    key = reading.key
    shares = np.bincount(reading.frames, minlength=len(key.values)) / len(reading.frames)
    letter = int(np.argmax(shares * np.log(np.maximum(shares, 1e-9) / usual_shares(catalog, key)) - (shares == 0)))
    if key.values == SWITCH:
        return key.name if letter else f"not {key.name}"
    return f"{key.name}: {key.values[letter]}"


def _fitness(reading: Reading) -> float:
    """How well a reading's progression can stand for the whole range."""
    short = _shortened(reading)
    if len(short.letters) < 3:
        return 0.0
    lengths = np.diff(short.starts, append=len(short.frames))
    covered = len(short.frames) - int(np.maximum(lengths[[0, -1]] - LEAD, 0).sum())
    return covered / len(reading.frames) * (1 if short is reading else 0.7)


def _inner(reading: Reading) -> slice:
    """The frames that an occurrence of the reading's progression is sure to cover."""
    short = _shortened(reading)
    return slice(max(int(short.starts[1]) - LEAD, 0), min(int(short.starts[-1]) + LEAD, len(short.frames)))


def describe(catalog: Catalog, body: Body, start: float, end: float, parts: Sequence[str] = ()) -> str:
    """A pattern that finds the range from `start` to `end` seconds and its like, in what is rare in this library.

    It is the most telling progression of values, with the most telling states that hold during it.
    """
    context, allowed = context_of(body, start, end), single_parts(parts)
    unused = set(DETAIL_FAMILIES) - {RELATION_FAMILY}
    keys = [key for key in KEYS.values() if key.parts <= allowed and family_of(key) not in unused]
    readings = read_keys(context, context.frame(start), context.frame(max(start, end)), keys)
    telling = most_telling(catalog, readings, _KEYS_LOOKED_AT)
    lead = max(telling, key=lambda each: _fitness(each) * each.surprise(catalog) ** 0.5)
    if _fitness(lead) < 0.3:
        # Nothing changes for long enough to tell a story, so the range is a state: its most unusual frame's.
        states = telling[: _CONDITIONS + 1]
        rarity = -np.sum([np.log(usual_shares(catalog, each.key))[each.frames] for each in states], axis=0)
        words, counts = np.unique([each.frames for each in states], axis=1, return_inverse=True)
        word = words[:, np.bincount(counts.ravel(), rarity).argmax()]
        held = (Reading(each.key, word[row : row + 1]) for row, each in enumerate(states))
        return " and ".join(_state(catalog, each) for each in held)
    during = (Reading(each.key, each.frames[_inner(lead)]) for each in telling if each is not lead)
    conditions = (_state(catalog, each) for each in most_telling(catalog, during, _CONDITIONS))
    return " with ".join([_progression(_shortened(lead)), *conditions])
