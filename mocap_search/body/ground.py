"""Find the up axis and the floor. Positions are a Body's joints (frames, joints, 3), in a Body's units."""

import numpy as np

from ..arrays import Floats, length, unit
from ..motion.rotations import AXES
from .body import JOINT, JOINTS

FEET = [JOINT[f"{joint}.{side}"] for side in "LR" for joint in ("ankle", "toe")]
CLEARANCE = np.full(len(JOINTS), 0.05)
"""How high each joint is when the flesh around it touches the floor."""
CLEARANCE[FEET] = 0.08, 0.02, 0.08, 0.02

_TURNS = np.arange(8) * np.pi / 4
_AROUND = np.array(
    [np.cos(turn) * np.roll(axis, 1) + np.sin(turn) * np.roll(axis, 2) for turn in _TURNS for axis in AXES], np.float32
)
"""(turns times axes, 3): the level directions around each axis."""
_SAMPLES = 48
# Log odds, from a logistic regression on parts of real takes, a few of which were given a wrong up axis.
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
    """Choose the up axis among the six signed axes. `claims` are those that the file and its rest pose suggest.

    Many cues are weighed, as a performer may lie down, climb or do a handstand, and files misstate their axes.
    """
    positions = positions[:: -(-len(positions) // _SAMPLES)]
    if claims:
        claimed: Floats = AXES[np.argmax(AXES @ claims[-1])]
        if _stands_at_zero(positions, claimed):
            return claimed
    cues = _cues(positions, claims)
    up: Floats = AXES[np.argmax(sum(_WEIGHTS[name] * cue for name, cue in cues.items()))]
    return up


def _stands_at_zero(positions: Floats, up: Floats) -> bool:
    """Whether the body is mostly upright with its feet on a floor at zero: the usual case, and quick to see."""
    heights = positions @ up
    on_floor = np.abs(heights[:, FEET].min(axis=1)) < 0.15
    upright = heights[:, JOINT["neck"]] > 0.8 * length(positions[:, JOINT["neck"]] - positions[:, FEET[0]])
    return bool((on_floor & upright).mean() > 0.5 and heights.min() > -0.2)


def _cues(positions: Floats, claims: list[Floats]) -> dict[str, Floats]:
    """Score each axis by how well the motion would obey gravity if that were up. Each cue's range is about 1."""
    # Joints come first and frames last, so that reductions over the joints run along the frames.
    joints = np.ascontiguousarray(positions.transpose(1, 2, 0), np.float32)
    clear = np.concatenate([joints, -joints], axis=1) - CLEARANCE[:, None, None].astype(np.float32)
    lowest = clear.min(axis=0)
    above = clear - lowest
    floor = np.sort(lowest)[:, len(positions) // 10]
    touches, overhang = _within(above, 0.08), _overhang(joints, above)
    soles, weight = np.maximum(above[FEET[::2]], above[FEET[1::2]]), above[_HEAVY].mean(axis=0)
    upright = AXES @ unit((joints[JOINT["neck"]] - joints[FEET].mean(axis=0)).T).T
    across = AXES @ unit((joints[JOINT["hip.L"]] - joints[JOINT["hip.R"]]).T).T
    on_a_foot = _within(soles.min(axis=0), 0.05) * _within(overhang, 0.08) * (weight > 0.35)
    tallest = (on_a_foot * _within(1 - upright, 0.06) * weight).max(axis=1)
    each_frame = {
        "balanced": -np.clip(overhang / 0.3, -0.3, 1),
        "head over feet": upright,
        "level hips": -np.abs(across),
        "on a foot": on_a_foot,
        "stands": _within(soles.max(axis=0), 0.04) * _within(overhang, 0.02) * (upright > 0.9),
        "on a hand": touches[_ARMS].max(axis=0),
        "lies": _within(above[_BACK].max(axis=0), 0.14) * touches[_LEGS].max(axis=0),
    }
    return dict(zip(each_frame, np.mean(list(each_frame.values()), axis=2), strict=True)) | {
        "claimed": (np.reshape(claims, (-1, 3)) @ AXES.T > 0.8).sum(axis=0) ** 0.3,
        "floor at zero": _within(np.abs(floor), 0.15),
        "nothing below zero": (floor > -0.3) * 1.0,
        "level floor": -np.minimum(np.ptp(lowest, axis=1), 1.5),
        "contacts rest": _stillness(joints, touches),
        "gets up": np.maximum(tallest - weight.min(axis=1) - 0.1, 0),
    }


def _within(values: Floats, limit: float) -> Floats:
    """1 well below the limit, a half at it, 0 well above."""
    share: Floats = 1 / (1 + np.square(np.square(np.maximum(values, 0) / limit)))
    return share


def _overhang(joints: Floats, above: Floats) -> Floats:
    """(axes, frames): how far the body's weight lies outside the joints that could carry it; negative inside."""
    reach = (_AROUND @ (joints - joints[_HEAVY].mean(axis=0))).reshape(len(joints), len(_TURNS), *above.shape[1:])
    reach -= 3 * np.maximum(above - 0.06, 0)[:, None]
    overhang: Floats = -reach.max(axis=0).min(axis=0)
    return overhang


def _stillness(joints: Floats, touches: Floats) -> Floats:
    """(axes,): how much less than the whole body its stillest contact moves, as a log ratio."""
    steps = length(np.diff(joints).swapaxes(1, 2))[:, None]
    usual = steps.mean(axis=0)
    stillest = (steps + 3 * usual * (1 - touches[..., 1:])).min(axis=0)
    ratio: Floats = np.log((usual.sum() + 0.05) / (stillest.sum(axis=1) + 0.05))
    return ratio


def find_floor(positions: Floats) -> float:
    """Estimate the floor's height as the tenth percentile of the body's lowest point. Z is up."""
    lowest = np.sort((positions[..., 2] - CLEARANCE).min(axis=1))
    return float(lowest[len(lowest) // 10])
