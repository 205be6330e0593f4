"""A Body as a camera and a pose estimator see it."""

import numpy as np

from ..arrays import Floats, cross, unit
from ..body.body import FACINGS, JOINT, Body, other_side

FACE = ("nose", "eye.L", "eye.R", "ear.L", "ear.R")
LIMB_JOINTS = tuple(
    f"{joint}.{side}" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle") for side in "LR"
)
POINTS = (*FACE, *LIMB_JOINTS)
"""COCO's 17 keypoints, in its order."""
POINT = {name: index for index, name in enumerate(POINTS)}
OTHER_SIDE = [POINT[other_side(name)] for name in POINTS]

_FACE_OFFSETS = np.array(
    [[0, 0.10, 0.04], [0.03, 0.08, 0.08], [-0.03, 0.08, 0.08], [0.075, 0, 0.06], [-0.075, 0, 0.06]], np.float32
)
"""Metres left, ahead and up from the head joint."""


def axes(azimuth: float | Floats, elevation: float | Floats) -> Floats:
    """Build camera axes (..., 3, 3), whose rows point right, down and away from the camera.

    Angles are radians. At azimuth 0 the camera is on -Y, in front of a body with heading 0; at pi / 2 it is on +X, to
    the body's left. A positive elevation looks down from above.
    """
    turn, tilt = np.broadcast_arrays(azimuth, elevation)
    right = np.stack([np.cos(turn), np.sin(turn), np.zeros(turn.shape)], axis=-1)
    away = np.stack([-np.sin(turn) * np.cos(tilt), np.cos(turn) * np.cos(tilt), -np.sin(tilt)], axis=-1)
    return np.stack([right, cross(away, right), away], axis=-2, dtype=np.float32)


def points_of(body: Body) -> Floats:
    """Compute the positions (frames, 17, 3) of `POINTS` on the body, in metres."""
    up = unit(body["head_top"] - body["head"])
    left = unit(cross(up, body.facings[:, FACINGS.index("head")]))
    face = body["head"][:, None] + _FACE_OFFSETS @ np.stack([left, cross(left, up), up], axis=1)
    return np.concatenate([face, body.positions[:, [JOINT[name] for name in LIMB_JOINTS]]], axis=1)
