"""The fingers of a library's takes, and the ranges in which they make a named shape."""

from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from ..body.body import FINGER_MEASURES, RATE
from ..body.roles import SIDES
from ..features import hands
from ..kernels.intervals import Runs, concat_ranges
from ..kernels.ragged import Ragged, range_means
from ..models.spelling import Phrase, phrase
from ..store.columns import Derived
from ..store.snapshot import Snapshot

STEP = 2
_ROWS = Derived(
    "fingers",
    hands.HANDS_VERSION,
    lambda body: hands.rows(body)[::STEP].reshape(-1, len(SIDES) * FINGER_MEASURES),
    np.int8,
    (len(SIDES) * FINGER_MEASURES,),
    STEP,
)
_LEVELS, _HELD = 50, 0.5
_SHAPES = Derived(
    "hand shapes",
    hands.HANDS_VERSION,
    lambda body: np.floor(_LEVELS * hands.shapes(body)[::STEP]),
    np.uint8,
    (len(SIDES), len(hands.SHAPES)),
    STEP,
)
_SHORTEST = RATE // 4
"""A hand passes through many shapes on its way to another."""


def with_fingers(snapshot: Snapshot) -> Ints:
    """List the takes whose Bodies have fingers."""
    return snapshot.cached(with_fingers, lambda: np.array(snapshot.takes.having("hands"), np.int64))


def finger_rows(snapshot: Snapshot, takes: Ints) -> Ragged:
    """Load `features.hands.rows` of some takes, in ascending order, at every `STEP` frames, sides joined."""
    return snapshot.ragged(_ROWS, takes)


@cache
def _spellings() -> dict[Phrase, str]:
    return {phrase(text): name for name, texts in hands.SHAPES.items() for text in texts.split(", ")}


def shape_at(stems: Phrase, place: int = 0) -> tuple[str, int]:
    """Find the hand shape whose name starts at a place in a phrase. Also returns how many stems that takes."""
    named = ((_spellings().get(stems[place : place + size]), size) for size in (2, 1) if place + size <= len(stems))
    return next(((name, size) for name, size in named if name), ("", 0))


def shape_ranges(snapshot: Snapshot, shape: str, side: str) -> tuple[Runs, Floats]:
    """Find where one hand holds a shape. Also returns how clearly it does in each range, from 0.5 to 1."""
    takes = with_fingers(snapshot)
    stored = snapshot.cached(_SHAPES, lambda: snapshot.ragged(_SHAPES, takes))
    strengths = stored.rows[:, SIDES.index(side), list(hands.SHAPES).index(shape)] / _LEVELS
    scope = snapshot.everything[takes]
    held = concat_ranges(*scope.on_rows(STEP), STEP)[strengths >= _HELD]
    runs = Runs.joined(held, held + STEP - 1) & scope
    runs = runs[runs.lengths >= np.minimum(_SHORTEST, snapshot.frames[runs.takes])]
    means = range_means(strengths, stored.layout.places(runs.starts), runs.on_rows(STEP)[1])
    # A shape that is held for a second is meant.
    return runs, _HELD + (means - _HELD) * (0.7 + 0.3 * np.minimum(runs.lengths / RATE, 1))
