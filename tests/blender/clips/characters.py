"""Target rigs that differ from the starter takes' skeleton in the ways that break retargeters."""

import bpy
import numpy as np
from mathutils import Matrix

from mocap_search import formats, starter
from tests.blender.rigs import build_rig
from tools.fixtures import measures

_LIMBS = {"upper_arm": "Arm", "forearm": "ForeArm", "hand": "Hand", "thigh": "UpLeg", "shin": "Leg", "foot": "Foot"}
BONES = {"hips": "Hips", "head": "Head"} | {
    f"{role}.{side[0]}": side + name
    for role, name in (_LIMBS | {"toe": "ToeBase"}).items()
    for side in ("Left", "Right")
}
RIGIFY_BONES = {role: f"DEF-{role}" for role in BONES} | {"hips": "DEF-spine", "head": "DEF-spine.006"}


def character(*, arms_down=45, rolls=True, root=False, mode="QUATERNION", shins=0.8, edit=None):
    """An A-posed rig of another build, with any bone roll. `edit` is given its edit bones."""
    rig = build_rig(starter.make_take("wave", height=1.5), name="Hero", animated=False)
    bpy.ops.object.mode_set(mode="EDIT")
    bones = rig.data.edit_bones
    for side, sign in (("Left", 1), ("Right", -1)):
        shoulder = Matrix.Translation(bones[f"{side}Arm"].head)
        for name in ("Arm", "ForeArm", "Hand"):
            bones[side + name].transform(
                shoulder @ Matrix.Rotation(sign * np.radians(arms_down), 4, "Y") @ shoulder.inverted()
            )
    knee, drop = bones["LeftLeg"].head.z, bones["LeftLeg"].length * (1 - shins)
    for bone, roll in zip(bones, np.random.default_rng(1).uniform(-3, 3, len(bones)), strict=True):
        for end in (bone.head, bone.tail):
            end.z -= drop * (end.z >= knee - 1e-4)
        bone.roll = roll * rolls
    if root:
        bones["Hips"].parent = bones.new("root")
        bones["root"].tail = (0, 0.3, 0)
    if edit:
        edit(bones)
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in rig.pose.bones:
        bone.rotation_mode = mode
    return rig


def strips(rig):
    return [strip for track in rig.animation_data.nla_tracks for strip in track.strips]


def add(path, **options):
    """Import a clip onto the active rig, and return its strip."""
    known = set(bpy.data.actions)
    assert bpy.ops.mocap_search.import_clip(filepath=str(path), **options) == {"FINISHED"}
    return newest(known)


def newest(known):
    new = [each for each in strips(bpy.context.object) if each.action not in known]
    return next(each for each in new if "take" in each.action.get("mocap_search_source", ()))


def played(rig, first, last=None, bones=BONES):
    """The evaluated motion over a strip, or between two frames."""
    return measures.of_rig(rig, bones, *((first.frame_start, first.frame_end) if last is None else (first, last)))


def source_of(path, strip):
    return measures.of_strip(formats.read(path)[0], strip)


def footing(rig, planted, motion, bones=BONES):
    """The worst slide and sink, in % of leg length."""
    ball = (rig.matrix_world @ rig.data.bones[bones["toe.L"]].head_local).z
    found = measures.footing(planted, motion, ball)
    assert len(found) >= 2
    return found[:, :2].max()


def gap(one, other):
    """The greatest distance between the same joints of two motions."""
    return max(measures.size(one[role] - other[role]).max() for role in measures.ROLES)
