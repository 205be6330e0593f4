"""The body as five levels of joints, from the root out to the wrists (Liu et al. 2003, sections 3 and 4).

A Body has no joint rotations, so a joint is described by where its bone points, seen from where the body faces.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, length, unit
from ..body.body import FACINGS, JOINT, RATE, Body, timeline_of
from .descriptor import heading, turned

LEVELS_VERSION = 1
LEVELS = ("root", "hips and chest", "knees, neck and shoulders", "ankles, head and elbows", "wrists")
STEP = 4
"""Body frames to a stored row."""
_UNIT = 1 / 50


@dataclass(frozen=True)
class _Channel:
    name: str
    level: int
    part: str
    weight: float
    bone: tuple[str, str] | None = None
    size: int = 3


_CHANNELS = (
    _Channel("travel", 0, "root", 1.0),
    _Channel("speed", 0, "root", 1.0, size=1),
    _Channel("turn", 0, "root", 0.5, size=1),
    _Channel("height", 0, "root", 2.0, size=1),
    _Channel("lean", 0, "torso", 1.0, ("hips", "neck")),
    _Channel("chest", 1, "torso", 0.7, ("chest", "neck")),
    _Channel("twist", 1, "torso", 0.5, ("shoulder.R", "shoulder.L")),
    _Channel("neck", 2, "torso", 0.3, ("neck", "head_top")),
    _Channel("head", 3, "torso", 0.15),
    *(
        channel
        for side in "LR"
        for channel in (
            _Channel(f"thigh.{side}", 1, f"leg.{side}", 0.9, (f"hip.{side}", f"knee.{side}")),
            _Channel(f"shin.{side}", 2, f"leg.{side}", 0.6, (f"knee.{side}", f"ankle.{side}")),
            _Channel(f"arm.{side}", 2, f"arm.{side}", 0.5, (f"shoulder.{side}", f"elbow.{side}")),
            _Channel(f"foot.{side}", 3, f"leg.{side}", 0.15, (f"ankle.{side}", f"toe.{side}")),
            _Channel(f"forearm.{side}", 3, f"arm.{side}", 0.3, (f"elbow.{side}", f"wrist.{side}")),
            _Channel(f"hand.{side}", 4, f"arm.{side}", 0.12, (f"wrist.{side}", f"fingertip.{side}")),
        )
    ),
)
_COLUMNS = [channel for channel in _CHANNELS for _ in range(channel.size)]
_WEIGHTS = np.array([channel.weight for channel in _COLUMNS], np.float32)
_BONES = {channel.name: channel.bone for channel in _CHANNELS if channel.bone}
_STARTS, _ENDS = np.array([(JOINT[start], JOINT[end]) for start, end in _BONES.values()]).T
SIZE = len(_COLUMNS)
LEVEL_OF = np.array([channel.level for channel in _COLUMNS])
"""Each column's level."""
POSED = np.array([channel.name not in ("travel", "speed", "turn") for channel in _COLUMNS])
"""The columns that depend on the pose alone, not on movement."""


def columns_of(parts: frozenset[str]) -> Bools:
    """Flag the columns (SIZE,) that describe these single parts."""
    return np.array([channel.part in parts for channel in _COLUMNS])


def describe(body: Body, step: int = 1) -> Floats:
    """Compute a row (SIZE,) for every `step`th frame, weighted so that Euclidean distance is the paper's eq. 7."""
    timeline = timeline_of(body)
    facing, frames = timeline.smooth(heading(body), 1), timeline.every(step)
    ahead = partial(turned, radians=facing[frames])

    def eased(rates: Floats) -> Floats:
        slow: Floats = np.sign(rates) * np.log1p(np.abs(rates))
        return slow

    velocity = timeline.smooth(turned(timeline.rate_of_change(body["hips"], RATE), facing), 2)[frames]
    joints = body.positions.T.take(frames, axis=-1).T
    bones = ahead(unit(joints[:, _ENDS] - joints[:, _STARTS]))
    values = {
        "travel": eased(velocity),
        "speed": eased(length(velocity)),
        "turn": eased(timeline.rate_of_change(timeline.smooth(facing, 4), RATE)[frames]),
        "height": joints[:, JOINT["hips"], 2] - joints[..., 2].min(axis=1),
        "head": ahead(body.facings[frames, FACINGS.index("head")]),
    }
    values |= {name: bones[:, place] for place, name in enumerate(_BONES)}
    return np.column_stack([values[channel.name] for channel in _CHANNELS]).astype(np.float32) * _WEIGHTS


def quantised(rows: Floats) -> NDArray[np.int8]:
    """Round rows to int8 for storage."""
    stored: NDArray[np.int8] = np.clip(np.rint(rows / _UNIT), -127, 127).astype(np.int8)
    return stored


def restored(stored: NDArray[np.int8]) -> Floats:
    """Convert stored int8 rows back to floats."""
    return stored.astype(np.float32) * np.float32(_UNIT)
