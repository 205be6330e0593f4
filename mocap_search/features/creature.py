"""Describe a creature's motion in a way that compares between species.

Each landmark is measured against the creature's own rest pose and in its own leg lengths, so a long neck or short legs
change little. Travel is left out, since game clips run on the spot and captured ones do not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, cross, length, unit
from ..body.body import RATE, Body
from ..body.creature.conversion import EXTENT, LANDMARKS
from ..motion.resampling import rate_of_change, smooth
from ..motion.rotations import LEFT, LEVEL, UP

CREATURE_VERSION = 2
UNIT = 1 / 40
"""What a step of the stored integers stands for."""
_LONGEST_CYCLE = 8 * RATE
_NEARBY = RATE // 3
"""Frames on either side over which effort and gait are averaged."""
_FEET = {
    "leg.L": ("hip.L", "toe.L"),
    "leg.R": ("hip.R", "toe.R"),
    "arm.L": ("shoulder.L", "fingertip.L"),
    "arm.R": ("shoulder.R", "fingertip.R"),
}


@dataclass(frozen=True)
class _Channel:
    """Some columns, with the weights of their values, their velocities and their mean speeds."""

    name: str
    part: str
    size: int
    weights: tuple[float, float, float]


_CHANNELS = (
    _Channel("heights", "root", 2, (1.5, 1.0, 1.8)),
    _Channel("lean", "root", 3, (1.0, 0.5, 0.9)),
    _Channel("turn", "root", 1, (0.0, 0.3, 0.0)),
    _Channel("head", "torso", 3, (1.0, 0.7, 1.2)),
    _Channel("tail", "torso", 3, (0.15, 0.1, 0.15)),
    *(_Channel(f"foot {part}", part, 3, (0.7, 0.6, 1.25)) for part in _FEET),
    *(_Channel(f"lift {part}", part, 1, (0.8, 0.0, 0.0)) for part in _FEET),
    *(_Channel(f"wing.{side}", f"arm.{side}", 3, (0.5, 0.6, 1.2)) for side in "LR"),
)
_GAITS = ((0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2))
"""The pairs of feet whose swings are correlated: a trot has the diagonals together, and a bound each girdle."""
_GAIT_WEIGHT = 0.5
_COLUMNS = [
    (channel, order)
    for order in range(3)
    for channel in _CHANNELS
    if channel.weights[order]
    for _ in range(channel.size if order < 2 else 1)
]
SIZE = len(_COLUMNS) + len(_GAITS) + 4
BUILD, CYCLE = slice(-4, -1), -1
"""The last columns hold for a whole take: its `_build`, and whether it is a closed cycle."""


def weights(parts: frozenset[str], *, still: bool) -> Floats:
    """Weigh the columns (SIZE,) for these single body parts, with the `UNIT`. If `still`, only the pose counts."""
    own = [channel.weights[order] * (channel.part in parts and not (still and order)) for channel, order in _COLUMNS]
    gaits = [_GAIT_WEIGHT * (not still and {list(_FEET)[foot] for foot in pair} <= parts) for pair in _GAITS]
    return UNIT * np.array([*own, *gaits, 0, 0, 0, 0], np.float32)


def describe(body: Body) -> NDArray[np.int8]:
    """Describe each frame of a creature's Body, as (frames, SIZE)."""
    values, heading = _measured(body)
    poses = np.hstack(list(values.values()))
    is_cycle = _is_cycle(poses)
    margin = _NEARBY + 1 if is_cycle else 0
    # The last frame of a cycle mostly repeats its first.
    frames = np.arange(-margin, body.frames + margin) % (body.frames - is_cycle)
    speeds = {name: rate_of_change(each[frames], RATE) for name, each in values.items()}
    speeds["turn"] = smooth(rate_of_change(heading, RATE), _NEARBY)[frames, None]
    # Roots keep a gallop from drowning out the difference between standing and walking.
    speeds = {name: each / np.sqrt(length(each) + 0.3)[:, None] / 3 for name, each in speeds.items()}
    efforts = {name: smooth(length(each), _NEARBY)[:, None] for name, each in speeds.items()}
    orders = {name: each[frames] for name, each in values.items()}, speeds, efforts
    columns = [orders[order][each.name] for order in range(3) for each in _CHANNELS if each.weights[order]]
    swings = np.stack([speeds[f"foot {part}"][:, 1] for part in _FEET], axis=1)
    together = smooth(np.stack([swings[:, one] * swings[:, other] for one, other in _GAITS], axis=1), _NEARBY)
    rows = np.hstack(
        [
            *columns,
            together / np.sqrt(np.abs(together) + 0.02),
            np.tile([*_build(body), is_cycle * UNIT], (len(frames), 1)),
        ]
    )
    stored: NDArray[np.int8] = np.clip(np.rint(rows[margin : margin + body.frames] / UNIT), -127, 127).astype(np.int8)
    return stored


