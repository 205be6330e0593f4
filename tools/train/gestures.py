"""Playing a script's keys over a real take.

A script is a list of keys, each the seconds that it takes and what it changes. A hand or foot is (out, ahead, up)
from its shoulder or hip, `drop` and `sway` are metres, and `lean`, `tilt` (to the side) and `head` radians.
What has no key stays as the take has it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mocap_search.arrays import Bools, Floats, dot, length, unit
from mocap_search.body.body import JOINT, RATE, Body
from mocap_search.features.descriptor import heading
from mocap_search.motion.resampling import smooth

Keys = list[tuple[float, dict[str, Any]]]
Pick = Callable[..., Any]
"""Draws a number or a point between two bounds."""


def _track(keys: list[tuple[float, Any]], own: Floats, seconds: Floats) -> Floats:
    """The keys' values, each (time, value), eased in from `own` and back out to it."""
    if not keys:
        return own
    times = [keys[0][0] - 0.45, *(time for time, _ in keys), keys[-1][0] + 0.55]
    place = np.interp(seconds, times, np.arange(len(times)))
    place -= 0.7 * np.sin(2 * np.pi * place) / (2 * np.pi)
    shares = np.maximum(1 - np.abs(place[:, None] - np.arange(len(times))), 0)
    scripted = shares[:, 1:-1] @ np.array([np.atleast_1d(value) for _, value in keys])
    kept = shares[:, :1] + shares[:, -1:]
    return scripted + kept * own + (1 - kept) * 0.5 * (own - smooth(own, 6))


def _bend(joints: Floats, chain: list[int], end: Floats, pole: Floats) -> None:
    """Two-bone IK: put the chain's end at `end`, with its middle towards `pole`."""
    root, middle, tip = (joints[:, joint].copy() for joint in chain[:3])
    upper, lower, toward = length(middle - root), length(tip - middle), unit(end - root)
    reach = np.clip(length(end - root), 0.12, 0.99 * (upper + lower))
    along = (upper**2 - lower**2 + reach**2) / (2 * reach)
    aside = unit(pole - toward * dot(pole, toward)[:, None]) * np.sqrt(np.maximum(upper**2 - along**2, 0))[:, None]
    joints[:, chain[1]] = root + toward * along[:, None] + aside
    joints[:, chain[2:]] += (root + toward * reach[:, None] - tip)[:, None]


def _pitch(joints: Floats, moved: list[int], pivot: int, angles: Floats, toward: Floats) -> None:
    """Turn some joints about `pivot`, so that what was above it leans `toward`."""
    offsets = joints[:, moved] - joints[:, pivot, None]
    along, high = dot(offsets, toward[:, None]), offsets[..., 2]
    joints[:, moved] += (along * (np.cos(angles) - 1) + high * np.sin(angles))[..., None] * toward[:, None]
    joints[:, moved, 2] += high * (np.cos(angles) - 1) - along * np.sin(angles)


def swinging(body: Body) -> Floats:
    """For each frame, from 1 while the right foot swings to -1 while the left one does."""
    left, right = (length(np.gradient(body[f"ankle.{side}"], axis=0)) * RATE for side in "LR")
    return np.tanh(smooth(right - left, 1))


def perform(keys: Keys, body: Body, pick: Pick, added: dict[str, Floats]) -> tuple[Body, Bools]:
    """The gesture, right-handed, in the middle of `body`, and its frames. `added` goes on top of the trunk's keys."""
    seconds = np.arange(body.frames) / RATE
    times = np.cumsum([duration for duration, _ in keys])
    times += (seconds[-1] - times[-1]) / 2
    facing = smooth(heading(body), 6)
    ahead = np.stack([np.sin(facing), -np.cos(facing), 0 * facing], axis=1)
    up = np.broadcast_to([0.0, 0, 1], ahead.shape)
    joints, nothing = body.positions.astype(np.float64), np.zeros((body.frames, 1))

    def keyed(name: str) -> list[tuple[float, Any]]:
        return [(time, changes[name]) for time, (_, changes) in zip(times, keys, strict=True) if name in changes]

    def limb(side: str, *names: str) -> list[int]:
        return [JOINT[f"{name}.{side}"] for name in names]

    legs = {side: limb(side, "hip", "knee", "ankle", "toe") for side in "LR"}
    trunk = [joint for joint in JOINT.values() if joint not in legs["L"] + legs["R"]]
    lean, drop, head, tilt, sway = (
        _track(keyed(name), nothing, seconds) + np.reshape(added.get(name, 0), (-1, 1))
        for name in ("lean", "drop", "head", "tilt", "sway")
    )
    _pitch(joints, trunk, JOINT["hips"], lean, ahead)
    skull, aside = [JOINT["head"], JOINT["head_top"]], np.cross(ahead, up)
    _pitch(joints, skull, JOINT["neck"], head, ahead)
    _pitch(joints, trunk, JOINT["hips"], tilt, aside)
    joints += (sway * aside)[:, None]
    joints -= (drop * up + (0.3 * drop + 0.08 * lean) * ahead)[:, None]

    for side, hand, foot, sign in (("R", "hand", "foot", 1), ("L", "other", "", -1)):
        axes = np.stack([sign * np.cross(ahead, up), ahead, up], axis=1)
        arm = limb(side, "shoulder", "elbow", "wrist", "fingertip")
        elbows = axes.transpose(0, 2, 1) @ pick((0.2, -0.5, -1), (1, -0.1, -0.5))
        for name, chain, pole in ((hand, arm, elbows), (foot, legs[side], ahead + 0.5 * up)):
            is_arm = chain is arm
            end = joints[:, chain[2]] if is_arm else body.positions[:, chain[2]]
            own = np.einsum("fij,fj->fi", axes, end - joints[:, chain[0]])
            track = _track(keyed(name), own, seconds)
            if is_arm:  # The shoulder goes with its hand.
                joints[:, chain] += (pick(0.05, 0.3) * (track - own)[:, 1:2] * ahead)[:, None]
            if keyed(name) or (not is_arm and (drop.any() or sway.any())):
                _bend(joints, chain, joints[:, chain[0]] + np.einsum("fi,fij->fj", track, axes), pole)
    return Body(joints.astype(np.float32), body.facings), (times[0] - 0.1 <= seconds) & (seconds <= times[-1] + 0.2)
