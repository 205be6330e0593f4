import bpy
import numpy as np
import pytest

from mocap_search import starter
from mocap_search.blender.common import state
from tests.blender.rigs import build_rig, fcurves, heads_at, select_bones, select_keys

operators = bpy.ops.mocap_search


def files(scene, count=None):
    return [row.file for row in scene.mocap_search.hits][:count]


def actions(scene, count):
    return {file.split("_")[0] for file in files(scene, count)}


@pytest.mark.parametrize("action", ["walk", "kick", "wave"])
def test_a_range_finds_its_action(scene, library, action):
    build_rig(starter.make_take(action, seed=3))
    assert operators.search(frame_start=10, frame_end=55) == {"FINISHED"}
    assert actions(scene, 4) == {action}
    scores = [row.score for row in scene.mocap_search.hits]
    assert scores == sorted(scores, reverse=True)


def test_the_first_hit_moves_the_rig(scene, library):
    rig = build_rig()
    operators.search(frame_start=10, frame_end=58)
    operators.add_strip(hit=0, frame=200)
    assert np.linalg.norm(heads_at(rig, 235)["Hips"] - heads_at(rig, 205)["Hips"]) > 0.8


def test_with_no_frames_the_panels_range_is_searched(scene, library):
    rig = build_rig()
    select_bones(rig, "Hips")
    select_keys(rig, range(20, 61))
    operators.search()
    assert state.last_query(bpy.context)[1] == (20, 60)
    scene.mocap_search.frame_start, scene.mocap_search.frame_end = 5, 45
    operators.search()
    assert state.last_query(bpy.context)[1] == (5, 45)


def test_searching_leaves_the_frame_and_an_unkeyed_pose(scene, library):
    rig = build_rig()
    scene.frame_set(77)
    rig.pose.bones["LeftArm"].rotation_quaternion = (0.6, 0.8, 0, 0)
    operators.search(frame_start=10, frame_end=40)
    bpy.context.view_layer.update()
    assert scene.frame_current == 77
    assert tuple(rig.pose.bones["LeftArm"].rotation_quaternion) == pytest.approx((0.6, 0.8, 0, 0))


def test_an_unkeyed_pose_is_a_query(scene, library):
    rig = build_rig(starter.make_take("squat", seed=3, speed=1))
    scene.frame_set(32)
    rig.animation_data_clear()
    operators.search_pose()
    assert actions(scene, 3) == {"squat"}


def test_stepped_key_poses_are_a_query(scene, library):
    rig = build_rig(starter.make_take("kick", seed=3, speed=1))
    keys = (14, 23, 28, 43)
    for curve in fcurves(rig.animation_data.action):
        for point in reversed(list(curve.keyframe_points)):
            if round(point.co.x) not in keys:
                curve.keyframe_points.remove(point, fast=True)
        for point in curve.keyframe_points:
            point.interpolation = "CONSTANT"
    select_bones(rig, "Hips")
    select_keys(rig, keys)
    operators.search_keys()
    assert actions(scene, 3) == {"kick"}
    assert state.last_query(bpy.context)[1] == (14, 43)


def test_more_like_this_follows_the_hit_not_the_rig(scene, library):
    build_rig(starter.make_take("jump", seed=3))
    scene.mocap_search.limit = 60
    operators.search(frame_start=10, frame_end=50)
    operators.more_like_this(hit=next(row for row, file in enumerate(files(scene)) if file.startswith("squat")))
    assert actions(scene, 3) == {"squat"}


def test_selected_bones_choose_the_body_parts(scene, library):
    rig = build_rig()
    scene.mocap_search.selected_bones_only = True
    with pytest.raises(RuntimeError, match="No bone is selected"):
        select_bones(rig)
        operators.search(frame_start=10, frame_end=40)
    select_bones(rig, "LeftHand", "RightToeBase")
    operators.search(frame_start=10, frame_end=40)
    assert state.last_query(bpy.context)[0].parts == ("arm.L", "leg.R")


@pytest.mark.parametrize(
    ("frames", "message"),
    [((30, 30), "is empty"), ((40, 10), "is empty"), ((500, 560), "outside Rig's animation"), ((1, 90000), "longer")],
)
def test_a_bad_range_is_named(library, frames, message):
    build_rig()
    with pytest.raises(RuntimeError, match=message):
        operators.search(frame_start=frames[0], frame_end=frames[1])


def test_what_is_missing_is_named(scene, library, tmp_path):
    with pytest.raises(RuntimeError, match="No armature is active"):
        operators.search()
    build_rig(animated=False)
    with pytest.raises(RuntimeError, match="has no animation"):
        operators.search()
    bpy.ops.object.armature_add()
    with pytest.raises(RuntimeError, match=r"Armature.*not a humanoid.*Bone Map"):
        operators.search()
    build_rig()
    scene.mocap_search.library = str(tmp_path / "gone")
    with pytest.raises(RuntimeError, match="gone"):
        operators.search()
    scene.mocap_search.library = ""
    with pytest.raises(RuntimeError, match="No library"):
        operators.search()


def test_undoing_a_later_edit_keeps_the_hits(library):
    build_rig()
    bpy.ops.ed.undo_push(message="before")
    operators.search(frame_start=10, frame_end=58)
    found = [row.hit() for row in bpy.context.scene.mocap_search.hits]
    bpy.context.scene.mocap_search.filters.clean = True
    bpy.context.object.location.x = 3
    bpy.ops.ed.undo_push(message="edit")
    bpy.ops.ed.undo()
    assert bpy.context.object.location.x == 0
    assert found
    assert bpy.context.scene.mocap_search.filters.clean
    assert not bpy.context.scene.mocap_search.use_typed_range
    assert [row.hit() for row in bpy.context.scene.mocap_search.hits] == found
    assert state.last_query(bpy.context)


def test_a_trimmed_hit_is_added_as_trimmed(scene, library):
    rig = build_rig()
    operators.search(frame_start=10, frame_end=58)
    row = scene.mocap_search.hits[0]
    row.last_frame = row.first_frame + 20
    assert state.hit_at(bpy.context, 0).end - state.hit_at(bpy.context, 0).start == pytest.approx(20 / 24, abs=1e-4)
    operators.add_strip(hit=0, frame=300)
    strip = max((s for track in rig.animation_data.nla_tracks for s in track.strips), key=lambda s: s.frame_end)
    assert 12 <= strip.frame_end - strip.frame_start <= 28
    operators.reset_trim()
    assert not row.is_trimmed
