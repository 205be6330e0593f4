"""Beats are saved on the character, and one press makes or remakes their strips."""

import bpy
import numpy as np
import pytest

from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import session
from mocap_search.blender.shots import building, drawing
from tests.blender.clips.characters import BONES, add, character, gap, played, strips
from tests.blender.timers import tick_until
from tools.fixtures.sets import block, curve, empty

ops = bpy.ops.mocap_search


@pytest.fixture
def rig(indexed_starter, scene):
    scene.mocap_search.library = str(indexed_starter)
    return character(root=True)


def takes(rig):
    return [tuple(each.action["mocap_search_source"][name] for name in ("file", "start")) for each in shot_strips(rig)]


def shot_strips(rig):
    return list(rig.animation_data.nla_tracks["Shot"].strips)


def whole(rig):
    return played(rig, 1, shot_strips(rig)[-1].frame_end)


def test_beats_are_edited_and_saved_and_keep_their_takes_until_next_take(rig, tmp_path):
    for words in ("kick", "wave"):
        ops.add_beat(words=words)
    ops.add_beat(words="punch", index=0)
    ops.move_beat(beat=2, direction="UP")
    ops.remove_beat(beat=0)
    ops.build_shot(frame=1)
    first, second = shot_strips(rig)
    assert (first.name, first.frame_start, second.name, second.frame_start) == ("Wave", 1, "Kick", first.frame_end)
    chosen, motion = [file for file, _ in takes(rig)], whole(rig)
    bpy.context.scene.frame_set(100)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects["Hero"]
    ops.build_shot()
    assert gap(whole(rig), motion) < 1e-4
    assert (len(bpy.data.actions), len(rig.animation_data.nla_tracks)) == (2, 1)
    ops.next_take(beat=1)
    assert [new == old for (new, _), old in zip(takes(rig), chosen, strict=True)] == [True, False]
    rig.mocap_search_shot.beats.clear()
    ops.build_shot()
    assert not strips(rig) and not bpy.data.actions


def test_a_rebuild_keeps_what_is_before_and_on_top_of_the_shot(rig, indexed_starter, scene):
    earlier = add(indexed_starter / "kick_plain_R.bvh", end=1, frame=1)
    ops.add_beat(words="squat")
    ops.build_shot(frame=int(earlier.frame_end))
    plain, data = whole(rig), rig.animation_data
    for name in ("Head", "LeftArm"):  # One layer is pushed down, and one stays active.
        if data.action:
            layer = data.nla_tracks.new().strips.new("Layer", 40, data.action)
            layer.blend_type, data.action = "COMBINE", None
        ops.adjust_on_top()
        rig.pose.bones[name].rotation_quaternion = (1, 0.3, 0.3, 0)
        rig.pose.bones[name].keyframe_insert("rotation_quaternion", frame=40)
    polished = whole(rig)
    ops.build_shot()
    assert gap(whole(rig), polished) < 1e-4 < 0.05 < gap(polished, plain)
    assert data.action and [strip.name for strip in data.nla_tracks[-1].strips] == ["Layer"]


def test_a_shot_stays_where_it_was_dragged_and_later_strips_stay_after_it(rig, indexed_starter):
    ops.add_beat(words="squat")
    ops.build_shot()
    shot_strips(rig)[0].frame_start_ui = -20
    later = add(indexed_starter / "kick_plain_R.bvh", end=0.5, frame=int(shot_strips(rig)[0].frame_end))
    ops.add_beat(words="punch")
    ops.build_shot()
    assert shot_strips(rig)[0].frame_start == -20 and later.frame_start == shot_strips(rig)[1].frame_end


def test_a_beat_that_cannot_be_done_is_named_and_the_old_strips_stay(rig):
    ops.add_beat(words="wave")
    ops.build_shot()
    action, mark = shot_strips(rig)[0].action, block("Wall", (0, -2, 1), (2, 0, 2))
    ops.add_beat(words="sit down", mark="Wall")
    with pytest.raises(RuntimeError, match=r"Beat 2 \(sit down\): Wall has no level surface.*old strips are kept"):
        ops.build_shot()
    bpy.context.scene.collection.objects.unlink(mark)
    with pytest.raises(RuntimeError, match="Wall was deleted"):
        ops.build_shot()
    with pytest.raises(RuntimeError, match="Unknown object 'Chair'"):
        ops.add_beat(words="sit down", mark="Chair")
    assert [strip.action for strip in strips(rig)] == [action] and len(rig.mocap_search_shot.beats) == 2


def test_a_beat_is_retimed_and_held_and_a_pace_that_it_cannot_keep_gets_an_offer(rig):
    curve([(0, 0, 0), (0, -7, 0)], "POLY")
    ops.add_beat(words="squat", seconds=2, hold=0.5)
    ops.add_beat(words="walk", path="Path", speed=3.5)
    with pytest.raises(RuntimeError, match=r"Beat 2 \(walk\).*too fast.*Run Instead"):
        ops.build_shot()
    assert not rig.animation_data
    ops.take_offer()
    squat, run = shot_strips(rig)
    assert (squat.frame_end, run.name) == (1 + 2.5 * 24, "Run") and played(rig, 52, 56).steps.max() < 0.01


