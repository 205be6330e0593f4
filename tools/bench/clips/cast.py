"""Load the real motions and characters that the retargeting benchmarks use."""

from dataclasses import dataclass
from pathlib import Path

import bpy  # isort: skip - it provides addon_utils and mathutils
import addon_utils
from mathutils import Vector

from tools.fixtures import measures

MOTIONS = {
    "walk": ("cmu-amc/35_01.amc", 0.0, 2.9),
    "kick": ("rigs/vicon/frontkick001.bvh", 1.0, 5.0),
    "cartwheel": ("cmu/labelled/49_06.bvh", 0.0, -1),
    "stairs": ("cmu/labelled/83_27.bvh", 0.0, -1),
    "sit": ("cmu/labelled/143_18.bvh", 0.0, -1),
}
_ROLES = ("upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")
_BONES = {
    "mixamo": ("mixamorig:Hips mixamorig:Head", "mixamorig:{Side}", "Arm ForeArm Hand UpLeg Leg Foot ToeBase", ""),
    "unreal": ("pelvis head", "", "upperarm lowerarm hand thigh calf foot ball", "_{s}"),
    "kaykit": ("hips head", "", "upperarm lowerarm wrist upperleg lowerleg foot toes", ".{s}"),
    "bvh": ("Hips Head", "{Side}", "Arm ForeArm Hand Thigh Shin Foot Toe", ""),
    "rigify": ("DEF-spine DEF-spine.006", "DEF-", "upper_arm forearm hand thigh shin foot toe", ".{S}"),
}
TARGETS = tuple(_BONES)


@dataclass
class Character:
    rig: bpy.types.Object
    bones: dict[str, str]
    heels: dict[str, Vector]
    ball_height: float
    keeps_own_take: bool = False

    def clear(self) -> None:
        """No clips, and the rest pose. A rig whose rest doesn't stand keeps its own take, ending before frame 1."""
        data = self.rig.animation_data_create()
        for track in list(data.nla_tracks)[self.keeps_own_take :]:
            data.nla_tracks.remove(track)
        data.action = None
        for bone in self.rig.pose.bones:
            bone.matrix_basis.identity()
        bpy.context.scene.frame_set(1)

    def motion(self, first: float, last: float) -> measures.Motion:
        return measures.of_rig(self.rig, self.bones, first, last, self.heels)


def add_clip(data: Path, motion: str, **options: object) -> bpy.types.NlaStrip:
    file, start, end = MOTIONS[motion]
    tracks = bpy.context.object.animation_data_create().nla_tracks
    known = {strip.action for track in tracks for strip in track.strips}
    bpy.ops.mocap_search.import_clip(filepath=str(data / file), start=start, end=end, **options)
    return max((s for track in tracks for s in track.strips if s.action not in known), key=lambda s: s.frame_end)


def _fit_to_mixamo(metarig: bpy.types.Object, mixamo: Path) -> list[bpy.types.Object]:
    """Move a basic human metarig's joints onto a Mixamo character, and return its meshes, weighted for Rigify."""
    bpy.ops.import_scene.fbx(filepath=str(mixamo))
    donor = bpy.context.object
    joints = {bone.name.split(":")[1]: donor.matrix_world @ bone.head_local for bone in donor.data.bones}
    joints["MidNeck"] = (joints["Neck"] + joints["Head"]) / 2
    chains = [
        (
            ["spine", *(f"spine.00{n}" for n in range(1, 7))],
            ["Hips", "Spine", "Spine1", "Spine2", "Neck", "MidNeck", "Head", "HeadTop_End"],
        )
    ]
    for side in ("Left", "Right"):
        for ours, theirs in (
            ("shoulder upper_arm forearm hand", "Shoulder Arm ForeArm Hand HandMiddle1"),
            ("thigh shin foot toe", "UpLeg Leg Foot ToeBase Toe_End"),
        ):
            chains.append(([f"{name}.{side[0]}" for name in ours.split()], [side + name for name in theirs.split()]))
        # Rigify needs to see which way a limb bends.
        joints[f"{side}ForeArm"].y += 0.01
        joints[f"{side}Leg"].y -= 0.015
    bpy.context.view_layer.objects.active = metarig
    bpy.ops.object.mode_set(mode="EDIT")
    groups = {}
    for ours, theirs in chains:
        for name, head, tail in zip(ours, theirs, theirs[1:], strict=False):
            bone, groups[f"mixamorig:{head}"] = metarig.data.edit_bones[name], f"DEF-{name}"
            bone.head, bone.tail = joints[head], joints[tail]
    bpy.ops.object.mode_set(mode="OBJECT")
    meshes = list(donor.children)
    for mesh in meshes:
        mesh.parent, mesh.matrix_world = None, mesh.matrix_world.copy()
        for group in mesh.vertex_groups:
            group.name = groups.get(group.name, group.name)
        for vertex in mesh.data.vertices:
            if any("Hand" in mesh.vertex_groups[each.group].name for each in vertex.groups):  # a finger
                mesh.vertex_groups["DEF-hand.L" if vertex.co.x > 0 else "DEF-hand.R"].add([vertex.index], 1, "REPLACE")
    bpy.data.objects.remove(donor)
    return meshes


