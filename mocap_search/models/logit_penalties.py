"""What some actions cannot do without. Where it is missing, the encoder's odds of them are lowered.

The encoder has seen these actions from so few performers that a like posture can mislead it: laughing with the
fists up is not a punch unless one of them shoots out. Lengths are metres, and windows are rows, 12 a second.
"""

import numpy as np

from ..arrays import Floats, length
from ..features.descriptor import COLUMNS

_MOST = 6.0
"""Log odds."""
_REACH = 6
"""The rows each way in which what is needed may happen."""


def _near(values: Floats, how: np.ufunc, before: int, after: int = 0) -> Floats:
    """The least, the most or the sum, from `before` rows earlier to `after` rows later. Rows are the last axis."""
    rows = values.shape[-1]
    held = values.take(np.arange(-before, rows + after), axis=-1, mode="clip")
    shape, strides = (before + after + 1, *values.shape), (held.itemsize, *held.strides)
    shifted: Floats = np.ndarray(shape, held.dtype, held, strides=strides)
    reduced: Floats = how.reduce(shifted)
    return reduced


def _gained(values: Floats, rows: int) -> Floats:
    gain: Floats = values - _near(values, np.minimum, rows)
    return gain


def _lack(values: Floats, none: float, plenty: float) -> Floats:
    """1 at `none` and 0 from `plenty` on, whichever of them is the larger."""
    lack: Floats = np.maximum((plenty - values) / (plenty - none), 0)
    return lack


def _lacks(values: Floats) -> dict[str, Floats]:
    """(sides, rows) for each word: 0 where that side does all that the action needs."""
    columns = np.ascontiguousarray(values.T)

    def both(*channels: str) -> Floats:
        return np.stack([columns[COLUMNS[channel]] for channel in channels], axis=1)

    wrists, ankles = both("wrist.L", "wrist.R"), both("ankle.L", "ankle.R")
    ahead, high, out = -wrists[1], wrists[2], length(wrists[:2].T).T
    lift, hips = ankles[2] - ankles[2, ::-1], both("height", "height")[0]
    steps = np.diff(wrists, prepend=wrists[..., :1])
    to_and_fro = _near(length(steps.T).T, np.add, 4, 4) - length(_near(steps, np.add, 4, 4).T).T
    return {
        "punch": _lack(_gained(out, 3), 0.05, 0.22) + _lack(out, 0.28, 0.45) + _lack(np.abs(high), 0.4, 0.2),
        "kick": _lack(lift, 0.1, 0.45) + _lack(_gained(length(ankles[:2].T).T, 3), 0.1, 0.45),
        "throw overhead": _lack(_near(high, np.maximum, 5), 0, 0.2)
        + _lack(_gained(ahead, 3), 0.03, 0.25)
        + _lack(ahead, 0.2, 0.38),
        "throw underhand": _lack(_gained(high, 5), 0.15, 0.45)
        + _lack(ahead, 0.22, 0.4)
        + _lack(_near(high, np.minimum, 5), -0.25, -0.42),
        "wave": _lack(_near(high, np.minimum, 4, 4), -0.2, 0.05) + _lack(to_and_fro, 0, 0.12),
        "pick up": _lack(hips + columns[COLUMNS["spine"]][2] + high, 0.8, 0.45),
        "get up": _lack(_gained(hips, 18), 0.05, 0.3),
        "sit down": _lack(_gained(-hips, 18), 0.02, 0.2),
        "squat": _lack(hips, 0.85, 0.7),
        "balance": _lack(_near(lift, np.minimum, 4, 4), 0.03, 0.18),
    }


def doubts(values: Floats) -> dict[str, Floats]:
    """For each row of descriptor values, how much to take off each of these words' log odds."""
    lacks = _lacks(values)
    least = _near(np.minimum.reduce(list(lacks.values()), axis=1), np.minimum, _REACH, _REACH)
    found = dict(zip(lacks, _MOST * np.minimum(least, 1), strict=True))
    return found | {"throw": np.minimum(found["throw overhead"], found["throw underhand"])}
