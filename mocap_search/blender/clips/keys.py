"""Convert a solved clip to the values of animation curves, and write those into an action."""

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from bpy.types import Action, FCurve, Object, PoseBone

from ...arrays import Floats
from ...retarget import Rig
from ...retarget.rigs.channels import Channels
from ...retarget.rigs.modes import from_mode, in_mode
from ...retarget.rigs.rigify import MECHANISM
from ..scene import curves

Values = dict[str, Floats]
"""By data path: (frames, components), or a single row for a value that is held."""

_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_NEUTRAL = {"rotation_quaternion": (1, 0, 0, 0), "rotation_axis_angle": (0, 0, 1, 0), "scale": (1, 1, 1)}
_OBJECT_CHANNELS = ("location", "rotation_euler", *_ROTATIONS.values(), "scale")
_PARENT_SWITCHES = ("IK_parent", "pole_parent", "torso_parent", "FK_limb_follow", "neck_follow", "head_follow")
_LOWER_SWITCH = re.compile("thigh_parent|torso_parent")


def value_at(obj: Object, path: str) -> Floats:
    """Read the present value of a data path, as (1, components)."""
    return np.array(obj.path_resolve(path), dtype=float).reshape(1, -1)


def resolves(obj: Object, path: str) -> bool:
    """Whether a curve's path leads to numbers. An action may hold curves for bones that a rig lacks."""
    try:
        value_at(obj, path)
    except (ValueError, TypeError):
        return False
    return True


def is_neutral(path: str, values: Floats) -> bool:
    return not (np.abs(values - _NEUTRAL.get(path.rpartition(".")[2], 0)) >= 1e-5).any()


def rotation_of(bone: PoseBone | Object) -> str:
    return _ROTATIONS.get(bone.rotation_mode, "rotation_euler")


def pose_values(rig: Rig, channels: Channels, posed: Object, animated: Collection[str], first: int = 0) -> Values:
    """Convert solved channels to values. `posed` is the rig at frame `first`, and `animated` its keyed paths."""
    assert posed.pose
    armature, values = rig.armature, {}
    travelling = {rig.proxy.roles["hips"], rig.proxy.roles.get("root")}
    moves = np.abs(channels.locations).max(axis=(0, 2)) * armature.scale > 3e-4 * rig.proxy.leg_length
    for column, number in enumerate(channels.bones):
        bone = posed.pose.bones[armature.skeleton.names[number]]
        path = curves.bone_path(bone.name, "location")
        is_wanted = moves[column] or (rig.controls[number].part in travelling and not armature.is_rigify)
        if not armature.connected[number] and (is_wanted or path in animated or bone.location.length):
            values[path] = channels.locations[:, column]
        now = np.array(getattr(bone, rotation_of(bone)))
        rotations = channels.rotations[:, column]
        start = in_mode(rotations[first::-1], bone.rotation_mode, now)[-1] if first else now
        values[curves.bone_path(bone.name, rotation_of(bone))] = in_mode(rotations, bone.rotation_mode, start)
    return values


def _modes(obj: Object) -> dict[str, str]:
    """The rotation mode of an object and of each of its bones, by the path of the channel that it uses."""
    assert obj.pose
    modes = {curves.bone_path(bone.name, rotation_of(bone)): str(bone.rotation_mode) for bone in obj.pose.bones}
    return modes | {rotation_of(obj): obj.rotation_mode}


def rotations(posed: Object) -> Values:
    return {path: value_at(posed, path) for path in _modes(posed)}


def without_spins(obj: Object, values: Values) -> Values:
    """Rewrite rotations so that they go the short way from key to key, also where two strips meet."""
    return values | {
        path: in_mode(from_mode(values[path], mode), mode, values[path][0])
        for path, mode in _modes(obj).items()
        if path in values
    }


def ending_near(obj: Object, values: Values, ending: Values, first: int, last: int) -> Values:
    """Rewrite the rotations that would blend into `ending` the long way round, as the NLA mixes plain numbers.

    After the middle of keys `first` to `last`, each gets equivalent values that end near those of `ending`.
    """
    changed, middle, modes = {}, (first + last) // 2, _modes(obj) if ending else {}
    for path in ending.keys() & values.keys():
        if len(values[path]) > last > middle:
            turns = from_mode(values[path], modes[path])
            back = in_mode(turns[last:middle:-1], modes[path], ending[path][0])[::-1]
            if not np.allclose(back[-1], values[path][last], atol=0.01):
                onward = in_mode(turns[middle + 1 :], modes[path], back[0])
                changed[path] = np.vstack([values[path][: middle + 1], onward])
    return changed