def load_character(name: str, data: Path, mixamo: Path, *, skinned: bool = False) -> Character:
    """Load one of `TARGETS` into an empty file at 30 frames a second."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if name == "rigify":
        addon_utils.enable("rigify", default_set=True)
        (bpy.ops.object.armature_basic_human_metarig_add if skinned else bpy.ops.object.armature_human_metarig_add)()
        metarig = bpy.context.object
        meshes = _fit_to_mixamo(metarig, mixamo) if skinned else []
        bpy.ops.pose.rigify_generate()
        for mesh in meshes:
            mesh.modifiers[0].object = bpy.data.objects["rig"]
        bpy.data.objects.remove(metarig)
    elif name == "kaykit":
        bpy.ops.import_scene.gltf(filepath=str(data / "rigs/game_packs/kaykit_Mage.glb"), disable_bone_shape=True)
    elif name == "bvh":
        bpy.ops.import_anim.bvh(filepath=str(data / "rigs/rokoko/walking.bvh"), global_scale=0.01)
    else:
        bpy.ops.import_scene.fbx(filepath=str(mixamo if name == "mixamo" else data / "rigs/unreal/ThirdPersonRun.FBX"))
    scene = bpy.context.scene
    scene.render.fps, scene.render.fps_base = 30, 1
    for mesh in [obj for obj in scene.objects if obj.type == "MESH" and not skinned]:
        bpy.data.objects.remove(mesh)
    rig = bpy.context.view_layer.objects.active = next(obj for obj in scene.objects if obj.type == "ARMATURE")
    trunk, prefix, limbs, suffix = _BONES[name]
    bones = dict(zip(("hips", "head"), trunk.split(), strict=True))
    for side in ("Left", "Right"):
        for role, limb in zip(_ROLES, limbs.split(), strict=True):
            bones[f"{role}.{side[0]}"] = (prefix + limb + suffix).format(Side=side, S=side[0], s=side[0].lower())
    scene.frame_set(1)
    if name != "bvh":
        heels = {side: measures.rest_heel(rig, bones[f"foot.{side}"]) for side in "LR"}
        who = Character(rig, bones, heels, (rig.matrix_world @ rig.data.bones[bones["toe.L"]].head_local).z)
    else:
        # The feet are flat as its own take ends. It states no floor: the ball joint is put 2.2 cm above that.
        scene.frame_set(224)
        heels = {}
        for side in "LR":
            foot, ball = (rig.pose.bones[bones[f"{role}.{side}"]] for role in ("foot", "toe"))
            heels[side] = foot.matrix.inverted() @ Vector((*foot.head.xy, ball.head.z - 0.022))
        strip = rig.animation_data.nla_tracks.new().strips.new("own", -500, rig.animation_data.action)
        strip.extrapolation = "NOTHING"
        who = Character(rig, bones, heels, 0.022, keeps_own_take=True)
    who.clear()
    return who
