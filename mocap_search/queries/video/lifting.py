"""Lifting 2D keypoints to a 3D Body, by a small network that was trained on takes seen by random cameras.

It sees about two seconds each way, and predicts each bone's direction, the hips' velocity and the camera's elevation.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...arrays import Bools, Floats, matmul, unit
from ...body.body import FACINGS, JOINT, JOINTS, PARENTS, RATE, Body
from ...body.ground import CLEARANCE
from ...features.camera import OTHER_SIDE, POINT, axes
from ...models.encoder import logistic
from ...motion.resampling import most_nearby, smooth
from .lifting_inputs import STRIDE, inputs

SHIPPED_WEIGHTS = Path(__file__).with_name("lifting_weights.npz")
weights_in_use = SHIPPED_WEIGHTS
"""Benchmarks replace this with the weights of a cross-validation fold."""
DILATIONS = (1, 2, 4, 1, 3, 1)
TAPS = 5
BONES = slice(0, len(JOINTS) - 1)
"""The bones among a frame's output vectors. Their x is the picture's right, y leads away from the camera, z is up."""
FACING = slice(BONES.stop, BONES.stop + len(FACINGS))
VELOCITY, CAMERA = FACING.stop, FACING.stop + 1
VECTORS = CAMERA + 1
_FEWEST_FRAMES = 8
_ARMS = np.array([JOINT[f"{joint}.{side}"] for joint in ("elbow", "wrist") for side in "LR"])
_GUESS_SHARE = 0.35
"""The weight of the pose estimator's own 3D estimate of the arms. Using it for the legs made results worse."""


def _chains() -> Floats:
    """(joints, bones): the bones that lie between the hips and each joint."""
    chains = np.eye(len(JOINTS), dtype=np.float32)
    for joint, parent in enumerate(PARENTS[1:], 1):
        chains[joint] += chains[parent]
    return chains[:, 1:]


CHAINS = _chains()


@dataclass(frozen=True, eq=False)
class Lifted:
    body: Body
    """As seen by a camera at azimuth 0: see `camera.axes`."""
    elevation: float
    """The camera's, in radians."""


@cache
def _layers(path: Path) -> dict[str, Floats]:
    with np.load(path, allow_pickle=False) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def outputs(rows: Floats, layers: dict[str, Floats]) -> Floats:
    """Run the network on the result of `inputs`. The output is (clips, frames, VECTORS, 3)."""

    def linear(name: str, values: Floats) -> Floats:
        flat = matmul(values.reshape(-1, values.shape[-1]), layers[f"{name}.weight"].T) + layers[f"{name}.bias"]
        return flat.reshape(*values.shape[:-1], -1)

    hidden, count = linear("first", rows), rows.shape[1]
    for number, dilation in enumerate(DILATIONS):
        reach = dilation * (TAPS // 2)
        padded = np.pad(unit(hidden) * hidden.shape[-1] ** 0.5, ((0, 0), (reach, reach), (0, 0)))
        taps = layers[f"blocks.{number}.taps"]
        mixed = np.sum([padded[:, tap * dilation :][:, :count] * taps[tap] for tap in range(TAPS)], axis=0)
        gates, values = np.split(linear(f"blocks.{number}.up", mixed), 2, axis=-1)
        hidden += linear(f"blocks.{number}.down", gates * logistic(gates) * values)
    return linear("last", hidden).reshape(len(rows), count * STRIDE, VECTORS, 3)


def _on_the_floor(positions: Floats) -> Floats:
    """Remove the vertical drift of summed velocities, assuming that the body touches the floor every second."""
    floor = smooth(-most_nearby((CLEARANCE - positions[..., 2]).max(axis=1), RATE // 2), RATE // 2)
    positions[..., 2] -= floor[:, None]
    return positions


def _motion(vectors: Floats, lengths: Floats) -> Body:
    steps = vectors[:, VELOCITY] / RATE
    hips = np.cumsum(steps, axis=0) - steps / 2
    return Body(CHAINS @ (unit(vectors[:, BONES]) * lengths[:, None]) + hips[:, None], unit(vectors[:, FACING]))


def _with_guessed_arms(body: Body, guess: Floats, lengths: Floats) -> Body:
    bones = body.positions[:, 1:] - body.positions[:, PARENTS[1:]]
    ends, starts = (guess[:, [POINT[JOINTS[joint]] for joint in own]] for own in (_ARMS, np.take(PARENTS, _ARMS)))
    directions = (1 - _GUESS_SHARE) * unit(bones[:, _ARMS - 1]) + _GUESS_SHARE * unit(ends - starts)
    bones[:, _ARMS - 1] = unit(directions) * lengths[_ARMS - 1, None]
    return replace(body, positions=body.positions[:, :1] + CHAINS @ bones)


def lift(points: Floats, seen: Bools, start: float = 0.0, guess: Floats | None = None) -> Lifted:
    """Lift `points` (frames, 17, 2), at `RATE` with y down, to 3D. It averages the results for them and their mirror.

    `seen` is (frames, 17). `guess` is the pose estimator's own 3D estimate, as in `Keypoints.world`.
    """
    layers, frames = _layers(weights_in_use), len(points)
    held = np.minimum(np.arange(max(frames, _FEWEST_FRAMES)), frames - 1)
    points, seen = points[held], seen[held]
    sides = inputs(np.stack([points, points[:, OTHER_SIDE] * [-1, 1]], 1), np.stack([seen, seen[:, OTHER_SIDE]], 1))
    vectors = outputs(sides, layers)[:, :frames]
    own, other = _motion(vectors[0], layers["lengths"]), _motion(vectors[1], layers["lengths"]).mirrored()
    body = Body(_on_the_floor((own.positions + other.positions) / 2), unit(own.facings + other.facings), start)
    elevation = float(vectors[:, :, CAMERA, 0].mean())
    if guess is not None:
        body = _with_guessed_arms(body, guess @ axes(0.0, elevation), layers["lengths"])
    return Lifted(body, elevation)
