"""Armatures for tests, built with Blender's own API and none of the code under test."""

import bpy
import numpy as np
from mathutils import Matrix, Quaternion, Vector

from mocap_search import starter
from mocap_search.motion import quaternions
from tests.rates import resampled

Y_UP_CENTIMETRES = Matrix.Rotation(np.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)


def build_rig(take=None, *, name="Rig", animated=True):
    """The active armature, Z up in metres, for a take (a starter walk by default), keyed from frame 1."""
    take = take or starter.make_take("walk")
    skeleton, scene = take.skeleton, bpy.context.scene
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    scene.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    rig.select_set(True)
    turns, heads = skeleton.rest
    tails = heads + quaternions.rotate(turns, skeleton.tips)
    bpy.ops.object.mode_set(mode="EDIT")
    for index, bone_name in enumerate(skeleton.names):
        children = np.flatnonzero(skeleton.parents == index)
        bone = rig.data.edit_bones.new(bone_name)
        bone.head = Y_UP_CENTIMETRES @ Vector(heads[index])
        bone.tail = Y_UP_CENTIMETRES @ Vector(heads[children[0]] if len(children) else tails[index])
        if bone.length < 1e-4:
            bone.tail.z += 0.05
        if skeleton.parents[index] >= 0:
            bone.parent = rig.data.edit_bones[skeleton.names[skeleton.parents[index]]]
    bpy.ops.object.mode_set(mode="OBJECT")
    if animated:
        key_take(rig, take)
    return rig


def key_take(rig, take):
    """Give a rig of `build_rig` a new active action, named after the take, with no key selected."""
    scene = bpy.context.scene
    take = resampled(take, scene.render.fps / scene.render.fps_base)
    rest_turns, _ = take.skeleton.rest
    channels = {}
    for index, name in enumerate(take.skeleton.names):
        axes = Quaternion(quaternions.inverse(rest_turns[index])) @ Y_UP_CENTIMETRES.to_quaternion().inverted()
        axes = np.array(axes @ rig.data.bones[name].matrix_local.to_quaternion())
        moved = quaternions.multiply(quaternions.inverse(take.skeleton.rest_rotations[index]), take.rotations[:, index])
        turned = quaternions.multiply(quaternions.inverse(axes), quaternions.multiply(moved, axes))
        channels[f'pose.bones["{name}"].rotation_quaternion'] = quaternions.continuous(turned)
        if take.skeleton.parents[index] < 0:
            to_bone = rig.data.bones[name].matrix_local.to_3x3().inverted() @ Y_UP_CENTIMETRES.to_3x3()
            travel = take.translations[:, index] - take.skeleton.offsets[index]
            channels[f'pose.bones["{name}"].location'] = travel @ np.array(to_bone).T
    rig.animation_data_create().action = None
    for data_path in channels:
        rig.keyframe_insert(data_path, frame=1, group=data_path.split('"')[1])
    rig.animation_data.action.name = take.name
    for curve in fcurves(rig.animation_data.action):
        points = curve.keyframe_points
        points.add(take.frames - 1)
        keys = np.stack([np.arange(take.frames) + 1, channels[curve.data_path][:, curve.array_index]], axis=1)
        points.foreach_set("co", keys.ravel())
        points.foreach_set("select_control_point", [False] * take.frames)
        curve.update()
    scene.frame_set(scene.frame_current)
    return rig.animation_data.action


def fcurves(action):
    if hasattr(action, "fcurves"):
        return list(action.fcurves)
    return [curve for bag in action.layers[0].strips[0].channelbags for curve in bag.fcurves]


def heads_at(rig, frame):
    """Each bone's evaluated world position at a frame, by name."""
    bpy.context.scene.frame_set(frame)
    return {bone.name: np.array(rig.matrix_world @ bone.head) for bone in rig.pose.bones}


def select_bones(rig, *names):
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names


def select_keys(rig, frames):
    for curve in fcurves(rig.animation_data.action):
        points = curve.keyframe_points
        points.foreach_set("select_control_point", [round(point.co.x) in frames for point in points])
