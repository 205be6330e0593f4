"""A figure that is posed from a few control curves. It stands Y up, faces +Z and has its left at +X."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, cross, dot, length, unit
from ..motion import Skeleton, Take, kinematics, quaternions, resampling

SIDES = {"Left": 1, "Right": -1}
HEIGHT = 1.75
"""Metres. The controls are for a figure this tall."""
HIPS_HEIGHT = 0.985

_THIGH, _SHIN, _ANKLE_HEIGHT = 0.43, 0.42, 0.08
_REACH = 0.997 * (_THIGH + _SHIN)
_HEEL = np.array([0, -_ANKLE_HEIGHT, -0.05])
_BALL = np.array([0, -0.06, 0.14])
_X, _Y, _ = np.eye(3)

# name, parent, offset and tip, in metres; the limbs are the left ones.
_TRUNK = (
    ("Hips", "", (0, HIPS_HEIGHT, 0), (0, 0, 0)),
    ("Spine", "Hips", (0, 0.09, -0.01), (0, 0, 0)),
    ("Spine1", "Spine", (0, 0.12, 0), (0, 0, 0)),
    ("Spine2", "Spine1", (0, 0.13, 0), (0, 0, 0)),
    ("Neck", "Spine2", (0, 0.16, 0), (0, 0, 0)),
    ("Head", "Neck", (0, 0.09, 0.02), (0, 0.175, 0)),
)
_LIMBS = (
    ("Shoulder", "Spine2", (0.04, 0.115, 0), (0, 0, 0)),
    ("Arm", "Shoulder", (0.14, 0, 0), (0, 0, 0)),
    ("ForeArm", "Arm", (0.28, 0, 0), (0, 0, 0)),
    ("Hand", "ForeArm", (0.25, 0, 0), (0.16, 0, 0)),
    ("UpLeg", "Hips", (0.09, _THIGH + _SHIN + _ANKLE_HEIGHT - HIPS_HEIGHT, 0), (0, 0, 0)),
    ("Leg", "UpLeg", (0, -_THIGH, 0), (0, 0, 0)),
    ("Foot", "Leg", (0, -_SHIN, 0), (0, 0, 0)),
    ("ToeBase", "Foot", tuple(_BALL), (0, 0, 0.07)),
)


@dataclass(frozen=True)
class Foot:
    spot: Floats
    """(frames, 3): the point of the sole under the ankle, were the foot flat."""
    pitch: Floats
    """Degrees: above 0 the heel lifts about the ball, below 0 the toes lift about the heel."""
    yaw: Floats


@dataclass(frozen=True)
class Controls:
    """Curves over frames. Turns are (frames, 3) in degrees: yaw to the left, pitch forwards, roll to the right."""

    hips: Floats
    """(frames, 3). The hips sink below this where a foot would be out of reach."""
    hips_turn: Floats
    chest_turn: Floats
    """Relative to the hips."""
    head_turn: Floats
    """Relative to the chest."""
    feet: dict[int, Foot]
    """By side: 1 is left, -1 right."""
    arms: dict[int, Floats]
    """By side, (frames, 4) in degrees from hanging: swing forwards, lift outwards, twist outwards, bend the elbow."""


def skeleton(height: float = HEIGHT) -> Skeleton:
    """Build the T-pose of a figure `height` metres tall, in centimetres."""
    trunk = {row[0] for row in _TRUNK}
    rows = [(name, parent, np.array(offset), np.array(tip)) for name, parent, offset, tip in _TRUNK]
    for prefix, side in SIDES.items():
        flip = np.array([side, 1, 1])
        rows += [
            (prefix + name, parent if parent in trunk else prefix + parent, flip * offset, flip * tip)
            for name, parent, offset, tip in _LIMBS
        ]
    names, parents, offsets, tips = zip(*rows, strict=True)
    scale = 100 * height / HEIGHT
    return Skeleton(
        names,
        np.array([names.index(parent) if parent else -1 for parent in parents]),
        scale * np.array(offsets),
        quaternions.identity(len(names)),
        scale * np.array(tips),
    )


def _turn(degrees: Floats) -> Floats:
    return quaternions.from_euler(np.radians(degrees), "YXZ")


def _about(axis: Floats, degrees: Floats) -> Floats:
    return quaternions.from_axis_angle(axis, np.radians(degrees))


def _ankle(foot: Foot) -> Floats:
    pivot = np.where(foot.pitch[:, None] > 0, _BALL, _HEEL)
    rolled = _ANKLE_HEIGHT * _Y + pivot - quaternions.rotate(_about(_X, foot.pitch), pivot)
    return foot.spot + quaternions.rotate(_about(_Y, foot.yaw), rolled)


def _sag(hip: Floats, ankle: Floats) -> Floats:
    """How far the hip must come down to reach the ankle."""
    gap = hip - ankle
    sag: Floats = gap[:, 1] - np.sqrt(np.maximum(_REACH**2 - gap[:, 0] ** 2 - gap[:, 2] ** 2, 0.25))
    return np.maximum(sag, 0)


def _soft_envelope(values: Floats, radius: int) -> Floats:
    """A smooth curve that is nowhere below `values`."""
    return resampling.smooth(resampling.most_nearby(values, radius), radius)


def _leg(hip: Floats, ankle: Floats, foot: Foot) -> dict[str, Floats]:
    """World rotations of a leg whose knee points where its foot does."""
    heading = _about(_Y, foot.yaw)
    down = unit(ankle - hip)
    hinge = quaternions.rotate(heading, _X)
    hinge = unit(hinge - dot(hinge, down)[:, None] * down)
    straight = quaternions.from_matrix(np.stack([hinge, -down, cross(hinge, -down)], axis=-1))
    span = np.minimum(length(ankle - hip), _REACH)
    at_hip = np.degrees(np.arccos((_THIGH**2 + span**2 - _SHIN**2) / (2 * _THIGH * span)))
    at_ankle = np.degrees(np.arccos((_SHIN**2 + span**2 - _THIGH**2) / (2 * _SHIN * span)))
    toes_down = np.maximum(foot.pitch, 0) * np.clip(1 - foot.spot[:, 1] / 0.08, 0, 1)
    return {
        "UpLeg": quaternions.multiply(straight, _about(_X, -at_hip)),
        "Leg": quaternions.multiply(straight, _about(_X, at_ankle)),
        "Foot": quaternions.multiply(heading, _about(_X, foot.pitch)),
        "ToeBase": quaternions.multiply(heading, _about(_X, foot.pitch - toes_down)),
    }


def _arm(chest: Floats, angles: Floats, side: int) -> dict[str, Floats]:
    forwards, outwards, twist, bend = angles.T
    shrug = np.clip(np.maximum(forwards, outwards) - 70, 0, None) / 6
    lift = np.radians(np.stack([-forwards, side * (outwards - 90), -twist], axis=-1))
    upper = quaternions.multiply(chest, quaternions.from_euler(lift, "XZX"))
    lower = quaternions.multiply(upper, _about(_Y, -side * bend))
    collar = quaternions.multiply(chest, _about(np.eye(3)[2], side * shrug))
    return {"Shoulder": collar, "Arm": upper, "ForeArm": lower, "Hand": lower}


def perform(name: str, controls: Controls, *, height: float, fps: float) -> Take:
    """Generate the take in which a figure `height` metres tall follows the controls."""
    standard, sized = skeleton(), skeleton(height)
    pelvis = _turn(controls.hips_turn)
    world = {"Hips": pelvis}
    for bone, share in (("Spine", 0.3), ("Spine1", 0.65), ("Spine2", 1.0)):
        world[bone] = quaternions.multiply(pelvis, _turn(share * controls.chest_turn))
    for bone, share in (("Neck", 0.5), ("Head", 1.0)):
        world[bone] = quaternions.multiply(world["Spine2"], _turn(share * controls.head_turn))

    ankles = {side: _ankle(foot) for side, foot in controls.feet.items()}
    sockets = {
        side: quaternions.rotate(pelvis, standard.offsets[standard.names.index(f"{prefix}UpLeg")] / 100)
        for prefix, side in SIDES.items()
    }
    sag = np.max([_sag(controls.hips + sockets[side], ankles[side]) for side in ankles], axis=0)
    hips = controls.hips - _soft_envelope(sag, round(fps / 15))[:, None] * _Y
    for prefix, side in SIDES.items():
        limbs = _leg(hips + sockets[side], ankles[side], controls.feet[side])
        limbs |= _arm(world["Spine2"], controls.arms[side], side)
        world |= {prefix + bone: rotations for bone, rotations in limbs.items()}

    translations = np.tile(sized.offsets, (len(hips), 1, 1))
    translations[:, 0] = hips * 100 * height / HEIGHT
    turns = np.stack([world[bone] for bone in sized.names], axis=1)
    rotations, _ = kinematics.to_local(sized.parents, turns, translations)
    return Take(name, sized, fps, quaternions.continuous(rotations), translations)
