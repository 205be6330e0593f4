"""Which way is up, and where the floor is. Positions are a Body's joints in a Body's units."""

import numpy as np

from ..arrays import Floats, length, unit
from .body import JOINT, JOINTS

FEET = [JOINT[f"{joint}.{side}"] for side in "LR" for joint in ("ankle", "toe")]
CLEARANCE = np.full(len(JOINTS), 0.05)
"""How high each joint is when the flesh around it touches the floor."""
CLEARANCE[FEET] = 0.08, 0.02, 0.08, 0.02

_AXES = np.concatenate([np.eye(3), -np.eye(3)])
_TURNS = np.arange(8) * np.pi / 4
_AROUND = np.array(
    [np.outer(np.cos(_TURNS), np.roll(axis, 1)) + np.outer(np.sin(_TURNS), np.roll(axis, 2)) for axis in _AXES]
)
"""For each axis, the level directions."""
_SAMPLES = 48
# Log odds, after a logistic fit to cuts of real takes, a few of which were given a false claim.
_WEIGHTS = {
    "claimed": 5.2,
    "floor at zero": 2.2,
    "nothing below zero": 1.4,
    "level floor": 2.3,
    "contacts rest": 1.4,
    "balanced": 0.6,
    "head over feet": 3.1,
    "level hips": 2.9,
    "on a foot": 2.4,
    "stands": 3.8,
    "gets up": 3.8,
    "on a hand": 1.2,
    "lies": 1.5,
}


def _joints(*words: str) -> list[int]:
    return [index for index, name in enumerate(JOINTS) if name.partition(".")[0] in words]


_HEAVY = _joints("hips", "belly", "chest", "neck", "head", "hip", "knee", "elbow")
_ARMS, _LEGS, _BACK = _joints("elbow", "wrist", "fingertip"), _joints("knee", "ankle", "toe"), _joints("hips", "neck")


def find_up(positions: Floats, claims: list[Floats]) -> Floats:
    """The axis that best explains the motion, among the six. `claims` are what the file and its rest pose suggest.

    No one sign is enough: a take may lie down, climb or stand on its hands throughout, and files misstate their axes.
    """
    signs = _signs(positions[:: -(-len(positions) // _SAMPLES)], claims)
    up: Floats = _AXES[np.argmax(sum(_WEIGHTS[name] * sign for name, sign in signs.items()))]
    return up


def _signs(positions: Floats, claims: list[Floats]) -> dict[str, Floats]:
    """For each axis, how well the motion would obey gravity if that were up. Each sign spans about 1."""
    clear = positions @ _AXES.T - CLEARANCE[:, None]
    lowest = clear.min(axis=1)
    above = clear - lowest[:, None]
    floor = np.sort(lowest, axis=0)[len(lowest) // 10]
    touches, overhang = _within(above, 0.08), _overhang(positions, above)
    soles, weight = np.maximum(above[:, FEET[::2]], above[:, FEET[1::2]]), above[:, _HEAVY].mean(axis=1)
    upright = unit(positions[:, JOINT["neck"]] - positions[:, FEET].mean(axis=1)) @ _AXES.T
    across = unit(positions[:, JOINT["hip.L"]] - positions[:, JOINT["hip.R"]]) @ _AXES.T
    on_a_foot = _within(soles.min(axis=1), 0.05) * _within(overhang, 0.08) * (weight > 0.35)
    tallest = (on_a_foot * _within(1 - upright, 0.06) * weight).max(axis=0)
    return {
        "claimed": (np.reshape(claims, (-1, 3)) @ _AXES.T > 0.8).sum(axis=0) ** 0.3,
        "floor at zero": _within(np.abs(floor), 0.15),
        "nothing below zero": (floor > -0.3) * 1.0,
        "level floor": -np.minimum(np.ptp(lowest, axis=0), 1.5),
        "contacts rest": _stillness(positions, touches),
        "balanced": -np.clip(overhang / 0.3, -0.3, 1).mean(axis=0),
        "head over feet": upright.mean(axis=0),
        "level hips": -np.abs(across).mean(axis=0),
        "on a foot": on_a_foot.mean(axis=0),
        "stands": np.mean(_within(soles.max(axis=1), 0.04) * _within(overhang, 0.02) * (upright > 0.9), axis=0),
        "gets up": np.maximum(tallest - weight.min(axis=0) - 0.1, 0),
        "on a hand": touches[:, _ARMS].max(axis=1).mean(axis=0),
        "lies": np.mean(_within(above[:, _BACK].max(axis=1), 0.14) * touches[:, _LEGS].max(axis=1), axis=0),
    }


def _within(values: Floats, limit: float) -> Floats:
    """1 well below the limit, a half at it, 0 well above."""
    share: Floats = 1 / (1 + (np.maximum(values, 0) / limit) ** 4)
    return share


def _overhang(positions: Floats, above: Floats) -> Floats:
    """(frames, axes): how far the body's weight lies outside the joints that could carry it; negative inside."""
    offsets = positions - positions[:, _HEAVY].mean(axis=1, keepdims=True)
    reach = (offsets @ _AROUND.reshape(-1, 3).T).reshape(*above.shape, -1)
    overhang: Floats = -(reach - 3 * np.maximum(above - 0.06, 0)[..., None]).max(axis=1).min(axis=-1)
    return overhang


def _stillness(positions: Floats, touches: Floats) -> Floats:
    """(axes,): how much less than the whole body its stillest contact moves, as a log ratio."""
    steps = length(np.diff(positions, axis=0))[..., None]
    usual = steps.mean(axis=1)
    stillest = (steps + 3 * usual[:, None] * (1 - touches[1:])).min(axis=1)
    ratio: Floats = np.log((usual.sum(axis=0) + 0.05) / (stillest.sum(axis=0) + 0.05))
    return ratio


def find_floor(positions: Floats) -> float:
    """The level that the body's lowest point keeps coming back to. Z is up."""
    lowest = np.sort((positions[..., 2] - CLEARANCE).min(axis=1))
    return float(lowest[len(lowest) // 10])
