"""Play a script's curves over a real take, by turning the trunk and placing hands and feet with two-bone IK."""

import numpy as np

from mocap_search.arrays import Floats, dot, length, unit
from mocap_search.body.body import JOINT, JOINTS, PARENTS, RATE, Body
from mocap_search.features.descriptor import heading
from mocap_search.motion import quaternions
from mocap_search.motion.resampling import rate_of_change, smooth

from .curves import Curves
from .gaits import Gait
from .scripts import TRUNK

_SIDES = (("R", "", 1), ("L", "2", -1))
"""Each side's suffix in joints and in channels, and which way is out."""
_ARMS = {side: [JOINT[f"{name}.{side}"] for name in ("shoulder", "elbow", "wrist", "fingertip")] for side in "LR"}
_LEGS = {side: [JOINT[f"{name}.{side}"] for name in ("hip", "knee", "ankle", "toe")] for side in "LR"}
_UPPER_BODY = [joint for joint in JOINT.values() if joint not in _LEGS["L"] + _LEGS["R"]]
_SKULL = [JOINT["head"], JOINT["head_top"]]
_BONES = {"belly": 0.15, "chest": 0.16, "neck": 0.2, "head": 0.09, "head_top": 0.16, "shoulder": 0.18}
_BONES |= {"elbow": 0.29, "wrist": 0.26, "fingertip": 0.15}
"""The upper body that the scripts' places are meant for: the metres to each joint from its parent."""
_ANKLE_HEIGHT, _LEG_REACH = 0.07, 0.84
_SLOPPINESS = 0.012
"""Metres or radians of slow noise on the hands and the trunk."""


def _standard_build(positions: Floats) -> Floats:
    joints = positions.astype(np.float64)
    for joint in _UPPER_BODY[1:]:
        bone = unit(positions[:, joint] - positions[:, PARENTS[joint]])
        joints[:, joint] = joints[:, PARENTS[joint]] + bone * _BONES[JOINTS[joint].split(".")[0]]
    return joints


def _about(axis: int, angles: Floats) -> Floats:
    """(frames, 3, 3): rotations about one axis."""
    return quaternions.to_matrix(quaternions.from_axis_angle(np.eye(3)[axis], angles))


def _turned(rotations: Floats, vectors: Floats) -> Floats:
    return (rotations @ vectors[..., None])[..., 0]


def _rotate(joints: Floats, moved: list[int] | slice, pivot: int, rotations: Floats) -> None:
    centre = joints[:, pivot, None].copy()
    joints[:, moved] = centre + (joints[:, moved] - centre) @ rotations.swapaxes(1, 2)


def _bend(joints: Floats, chain: list[int], end: Floats, pole: Floats, straightness: float = 0) -> None:
    """Put the chain's end at `end`, with its middle towards `pole`."""
    root, middle, tip = (joints[:, joint].copy() for joint in chain[:3])
    upper, lower, toward = length(middle - root), length(tip - middle), unit(end - root)
    most = 0.995 * (upper + lower)
    reach = np.clip(length(end - root), 0.12, most)
    reach += straightness * (most - reach)
    along = (upper**2 - lower**2 + reach**2) / (2 * reach)
    aside = unit(pole - toward * dot(pole, toward)[:, None]) * np.sqrt(np.maximum(upper**2 - along**2, 0))[:, None]
    joints[:, chain[1]] = root + toward * along[:, None] + aside
    joints[:, chain[2:]] += (root + toward * reach[:, None] - tip)[:, None]


def _pose_legs(joints: Floats, curves: Curves, gait: Gait, trunk: dict[str, Floats]) -> None:
    """Move the hips and the feet. The hips also sink as far as a wide step needs."""
    ankles, needed, nothing = {}, [], np.zeros(len(joints))
    moved = np.column_stack([trunk["sway"], trunk["shift"] - 0.25 * trunk["drop"] - 0.08 * trunk["lean"], nothing])
    for side, suffix, sign in _SIDES:
        hip, ankle = joints[:, _LEGS[side][0]], joints[:, _LEGS[side][2]]
        under = hip * (1, 1, 0) + (0, 0, _ANKLE_HEIGHT)
        place, _ = curves.point(f"foot{suffix}", gait.ankle((ankle - under) * (sign, 1, 1), sign), nothing)
        ankles[side] = under + place * (sign, 1, 1) + (0, 0, gait.setting["toes"])
        gap = hip + moved - ankles[side]
        reach = np.maximum(length(hip - ankle), _LEG_REACH)
        too_high = gap[:, 2] - np.sqrt(np.maximum(reach**2 - gap[:, 0] ** 2 - gap[:, 1] ** 2, 0.04))
        needed.append(np.where(place[:, 2] < 0.04, too_high, -1))
    moved[:, 2] = -trunk["drop"] - smooth(np.maximum(np.maximum(*needed) - trunk["drop"], 0), 2)
    joints += moved[:, None]
    joints[:, [_LEGS[side][3] for side in "LR"], 2] -= gait.setting["toes"]
    _rotate(joints, _LEGS["L"] + _LEGS["R"], JOINT["hips"], _about(2, 0.4 * trunk["twist"]))
    for side, _, sign in _SIDES:
        hip, knee, ankle = (joints[:, joint] for joint in _LEGS[side][:3])
        own_way = (knee - (hip + ankle) / 2) * (2, 0, 0)
        pole = np.cross((1, 0, 0), unit(ankles[side] - hip)) + own_way + np.outer(trunk["knees"], (sign, 0, 0))
        _bend(joints, _LEGS[side], ankles[side], pole + np.array([0, 0.05, 0.02]), gait.straightness(sign))


