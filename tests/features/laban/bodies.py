"""Bodies whose keys are known: a figure that faces -Y, has its right at -X, and is posed joint by joint."""

import numpy as np

from mocap_search.body.body import JOINT, JOINTS, RATE, Body
from mocap_search.features.laban import KEYS, evaluate_keys

_TRUNK = {"hips": 0.98, "belly": 1.1, "chest": 1.28, "neck": 1.48, "head": 1.58, "head_top": 1.76}
_RIGHT = {
    "shoulder": (0.19, 0, 1.44),
    "elbow": (0.21, 0, 1.15),
    "wrist": (0.23, 0, 0.89),
    "fingertip": (0.24, 0, 0.79),
    "hip": (0.09, 0, 0.93),
    "knee": (0.09, 0, 0.5),
    "ankle": (0.09, 0, 0.08),
    "toe": (0.09, 0.14, 0.02),
}
FRAMES = 4 * RATE + 1
SECONDS = np.arange(FRAMES) / RATE
ARM, LEG = ("elbow.R", "wrist.R", "fingertip.R"), ("knee.R", "ankle.R", "toe.R")
UPPER = tuple(name for name in JOINTS if name.split(".")[0] not in ("hips", "hip", "knee", "ankle", "toe"))
RIGHT, FORWARD, UP = np.array([[-1.0, 0, 0], [0, -1, 0], [0, 0, 1]])


def at(right, forward, up):
    return right * RIGHT + forward * FORWARD + up * UP


def standing():
    pose = {name: at(0, 0, up) for name, up in _TRUNK.items()}
    for side, sign in (("R", 1), ("L", -1)):
        pose |= {f"{name}.{side}": at(sign * x, y, z) for name, (x, y, z) in _RIGHT.items()}
    positions = np.tile([pose[name] for name in JOINTS], (FRAMES, 1, 1))
    return Body(positions, np.tile([FORWARD, RIGHT, -RIGHT], (FRAMES, 1, 1)))


def moved(offset, names=JOINTS, body=None):
    """`offset` is one vector, or one for each frame."""
    body = body or standing()
    positions = body.positions.copy()
    positions[:, [JOINT[name] for name in names]] += np.reshape(offset, (-1, 1, 3))
    return Body(positions, body.facings)


def placed(places, body=None):
    body = body or standing()
    for name, place in places.items():
        body = moved(at(*place) - body[name], [name], body)
    return body


def turned(axis, degrees, pivot, names=JOINTS, body=None):
    """`degrees` is one angle, or one for each frame."""
    body = body or standing()
    angles, chosen = np.radians(np.reshape(degrees, (-1, 1, 1))), [JOINT[name] for name in names]
    arms, positions = body.positions[:, chosen] - body[pivot][:, None], body.positions.copy()
    along = (arms @ axis)[..., None] * axis
    positions[:, chosen] += (np.cos(angles) - 1) * (arms - along) + np.sin(angles) * np.cross(axis, arms)
    return Body(positions, body.facings)


def grounded(body):
    return moved(UP * (0.04 - body.positions[..., 2].min()), body=body)


def looking(way):
    body = standing()
    return Body(body.positions, np.tile([way, RIGHT, -RIGHT], (FRAMES, 1, 1)))


def values(body, name):
    return [KEYS[name].values[letter] for letter in evaluate_keys(body, [KEYS[name]])[:, 0]]