def test_a_build_in_the_background_changes_nothing_until_it_ends(rig):
    ops.add_beat(words="wave")
    jobs.start(building.JOB, building.build)
    ops.cancel(job=building.JOB)
    assert not jobs.any_running() and not bpy.data.actions
    jobs.start(building.JOB, building.build)
    tick_until(lambda: not jobs.any_running())
    assert session.notices[building.JOB].text.startswith("Built 1 beat") and len(shot_strips(rig)) == 1


def test_a_thing_follows_the_hand_until_it_is_put_down_and_a_rebuild_starts_afresh(rig, scene):
    cup, _ = block("Cup", (0, -1.2, 1.1), (0.06, 0.06, 0.1)), block("Shelf", (1.6, -1, 1), (0.3, 0.3, 0.1))
    ops.search_words(text="punch")
    for mark in ("Cup", "Shelf"):
        ops.add_beat(hit=0, mark=mark, contact="HAND.R")
    for _ in range(2):
        ops.build_shot()
        grab, release = (
            int(each.frame_start) + each.action["mocap_search_source"]["contact_frame"] - 1 for each in shot_strips(rig)
        )
        places = {}
        for frame in (grab - 5, grab, (grab + release) // 2, int(shot_strips(rig)[-1].frame_end) + 10):
            scene.frame_set(frame)
            places[frame] = np.array(cup.matrix_world), np.array(rig.pose.bones[BONES["hand.R"]].matrix)
        before, taken, carried, left = places.values()
        assert before[0][:3, 3] == pytest.approx((0, -1.2, 1.1)) and taken[0] == pytest.approx(before[0], abs=1e-4)
        assert np.linalg.inv(carried[1]) @ carried[0] == pytest.approx(np.linalg.inv(taken[1]) @ taken[0], abs=1e-4)
        assert left[0][:3, 2:].T.ravel() == pytest.approx((0, 0, 1, 1.6, -1, 1.1), abs=0.01)
        assert len(cup.constraints) == 3
    rig.mocap_search_shot.beats[0].carry = False
    ops.build_shot()
    assert not cup.constraints and not cup.animation_data


def test_a_drawn_stroke_is_followed_and_the_path_can_be_moved_while_it_is_active(rig):
    along = np.linspace(0, 1, 60)
    stroke = np.column_stack([np.sin(3 * along), -4 * along, 0 * along])
    path = drawing.set_path(bpy.context, stroke + np.random.default_rng(0).normal(0, 0.005, stroke.shape) * [1, 1, 0])
    assert len(path.data.splines[0].bezier_points) < 10
    path.location.x += 3
    bpy.context.view_layer.objects.active = path
    ops.build_shot()
    hips = whole(rig)["hips"][:, :2]
    assert np.linalg.norm(hips[:, None] - stroke[:, :2] - (3, 0), axis=-1).min(axis=1).max() < 0.15
    assert hips[-1] == pytest.approx(stroke[-1, :2] + (3, 0), abs=0.05)


def test_a_ground_object_sets_the_heights_of_the_feet(rig):
    block("Ramp", (0, -2, 0.25), (4, 8, 0.1)).rotation_euler.x = -0.15
    curve([(0, 0, 0), (0, -4, 0)], "POLY")
    ops.add_beat(path="Path")
    ops.build_shot(ground="Ramp")
    motion = whole(rig)
    soles = np.concatenate([motion["heel.L"], motion["heel.R"]])
    heights = soles[:, 2] - 0.3 + np.tan(0.15) * (soles[:, 1] + 2)
    assert heights.min() > -0.03 and np.quantile(heights, 0.3) < 0.02


def test_a_strip_on_a_far_object_warns_of_the_jump_and_offers_the_walk(rig, indexed_starter):
    empty("Spot", (1.5, -2, 0), turn=1)
    add(indexed_starter / "kick_plain_R.bvh", end=0.5, frame=1)
    strip = add(indexed_starter / "kick_plain_R.bvh", when="APPEND", placement="OBJECT", mark_object="Spot")
    kick, action, notice = played(rig, strip), strip.action, session.notices[building.JOB]
    assert "jumps 2.5 m" in notice.text and played(rig, 1, strip.frame_end).steps.max() > 2
    getattr(ops, notice.remedy[0])(**notice.remedy[1])
    strip = next(each for each in strips(rig) if each.action == action)
    assert played(rig, 1, strip.frame_end).steps[:, 0].max() < 0.1
    assert played(rig, strip)["hips"][-20:] == pytest.approx(kick["hips"][-20:], abs=0.05)


def test_the_beats_of_a_linked_character_are_saved_with_its_override(rig, tmp_path, indexed_starter):
    bpy.data.libraries.write(str(tmp_path / "hero.blend"), {rig})
    bpy.data.objects.remove(rig)
    with bpy.data.libraries.load(str(tmp_path / "hero.blend"), link=True) as (_, wanted):
        wanted.objects = ["Hero"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    rig = wanted.objects[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    bpy.context.view_layer.objects.active = rig
    empty("Spot", (0, -1, 0))
    ops.add_beat(words="kick")
    ops.add_beat(words="wave", mark="Spot", hold=0.5)
    ops.move_beat(direction="UP")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    first, second = bpy.data.objects["Hero", None].mocap_search_shot.beats
    assert (first.words, first.mark.name, first.hold, second.words) == ("wave", "Spot", 0.5, "kick")
    bpy.data.objects["Hero", None].override_library.operations_update()  # As each undo step does.
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    assert len(bpy.data.objects["Hero", None].mocap_search_shot.beats) == 2
