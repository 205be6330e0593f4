"""A motion key gives each frame one of a few named values. A value's index is its "letter" in the key's string."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...body.body import Body
from ...motion.timeline import Timeline
from ..parts import PartFeature
from .keyframes import keyframes_of
from .movement import Movement

MOST_VALUES = 15
"""With this many, a letter or the end-of-take marker fits in four bits."""

Letters = NDArray[np.uint8]
Measure = Callable[[Movement], NDArray[np.generic]]

_FLICKER = 3
"""A value that lasts fewer frames than this counts only if it holds at a keyframe."""
_OPPOSITE = {"left": "right", "right": "left"}


@dataclass(frozen=True, eq=False)
class Key(PartFeature):
    """A motion key."""

    values: tuple[str, ...]
    measure: Measure
    """Gives a number for each frame: a quantity that `edges` divide, or else an index into `values`."""
    edges: tuple[float, ...] = ()
    steady: bool = True
    """Whether very brief values are removed."""

    @property
    def ordered(self) -> bool:
        """Whether neighbouring values are alike, so that a tolerance has a meaning."""
        return bool(self.edges)

    def mirrored_letter(self, letter: int) -> int:
        """Return the letter that the mirror image has. Only `left` and `right` of a key without a side swap."""
        opposite = _OPPOSITE.get(self.values[letter])
        return self.values.index(opposite) if opposite in self.values and not self.has_side else letter

    @property
    def has_side(self) -> bool:
        return self.name.endswith((".L", ".R"))


def graded(name: str, part: str, measure: Measure, *scale: str | float) -> Key:
    """Make a key from its values with the edges between them, such as `"low", 0.5, "high"`."""
    return Key(name, part, tuple(map(str, scale[::2])), measure, tuple(map(float, scale[1::2])))


def without_flicker(letters: Letters, keyframes: Ints, timeline: Timeline) -> Letters:
    """Replace each brief value that covers no keyframe by the value before it, in `letters` (keys, frames)."""
    begins = np.ones(letters.shape, bool)
    begins[:, 1:] = letters[:, 1:] != letters[:, :-1]
    begins[:, timeline.firsts] = True
    starts = np.flatnonzero(begins)
    lengths, frames = np.diff(starts, append=letters.size), starts % letters.shape[1]
    next_keyframes = keyframes[np.searchsorted(keyframes, timeline.frames)]
    kept = starts[(lengths >= _FLICKER) | (next_keyframes[frames] < frames + lengths)]
    return np.repeat(letters.ravel()[kept], np.diff(kept, append=letters.size)).reshape(letters.shape)


def _letters(key: Key, movement: Movement) -> NDArray[Any]:
    measured = key.measure(movement.mirrored if key.name.endswith(".L") else movement)
    return np.less_equal.outer(key.edges, measured).sum(axis=0, dtype=np.uint8) if key.edges else measured


def evaluate_keys(body: Body, keys: Iterable[Key]) -> Letters:
    """Compute each key's letter in each frame, as (frames, keys)."""
    chosen, movement = list(keys), Movement(body)
    letters = np.array([_letters(key, movement) for key in chosen], dtype=np.uint8).reshape(-1, body.frames)
    if steady := [row for row, key in enumerate(chosen) if key.steady]:
        letters[steady] = without_flicker(letters[steady], keyframes_of(body), movement.timeline)
    return letters.T
