"""One clip on one rig, judged by the evaluated pose."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector

from mocap_search import formats, starter
from mocap_search.motion import kinematics, quaternions
from tests.blender.clips.characters import BONES, add, character, footing, gap, played, source_of, strips
from tests.blender.rigs import build_rig, fcurves, heads_at
from tools.fixtures import measures


def posed(tmp_path, turns, frames=6):
    """A file that holds the T-pose with some bones turned: by name, an axis (Y up, facing +Z) and degrees."""
    take = starter.make_take("wave", fps=24)
    rotations = quaternions.identity(frames, len(take.skeleton))
    for name, (axis, degrees) in turns.items():
        rotations[:, take.skeleton.names.index(name)] = quaternions.from_axis_angle(
            np.eye(3)[axis], np.radians(degrees)
        )
    translations = np.tile(take.skeleton.offsets, (frames, 1, 1))
    formats.write_bvh(replace(take, rotations=rotations, translations=translations), tmp_path / "pose.bvh")
    return tmp_path / "pose.bvh"


def turn_from_rest(rig, name):
    return (rig.pose.bones[name].matrix @ rig.data.bones[name].matrix_local.inverted()).to_quaternion()


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(("action", "mode"), [("walk", "QUATERNION"), ("kick", "XZY"), ("jump", "AXIS_ANGLE")])
def test_limbs_point_as_in_the_source_and_pinned_feet_hold(take_file, action, mode):
    rig, path = character(mode=mode), take_file(action)
    loose = add(path, frame=1, pin_feet=False)
    assert measures.limb_errors(source_of(path, loose), played(rig, loose)).max() < 0.1
    pinned = add(path, frame=300, placement="ORIGIN", blend=0)
    source, motion = source_of(path, pinned), played(rig, pinned)
    assert measures.limb_errors(source, motion).max() < 6
    assert footing(rig, measures.contacts(source), motion) < 1
    travel = [measures.size(each["hips"][-1] - each["hips"][0]) / each.leg for each in (source, motion)]
    assert travel[1] == pytest.approx(travel[0], abs=0.06)


def test_without_pinning_other_proportions_slide(take_file):
    rig, path = character(shins=0.5), take_file("walk")
    strip = add(path, pin_feet=False)
    assert footing(rig, measures.contacts(source_of(path, strip)), played(rig, strip)) > 2


def test_the_same_skeleton_gets_an_exact_copy(take_file):
    path = take_file("kick")
    rigs = []
    for _ in range(2):
        bpy.ops.import_anim.bvh(filepath=str(path), global_scale=0.01)
        rigs.append(bpy.context.object)
    rigs[1].animation_data_clear()
    strip = add(path, frame=1, pin_feet=False, placement="RECORDED")
    assert strip.frame_end == rigs[0].animation_data.action.frame_range[1]
    for frame in range(1, int(strip.frame_end) + 1, 3):
        bpy.context.scene.frame_set(frame)
        for theirs, ours in zip(*(rig.pose.bones for rig in rigs), strict=True):
            assert np.allclose(theirs.matrix, ours.matrix, atol=1e-4)


def test_a_mirrored_clip_arrives_mirrored(take_file):
    rig, path = character(), take_file("kick", side="R")
    strip = add(path, mirrored=True, pin_feet=False)
    motion = played(rig, strip)
    assert motion["foot.L"][:, 2].max() > 3 * motion["foot.R"][:, 2].max()
    assert measures.limb_errors(source_of(path, strip), motion).max() < 0.1


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "ZXY"])
def test_rotation_curves_never_flip_through_full_turns(take_file, mode):
    character(mode=mode)
    strip = add(take_file("walk", turn=170, repeats=2))
    for curve in fcurves(strip.action):
        if "rotation" in curve.data_path:
            assert np.abs(np.diff([key.co.y for key in curve.keyframe_points])).max() < (0.4 if mode[0] == "Q" else 2)


def test_fault_2_a_two_frame_clip_moves_the_rig_as_a_strip_and_as_the_active_action(tmp_path):
    rig = character()
    rest = heads_at(rig, 1)["LeftHand"]
    strip = add(posed(tmp_path, {}, frames=2), frame=1)
    assert heads_at(rig, 2)["LeftHand"][2] > rest[2] + 0.2
    action = strip.action
    rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[0])
    rig.pose.bones["LeftArm"].matrix_basis = Matrix()
    rig.animation_data.action = action
    assert heads_at(rig, 1)["LeftHand"][2] > rest[2] + 0.2


def test_fault_13_level_arms_stay_level_on_an_a_pose_whose_rest_is_untouched(tmp_path):
    rig = character()
    bpy.ops.mesh.primitive_cube_add()
    skin = bpy.context.object
    skin.shape_key_add()
    skin.modifiers.new("", "ARMATURE").object = rig
    bpy.context.view_layer.objects.active = rig
    rest = [bone.matrix_local.copy() for bone in rig.data.bones]
    add(posed(tmp_path, {}), frame=1)
    heads = heads_at(rig, 3)
    assert heads["LeftHand"][2] == pytest.approx(heads["LeftArm"][2], abs=1e-3)
    assert [bone.matrix_local for bone in rig.data.bones] == rest


def test_fault_14_travel_keyed_on_the_object_reaches_the_hips(tmp_path, scene):
    source = build_rig(starter.make_take("wave", height=1.5), animated=False)
    for frame, y in ((1, 0), (11, -2)):
        source.location.y = y
        source.keyframe_insert("location", frame=frame)
    source.pose.bones["Head"].keyframe_insert("rotation_quaternion", frame=1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "slide.blend"), copy=True)
    bpy.data.objects.remove(source)
    rig = character(shins=1)
    motion = played(rig, add(tmp_path / "slide.blend", pin_feet=False))
    assert motion["hips"][-1] - motion["hips"][0] == pytest.approx([0, -2, 0], abs=0.01)


def test_fault_15_a_top_bone_in_the_body_goes_with_it(take_file):
    def hang_all_from_one_bone(bones):
        top = bones.new("root")
        top.head, top.tail = bones["Hips"].head + Vector((0, 0.07, -0.02)), bones["Hips"].head
        bones["Hips"].parent = bones["Spine"].parent = top

    rig = character(edit=hang_all_from_one_bone)
    strip = add(take_file("walk"), frame=1)
    heads = heads_at(rig, int(strip.frame_end))
    assert measures.size(heads["Hips"][:2]) > 1
    assert max(measures.size(heads[name] - heads["Hips"]) for name in ("root", "Spine", "LeftUpLeg")) < 0.15


def test_fault_16_bone_roll_does_not_twist_an_arm(tmp_path):
    def flip(bones):
        bones["LeftArm"].roll += np.pi

    rig = character(arms_down=0, edit=flip)
    add(posed(tmp_path, {"LeftForeArm": (1, -90)}), frame=1)
    heads = heads_at(rig, 3)
    assert Vector(heads["LeftHand"] - heads["LeftForeArm"]).normalized()[:] == pytest.approx((0, -1, 0), abs=1e-3)
    assert turn_from_rest(rig, "LeftArm").rotation_difference(Quaternion()).angle < 0.01


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("selected", [0, 1, 2])
def test_fault_17_selection_and_object_transform_change_nothing(take_file, applied, selected):
    plain = character()
    expected = played(plain, add(take_file("kick"), end=0.5))
    rig = character()
    to_mixamo = Matrix.Rotation(np.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
    rig.data.transform(to_mixamo.inverted())
    rig.matrix_world = to_mixamo
    if applied:
        plain.select_set(False)
        bpy.ops.object.transform_apply()
    rig.select_set(selected > 0)
    plain.select_set(selected > 1)
    assert gap(played(rig, add(take_file("kick"), end=0.5)), expected) < 1e-3


def test_fault_19_the_scene_keeps_its_rate_and_a_second_lasts_a_second(take_file, tmp_path, scene):
    scene.render.fps = 30
    source = build_rig(starter.make_take("walk"))
    scene.frame_start, scene.frame_end = 1, 31
    bpy.ops.export_scene.fbx(
        filepath=str(tmp_path / "walk.fbx"), bake_anim_use_nla_strips=False, bake_anim_use_all_actions=False
    )
    bpy.data.objects.remove(source)
    scene.render.fps = 25
    for path, end in ((take_file("walk", fps=120), 1.0), (tmp_path / "walk.fbx", -1)):
        rig = character()
        strip = add(path, end=end, frame=10)
        assert (scene.render.fps, scene.render.fps_base, strip.frame_start, strip.frame_end) == (25, 1, 10, 35)
        assert len(strips(rig)) == 1


def test_a_moved_turned_and_scaled_character_starts_where_it_stands_on_its_own_floor(take_file):
    rig = character(root=True)
    rig.matrix_world = Matrix.LocRotScale((3, 4, 2), Quaternion((0, 0, 1), np.pi / 2), (2, 2, 2))
    rig.pose.bones["root"].scale = (0.75, 0.75, 0.75)
    path = take_file("walk")
    strip = add(path)
    motion = played(rig, strip)
    assert motion["hips"][0, :2] == pytest.approx([3, 4], abs=0.02)
    assert motion["hips"][-1, 0] > 5 and abs(motion["hips"][-1, 1] - 4) < 0.8
    ball = 1.5 * rig.data.bones["LeftToeBase"].head_local.z
    assert np.abs(measures.footing(measures.contacts(source_of(path, strip)), motion, ball, floor=2)).max() < 1


def test_twist_bones_share_the_wrists_twist(tmp_path):
    def add_twist(bones):
        twist = bones.new("LeftForeArmTwist")
        twist.head, twist.tail, twist.parent = bones["LeftForeArm"].center, bones["LeftHand"].head, bones["LeftForeArm"]

    rig = character(arms_down=0, edit=add_twist)
    add(posed(tmp_path, {"LeftHand": (0, 80), "RightHand": (0, 80)}), frame=1)
    heads_at(rig, 2)
    names = ("LeftForeArm", "LeftForeArmTwist", "LeftHand", "RightForeArm", "RightHand")
    angles = [np.degrees(2 * np.arccos(min(abs(turn_from_rest(rig, name).w), 1))) for name in names]
    assert angles == pytest.approx([0, 40, 80, 35, 80], abs=0.5)


def test_feet_that_hang_from_the_root_still_follow_the_legs(take_file):
    def detach(bones):
        bones["LeftFoot"].parent = bones["RightFoot"].parent = bones["root"]

    rig, path = character(root=True, edit=detach), take_file("walk")
    strip = add(path, pin_feet=False)
    assert measures.limb_errors(source_of(path, strip), played(rig, strip)).max() < 0.1


@pytest.mark.parametrize("travel", ["AUTO", "HIPS", "IN_PLACE"])
def test_root_motion(take_file, travel):
    rig = character(root=True)
    strip = add(take_file("walk", turn=20), root_motion=travel)
    motion = played(rig, strip, bones=BONES | {"root": "root"})
    root, hips = motion["root"], motion["hips"]
    if travel == "AUTO":
        assert np.abs(root[:, 2]).max() < 1e-4 and measures.size((hips - root)[:, :2]).max() < 0.08
        assert measures.size(np.diff(root, 2, axis=0)).max() < 0.3 * measures.size(np.diff(hips, 2, axis=0)).max()
        assert np.degrees(turn_from_rest(rig, "root").to_euler().z) == pytest.approx(motion.headings[-1], abs=1)
    else:
        assert np.abs(root).max() < 1e-4
    assert np.ptp(hips[:, :2], axis=0).max() > 1.5 if travel != "IN_PLACE" else 0.01 < np.ptp(hips[:, :2]) < 0.15


def test_a_root_bone_is_needed_for_root_motion(take_file):
    character()
    with pytest.raises(RuntimeError, match="no root bone"):
        add(take_file("walk"), root_motion="ROOT")


@pytest.mark.parametrize("is_plain_ik", [True, False])
def test_plain_ik_is_keyed_and_other_constraints_that_override_the_clip_are_reported(take_file, capfd, is_plain_ik):
    def add_goal(bones):
        goal = bones.new("goal")
        goal.head = bones["LeftFoot"].head if is_plain_ik else (0.1, -0.3, 0.3)
        goal.tail, goal.use_deform = goal.head + Vector((0, 0.1, 0)), False

    rig, path = character(edit=add_goal), take_file("walk")
    ik = rig.pose.bones["LeftLeg"].constraints.new("IK")
    ik.target, ik.subtarget, ik.chain_count = rig, "goal", 2
    strip = add(path)
    assert ("LeftFoot don't move the body" in "".join(capfd.readouterr())) != is_plain_ik
    assert (measures.limb_errors(source_of(path, strip), played(rig, strip)).max() < 6) == is_plain_ik


def test_fault_1_an_action_of_the_open_file_is_indexed_retargeted_and_baked(tmp_path, scene):
    source = build_rig(starter.make_take("kick"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene.mocap_search.scope = "FILE"
    bpy.ops.mocap_search.index()
    bpy.ops.mocap_search.search(frame_start=1, frame_end=40)
    rig = character()
    bpy.ops.mocap_search.add_strip(hit=0, frame=1)
    bpy.ops.mocap_search.bake_chain()
    heights = [played(each, 1, 30)["foot.R"][:, 2] for each in (source, rig)]
    assert heights[1].max() > 0.4 and heights[1].argmax() == pytest.approx(heights[0].argmax(), abs=2)


@pytest.mark.same_everywhere
def test_fingers_and_a_longer_spine_follow(tmp_path, scene):
    def add_fingers(bones, droop=0.0):
        for side in ("Left", "Right"):
            hand = bones[f"{side}Hand"]
            along = hand.vector.normalized()
            for finger, across in (("Index", -0.03), ("Middle", 0), ("Pinky", 0.03)):
                parent, joint = hand, hand.head + 0.08 * along + Vector((0, across, 0))
                for number in "123":
                    bone = bones.new(f"{side}Hand{finger}{number}")
                    bone.head, bone.parent = joint, parent
                    bone.tail = joint = joint + 0.03 * (along - Vector((0, 0, droop))).normalized()
                    parent = bone

    def add_spine(bones):
        add_fingers(bones, droop=0.4)
        extra = bones.new("Spine3")
        extra.head, extra.tail, extra.parent = bones["Spine2"].center, bones["Neck"].head, bones["Spine2"]
        for name in ("Neck", "LeftShoulder", "RightShoulder"):
            bones[name].parent = extra

    source = character(arms_down=0, rolls=False, mode="XYZ", edit=add_fingers)
    for frame, angle in ((1, 0.5), (5, 0.6)):
        for name in ("LeftHandIndex1", "LeftHandIndex2", "Spine", "Spine2"):
            source.pose.bones[name].rotation_euler.x = angle
            source.pose.bones[name].keyframe_insert("rotation_euler", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "bow.blend"), copy=True)
    rig = character(edit=add_spine)
    add(tmp_path / "bow.blend", frame=1, pin_feet=False)
    scene.frame_set(5)
    for name in ("LeftHandIndex1", "LeftHandIndex2", "LeftHandPinky2", "Neck"):
        assert source.pose.bones[name].vector.angle(rig.pose.bones[name].vector) < 0.02
    bends = [turn_from_rest(rig, name).angle for name in ("Spine", "Spine1", "Spine2", "Spine3")]
    assert bends == sorted(bends, key=lambda bend: round(bend, 3)) and bends[1] < bends[2] < bends[3]


@pytest.mark.parametrize("has_own_take", [True, False])
def test_a_rest_pose_that_does_not_stand(take_file, tmp_path, has_own_take):
    """Every bone of this rig rests along X, as in BVH files that leave out joint orientations."""
    take = starter.make_take("squat", fps=24)
    parents, (turns, joints) = take.skeleton.parents, take.world()
    along = take.skeleton.tips.copy()
    along[parents[:0:-1]] = take.skeleton.offsets[:0:-1]
    axes = quaternions.between(np.eye(3)[0], along)
    axes[0] = (1, 0, 0, 0)
    rotations, translations = kinematics.to_local(parents, quaternions.multiply(turns, axes), joints)
    tips = quaternions.rotate(quaternions.inverse(axes), take.skeleton.tips)
    skeleton = replace(take.skeleton, offsets=translations[0], tips=tips)
    rig = build_rig(
        replace(take, skeleton=skeleton, rotations=rotations, translations=translations), animated=has_own_take
    )
    strip = add(take_file("walk", seed=2), frame=200)
    motion = played(rig, strip)
    assert measures.limb_errors(source_of(take_file("walk", seed=2), strip), motion).max() < 6
    assert (motion["head"] - motion["hips"])[:, 2].min() > 0.45 and 0.04 < motion["foot.L"][:, 2].min() < 0.12
    assert (motion["toe.L"] - motion["foot.L"])[:, 1].mean() < -0.08


def test_stairs_stay_stairs(tmp_path):
    take = starter.make_take("walk", fps=24, height=1.75)
    ramp = take.translations.copy()
    ramp[:, 0, 1] += 0.25 * (ramp[:, 0, 2] - ramp[0, 0, 2])
    formats.write_bvh(replace(take, translations=ramp), tmp_path / "stairs.bvh")
    rig = character(shins=1)
    heel = played(rig, add(tmp_path / "stairs.bvh"))["heel.L"][:, 2]
    treads = np.unique(heel[1:][np.abs(np.diff(heel)) < 1e-5].round(3))
    assert len(treads) >= 3 and np.diff(treads) == pytest.approx(0.27, abs=0.08)


def test_an_in_place_take_gets_its_travel_from_its_feet(tmp_path):
    take = starter.make_take("walk", fps=24)
    treadmill = take.translations.copy()
    treadmill[:, 0, 2] -= np.linspace(0, treadmill[-1, 0, 2], take.frames)
    formats.write_bvh(replace(take, translations=treadmill), tmp_path / "treadmill.bvh")
    rig = character()
    source, motion = (
        measures.of_take(take, np.arange(take.frames) / 24, 24),
        played(rig, add(tmp_path / "treadmill.bvh")),
    )
    assert np.ptp(motion["hips"][:, 1]) / motion.leg == pytest.approx(
        np.ptp(source["hips"][:, 1]) / source.leg, rel=0.05
    )
    assert footing(rig, measures.contacts(source), motion) < 1


@pytest.mark.parametrize("file", ["cmu-amc/06_01.amc", "cmu-amc/27_01.amc"])
def test_pinning_does_not_snap_a_knee_as_its_foot_leaves_the_ground(real_data, scene, file):
    rig, scene.render.fps = character(shins=1), 30
    motion = played(rig, add(real_data / file, end=3))
    jolts = [measures.size(np.diff(motion[f"shin.{side}"], 2, axis=0)).max() for side in "LR"]
    assert max(jolts) < 0.07 * motion.leg
