import bpy
import numpy as np
import pytest

from mocap_search import starter
from mocap_search.blender.runtime.steps import finish
from mocap_search.blender.scene import actions, curves, playback, sampling
from mocap_search.blender.scene.rigs import skeleton_of
from mocap_search.errors import MocapError
from tests.blender.rigs import build_rig, heads_at, key_take


def assert_shows(take, rig, frames, first=1):
    positions = take.world()[1]
    for frame in frames:
        for name, head in heads_at(rig, frame).items():
            assert positions[frame - first, take.skeleton.names.index(name)] == pytest.approx(head, abs=1e-4)


def action_takes():
    return finish(playback.takes(actions.of_open_file(), bpy.context.scene))[0]


def add_empty(name, keys):
    empty = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(empty)
    for frame, location in keys.items():
        empty.location = location
        empty.keyframe_insert("location", frame=frame)
    return empty


def state(rig):
    bpy.context.view_layer.update()
    counts = [len(ids) for ids in (bpy.data.scenes, bpy.data.objects, bpy.data.armatures, bpy.data.actions)]
    pose = [tuple(bone.rotation_quaternion) for bone in rig.pose.bones]
    animation = rig.animation_data
    return counts, pose, bpy.context.scene.frame_current, rig.mode, animation.action, animation.action.users


def test_a_range_is_sampled_with_ik_the_nla_and_its_parent():
    rig = build_rig()
    animation = rig.animation_data
    strip = animation.nla_tracks.new().strips.new("walk", 10, animation.action)
    strip.scale = 2
    animation.action = None
    reach = rig.pose.bones["LeftForeArm"].constraints.new("IK")
    reach.target, reach.chain_count = add_empty("Goal", {1: (1, 0, 2), 40: (0, -2, 0)}), 2
    rig.parent = add_empty("Carrier", {1: (0, 0, 0), 40: (3, 0, 1)})
    rig.matrix_parent_inverse.translation = (0, 5, 0)
    rig.rotation_euler.z, rig.scale = 1, (2, 2, 2)
    take = sampling.sample_range(rig, 12, 30)
    assert (take.frames, take.fps, take.up) == (19, 24, (0, 0, 1))
    assert_shows(take, rig, [12, 21, 30], first=12)
    assert take.skeleton.offsets[1:] == pytest.approx(2 * skeleton_of(rig).offsets[1:], abs=1e-4)


@pytest.mark.parametrize("mode", ["OBJECT", "POSE", "EDIT"])
def test_sampling_leaves_the_frame_and_an_unkeyed_pose(scene, mode):
    rig = build_rig()
    scene.frame_set(7)
    rig.pose.bones["LeftArm"].rotation_quaternion = (0.5, 0.5, 0.5, 0.5)
    bpy.ops.object.mode_set(mode=mode)
    before = state(rig)
    takes = [sampling.sample_range(rig, 1, 20), *action_takes()]
    assert state(rig) == before
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(takes) == 2
    for take in takes:
        assert_shows(take, rig, [7, 20])


def test_a_hidden_rig_in_tweak_mode_is_sampled_and_stays_so():
    rig = build_rig()
    animation, walk = rig.animation_data, rig.animation_data.action
    expected = sampling.sample_range(rig, 1, 9).world()[1]
    track = animation.nla_tracks.active = animation.nla_tracks.new()
    track.strips.new("walk", 11, walk).select = True
    animation.action = None
    animation.use_tweak_mode = rig.hide_viewport = True
    before = state(rig)
    assert sampling.sample_range(rig, 11, 19).world()[1] == pytest.approx(expected, abs=1e-5)
    assert sampling.action_take(walk.name).world()[1][:9] == pytest.approx(expected, abs=1e-5)
    assert (state(rig), animation.use_tweak_mode) == (before, True)


def test_keys_for_another_rotation_mode_still_turn_the_bones():
    rig = build_rig()
    (expected,) = action_takes()
    for bone in rig.pose.bones:
        bone.rotation_mode = "ZXY"
    assert action_takes()[0].rotations == pytest.approx(expected.rotations, abs=1e-6)


def test_the_current_pose_is_the_unkeyed_one():
    rig = build_rig()
    rig.pose.bones["LeftArm"].rotation_quaternion = (0.5, 0.5, 0.5, 0.5)
    pose = sampling.current_pose(rig)
    hand = pose.world([pose.skeleton.names.index("LeftHand")])[1][0, 0]
    assert hand == pytest.approx(rig.pose.bones["LeftHand"].head, abs=1e-5)
    assert hand != pytest.approx(heads_at(rig, 1)["LeftHand"], abs=0.05)


def test_slices_leave_nothing_in_between_and_notice_a_lost_rig():
    rig = build_rig()
    before, steps = state(rig), sampling.record(rig, 1, 4, 0)
    for share in (0.25, 0.5, 0.75):
        assert (next(steps), state(rig)) == (share, before)
    with pytest.raises(StopIteration) as end:
        next(steps)
    assert_shows(end.value.value.take(rig.name), rig, [1, 4])
    steps = sampling.record(rig, 1, 4, 0)
    next(steps)
    bpy.data.objects.remove(rig)
    with pytest.raises(MocapError, match="changed or removed"):
        next(steps)