def _rest(body: Body) -> dict[str, Floats]:
    return dict(zip(LANDMARKS, np.reshape(body.anatomy.rest, (-1, 3)), strict=True))


def _build(body: Body) -> list[float]:
    """From 0 to 1: whether it has hind legs, whether it has forelegs, and how far its legs sprawl."""
    rest = _rest(body)
    hind, fore = (rest[end] - rest[top] for top, end in (_FEET["leg.L"], _FEET["arm.L"]))
    return [float(length(hind) > 0.01), float(length(fore) > 0.01), float(length(unit(hind) * LEVEL) ** 4)]


def _is_cycle(poses: Floats) -> bool:
    """Whether the last frame leads into the first, in motion: a kick from standing to standing is no cycle."""
    if not 3 < len(poses) <= _LONGEST_CYCLE:
        return False
    steps = length(np.diff(poses, axis=0))
    return bool(length(poses[-1] - poses[0]) < 1.2 * steps.mean() < 4 * steps[[0, 1, -2, -1]].mean())


def _measured(body: Body) -> tuple[dict[str, Floats], Floats]:
    """Each channel's values (frames, size), which are zero in the rest pose, and the heading (frames,) in radians."""
    rest = _rest(body)
    leg = max((rest["hips"][2] + rest["chest"][2]) / 2, 0.15 * EXTENT)
    up, left = -body.facings[:, 1], unit(body["hip.L"] - body["hip.R"])
    ahead = unit(cross(left, up))
    # Each term vanishes only where the other is plain: rearing, or lying on its side.
    level = ahead * LEVEL + cross(left, UP) * np.where(up[:, 2:] < 0, 0, 1)
    heading = np.unwrap(np.arctan2(level[:, 0], -level[:, 1]))
    back = np.stack([-np.sin(heading), np.cos(heading), 0 * heading], axis=1)
    ground, trunk = (
        np.stack([cross(back, UP), back, UP + 0 * back], axis=1),
        np.stack([cross(-ahead, up), -ahead, up], axis=1),
    )

    def moved(start: str, end: str, axes: Floats, least: float) -> Floats:
        at_rest = rest[end] - rest[start]
        change: Floats = (np.einsum("fij,fj->fi", axes, body[end] - body[start]) - at_rest) / max(
            length(at_rest), least
        )
        return change

    # Falling to the left is much like falling to the right.
    values = {
        "heights": np.stack([body[name][:, 2] - rest[name][2] for name in ("hips", "chest")], axis=1) / leg,
        "lean": np.abs((lean := np.einsum("fij,fj->fi", ground, up) - UP) * LEFT) + lean * (1 - LEFT),
        "head": moved("chest", "head_top", trunk, 0.5 * leg),
        "tail": moved("hips", "tail_tip", trunk, 0.5 * leg),
    }
    for part, (top, end) in _FEET.items():
        is_there = length(rest[end] - rest[top]) > 0.01
        values[f"foot {part}"] = moved(top, end, trunk, 0.5 * leg)
        values[f"lift {part}"] = (
            np.sqrt(np.maximum(body[end][:, 2:] - rest[end][2], 0) / leg + 0.02) * is_there - 0.14 * is_there
        )
    for side in "LR":
        values[f"wing.{side}"] = moved("chest", f"wing_tip.{side}", trunk, 0.5 * leg)
    return values, heading
