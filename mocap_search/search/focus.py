"""What stands out in a query: the limbs and moments that count most, and one repeat of what it repeats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, unit
from ..body.body import RATE
from ..features import descriptor, encoder
from ..features.descriptor import Lens, Rows
from ..features.parts import single_parts
from .target import Target

_CODE_SHARE = 0.4
_UNUSUAL = 1.25
"""The power of a frame's distinctness that is its weight."""
_STRESS = 0.25
"""The power of a part's spread that is its gain."""
_STILLNESS = 0.15
"""Added to each spread, so that a part that holds still counts too."""
_GESTURES = ("punch", "throw", "wave", "drink", "dribble", "shake hands", "wipe", "signal", "flap")
_RAISED = 0.7
"""How surely a raised hand is a gesture, if none is recognised."""
_STEPS_LEFT = 0.15
"""The gain of the legs and of the word "walk", when the steps only carry a gesture."""
_REPEAT_SECONDS = (1.0, 1.5, 2.25, 3.5)
_REPEATED = 0.85
"""How like its nearest frame in one repeat the query's frames must be, on average."""
_SEARCHED_SECONDS = 30
_FAIR = 0.32


@dataclass(frozen=True, eq=False)
class Focus:
    lens: Lens
    code_lens: Floats | None
    """A matrix for the code, or None if that is not compared."""
    rows: Rows
    weights: Floats
    """Each row's share."""
    rate: float
    """Rows a second."""

    def see(self, rows: Rows) -> Floats:
        """Unit vectors, whose dot product is their likeness."""
        vectors = self.lens(rows)
        if self.code_lens is None:
            return vectors
        code = unit(rows[:, descriptor.SIZE :].astype(np.float32) @ self.code_lens)
        return np.concatenate([vectors * (1 - _CODE_SHARE) ** 0.5, code * _CODE_SHARE**0.5], axis=1)

    @cached_property
    def vectors(self) -> Floats:
        return self.see(self.rows)

    @cached_property
    def repeat(self) -> slice | None:
        """The shortest stretch that has all that the query has, if that is at most half of it."""
        # Rows from all over a long query, against those at its middle.
        stride = -(-len(self.rows) // round(_SEARCHED_SECONDS * self.rate))
        first = (len(self.rows) - len(self.rows) // stride) // 2
        likeness = self.vectors[::stride] @ self.vectors[first : first + len(self.rows) // stride].T
        shares = self.weights[::stride] / self.weights[::stride].sum()
        for size in (round(seconds * self.rate) for seconds in _REPEAT_SECONDS):
            if 2 * size > len(self.rows):
                break
            covered = shares @ sliding_window_view(likeness, size, axis=1).max(axis=2)
            best = int(covered.argmax())
            # One action among quiet frames has all that the query has too, but nothing is repeated.
            if covered[best] >= _REPEATED and self.weights[first + best :][:size].sum() < 0.6:
                return slice(first + best, first + best + size)
        return None


def focus_of(target: Target, *, coarse: bool = False) -> Focus:
    """A frame weighs by its distance from the mean frame, and a body part by how much it moves in such frames."""
    rows = (np.hstack([target.rows, target.encoded[1]]) if target.is_encoded else target.rows)[:: descriptor.STEP]
    lens = descriptor.lens(target.parts, still=target.still)
    gains, shares = np.zeros(descriptor.SIZE), _shares(lens, rows)
    for part in target.parts:
        spread = descriptor.lens(frozenset([part]), still=target.still).spread(rows, shares)
        gains[descriptor.columns_of([part])] = (spread + _STILLNESS) ** _STRESS
    code_lens = None
    if target.is_encoded:
        steps = 1 - (1 - _STEPS_LEFT) * _gesturing_on_the_way(target)
        gains[descriptor.columns_of(single_parts(["lower"]))] *= steps
        walking = encoder.current().direction_of("walk")
        code_lens = (np.eye(len(walking)) - (1 - steps) * np.outer(walking, walking)).astype(np.float32)
    lens = lens.stressing(gains)
    rows, step = (descriptor.coarsen(rows), descriptor.COARSE_STEP) if coarse else (rows, descriptor.STEP)
    return Focus(lens, code_lens, rows, _shares(lens, rows), RATE / step)


def _gesturing_on_the_way(target: Target) -> float:
    """From 0 to 1: how surely the arms do something of their own while the legs only walk."""
    model, odds = encoder.current(), target.encoded[0].astype(float)
    walking, *gestures = (model.chances(word, odds[:, model.words.index(word)]) for word in ("walk", *_GESTURES))
    values = descriptor.values_of(target.rows)
    highest = np.maximum(*(values[:, descriptor.COLUMNS[f"wrist.{side}"]][:, 2] for side in "LR"))
    raised = np.interp(np.quantile(highest, 0.8), (-0.25, -0.05), (0, _RAISED))
    return min(2 * float(walking.mean()), 1) * max(min(3 * float(np.max(gestures)), 1), float(raised))


def _shares(lens: Lens, rows: Rows) -> Floats:
    weights = lens.distinctness(lens(rows)) ** _UNUSUAL
    shares: Floats = weights / weights.sum()
    return shares


def fair_cost(target: Target) -> float:
    """The cost at which a match is about as likely as not to show the query's action.

    Fewer parts, fewer frames and plainer motion are matched closely by chance more often, so they must be closer.
    """
    fair = _FAIR * float(descriptor.columns_of(target.parts).mean() ** 0.6)
    if target.still:
        return fair * (0.8 if len(target.keyframes) > 1 else 0.55)
    lens = descriptor.lens(target.parts)
    content = target.frames / (2 * RATE) * lens.distinctness(lens(target.rows)).mean()
    return fair * float(np.clip(content**0.1, 0.75, 1.2))
