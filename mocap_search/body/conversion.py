"""Convert a take on any rig to a Body."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats, slices, unit
from ..motion import Take, resampling
from .body import FACINGS, JOINTS, RATE, Body, frame_times
from .bones.mapping import OtherBody, map_bones
from .calibration import LONG_FRAMES, Converter, make_converter
from .creature.stiff_limbs import with_joints
from .hand.fingers import measured_fingers
from .roles import BoneMap
from .travel import with_travel

BODY_VERSION = 7
"""Raised whenever the same take would give another Body, so that sidecars read their sources again."""


def to_body(
    take: Take,
    *,
    overrides: Mapping[str, str] | None = None,
    within: tuple[float, float] | None = None,
    trim: bool = True,
) -> Body:
    """Convert a take to the standard humanoid. `overrides` corrects bone roles, as in `map_bones`.

    With `within`, only the motion between those two seconds is needed, and the rest of a long take may be left out.
    With `trim`, a T-pose before or after the motion is left out.

    >>> from mocap_search import starter
    >>> body = to_body(starter.make_take("walk", fps=30).picked(slice(0, 31)))
    >>> body.positions.shape, body["wrist.L"].shape
    ((25, 22, 3), (25, 3))
    """
    try:
        bone_map = map_bones(take.skeleton, take=take, overrides=overrides)
    except OtherBody as refusal:
        try:
            take = with_joints(take)
            bone_map = map_bones(take.skeleton, take=take)
        except OtherBody:
            raise refusal from None
    return mapped_body(take, bone_map, within, trim=trim)


def mapped_body(take: Take, bone_map: BoneMap, within: tuple[float, float] | None = None, *, trim: bool = True) -> Body:
    """Do `to_body` with a bone map that is already known."""
    return converted(take, make_converter(take, bone_map, trim=trim), within)


def converted(take: Take, converter: Converter, within: tuple[float, float] | None = None) -> Body:
    """Do `to_body` with a calibration that is already known."""
    seconds = frame_times(converter.calibration.first_frame / take.fps, converter.calibration.last_frame / take.fps)
    if within and not converter.known:
        first, last = np.searchsorted(seconds, within).tolist()
        part = _body(take, converter, seconds[max(first - 1, 0) : last + 1])
        # Whether feet that slide are on a treadmill is judged over the whole take.
        if with_travel(part.positions) is part.positions:
            return part
    body = _body(take, converter, seconds)
    return replace(body, positions=with_travel(body.positions))


def _body(take: Take, converter: Converter, seconds: Floats) -> Body:
    """Convert the poses at `seconds`, with no travel added. Working in blocks keeps a long take's memory low."""
    positions, facings = (np.empty((len(seconds), len(names), 3), np.float32) for names in (JOINTS, FACINGS))
    frames = seconds * take.fps - converter.calibration.first_frame
    step, margin = max(int(LONG_FRAMES * RATE / take.fps), 1), math.ceil(take.fps / RATE) + 2
    for block in slices(len(seconds), step):
        first = max(int(frames[block][0]) - margin, 0)
        joints, directions = converter.joints(take, first, int(frames[block][-1]) + margin)
        positions[block] = _resampled(joints, frames[block] - first, take.fps)
        facings[block] = unit(_resampled(directions, frames[block] - first, take.fps))
    fingers = measured_fingers(take, converter.bone_map, seconds, converter.calibration.first_frame)
    return Body(positions, facings, float(seconds[0]), fingers=fingers)


def _resampled(values: Floats, frames: Floats, fps: float) -> Floats:
    """Resample `values` at `frames`, averaged over a Body's frame time first, so that jitter does not alias."""
    values = np.ascontiguousarray(values)
    radius = min(round((fps / RATE - 1) / 2), len(values) - 1)
    if radius > 0:
        # Continuing each end in a straight line keeps the end frames where they are.
        before, after = 2 * values[0] - values[radius:0:-1], 2 * values[-1] - values[-2 : -radius - 2 : -1]
        values = resampling.smooth(np.concatenate([before, values, after]), radius)[radius:-radius]
    return resampling.interpolate(values, frames)