@pytest.mark.parametrize(("start", "end", "cause"), [(9, 3, "is empty"), (0, 1_000_000, "Rig: .*the limit")])
def test_impossible_ranges(start, end, cause):
    with pytest.raises(MocapError, match=cause):
        sampling.sample_range(build_rig(), start, end)


def test_every_action_that_moves_a_body_is_a_take_but_ours_and_junk():
    rig = build_rig(starter.make_take("walk"))
    walk = rig.animation_data.action
    key_take(rig, starter.make_take("wave"))[curves.SOURCE_PROPERTY] = "a clip"
    kick = key_take(rig, starter.make_take("kick"))
    add_empty("Camera", {1: (0, 0, 0), 9: (1, 1, 1)})
    for name, bone in [("Bind pose", "Hips"), ("Another creature's", "Tail")]:
        curve = curves.new_curve(curves.new_action(name, rig), curves.bone_path(bone, "location"))
        curves.write_keys(curve, np.array([1, 9]), np.zeros(2))
    rig.animation_data.nla_tracks.new().strips.new("below", 1, walk)
    takes = {take.name: take for take in action_takes()}
    assert set(takes) == {walk.name, kick.name}
    assert np.array_equal(sampling.action_take(walk.name).rotations, takes[walk.name].rotations)
    for action in (kick, walk):
        curves.assign(rig.animation_data, action)
        assert_shows(takes[action.name], rig, [1, 15])
    with pytest.raises(MocapError, match="Unknown take 'run'"):
        sampling.action_take("run")


def test_an_action_ignores_the_pose_left_by_another_and_keeps_its_own_rate_and_range():
    rig = build_rig()
    action = curves.new_action('A "turn"', rig)
    frames = 10 + np.arange(101) * 0.2
    curves.write_keys(curves.new_curve(action, curves.bone_path("Hips", "location"), 0, "Hips"), frames, frames)
    take = sampling.action_take(action.name)
    assert (take.fps, take.frames) == (120, 101)
    assert np.abs((take.rotations * take.skeleton.rest_rotations).sum(axis=-1)) == pytest.approx(1, abs=1e-5)
    action.use_frame_range, action.frame_start, action.frame_end = True, 12, 18
    assert sampling.action_take(action.name).duration == pytest.approx(6 / 24)


def test_travel_keyed_on_the_object_counts():
    rig = build_rig(animated=False)
    for frame, x in [(1, 0), (11, 2)]:
        rig.location.x = x
        rig.keyframe_insert("location", frame=frame)
    (take,) = action_takes()
    assert take.translations[-1, 0] - take.translations[0, 0] == pytest.approx([2, 0, 0], abs=1e-5)
    assert take.skeleton.signature == skeleton_of(rig).signature


def test_loose_helper_chains_leave_the_skeleton_as_it_is():
    rig = build_rig()
    bpy.ops.object.mode_set(mode="EDIT")
    for chain in range(3):
        parent = None
        for link in range(3):
            bone = rig.data.edit_bones.new(f"helper{chain}{link}")
            bone.tail.z, bone.parent, parent = 0.1, parent, bone
    bpy.ops.object.mode_set(mode="OBJECT")
    assert sampling.sample_range(rig, 1, 2).skeleton.signature == skeleton_of(rig).signature


def test_a_rig_that_lies_on_its_back_states_no_up_axis():
    rig = build_rig()
    rig.rotation_euler.x = np.pi / 2
    assert sampling.sample_range(rig, 1, 2).up is None


@pytest.mark.skipif(not curves.SLOTTED, reason="slots came with Blender 4.4")
def test_each_slot_is_a_take():
    one, other = build_rig(name="Ann"), build_rig(name="Bob", animated=False)
    action = one.animation_data.action
    action.name = "Duet"
    curves.assign(other.animation_data_create(), action, action.slots.new("OBJECT", "Partner"))
    for frame in (1, 5):
        other.pose.bones["Hips"].location.x = frame
        other.keyframe_insert(curves.bone_path("Hips", "location"), frame=frame)
    ann, bob = action_takes()
    assert (ann.name, bob.name, bob.frames) == ("Duet (Ann)", "Duet (Bob)", 5)
    assert_shows(ann, one, [9])
    assert_shows(bob, other, [3])


def test_a_new_action_moves_an_object_of_another_name():
    rig = build_rig(animated=False)
    rig.data.bones["Hips"].name = name = 'it\'s "a" \\ bone'
    action = curves.new_action("Slide", add_empty("Other", {}))
    curve = curves.new_curve(action, curves.bone_path(name, "location"), 0, name)
    curves.write_keys(curve, np.array([1, 5]), np.array([0, 2]))
    curves.assign(rig.animation_data_create(), action)
    assert np.linalg.norm(heads_at(rig, 2)[name] - heads_at(rig, 1)[name]) == pytest.approx(0.5)
    assert [curves.bone_of(curve) for curve in curves.played(rig.animation_data)] == [name]
    assert curves.key_frames(curve).tolist() == [1, 5]
