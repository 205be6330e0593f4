"""Sample takes from the open file: a range of an armature as it is seen, or one of its actions."""

import math
import time
from collections.abc import Generator

import bpy
from bpy.types import Object, Scene

from ...errors import MocapError, unknown
from ...motion import Take
from ..runtime.steps import finish
from . import actions, playback
from .rigs import Recording, armature_rig, matrices_of
from .scratch import scene_fps, scratch_scene


def _scene() -> Scene:
    assert bpy.context.scene
    return bpy.context.scene


def sample_range(obj: Object, frame_start: float, frame_end: float) -> Take:
    """Sample an armature's motion in world space, with constraints, IK and the NLA. The scene is left as it was."""
    return finish(record(obj, frame_start, frame_end, math.inf)).take(obj.name)


def record(
    obj: Object, frame_start: float, frame_end: float, slice_seconds: float
) -> Generator[float, None, Recording]:
    """Do the sampling of `sample_range`, and pause every `slice_seconds` to yield the share that is done."""
    if frame_end < frame_start:
        raise MocapError(f"The range {frame_start:g} to {frame_end:g} is empty. End it after it starts.")
    name, count = obj.name, int(frame_end - frame_start + 1e-6) + 1
    rig = armature_rig(obj)
    try:
        recording = Recording(rig, count, scene_fps(_scene()))
    except MocapError as error:
        raise MocapError(f"{name}: {error}") from None
    while True:
        # A new scene for each slice, so that none exists when the user saves or undoes in between.
        with scratch_scene(_scene()) as scratch:
            for setting in ("frame_map_old", "frame_map_new"):
                setattr(scratch.scene.render, setting, getattr(_scene().render, setting))
            scratch.add_copies(rig.objects)
            scratch.record(rig, frame_start + recording.frames, recording)
            pause = time.monotonic() + slice_seconds
            while recording.frames < count and time.monotonic() < pause:
                scratch.record(rig, frame_start + recording.frames, recording)
        if recording.frames == count:
            return recording
        yield recording.frames / count
        # An undo may have freed the object meanwhile.
        again = bpy.data.objects.get(name)
        if not again or again.type != "ARMATURE" or armature_rig(again).names != rig.names:
            raise MocapError(f"{name} was changed or removed while it was being read. Search again.")
        rig.objects[0] = again


def record_pose(obj: Object) -> Recording:
    """Record the pose on screen, keyed or not, as one frame."""
    recording = Recording(armature_rig(obj), 1, scene_fps(_scene()))
    recording.add([obj], bpy.context.evaluated_depsgraph_get())
    return recording


def current_pose(obj: Object) -> Take:
    """Sample the pose on screen as a take of one frame."""
    return record_pose(obj).take(obj.name)


def pose_stamp(obj: Object) -> bytes:
    """Return a cheap value that changes whenever the pose on screen does."""
    assert obj.pose
    bpy.context.evaluated_depsgraph_get()
    return matrices_of(obj.pose.bones, "matrix").tobytes()


def action_take(name: str) -> Take:
    """Sample one named take from the open file's actions, without playing the others."""
    performances = actions.of_open_file()
    wanted = [each for each in performances if name == each.name or name.startswith(f"{each.name} (")]
    takes, problems = finish(playback.takes(wanted, _scene()))
    for take in takes:
        if take.name == name:
            return take
    if problems:
        raise MocapError(problems[0])
    others = [each.name for each in performances if each.name != name] + [take.name for take in takes]
    raise unknown("take", name, others) if others else MocapError(f"No action here makes the take {name!r} any more.")
