"""What stands out in a query: the limbs and moments that count most, and one repeat of what it repeats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, unit
from ..body.body import RATE
from ..features import descriptor
from ..features.descriptor import Lens, Rows
from .target import Target

_CODE_SHARE = 0.45
_STRESS = 0.25
"""The power of a part's spread that is its gain."""
_STILLNESS = 0.15
"""Added to each spread, so that a part that holds still counts too."""
_REPEAT_SECONDS = (1.0, 1.5, 2.25, 3.5)
_REPEATED = 0.85
"""How like its nearest frame in one repeat the query's frames must be, on average."""
_SEARCHED_SECONDS = 30


@dataclass(frozen=True, eq=False)
class Focus:
    lens: Lens
    is_encoded: bool
    rows: Rows
    weights: Floats
    """Each row's share."""
    rate: float
    """Rows a second."""

    def see(self, rows: Rows) -> Floats:
        """Unit vectors, whose dot product is their likeness."""
        vectors = self.lens(rows)
        if not self.is_encoded:
            return vectors
        code = unit(rows[:, descriptor.SIZE :].astype(np.float32))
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
    rows = (np.hstack([target.rows, target.code]) if target.is_encoded else target.rows)[:: descriptor.STEP]
    lens = descriptor.lens(target.parts, still=target.still)
    gains, shares = np.zeros(descriptor.SIZE), _shares(lens, rows)
    for part in target.parts:
        spread = descriptor.lens(frozenset([part]), still=target.still).spread(rows, shares)
        gains[descriptor.columns_of([part])] = (spread + _STILLNESS) ** _STRESS
    rows, step = (descriptor.coarsen(rows), descriptor.COARSE_STEP) if coarse else (rows, descriptor.STEP)
    return Focus(lens.stressing(gains), target.is_encoded, rows, _shares(lens, rows), RATE / step)


def _shares(lens: Lens, rows: Rows) -> Floats:
    weights = lens.distinctness(lens(rows))
    shares: Floats = weights / weights.sum()
    return shares


def fair_cost(target: Target) -> float:
    """The cost at which a match is as likely as not to show the query's action."""
    return 0.3
