"""Build queries from the active rig: from its motion in a range, its pose or its key poses."""

import math
from collections.abc import Callable
from functools import partial

import bpy
import numpy as np

from ...body import Body
from ...errors import MocapError
from ...motion import Take
from ...queries import Example, Poses
from ..common import bones, libraries, ranges, state
from ..common.tasks import body_of
from ..properties.settings import settings
from ..runtime.child import Crashed
from ..runtime.jobs import Job
from ..runtime.session import Search
from ..runtime.steps import Steps
from ..scene import sampling
from ..scene.rigs import Recording, matrices_of
from ..scene.scratch import scene_fps

MAX_SECONDS = 120
MAX_POSES = 24
_SLICE = 0.02


class Still(MocapError):
    """Nothing moves in the range."""


def posed_rig(context: bpy.types.Context) -> bpy.types.Object:
    """Return the active armature, or raise a MocapError if there is none or it is in Edit Mode."""
    rig = state.active_armature(context)
    if rig.mode == "EDIT":
        raise MocapError(f"{rig.name} is in Edit Mode, which shows no pose. Switch to Object or Pose Mode.")
    return rig


def _searchable_rig() -> bpy.types.Object:
    libraries.paths(bpy.context)
    return posed_rig(bpy.context)


def check_key_poses(keys: tuple[int, ...]) -> None:
    if not 2 <= len(keys) <= MAX_POSES:
        raise MocapError(
            f"Select the keyframes of 2 to {MAX_POSES} poses in the Timeline or the Dope Sheet. Now there are "
            f"{len(keys)}."
        )


def check_range(start: int, end: int) -> None:
    """Raise a MocapError if a range of scene frames is empty or too long to search for."""
    assert bpy.context.scene
    if end <= start:
        raise MocapError(f"The range {start} to {end} is empty. End it after it starts.")
    if end - start > MAX_SECONDS * scene_fps(bpy.context.scene):
        raise MocapError(f"The range {start} to {end} is longer than {MAX_SECONDS} seconds. Pick one action in it.")


def sampled(job: Job, rig: bpy.types.Object, start: int, end: int) -> Steps[Take]:
    """Sample a rig from frame `start` to `end` as a take, pausing often enough to keep Blender responsive."""
    job.label, name = "Reading the rig", rig.name
    steps = sampling.record(rig, start, end, math.inf if job.blocking else _SLICE)
    while True:
        try:
            job.share = next(steps)
        except StopIteration as done:
            recording: Recording = done.value
            break
        yield
    return (yield from job.call(recording.take, name))


def _to_body(job: Job, take: Take | Callable[[], Take], *, trim: bool = True) -> Steps[Body]:
    """Convert a take of the active rig to a Body, with the rig's bone map."""
    rig = _searchable_rig()
    name, corrections = rig.name, bones.overrides_later(bpy.context, rig)
    try:
        return (yield from job.call(body_of, take, corrections, trim=trim))
    except Crashed:
        raise
    except MocapError as error:
        raise bones.unmappable(name, error) from None


def _still(name: str, span: tuple[int, int] | None, start: int, end: int) -> Still:
    if span is None:
        return Still(f"{name} has no animation. Animate it, or pose it and search by Pose.")
    if end <= span[0] or start >= span[1]:
        return Still(
            f"Frames {start} to {end} are outside {name}'s animation, which runs from {span[0]} to {span[1]}. "
            "Pick a range inside it."
        )
    return Still(f"{name} does not move in frames {start} to {end}. Pick others, or search by Pose.")


def _seconds_from(start: int, frames: tuple[int, ...]) -> tuple[float, ...]:
    assert bpy.context.scene
    return tuple((frame - start) / scene_fps(bpy.context.scene) for frame in frames)


def range_query(job: Job, start: int | None = None, end: int | None = None) -> Steps[Search]:
    """Build a search for the active rig's motion in the given frames, by default the panel's range."""
    detected = yield from ranges.detect(_searchable_rig().name)
    shown = settings(bpy.context).range_or(detected.start, detected.end)
    first, last = shown[0] if start is None else start, shown[1] if end is None else end
    check_range(first, last)
    take = yield from sampled(job, _searchable_rig(), first, last)
    return (yield from motion_query(job, take, first, last, detected.keys))


def given_query(job: Job) -> Steps[Search]:
    """Build a search for what the active rig offers: its motion in the panel's range, or else its pose."""
    if state.find_armature(bpy.context) is None:
        raise MocapError("Describe a motion in the field above, or select a character that is posed or animated.")
    try:
        return (yield from range_query(job))
    except Still:
        rig = _searchable_rig()
        assert rig.pose
        if np.allclose(matrices_of(rig.pose.bones, "matrix_basis"), np.eye(4), atol=1e-3):
            raise MocapError(f"Describe a motion in the field above, or pose or animate {rig.name}.") from None
    return (yield from pose_query(job))


def motion_query(job: Job, take: Take, first: int, last: int, keys: tuple[int, ...]) -> Steps[Search]:
    """Build a search from a take of the rig's frames `first` to `last`. `keys` are the selected keys' frames."""
    name, span = _searchable_rig().name, ranges.animated_span(_searchable_rig())
    body = yield from _to_body(job, take)
    fingers = 0 if body.fingers is None else np.ptp(np.nan_to_num(body.fingers), axis=0).max()
    if max(np.ptp(body.positions, axis=0).max(), fingers) < 1e-3:
        raise _still(name, span, first, last)
    seconds = _seconds_from(first, tuple(key for key in keys if first <= key <= last))
    keyframes = tuple(np.clip(seconds, body.start, body.end).tolist())
    return Search(Example(body), f"{name} {first}\N{EN DASH}{last}", (first, last), keyframes)


def pose_query(job: Job) -> Steps[Search]:
    """Build a search for the pose on screen, keyed or not."""
    assert bpy.context.scene
    rig = _searchable_rig()
    title = f"{rig.name}, pose {bpy.context.scene.frame_current}"
    body = yield from _to_body(job, partial(sampling.record_pose(rig).take, rig.name))
    return Search(Poses(body, (body.start,)), title)


def keys_query(job: Job) -> Steps[Search]:
    """Build a search for the poses at the selected keyframes and their timing, ignoring the motion between."""
    keys = (yield from ranges.detect(_searchable_rig().name)).keys
    check_key_poses(keys)
    check_range(keys[0], keys[-1])
    seconds = np.array(_seconds_from(keys[0], keys))
    take = yield from sampled(job, _searchable_rig(), keys[0], keys[-1])
    # A stepped pose starts at its key. Holding it on both sides keeps resampling from mixing in the pose before.
    moments = np.arange(take.frames) / take.fps
    held = seconds[np.abs(moments[:, None] - seconds).argmin(axis=1)]
    body = yield from _to_body(job, partial(take.at, held, take.fps), trim=False)
    times = tuple(np.clip(seconds, body.start, body.end).tolist())
    return Search(Poses(body, times), f"{take.name}, {len(keys)} keys from {keys[0]}", (keys[0], keys[-1]))
