"""The body keys (Kapadia et al. 2013, section 4.1). Lengths are in a Body's metres, and speeds per second."""

from functools import partial, reduce
from itertools import islice

import numpy as np

from ...arrays import Bools, Floats, Ints, dot, length, matmul, unit
from ...body.body import JOINT, RATE
from ..parts import both_sides
from .key import Key, graded
from .movement import FOOT, HAND, TRUNK, Movement, joints

WHOLE = "torso+arm.L+arm.R+leg.L+leg.R+root"
_LEGS = "leg.L+leg.R"

_ARM, _LEG = ("shoulder.R", "elbow.R", "wrist.R"), ("hip.R", "knee.R", "ankle.R")
_TRUNK_AND_KNEES = [*TRUNK, *joints("knee.L", "knee.R")]
_COMPASS = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(16) * np.pi / 8], dtype=np.float32)
_SOLE_MARGIN = 0.08
"""How far a sole or a palm reaches past its joints."""


def _speed(joint: str, movement: Movement) -> Floats:
    """Eq. 2."""
    return movement.timeline.smooth(length(movement.timeline.rate_of_change(movement.body[joint], RATE)), 1)


def _mean_speed(movement: Movement) -> Floats:
    timeline = movement.timeline
    return timeline.smooth(length(timeline.rate_of_change(movement.body.positions, RATE)).mean(axis=1), 1)


def _reach(limb: tuple[str, ...], movement: Movement) -> Floats:
    """Measure the distance between a limb's ends (eq. 3), as a share of its length."""
    return length(movement.body[limb[-1]] - movement.body[limb[0]]) / movement.span(*limb)


def _nearest_way(vectors: Floats, home: Floats, degrees: float) -> Ints:
    """Classify directions: 0 within `degrees` of the home one (cosine `home`), forward, back, right, left, opposite."""
    right, forward, _ = vectors.T
    ways = 1 + np.argmax([forward, -forward, right, -right, -home], axis=0)
    return np.where(home > np.cos(np.radians(degrees)), 0, ways)


def _limb_direction(limb: tuple[str, ...], degrees: float, movement: Movement) -> Ints:
    vectors = unit(movement.pose[:, JOINT[limb[-1]]] - movement.pose[:, JOINT[limb[0]]])
    return _nearest_way(vectors, -vectors[:, 2], degrees)


def _torso_direction(movement: Movement) -> Ints:
    vectors = unit(movement.pose[:, JOINT["neck"]])
    return _nearest_way(vectors, vectors[:, 2], 30)


def _look(movement: Movement) -> Ints:
    right, forward, up = unit(movement.ahead(movement.body.facings[:, 0])).T
    return np.where(forward > np.cos(np.radians(30)), 0, 1 + np.argmax([up, -up, right, -right], axis=0))


_NEIGHBOURS = {
    "head": (("neck", "head_top"),),
    "torso": (("belly", "neck"),),
    "hips": (("hip.L", "hip.R"),),
    "own_arm": (("shoulder.R", "elbow.R"), ("elbow.R", "fingertip.R")),
    "other_arm": (("shoulder.L", "elbow.L"), ("elbow.L", "wrist.L")),
    "other_hand": (("wrist.L", "fingertip.L"),),
    "own_leg": (("hip.R", "knee.R"), ("knee.R", "ankle.R")),
    "other_leg": (("hip.L", "knee.L"), ("knee.L", "ankle.L")),
    "other_foot": (("ankle.L", "toe.L"),),
}
_NEAR_HAND = tuple(name for name in _NEIGHBOURS if name != "own_arm")
_NEAR_FOOT = tuple(name for name in _NEIGHBOURS if name != "own_leg")


def _gaps(joint: str, neighbours: tuple[str, ...], movement: Movement) -> Floats:
    """Measure the distances (neighbours, frames). Hands, feet and hips count as 2 cm nearer, so that they win ties."""
    starts, ends = (
        joints(*names) for names in zip(*(each for name in neighbours for each in _NEIGHBOURS[name]), strict=True)
    )
    paths = np.ascontiguousarray(movement.body.positions.T)
    offsets, spans = paths[:, [JOINT[joint]]] - paths[:, starts], paths[:, ends] - paths[:, starts]
    offsets -= np.clip(dot(offsets.T, spans.T) / np.maximum(dot(spans.T, spans.T), 1e-12), 0, 1).T * spans
    distances = iter(length(offsets.T).T)
    least = np.array([reduce(np.minimum, islice(distances, len(_NEIGHBOURS[name]))) for name in neighbours])
    favoured: Floats = least - [[0.02 * (name in ("other_hand", "other_foot", "hips"))] for name in neighbours]
    return favoured


def _closest(joint: str, neighbours: tuple[str, ...], movement: Movement) -> Ints:
    """Eq. 4."""
    nearest: Ints = movement.once(_gaps, joint, neighbours).argmin(axis=0)
    return nearest


def _gap(joint: str, neighbours: tuple[str, ...], movement: Movement) -> Floats:
    """Eq. 5."""
    least: Floats = movement.once(_gaps, joint, neighbours).min(axis=0)
    return least


def _posture(movement: Movement) -> Floats:
    """The upward part of eq. 7."""
    return movement.centre[:, 2] - movement.ground - movement.standing_height


def _ground_velocity(movement: Movement) -> Floats:
    return movement.timeline.smooth(movement.ahead(movement.velocity)[:, :2], 4)


def _travel(movement: Movement) -> Ints:
    velocity = movement.once(_ground_velocity)
    right, forward = velocity.T
    return np.where(length(velocity) < 0.25, 0, 1 + np.argmax([forward, -forward, right, -right], axis=0))


