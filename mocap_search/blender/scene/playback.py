"""Play performances in a scratch scene, and record them as takes."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...arrays import Floats, length
from ...errors import MocapError
from ...formats import limits, numbers, performers
from ...motion import Take, kinematics, quaternions
from ..runtime.steps import Steps
from . import curves
from .actions import Binding, Performance, with_ancestors
from .rigs import Recording
from .scratch import references, scene_fps, scratch_scene

_LAST_SCENE_FRAME = 1_048_574
_LEAST_MOVEMENT = 0.01
"""Of the skeleton's size."""


def takes(performances: list[Performance], scene: Scene) -> Steps[tuple[list[Take], list[str]]]:
    """Record the performances, and pause after every frame. Returns the takes, and why any were left out."""
    if len(performances) > limits.TAKES:
        raise MocapError(f"there are more than {limits.TAKES:,} takes, the limit. Split them among several files.")
    found: list[Take] = []
    problems = []
    for performance in performances:
        try:
            take = yield from _play(performance, scene)
        except MocapError as error:
            problems.append(f"{performance.name!r} was left out: {error}")
            continue
        if take and _leaves_rest(take):
            found += [each for each in performers.split(take) if _leaves_rest(each)]
    return found, problems


def _play(performance: Performance, scene: Scene) -> Steps[Take | None]:
    rig, bindings = performance.rig, performance.bindings
    scene = next(iter(rig.root.users_scene), scene) if scene not in rig.root.users_scene else scene
    lineage = with_ancestors(rig.objects)
    targets = [getattr(*reference) for obj in rig.objects for reference in references(obj)]
    needed = with_ancestors([*lineage, *(target for target in targets if isinstance(target, Object))])
    timing = _timing([bindings[obj] for obj in needed if obj in bindings], scene_fps(scene))
    if not timing:
        return None
    first, step, count = timing
    recording = Recording(rig, count, round(scene_fps(scene) / step, 6))
    if max(-first, first + step * count) > _LAST_SCENE_FRAME:
        raise MocapError(f"its keys lie beyond frame {_LAST_SCENE_FRAME:,}, the limit. Move them nearer to frame 1.")
    warnings = []
    with scratch_scene(scene) as scratch:
        scratch.add_copies(needed)
        for original, copy in scratch.copies.items():
            if original in bindings:
                warnings += _bind(copy, bindings[original], from_rest=performance.from_rest)
            elif not performance.in_scene:
                _mute(copy)
        for frame in range(count):
            scratch.record(rig, first + frame * step, recording)
            yield
    take = recording.take(performance.name)
    if performance.stated_frames:
        start, end = np.clip((np.array(performance.stated_frames) - first) / step, 0, count - 1).round(2).tolist()
        # Exporters often bake a frame more than they state.
        if 1 <= end - start < count - 3:
            take = replace(take, stated_frames=(start, end))
    return replace(take, warnings=(*take.warnings, *warnings))


def _timing(bindings: list[Binding], fps: float) -> tuple[float, float, int] | None:
    """The first frame, the step and the count."""
    keyed = [curve for binding in bindings for curve in binding.curves if curve.keyframe_points or curve.sampled_points]
    if not keyed:
        return None
    ranges = [binding.action.frame_range for binding in bindings if binding.action.use_frame_range]
    ends = np.array(ranges or [curve.range() for curve in keyed])
    first, last = float(ends.min()), float(ends.max())
    if not math.isfinite(last - first):
        raise MocapError("some of its keys have no valid time. Export it again.")
    keys = curves.key_frames(max(keyed, key=lambda curve: len(curve.keyframe_points or curve.sampled_points)))
    step = _step(keys, fps)
    return first, step, math.ceil((last - first) / step - 0.05) + 1


def _step(keys: Floats, fps: float) -> float:
    """Scene frames from sample to sample: 1, unless the keys were baked at another rate."""
    gaps = np.diff(keys)
    if len(gaps) < 2 or not 10 <= fps / max(typical := float(np.median(gaps)), 1e-6) <= 1000:
        return 1.0
    regular = gaps[np.abs(gaps / typical - 1) < 0.1]
    if len(regular) < 0.6 * len(gaps) or abs((gap := float(regular.mean())) - round(gap)) < 2e-4:
        return 1.0
    rate = numbers.usual_rate(gap / fps, slack=3e-4 * gap / fps)
    return fps / (rate or fps / gap) if rate or gap < 0.8 else 1.0


def _mute(copy: Object) -> None:
    """Leave only drivers playing."""
    if animation := copy.animation_data:
        animation.use_tweak_mode = animation.use_nla = False
        animation.action = None
        animation.action_influence, animation.action_blend_type = 1.0, "REPLACE"


def _bind(copy: Object, binding: Binding, *, from_rest: bool) -> list[str]:
    """Make an object play one binding and nothing else. Returns warnings."""
    _mute(copy)
    animation = copy.animation_data_create()
    assert animation
    curves.assign(animation, binding.action, binding.slot)
    keyed = defaultdict(set)
    for curve in binding.curves:
        if (channel := curve.data_path.rpartition(".")[2]).startswith("rotation_"):
            keyed[curves.bone_of(curve)].add(channel)
    guessed = False
    for bone in copy.pose.bones if copy.pose else ():
        if from_rest:
            bone.matrix_basis = Matrix.Identity(4)
        # A rig that has since changed its rotation mode would ignore the keys.
        if keyed[bone.name] == {"rotation_quaternion"} and bone.rotation_mode != "QUATERNION":
            bone.rotation_mode = "QUATERNION"
        elif keyed[bone.name] == {"rotation_euler"} and bone.rotation_mode in ("QUATERNION", "AXIS_ANGLE"):
            bone.rotation_mode, guessed = "XYZ", True
    return [f"{binding.action.name!r} has Euler keys for bones that don't use them; they were read as XYZ."] * guessed


def _leaves_rest(take: Take) -> bool:
    """Whether the body moves. It does not in an empty take, a bind pose, or a take that moves only a face."""
    skeleton = take.skeleton
    frames = slice(None, None, take.frames // 500 + 1)
    turns, places = kinematics.to_world(skeleton.parents, take.rotations[frames], take.translations[frames])
    rest_turns, rest_places = skeleton.rest
    size = float(length(np.ptp(rest_places, axis=0)) or length(skeleton.tips).max())
    swings = quaternions.rotate(turns, skeleton.tips) - quaternions.rotate(rest_turns, skeleton.tips)
    return bool(max(length(places - rest_places).max(), length(swings).max()) > _LEAST_MOVEMENT * size)