def _pose_upper_body(joints: Floats, curves: Curves, gait: Gait, trunk: dict[str, Floats]) -> None:
    random, places, reached = curves.random, {}, []
    leaning = _about(0, -trunk["lean"]) @ _about(1, trunk["tilt"])
    for side, suffix, sign in _SIDES:
        shoulder, wrist = joints[:, _ARMS[side][0]], joints[:, _ARMS[side][2]]
        height = joints[:, 0, 2] + _turned(leaning, shoulder - joints[:, 0])[:, 2]
        own = (wrist - shoulder) * (sign, 1, 1)
        point, on_trunk = curves.point(f"hand{suffix}", own, 0.05 - height)
        point = point + gait.wrist(sign) + _SLOPPINESS * curves.noise(3)
        places[side] = (point + trunk["shake"][:, None] * curves.noise(3, radius=1)) * (sign, 1, 1), on_trunk[:, None]
        reached.append(point - own)
    # The trunk follows the hands a little, as it does in life.
    _, ahead, up = (reached[0] - reached[1]).T
    twist = _about(2, trunk["twist"] + random.uniform(0.05, 0.45) * ahead)
    rotations = leaning @ _about(1, -random.uniform(0, 0.1) * up) @ twist
    _rotate(joints, _SKULL, JOINT["neck"], _about(0, -trunk["head"]) @ _about(1, trunk["cock"]))
    _rotate(joints, _UPPER_BODY, JOINT["hips"], rotations)
    outward, backward = random.uniform(0.15, 0.8) + 2 * trunk["elbows"], random.uniform(0.1, 0.6)
    for side, _, sign in _SIDES:
        point, on_trunk = places[side]
        end = joints[:, _ARMS[side][0]] + _turned(on_trunk[..., None] * (rotations - twist) + twist, point)
        pole = np.column_stack([sign * outward, np.full(len(end), -backward), np.full(len(end), -0.7)])
        # An arm that points down or back bends backwards, and one that points up bends forwards.
        pole[:, 1] += 1.5 * point[:, 2]
        _bend(joints, _ARMS[side], end, _turned(rotations, pole))


def perform(body: Body, curves: Curves, settings: dict[str, float]) -> Body:
    """Play the curves, right-handed, and the gait's `settings` over `body`."""
    facing, positions = smooth(heading(body), 6) + np.pi, _standard_build(body.positions)
    floor = np.quantile(positions[:, [_LEGS["L"][2], _LEGS["R"][2]], 2].min(axis=1), 0.2) - _ANKLE_HEIGHT
    path = positions[:, 0] * (1, 1, 0)
    joints = (positions - path[:, None] - (0, 0, floor)) @ _about(2, facing)
    gait = Gait.of(settings, body, joints)
    added = gait.trunk()
    trunk = {name: curves.number(name) + added.get(name, 0) for name in TRUNK}
    for name in ("lean", "tilt", "twist", "head"):
        trunk[name] += _SLOPPINESS * curves.noise() + trunk["shake"] * curves.noise(radius=1)
    _pose_legs(joints, curves, gait, trunk)
    _pose_upper_body(joints, curves, gait, trunk)
    if curves.keyed & {"pitch", "roll"}:
        _rotate(joints, slice(None), 0, _about(0, -curves.number("pitch")) @ _about(1, curves.number("roll")))
        joints[..., 2] -= smooth(joints[..., 2].min(axis=1), 1)[:, None]
    joints[..., 2] += curves.number("air")[:, None]
    turn = curves.number("turn")
    own_velocity = _turned(_about(2, turn), rate_of_change(path, RATE) * (1 + gait.setting["stride"]))
    velocity = np.column_stack([curves.number("slide"), curves.number("go"), 0 * turn])
    axes = _about(2, facing + turn)
    path = np.cumsum(own_velocity + _turned(axes, velocity), axis=0) / RATE
    return Body((joints @ axes.swapaxes(1, 2) + path[:, None]).astype(np.float32), body.facings)
