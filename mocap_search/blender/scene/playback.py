"""Play performances in a scratch scene, and record them as takes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...errors import MocapError
from ...formats import limits
from ...formats.scene import rules
from ...motion import Take
from ..runtime.steps import Steps
from . import curves
from .actions import Binding, Performance, with_ancestors
from .rigs import Recording
from .scratch import references, scene_fps, scratch_scene

_LAST_SCENE_FRAME = 1_048_574


def takes(performances: list[Performance], scene: Scene) -> Steps[tuple[list[Take], list[str]]]:
    """Record the performances, and pause after every frame. Returns the takes, and why any were left out."""
    limits.check_takes(len(performances))
    found: list[Take] = []
    problems = []
    for performance in performances:
        try:
            take = yield from _play(performance, scene)
        except MocapError as error:
            problems.append(f"{performance.name!r} was left out: {error}")
            continue
        found += rules.moving_performers(take) if take else []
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
    first, step, count, fps = timing
    recording = Recording(rig, count, fps)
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
    take = rules.with_stated_frames(recording.take(performance.name), performance.stated_frames, timing)
    return replace(take, warnings=(*take.warnings, *warnings))


def _timing(bindings: list[Binding], fps: float) -> rules.Timing | None:
    keyed = [curve for binding in bindings for curve in binding.curves if curve.keyframe_points or curve.sampled_points]
    if not keyed:
        return None
    ranges = [binding.action.frame_range for binding in bindings if binding.action.use_frame_range]
    ends = np.array(ranges or [curve.range() for curve in keyed])
    keys = curves.key_frames(max(keyed, key=lambda curve: len(curve.keyframe_points or curve.sampled_points)))
    return rules.timing(float(ends.min()), float(ends.max()), keys, fps)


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
