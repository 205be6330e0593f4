"""Replace an action's key on every frame with few Bezier keys."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object

from ... import retarget
from ...arrays import Bools, Floats, Ints
from ...retarget.game import travel
from ...retarget.rigs import reduction
from ..runtime.steps import Steps
from ..scene import curves
from .sampler import sample_rig

_KINDS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")
_CONSTANT, _BEZIER, _FREE, _ALIGNED = 0, 2, 0, 3  # as `foreach_set` takes them
ERROR_FIELD = "key_error"
"""In the record of an action whose keys were reduced: the error that was allowed."""


@dataclass(frozen=True)
class Reduced:
    """Say how many keys an action had and has, and its largest error in cm at an adult's size."""

    before: int
    after: int
    error: float


def reduce(obj: Object, rig: retarget.Rig, action: Action, centimetres: float) -> Steps[Reduced]:
    """Reduce an action's keys, within an error measured on `obj`. If it is stopped, the action stays as it was."""
    before = _count(action)
    if not _curves_by_channel(action, rig):
        return Reduced(before, before, 0.0)
    trial = action.copy()
    try:
        frames, steps, error = yield from _fit(obj, rig, trial, centimetres)
    finally:
        bpy.data.actions.remove(trial)
    found = _curves_by_channel(action, rig)
    for channel, held in steps.items():
        _write(found[channel.bone, channel.kind], channel, frames, held)
    for curve in filter(_is_free, curves.fcurves(action)) if action.use_frame_range else ():
        points = curve.keyframe_points
        if (
            len(points) == 2
            and np.ptp([end.y for key in points for end in (key.co, key.handle_left, key.handle_right)]) < 1e-6
        ):
            points.remove(points[1])  # One key holds a value.
    action.update_tag()
    action[curves.SOURCE_PROPERTY][ERROR_FIELD] = centimetres
    return Reduced(before, _count(action), error)


def _fit(
    obj: Object, rig: retarget.Rig, action: Action, centimetres: float
) -> Steps[tuple[Floats, dict[reduction.Channel, Bools], float]]:
    """Try keys out on an action. Returns its frames, the fitted channels with their stepped frames, and the error."""
    assert obj.pose
    found = _curves_by_channel(action, rig)
    keyed = np.concatenate([curves.key_frames(curve) for group in found.values() for curve in group])
    frames = np.arange(np.floor(keyed.min()), np.ceil(keyed.max()) + 1)
    ends = np.isin(frames, action.frame_range[:])
    steps = {}
    for (bone, kind), group in found.items():
        values = np.column_stack([_sampled(curve, frames) for curve in group])
        held = np.isin(frames, [frame for curve in group for frame in _stepped_frames(curve)])
        steps[reduction.Channel(bone, kind, values, ends | held | np.roll(held, 1))] = held
        yield

    with sample_rig(bpy.context.scene, obj) as sampler:
        sampler.play_only(action)

        def play(channels: Sequence[reduction.Channel], chosen: Ints) -> Steps[retarget.Poses]:
            for channel in channels:
                _write(found[channel.bone, channel.kind], channel, frames, steps[channel])
                yield
            action.update_tag()
            return (yield from sampler.reading(frames[chosen].tolist()))

        poses, bones = (yield from sampler.reading(frames.tolist())), obj.pose.bones
        skin = [number for number, name in enumerate(sampler.names) if bones[name].bone.use_deform]
        error = yield from reduction.reduce(
            rig,
            list(steps),
            play,
            poses=poses,
            planted=travel.footing(rig, rig.read(poses, sampler.fps))[0].contacts.planted,
            bones=[*skin, *(channel.bone for channel in steps)],
            centimetres=centimetres,
            fps=sampler.fps,
            cyclic=bool(action.use_cyclic and ends[0] and ends[-1]),
        )
    return frames, steps, error


def _count(action: Action) -> int:
    return sum(len(curve.keyframe_points) for curve in curves.fcurves(action))


def _is_free(curve: FCurve) -> bool:
    return not (curve.lock or curve.mute or curve.modifiers)


def _curves_by_channel(action: Action, rig: retarget.Rig) -> dict[tuple[int, str], list[FCurve]]:
    """The curves that have keys to lose, by bone and channel. Those that the user locked or modified stay."""
    numbers = {name: bone for bone, name in enumerate(rig.armature.skeleton.names)}
    found: dict[tuple[int, str], list[FCurve]] = {}
    for curve in curves.fcurves(action):
        bone, kind = curves.bone_of(curve) or "", curve.data_path.rpartition(".")[2]
        if bone in numbers and kind in _KINDS and _is_free(curve) and len(curve.keyframe_points) > 2:
            found.setdefault((numbers[bone], kind), []).append(curve)
    return found


def _sampled(curve: FCurve, frames: Floats) -> Floats:
    points = curves.key_points(curve).astype(float)
    return points[:, 1] if np.array_equal(points[:, 0], frames) else np.array([*map(curve.evaluate, frames.tolist())])


def _stepped_frames(curve: FCurve) -> list[float]:
    kinds = np.empty(len(curve.keyframe_points), np.int32)
    curve.keyframe_points.foreach_get("interpolation", kinds)
    return list(curves.key_frames(curve)[kinds == _CONSTANT])


def _write(group: list[FCurve], channel: reduction.Channel, frames: Floats, steps: Bools) -> None:
    """Key a channel's curves. Handles that reach a third of the way to the next key make a Hermite spline."""
    for curve, values, spline in zip(group, channel.values.T, channel.fitted, strict=True):
        keys = spline.keys
        points, thirds = np.column_stack([frames[keys], values[keys]]), np.pad(np.diff(keys), 1, "edge")[:, None] / 3
        arriving = np.append(spline.slopes[0, 0], spline.slopes[:, 1])
        leaving = np.append(spline.slopes[:, 0], spline.slopes[-1, 1])
        handles = np.where(arriving == leaving, _ALIGNED, _FREE).astype(np.int32)
        curve.keyframe_points.clear()
        curves.write_keys(curve, *points.T)
        for name, each in {
            "interpolation": np.where(steps[keys], _CONSTANT, _BEZIER).astype(np.int32),
            "handle_left_type": handles,
            "handle_right_type": handles,
            "handle_left": (points - thirds[:-1] * np.column_stack([np.ones(len(keys)), arriving])).astype(np.float32),
            "handle_right": (points + thirds[1:] * np.column_stack([np.ones(len(keys)), leaving])).astype(np.float32),
        }.items():
            curve.keyframe_points.foreach_set(name, each.ravel())
