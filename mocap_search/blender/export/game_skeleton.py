"""Reduce a rig to what a game engine wants: its deform bones and root, in one tree, with the clips baked on."""

import re

import bpy
import numpy as np
from bpy.types import Action, Armature, EditBone, Mesh, Object
from mathutils import Matrix

from ... import retarget
from ...retarget.game.clips import GameOptions, new_root_place
from ...retarget.rigs import channels
from ..clips import keys
from ..clips.sampler import sample_rig, similarity
from ..scene import curves

_NO_FACE = re.compile(r"hair|tail|braid|bang|(?<![a-z])hat(?![a-z])|helmet|hood", re.IGNORECASE)
"""Bones on the head that an engine's physics or attachments need."""


def bake(obj: Object, rig: retarget.Rig, clips: dict[str, retarget.Poses], game: GameOptions) -> dict[str, Action]:
    """Reduce the rig, in place, and return actions that give what is left the world poses of `clips`."""
    all_names, root = list(rig.armature.skeleton.names), _bone_of(rig, "root")
    _remove_rigging(obj, root)
    if game.no_face and "head" in rig.proxy.roles:
        _remove_face(obj, _bone_of(rig, "head"))
    new_root = _add_root(obj, rig) if game.add_root and not root else None
    with sample_rig(bpy.context.scene, obj) as sampler:
        armature = sampler.armature(1, {})
    names = armature.skeleton.names
    columns, baked = [-1 if name == new_root else all_names.index(name) for name in names], {}
    for name, (rotations, positions) in clips.items():
        poses = {bone: (rotations[:, column], positions[:, column]) for bone, column in enumerate(columns)}
        shifts, turns = channels.to_channels(armature, list(poses), poses)
        solved = {"location": shifts, "rotation_quaternion": channels.without_flips(turns)}
        values = {curves.bone_path(bone, key): solved[key][:, at] for at, bone in enumerate(names) for key in solved}
        action = baked[name] = curves.new_action(name, obj)
        keys.write(action, values, 1)
        action.use_frame_range, action.frame_start, action.frame_end = True, 1, max(len(rotations), 2)
    return baked


def _bone_of(rig: retarget.Rig, role: str) -> str:
    part = rig.proxy.roles.get(role)
    return "" if part is None else rig.armature.skeleton.names[rig.located_by[rig.proxy.bones[part]]]


def _remove_rigging(obj: Object, root: str) -> None:
    assert isinstance(obj.data, Armature) and obj.pose and obj.animation_data
    for driver in list(obj.animation_data.drivers):
        obj.animation_data.drivers.remove(driver)
    obj.data.animation_data_clear()
    obj.data.pose_position = "POSE"
    followed = {}
    for bone in obj.pose.bones:
        for constraint in list(bone.constraints):
            if targets := getattr(constraint, "targets", None):
                followed[bone.name] = max(targets, key=lambda target: target.weight).subtarget
            bone.constraints.remove(constraint)
        bone.rotation_mode, bone.custom_shape = "QUATERNION", None
        bone.location, bone.rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
        if bone.parent:
            bone.scale = (1, 1, 1)
    _keep_deforming(obj, root, followed)


def _keep_deforming(obj: Object, root: str, followed: dict[str, str]) -> None:
    """`followed` names the bone that an Armature constraint gave each bone in place of a parent."""
    assert isinstance(obj.data, Armature)
    holders = {child.parent_bone for child in obj.children}
    bpy.ops.object.mode_set(mode="EDIT")
    bones = obj.data.edit_bones
    kept = {bone.name: bone for bone in bones if bone.use_deform or bone.name == root or bone.name in holders}

    def parent_of(bone: EditBone) -> EditBone | None:
        line = [bone]
        while (above := line[-1].parent or bones.get(followed.get(line[-1].name, ""))) and above not in line:
            twin = kept.get(above.name) or kept.get(above.name.replace("ORG-", "DEF-", 1))
            if twin and twin != bone and bone not in twin.parent_recursive:
                return twin
            line.append(above)
        return kept.get(root) if bone.name != root else None

    for bone in kept.values():
        bone.use_connect, bone.use_inherit_rotation, bone.use_local_location = False, True, True
        bone.parent, bone.bbone_segments = parent_of(bone), 1
    for bone in [bone for bone in bones if bone.name not in kept]:
        bones.remove(bone)
    bpy.ops.object.mode_set(mode="OBJECT")


def _remove_face(obj: Object, head_name: str) -> None:
    """Remove the bones under the head, and give the head their skin and the objects that they hold."""
    assert isinstance(obj.data, Armature)
    head = obj.data.bones.get(head_name) or obj.data.bones.get(f"DEF-{head_name.removeprefix('ORG-')}")
    if not head:
        return
    name, face, waiting = head.name, set(), list(head.children)
    while waiting:
        if not _NO_FACE.search((bone := waiting.pop()).name):
            face.add(bone.name)
            waiting += bone.children
    bpy.context.evaluated_depsgraph_get()  # The pose was just cleared.
    held = {child: child.matrix_world.copy() for child in obj.children if child.parent_bone in face}
    for child, matrix in held.items():
        child.parent_bone, child.matrix_world = name, matrix
    for skinned in bpy.data.objects:
        if skinned.find_armature() == obj:
            _merge_groups(skinned, face, name)
    bpy.ops.object.mode_set(mode="EDIT")
    for each in face:
        obj.data.edit_bones.remove(obj.data.edit_bones[each])
    bpy.ops.object.mode_set(mode="OBJECT")


def _merge_groups(obj: Object, names: set[str], into: str) -> None:
    groups = [group for group in obj.vertex_groups if group.name in names]
    if not groups or not isinstance(obj.data, Mesh):
        return
    numbers, target = {group.index for group in groups}, obj.vertex_groups.get(into) or obj.vertex_groups.new(name=into)
    for vertex in obj.data.vertices:
        if weight := sum(each.weight for each in vertex.groups if each.group in numbers):
            target.add([vertex.index], weight, "ADD")
    for group in groups:
        obj.vertex_groups.remove(group)


def _add_root(obj: Object, rig: retarget.Rig) -> str:
    """Add a bone on the ground under the hips, with the world's axes, above all others. Returns its name."""
    assert isinstance(obj.data, Armature) and obj.pose
    tops = [bone for bone in obj.pose.bones if not bone.parent]
    scale, inverse = tops[0].scale.copy(), Matrix(np.linalg.inv(similarity(obj)).tolist())
    for bone in tops:
        bone.scale = (1, 1, 1)
    bpy.ops.object.mode_set(mode="EDIT")
    root = obj.data.edit_bones.new("root")
    root.tail = (0, 0.3 * rig.proxy.leg_length / rig.armature.scale, 0)
    root.matrix = (inverse @ Matrix.Translation(new_root_place(rig).tolist())).normalized()
    for each in obj.data.edit_bones:
        each.parent = each.parent or (root if each != root else None)
    name = root.name
    bpy.ops.object.mode_set(mode="OBJECT")
    obj.pose.bones[name].scale = scale
    if obj.name.lower() == name:  # An FBX importer made the old root bone the object, and two nodes need two names.
        obj.name = "Armature"
    return name
