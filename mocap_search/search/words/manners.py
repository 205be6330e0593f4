"""Sides, speeds and directions. They are measured on the descriptor, and mean what they do beside an action."""

import numpy as np

from ...arrays import Floats, length
from ...features import encoder
from ...features.descriptor import COLUMNS, pace
from ...features.encoder import logistic
from .sheet import Sheet
from .vocabulary import Word

_LIMBS = {"arm": "wrist", "leg": "ankle"}
_CLEARLY = 0.8
"""What goes straight on, or uses both limbs, is neither left nor right."""


def strength(manner: Word, action: Word | None, sheet: Sheet) -> Floats:
    """From 0 to 1 for each row; above a half where the manner holds."""
    name, _, limb = manner.name.partition(" ")
    if name in ("left", "right"):
        leftness = _leftness(limb or (action.side if action else "path"), sheet)
        return logistic((leftness if name == "left" else -leftness) - _CLEARLY)
    if name in ("slow", "fast"):
        usual, spread = encoder.current().pace_of(action.name if action else None)
        paces = sheet.smoothed(pace(sheet.values), 1)
        faster = (np.log(paces + 0.01) - usual) / spread
        return logistic(1.5 * (faster if name == "fast" else -faster)) * logistic(40 * (paces - 0.1))
    if name in ("up", "down"):
        rise = sheet.smoothed(_speeds("rise", sheet)[:, 0], 0.7)
        return logistic(30 * ((rise if name == "up" else -rise) - 0.05))
    travel = sheet.smoothed(_speeds("travel", sheet), 0.5)
    if name == "forward":
        return logistic(10 * (-travel[:, 1] - np.abs(travel[:, 0]) - 0.15))
    return logistic(15 * (0.3 - length(travel)))


def _speeds(channel: str, sheet: Sheet) -> Floats:
    logarithms = sheet.values[:, COLUMNS[channel]]
    speeds: Floats = np.sign(logarithms) * np.expm1(np.abs(logarithms))
    return speeds


def _leftness(side: str, sheet: Sheet) -> Floats:
    """Positive for the left, and negative for the right."""
    if side in _LIMBS:
        joint = _LIMBS[side]
        left, right = (
            sheet.smoothed(length(_speeds(f"{joint}_velocity.{own}", sheet)), 0.3)
            + 2 * sheet.smoothed(sheet.values[:, COLUMNS[f"{joint}.{own}"]][:, 2] + 0.85, 0.3) ** 2
            for own in "LR"
        )
        excess: Floats = 8 * (left - right) / (left + right)
        return excess
    turn = sheet.smoothed(_speeds("turn", sheet)[:, 0], 0.5)
    return 3 * turn if side == "turn" else 2 * turn + 6 * sheet.smoothed(_speeds("travel", sheet)[:, 0], 0.5)
