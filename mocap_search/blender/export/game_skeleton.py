"""Reduce a rig to what a game engine wants: its deform bones and root, in one tree, with the clips baked on."""

import bpy
from bpy.types import Action, Armature, EditBone, Object

from ...retarget.rigs import channels
from ..clips import keys
from ..clips.sampler import sample_rig
from ..scene import curves


def bake(obj: Object, actions: dict[str, Action], root: str) -> dict[str, Action]:
    """Reduce the rig, in place, and return actions that move what is left as the given ones did."""
    assert obj.pose
    played = {}
    for name, action in actions.items():
        with sample_rig(bpy.context.scene, obj) as sampler:
            sampler.play_only(action)
            played[name] = sampler.poses(range(round(action.frame_start), round(action.frame_end) + 1))
            all_names = sampler.names
    _remove_rigging(obj, root)
    with sample_rig(bpy.context.scene, obj) as sampler:
        armature = sampler.armature(1, {})
    names = armature.skeleton.names
    columns, baked = [all_names.index(name) for name in names], {}
    for name, (rotations, positions) in played.items():
        poses = {bone: (rotations[:, column], positions[:, column]) for bone, column in enumerate(columns)}
        shifts, turns = channels.to_channels(armature, list(poses), poses)
        solved = {"location": shifts, "rotation_quaternion": channels.without_flips(turns)}
        values = {curves.bone_path(bone, key): solved[key][:, at] for at, bone in enumerate(names) for key in solved}
        action = baked[name] = curves.new_action(name, obj)
        keys.write(action, values, 1)
        action.use_frame_range, action.frame_start, action.frame_end = True, 1, max(len(rotations), 2)
    return baked


def _remove_rigging(obj: Object, root: str) -> None:
    assert isinstance(obj.data, Armature) and obj.pose and obj.animation_data
    for driver in list(obj.animation_data.drivers):
        obj.animation_data.drivers.remove(driver)
    obj.data.animation_data_clear()
    obj.data.pose_position = "POSE"
    for bone in obj.pose.bones:
        for constraint in list(bone.constraints):
            bone.constraints.remove(constraint)
        bone.rotation_mode, bone.custom_shape = "QUATERNION", None
        bone.location, bone.rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
        if bone.parent:
            bone.scale = (1, 1, 1)
    _keep_deforming(obj, root)


def _keep_deforming(obj: Object, root: str) -> None:
    assert isinstance(obj.data, Armature)
    holders = {child.parent_bone for child in obj.children}
    bpy.ops.object.mode_set(mode="EDIT")
    bones = obj.data.edit_bones
    kept = {bone.name: bone for bone in bones if bone.use_deform or bone.name == root or bone.name in holders}

    def parent_of(bone: EditBone) -> EditBone | None:
        for above in bone.parent_recursive:
            twin = kept.get(above.name) or kept.get(above.name.replace("ORG-", "DEF-", 1))
            if twin and twin != bone and bone not in twin.parent_recursive:
                return twin
        return kept.get(root) if bone.name != root else None

    for bone in kept.values():
        bone.use_connect, bone.use_inherit_rotation, bone.use_local_location = False, True, True
        bone.parent, bone.bbone_segments = parent_of(bone), 1
    for bone in [bone for bone in bones if bone.name not in kept]:
        bones.remove(bone)
    bpy.ops.object.mode_set(mode="OBJECT")
