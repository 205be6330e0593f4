import bpy
import pytest

from mocap_search.blender.common import ranges
from mocap_search.blender.runtime import jobs
from tests.blender.rigs import build_rig, fcurves, select_bones, select_keys


def detected(rig):
    found = jobs.finish(ranges.detect(rig.name))
    return found.start, found.end, found.origin


@pytest.fixture
def rig(scene):
    rig = build_rig()
    select_bones(rig, *rig.pose.bones.keys())
    scene.frame_set(50)
    return rig


def push_down(rig, start):
    action, rig.animation_data.action = rig.animation_data.action, None
    return rig.animation_data.nla_tracks.new().strips.new("strip", start, action)


def test_each_rule_gives_way_to_the_one_before_it(scene, rig):
    assert detected(rig) == (26, 74, "Around the playhead")
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 5, 40
    assert detected(rig) == (5, 40, "Preview range")
    strip = rig.animation_data.nla_tracks.new().strips.new("strip", 200, rig.animation_data.action)
    strip.select = True
    assert detected(rig) == (200, round(strip.frame_end), "Selected strip")
    select_keys(rig, range(12, 31))
    assert detected(rig) == (12, 30, "Selected keyframes")


@pytest.mark.parametrize("frames", [range(1000), [20]], ids=["all", "one column"])
def test_some_selections_are_no_range(rig, frames):
    select_keys(rig, frames)
    assert detected(rig)[2] == "Around the playhead"


def test_keys_that_the_editor_hides_do_not_count(rig):
    select_keys(rig, range(1000))
    for curve in fcurves(rig.animation_data.action):
        if '"LeftArm"' in curve.data_path:
            for point in curve.keyframe_points:
                point.select_control_point = 10 <= point.co.x <= 20
    select_bones(rig, "LeftArm")
    assert detected(rig) == (10, 20, "Selected keyframes")
    select_bones(rig, "RightArm")
    assert detected(rig)[2] == "Around the playhead"


def test_keys_of_a_tweaked_strip_are_in_scene_frames(rig):
    select_keys(rig, range(11, 22))
    strip = push_down(rig, 101)
    window = bpy.context.window_manager.windows[0]
    editor = next(area for area in window.screen.areas if area.type == "OUTLINER")
    editor.type = "NLA_EDITOR"
    rig.animation_data.nla_tracks.active = rig.animation_data.nla_tracks[0]
    with bpy.context.temp_override(window=window, area=editor):
        strip.select = True
        bpy.ops.nla.select_all(action="SELECT")
        rig.animation_data.use_tweak_mode = True
    if not rig.animation_data.use_tweak_mode:
        pytest.skip("this Blender needs a click to make a strip active")
    assert detected(rig) == (111, 121, "Selected keyframes")


def test_the_playhead_range_stays_inside_the_animation(scene, rig):
    scene.frame_set(1)
    assert detected(rig)[:2] == (1, 49)


def test_typing_one_end_keeps_the_other(scene, monkeypatch):
    monkeypatch.setattr(ranges.session, "shown_range", ranges.FrameRange(10, 40, "Preview range"))
    scene.mocap_search.frame_end = 30
    monkeypatch.setattr(ranges.session, "shown_range", ranges.FrameRange(70, 90, "Preview range"))
    assert (scene.mocap_search.frame_start, scene.mocap_search.frame_end) == (10, 30)
    scene.mocap_search.use_typed_range = False
    assert (scene.mocap_search.frame_start, scene.mocap_search.frame_end) == (70, 90)