def keyable_names(rig: Rig, bones: Collection[int]) -> list[str]:
    """Name `bones` in the armature's order, without Rigify's mechanism bones, which must never get keys."""
    names = (rig.armature.skeleton.names[bone] for bone in sorted(bones))
    return [name for name in names if not (rig.armature.is_rigify and name.startswith(MECHANISM))]


def held_values(rig: Rig, bones: Collection[int], posed: Object, animated: Collection[str]) -> Values:
    """Make keys that hold the other controls in `bones` at neutral."""
    assert posed.pose
    values = {}
    for name in keyable_names(rig, bones):
        for channel in ("location", rotation_of(posed.pose.bones[name])):
            path = curves.bone_path(name, channel)
            if path in animated or not is_neutral(path, value_at(posed, path)):
                values[path] = np.array([_NEUTRAL.get(channel, (0, 0, 0))], dtype=float)
    return values


def switch_values(posed: Object, animated: Collection[str], *, upper_only: bool) -> Values:
    """Make keys that hold Rigify's parent switches as they are, since a clip's keys are relative to those parents."""
    switches = tuple(f'["{name}"]' for name in _PARENT_SWITCHES)
    paths = (path for path in animated if path.endswith(switches) and resolves(posed, path))
    return {path: value_at(posed, path) for path in paths if not (upper_only and _LOWER_SWITCH.search(path))}


def unstretched_values(rig: Rig, bones: Collection[int], posed: Object, animated: Collection[str]) -> Values:
    """Make keys that stop other actions from scaling `bones`. An even scale is the character's size, and stays."""
    values = {}
    for name in keyable_names(rig, bones):
        path = curves.bone_path(name, "scale")
        if path in animated:
            scale = value_at(posed, path)
            values[path] = scale if np.allclose(np.abs(scale), abs(scale[0, 0]), rtol=1e-3) else np.ones((1, 3))
    return values


def object_values(posed: Object, animated: Collection[str]) -> Values:
    """Make keys that hold the object still where other actions move it, as their travel would add to the clip's."""
    return {path: value_at(posed, path) for path in _OBJECT_CHANNELS if path in animated}


def unkeyed_values(obj: Object, paths: Iterable[str], playing: Iterable[FCurve]) -> Values:
    """Read the values of those `paths` that are posed but have no keys. A component that has keys is NaN."""
    values = {path: value_at(obj, path) for path in paths}
    for curve in playing:
        if (path := curve.data_path) in values and not curve.mute:
            values[path][:, curve.array_index : curve.array_index + 1] = np.nan
    return {path: value for path, value in values.items() if not is_neutral(path, value)}


def forget_pose(obj: Object, played: Iterable[FCurve]) -> None:
    """Put the bones' channels that some curves animate back to rest. Blender leaves them posed when the curves go."""
    for path in {curve.data_path for curve in played if curves.bone_of(curve)}:
        owner, _, channel = path.rpartition(".")
        if channel in _OBJECT_CHANNELS and resolves(obj, path):
            setattr(obj.path_resolve(owner), channel, _NEUTRAL.get(channel, (0, 0, 0)))


def write(action: Action, values: Mapping[str, Floats], first_frame: float) -> None:
    """Key an action from `first_frame` on, in place of its keys on those channels. A NaN component gets no keys."""
    deselect_all = getattr(action, "deselect_keys", None)  # from Blender 4.3
    existing = {(curve.data_path, curve.array_index): curve for curve in curves.fcurves(action)}
    for path, columns in values.items():
        frames = first_frame + np.arange(len(columns), dtype=float)
        group = curves.bone_in(path) or "Object Transforms"
        still = np.abs(columns - columns[0]).max() < 1e-6
        for index, column in enumerate(columns.T):
            if np.isnan(column[0]):
                continue
            if curve := existing.get((path, index)):
                curve.keyframe_points.clear()
            else:
                curve = curves.new_curve(action, path, index, group)
            kept = [0, -1][: len(column)] if still else slice(None)
            curves.write_keys(curve, frames[kept], column[kept], deselect=not deselect_all)
    if deselect_all:
        deselect_all()
