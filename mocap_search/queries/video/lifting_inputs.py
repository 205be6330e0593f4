"""The lifting network's inputs: the keypoints' shape and motion, independent of the picture's size and framing."""

import numpy as np

from ...arrays import Bools, Floats, length
from ...body.body import RATE
from ...features.camera import FACE, LIMB_JOINTS, POINT, POINTS
from ...motion.gaps import bridged
from ...motion.resampling import smooth

STRIDE = 2
"""Frames to a row."""
_WINDOW = 4
"""Frames that a row sees."""
_TRUNK = [POINT[f"{joint}.{side}"] for joint in ("shoulder", "hip") for side in "LR"]
_BONES = {
    ("shoulder", "hip"): 0.56,
    ("shoulder", "elbow"): 0.31,
    ("elbow", "wrist"): 0.28,
    ("hip", "knee"): 0.43,
    ("knee", "ankle"): 0.42,
}
"""Metres. The arms' lengths are overstated, so that their noise seldom sets the scale."""
_STARTS, _ENDS = ([POINT[f"{bone[end]}.{side}"] for bone in _BONES for side in "LR"] for end in (0, 1))
_METRES = np.repeat(np.array([*_BONES.values()], np.float32), 2)
_EARS = [POINT["ear.L"], POINT["ear.R"]]
_SHOWN = [POINT["nose"], *(POINT[name] for name in LIMB_JOINTS)]


def _bridged(points: Floats, seen: Bools) -> Floats:
    """Fill in unseen points by linear interpolation."""
    flat = bridged(points.reshape(len(seen), -1, points.shape[-1]), seen.reshape(len(seen), -1), 0)[0]
    return flat.reshape(points.shape)


def _mean(points: Floats, counted: Bools) -> Floats:
    mean: Floats = (points * counted[..., None]).sum(axis=-2) / np.maximum(counted.sum(axis=-1), 1)[..., None]
    return mean.astype(np.float32)


def _pixels_a_metre(points: Floats, seen: Bools) -> Floats:
    """Estimate the scale from the three least foreshortened bones in each frame."""
    whole = seen[..., _STARTS] & seen[..., _ENDS]
    longest = np.sort(length(points[..., _STARTS, :] - points[..., _ENDS, :]) / _METRES * whole, axis=-1)[..., -3:]
    scale = _mean(longest[..., None], longest > 0)
    steady: Floats = smooth(_bridged(scale, scale[..., 0] > 0), RATE // 2)[..., 0]
    return np.maximum(steady, 1e-9)


def inputs(points: Floats, seen: Bools) -> Floats:
    """Compute the network's inputs (clips, rows, size) from `points` (frames, clips, 17, 2), at `RATE` with y down."""
    points = _bridged(np.where(seen[..., None], points, 0).astype(np.float32), seen)
    known, scale = seen.any(axis=0), _pixels_a_metre(points, seen)[..., None]
    has_trunk = known[:, _TRUNK].any(axis=1, keepdims=True)
    centre = _mean(points, known & (np.isin(range(len(POINTS)), _TRUNK) | ~has_trunk))
    # Estimators disagree on the face, so only the nose and the middle of the head are shown.
    has_ears = known[:, _EARS].all(axis=1, keepdims=True)
    face = known & np.where(has_ears, np.isin(range(len(POINTS)), _EARS), np.isin(POINTS, FACE))
    shown = np.concatenate([points[:, :, _SHOWN], _mean(points, face)[:, :, None]], axis=2)
    is_known = np.column_stack([known[:, _SHOWN], face.any(axis=1)])
    is_seen = np.concatenate([seen[:, :, _SHOWN], (seen & face).any(axis=2, keepdims=True)], axis=2)
    shape = (shown - centre[:, :, None]) * (is_known[..., None] / scale[..., None])
    travel = np.diff(centre, axis=0, prepend=centre[:1]) / scale * RATE
    zoom = np.diff(np.log(scale), axis=0, prepend=np.log(scale[:1])) * RATE
    columns = [
        3 * np.clip(shape, -2, 2).reshape(*shape.shape[:2], -1),
        (is_seen - np.float32(1)) * (1 - np.float32(0.5) * is_known),
        np.arcsinh(np.concatenate([2 * travel, 4 * zoom], axis=-1)),
    ]
    frames = np.concatenate(columns, axis=-1, dtype=np.float32).swapaxes(0, 1)
    windows = np.clip(np.arange(0, len(points), STRIDE)[:, None] + np.arange(_WINDOW) - 1, 0, len(points) - 1)
    return frames[:, windows].reshape(len(frames), len(windows), -1)
