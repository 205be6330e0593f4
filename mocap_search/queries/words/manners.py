"""Sides, speeds and directions. They are measured on the descriptor, and mean what they do beside an action."""

import numpy as np

from ...arrays import Floats
from ...models import encoder
from ...models.encoder import logistic
from ...models.word_rows import MEASURES, PACE_OFFSET, UNITS
from .timeline import STORED, Timeline
from .vocabulary import Word

_CLEARLY = 0.8
"""What goes straight on, or uses both limbs, is neither left nor right."""


def strength(manner: Word, action: Word | None, timeline: Timeline) -> Floats:
    """From 0 to 1 for each row; above a half where the manner holds."""
    name, _, limb = manner.name.partition(" ")
    sign = -1 if name in ("right", "slow", "down") else 1

    def values(measure: str) -> Floats:
        return STORED * float(UNITS[MEASURES.index(measure)])

    if name in ("left", "right"):
        side = limb or (action.side if action else "path")
        return timeline.measured(side, logistic(sign * values(side) - _CLEARLY))
    if name in ("slow", "fast"):
        usual, spread = encoder.current().pace_of(action.name if action else None)
        paces = values("pace") - PACE_OFFSET
        moving = logistic(40 * (np.exp(paces) - 0.11))
        return timeline.measured("pace", logistic(1.5 * sign * (paces - usual) / spread) * moving)
    if name in ("up", "down"):
        return timeline.measured("rise", logistic(sign * values("rise") - 1.5))
    return timeline.measured(manner.name, logistic(values(manner.name)))
