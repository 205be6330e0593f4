import bpy
import numpy as np
import pytest
from mathutils import Matrix

from mocap_search.blender.scene import curves
from tests.blender.clips.characters import RIGIFY_BONES, add, footing, gap, source_of
from tests.blender.clips.characters import played as played_on
from tests.blender.rigs import heads_at
from tools.fixtures import measures, sets


@pytest.fixture
def rig(rig_file):
    bpy.ops.wm.open_mainfile(filepath=rig_file)
    bpy.context.view_layer.objects.active = bpy.data.objects["rig"]
    return bpy.data.objects["rig"]


def played(rig, *span):
    return played_on(rig, *span, bones=RIGIFY_BONES)


def switch(rig, **values):
    for bone in rig.pose.bones:
        for name in values.keys() & bone.keys():
            bone[name] = values[name]
    rig.update_tag()


def test_the_clip_plays_in_ik_and_fk_with_and_without_poles_and_never_stretches(rig, take_file):
    path = take_file("kick")
    strip = add(path)
    source, motions = source_of(path, strip), []
    for switches in ({"IK_FK": 1.0}, {"IK_FK": 0.0}, {"pole_vector": True}):
        switch(rig, **switches)
        motions.append(motion := played(rig, strip))
        assert measures.limb_errors(source, motion).max() < 6
        assert footing(rig, measures.contacts(source), motion, RIGIFY_BONES) < 1
        for start, end in measures.LIMBS:
            lengths = measures.size(motion[start] - motion[end])
            assert lengths == pytest.approx(measures.size(motions[0][start] - motions[0][end])[0], rel=0.01)
        assert gap(motion, motions[0]) < 0.01
    keyed = {curves.bone_of(curve) for curve in curves.fcurves(strip.action)}
    assert {"root", "torso", "hand_ik.L", "hand_fk.L", "thigh_ik_target.R"} <= keyed
    assert not [name for name in keyed if name.startswith(("DEF-", "MCH-", "ORG-", "VIS_"))]


def test_parent_switches_and_posed_controls_are_respected(rig, take_file):
    plain = played(rig, add(take_file("walk"), end=1, frame=1))
    rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[0])
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix()
    switch(rig, IK_parent=2, pole_parent=0, torso_parent=0, FK_limb_follow=1.0, neck_follow=0.2, head_follow=0.7)
    rig.pose.bones["chest"].rotation_quaternion = (0.95, 0.3, 0, 0)
    rig.pose.bones["foot_heel_ik.L"].rotation_euler.x = 0.5
    strip = add(take_file("walk"), end=1, frame=1, placement="ORIGIN")
    for switches in ({}, {"pole_vector": True}, {"IK_FK": 1.0}):
        switch(rig, **switches)
        assert gap(played(rig, strip), plain) < 0.015


def test_fault_18_deform_bones_follow_and_return_to_rest(rig, take_file):
    rest = heads_at(rig, 1)
    strip = add(take_file("wave"), frame=1)
    assert played(rig, strip)["hand.R"][:, 2].max() > rest["DEF-upper_arm.R"][2]
    rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[0])
    for bone in rig.pose.bones:
        if not bone.name.startswith(("DEF-", "MCH-", "ORG-")):
            bone.matrix_basis = Matrix()
    after = heads_at(rig, 5)
    assert max(measures.size(after[name] - rest[name]) for name in rest) < 1e-4


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("part", ["UPPER", "LOWER"])
def test_half_a_body_goes_with_the_other_half(rig, take_file, part):
    first, second = ("walk", "wave") if part == "UPPER" else ("wave", "walk")
    add(take_file(first), frame=1)
    below = played(rig, 18, 30)
    add(take_file(second), frame=5, body_part=part)
    motion = played(rig, 18, 30)
    assert (motion["hand.R"][:, 2] > motion["upper_arm.R"][:, 2]).any()
    assert measures.size(motion["hand.R"] - motion["forearm.R"]) == pytest.approx(0.263, rel=0.02)
    assert np.ptp(motion["hips"][:, 1]) > 0.4
    if part == "UPPER":
        assert max(np.abs(motion[role] - below[role]).max() for role in ("hips", "shin.L", "foot.R")) < 1e-4


@pytest.mark.same_everywhere
def test_a_join_holds_the_feet(rig, take_file):
    walk, kick = add(take_file("walk"), end=1.5, frame=1), add(take_file("kick"), when="APPEND")
    join, motion = int(kick.frame_start) - 1, played(rig, 1, kick.frame_end)
    planted = [measures.contacts(source_of(take_file(name), strip)) for name, strip in (("walk", walk), ("kick", kick))]
    assert footing(rig, np.vstack([planted[0][:join], planted[1]]), motion, RIGIFY_BONES) < 1
    assert measures.join_ratio(motion, join, 8) < 2


def test_ik_blocking_is_replaced_and_met_at_both_ends(rig, indexed_starter):
    bpy.context.scene.mocap_search.library = str(indexed_starter)
    for frame, depth, lean in ((1, 0, 0), (20, -0.4, 0.3), (40, 0, 0), (50, -0.02, 0)):
        rig.pose.bones["torso"].location.z, rig.pose.bones["chest"].rotation_quaternion.x = depth, lean
        rig.pose.bones["torso"].keyframe_insert("location", frame=frame)
        rig.pose.bones["chest"].keyframe_insert("rotation_quaternion", frame=frame)
    blocking = played(rig, 1, 45)
    bpy.ops.mocap_search.search(frame_start=4, frame_end=38)
    bpy.ops.mocap_search.add_strip(when="REPLACE")
    motion, outside = played(rig, 1, 45), np.r_[:3, 38:45]
    assert gap(motion.cut(outside), blocking.cut(outside)) < 1e-4 and gap(motion, blocking) > 0.1
    # Knees and elbows may differ at the ends, where the blocking's IK squashed them.
    for role in ("hips", "head", "hand.L", "foot.R"):
        assert measures.size(motion[role] - blocking[role])[[3, 37]].max() < 0.005


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_exports_hold_only_deform_bones_in_one_tree(rig, take_file, tmp_path, suffix):
    strip = add(take_file("walk"), loop=True, frame=1)
    expected, path = played(rig, strip), str(tmp_path / f"hero{suffix}")
    heels = {side: measures.rest_heel(rig, f"DEF-foot.{side}") for side in "LR"}
    bpy.ops.mocap_search.export(filepath=path, source="STRIPS")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=path, anim_offset=0)
    else:
        bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True)
    again = next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    assert [bone.name for bone in again.data.bones if not bone.name.startswith("DEF-") or not bone.parent] == ["root"]
    assert gap(measures.of_rig(again, RIGIFY_BONES, *again.animation_data.action.frame_range, heels), expected) < 2e-3


def test_a_shot_arrives_at_its_mark_and_again_after_that_has_moved(rig, indexed_starter):
    bpy.context.scene.mocap_search.library, mark = str(indexed_starter), sets.empty("Spot", (0, 0, 0), turn=0.5)
    bpy.ops.mocap_search.add_beat(mark="Spot")
    for mark.location in ((-0.5, -1, 0), (0.6, -1.5, 0)):
        bpy.ops.mocap_search.build_shot(frame=1)
    (track,) = rig.animation_data.nla_tracks
    motion = played(rig, track.strips[0])
    assert motion["hips"][[0, -1], :2] == pytest.approx(np.array([(0, 0.05), (0.6, -1.5)]), abs=0.06)
    assert motion.headings[-1] == pytest.approx(np.degrees(0.5), abs=10)
    assert footing(rig, measures.contacts(motion), motion, RIGIFY_BONES) < 2