def _slope(movement: Movement) -> Floats:
    """Measure the rise of the ground over 1.5 s, but only as far as the centre of mass rises with it."""
    ground = movement.timeline.change(movement.timeline.median_nearby(movement.ground, RATE // 4), RATE * 3 // 4)
    centre = movement.timeline.change(movement.centre[:, 2], RATE * 3 // 4)
    agreed: Floats = np.clip(0, np.minimum(ground, centre), np.maximum(ground, centre))
    return agreed


def _turn(movement: Movement) -> Floats:
    return np.degrees(movement.timeline.smooth(movement.timeline.rate_of_change(movement.heading, RATE), RATE // 4))


def _unbalanced(movement: Movement) -> Bools:
    """The centre of mass is outside the support polygon if, in some direction, no contact lies beyond it."""
    frames, touching = np.nonzero(movement.contacts)
    beyond = matmul(_COMPASS, (movement.body.positions[frames, touching, :2] - movement.centre[frames, :2]).T)
    firsts, outside = np.flatnonzero(np.diff(frames, prepend=-1)), np.ones(movement.body.frames, bool)
    outside[frames[firsts]] = np.maximum.reduceat(beyond, firsts, axis=1).min(axis=0) < -_SOLE_MARGIN
    return outside


def _sides_down(limbs: dict[str, list[int]], movement: Movement) -> Ints:
    """Tell which sides touch the ground: 0 neither, 1 left, 2 right, 3 both."""
    sides: Ints = movement.contacts[:, limbs["L"]].any(axis=1) + 2 * movement.contacts[:, limbs["R"]].any(axis=1)
    return sides


def _support(movement: Movement) -> Ints:
    feet, hands = _sides_down(FOOT, movement), _sides_down(HAND, movement) > 0
    on_hands = hands & ((feet == 0) | ((feet < 3) & (movement.body["neck"][:, 2] < movement.body["hips"][:, 2])))
    return np.select([movement.contacts[:, _TRUNK_AND_KNEES].any(axis=1), on_hands, hands], [6, 4, 5], feet)


_ACTION = ("still", 0.2, "slow", 1.0, "fast", 2.5, "rapid")
_LIMB_WAYS = ("down", "forward", "back", "out", "in", "up")
_GAP = ("touching", 0.12, "near", 0.3, "apart", 0.5, "far")

# fmt: off
WHOLE_BODY = (
    Key("support", _LEGS, ("air", "left", "right", "both", "hands", "all_fours", "body"), _support, steady=False),
    Key("hand_support", "arm.L+arm.R", ("none", "left", "right", "both"), partial(_sides_down, HAND)),
    Key("balance", "root+" + _LEGS, ("balanced", "unbalanced"), _unbalanced),
    graded("centre", "root", lambda movement: movement.centre[:, 2],
           "floor", 0.35, "low", 0.75, "middle", 1.1, "raised", 1.3, "high", 1.55, "higher", 1.85, "highest"),
    graded("posture", "root", _posture,
           "lying", -0.65, "low", -0.4, "crouched", -0.2, "dipped", -0.08, "standing", 0.08, "raised", 0.25, "high"),
    graded("rise", "root", lambda movement: movement.timeline.smooth(movement.velocity[:, 2], 1),
           "dropping", -1.0, "sinking", -0.3, "level", 0.3, "rising", 1.0, "shooting"),
    graded("slope", "root", _slope, "down", -0.14, "level", 0.14, "up"),
    Key("travel", "root", ("none", "forward", "back", "right", "left"), _travel),
    graded("pace", "root", lambda movement: length(movement.once(_ground_velocity)),
           "still", 0.25, "slow", 0.8, "medium", 1.9, "fast", 3.2, "rapid"),
    graded("turn", "root", _turn, "right", -50, "straight", 50, "left"),
    graded("action", WHOLE, _mean_speed, *_ACTION),
)
SEGMENTS = both_sides(
    graded("head_action", "torso", partial(_speed, "head_top"), *_ACTION),
    graded("torso_action", "torso", partial(_speed, "chest"), *_ACTION),
    graded("hand_action.R", "arm.R", partial(_speed, "wrist.R"), *_ACTION),
    graded("foot_action.R", "leg.R", partial(_speed, "ankle.R"), *_ACTION),
    graded("hand_reach.R", "arm.R", partial(_reach, _ARM), "folded", 0.5, "bent", 0.72, "loose", 0.88, "straight"),
    graded("foot_reach.R", "leg.R", partial(_reach, _LEG), "folded", 0.5, "bent", 0.75, "loose", 0.92, "straight"),
    Key("hand_direction.R", "arm.R", _LIMB_WAYS, partial(_limb_direction, _ARM, 45)),
    Key("foot_direction.R", "leg.R", _LIMB_WAYS, partial(_limb_direction, _LEG, 18)),
    Key("torso_direction", "torso", ("up", "forward", "back", "right", "left", "down"), _torso_direction),
    Key("head_direction", "torso", ("ahead", "up", "down", "right", "left"), _look),
)
PROXIMITY = both_sides(
    Key("hand_closest.R", "arm.R", _NEAR_HAND, partial(_closest, "fingertip.R", _NEAR_HAND)),
    Key("foot_closest.R", "leg.R", _NEAR_FOOT, partial(_closest, "ankle.R", _NEAR_FOOT)),
    graded("hand_gap.R", "arm.R", partial(_gap, "fingertip.R", _NEAR_HAND), *_GAP),
    graded("foot_gap.R", "leg.R", partial(_gap, "ankle.R", _NEAR_FOOT), *_GAP),
)
# fmt: on
