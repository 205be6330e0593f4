"""Reduced keys are judged by playing the rig."""

import bpy
import numpy as np
import pytest

from mocap_search.blender.clips import reducing, solving
from mocap_search.blender.clips.sampler import sample_rig
from mocap_search.blender.runtime import jobs
from mocap_search.blender.scene import curves
from tests.blender.clips.characters import BONES, RIGIFY_BONES, add, character, gap, played
from tools.fixtures import measures

ops = bpy.ops.mocap_search


def key_count(strip):
    return sum(len(curve.keyframe_points) for curve in curves.played(strip))


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("kind", ["rigify", "XYZ"])
def test_a_fifth_of_the_keys_keep_the_motion_and_its_contacts(take_file, rig_file, kind):
    if kind == "rigify":
        bpy.ops.wm.open_mainfile(filepath=rig_file)
        rig, bones = bpy.data.objects["rig"], RIGIFY_BONES
        bpy.context.view_layer.objects.active = rig
    else:
        rig, bones = character(mode=kind), BONES
    strip = add(take_file("walk"), end=1.0 if kind == "rigify" else 2.25)
    before, dense = played(rig, strip, bones=bones), key_count(strip)
    ops.reduce_keys()
    after, centimetre = played(rig, strip, bones=bones), before.leg / 85
    assert key_count(strip) <= dense / 5
    assert 0.1 < gap(before, after) / centimetre < 2.05
    for side in "LR":
        ball = before[f"toe.{side}"]
        still = np.flatnonzero(measures.size(np.diff(ball, axis=0)) < 0.01 * centimetre)
        assert len(still) > 4 and measures.size(after[f"toe.{side}"] - ball)[still].max() < 0.52 * centimetre
    with pytest.raises(RuntimeError, match="already reduced"):
        ops.reduce_keys()


def test_the_top_of_a_jump_has_a_key_and_realigning_keeps_the_keys_few(take_file):
    rig = character()
    first = add(take_file("jump"), reduce_keys=True, key_error=1)
    dense = add(take_file("jump"), frame=200, placement="ORIGIN", blend=0)
    top = played(rig, dense)["hips"][:, 2].argmax()
    assert any(1 + top in curves.key_frames(curve) for curve in curves.played(first) if "location" in curve.data_path)
    assert played(rig, first)["hips"][:, 2].max() == pytest.approx(played(rig, dense)["hips"][top, 2], abs=0.003)
    later = add(take_file("walk"), end=1, when="APPEND", reduce_keys=True)
    few = key_count(later)
    dense.action_frame_end -= 20
    later.frame_start_ui = dense.frame_end
    ops.realign()
    assert (
        gap(
            played(rig, dense.frame_end - 0.01, dense.frame_end - 0.01),
            played(rig, later.frame_start, later.frame_start),
        )
        < 0.03
    )
    assert key_count(later) < 1.5 * few


def test_a_reduction_that_a_save_stops_leaves_every_key_and_no_copy(take_file, scene, tmp_path):
    rig = character()
    strip = add(take_file("walk"), end=0.5)
    with sample_rig(scene, rig) as sampler:
        fitted = solving.fit(bpy.context, sampler, 1)
    dense, blocks = key_count(strip), len(bpy.data.user_map())
    jobs.start("sequence", lambda job: reducing.reduce(rig, fitted, strip.action, 2)).is_modal = True
    while min(sum(len(curve.keyframe_points) for curve in curves.fcurves(each)) for each in bpy.data.actions) == dense:
        jobs.tick()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert (jobs.names(), key_count(strip), len(bpy.data.user_map())) == ([], dense, blocks)


def test_a_polish_layer_and_a_published_asset_are_no_clips_to_reduce(take_file):
    rig = character()
    add(take_file("walk"), end=0.2)
    ops.adjust_on_top()
    for frame in range(1, 5):
        rig.pose.bones["Head"].keyframe_insert("rotation_quaternion", frame=frame)
    data, asset = rig.animation_data, bpy.data.actions.new("Asset")
    asset[curves.SOURCE_PROPERTY] = {"take": "walk"}
    polish, _ = (data.nla_tracks.new().strips.new(each.name, 1, each) for each in (data.action, asset))
    with pytest.raises(RuntimeError, match="not added here"):
        ops.reduce_keys()
    assert key_count(polish) == 16
