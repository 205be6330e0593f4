"""Strips in a shot: joins, placement, loops, and the tools that work on a chain."""

from dataclasses import replace
from itertools import pairwise

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from mocap_search import Library, formats, starter
from tests.blender.clips.characters import add, character, footing, gap, newest, played, source_of, strips
from tests.blender.rigs import build_rig, fcurves, heads_at, select_bones, select_keys
from tools.fixtures import measures

ops = bpy.ops.mocap_search


def check_join(rig, before, after, paths=None):
    motion, join = played(rig, before.frame_start, after.frame_end), int(after.frame_start - before.frame_start)
    assert measures.join_ratio(motion, join, 8) < 2
    swings = np.abs(np.diff(motion.headings))
    assert swings[join - 1 : join + 1].max() < max(2 * np.delete(swings, [join - 1, join]).max(), 1)
    if paths:
        planted = [measures.contacts(source_of(*pair)) for pair in zip(paths, (before, after), strict=True)]
        assert footing(rig, np.vstack([planted[0][:join], planted[1]]), motion) < 1
    return motion


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(
    ("first", "second", "start"),
    [("walk", "walk", 0.8), ("walk", "run", 0.5), ("walk", "kick", 0), ("squat", "walk", 0.6)],
)
@pytest.mark.parametrize("when", [{"when": "APPEND"}, {"frame": 33}])
def test_a_join_is_smooth_and_keeps_feet_planted(take_file, first, second, start, when):
    rig, paths = character(root=True, mode="XYZ"), (take_file(first, turn=30), take_file(second, seed=3, side="L"))
    before = add(paths[0], frame=1)
    earlier = played(rig, before)
    after = add(paths[1], start=start, **when)
    assert after.frame_start == when.get("frame", pytest.approx(before.frame_end - 7, abs=7))
    motion, kept = check_join(rig, before, after, paths), slice(0, int(after.frame_start))
    assert gap(motion.cut(kept), earlier.cut(kept)) < 0.004


def test_fault_20_a_travelling_clip_placed_twice_adds_up(take_file):
    rig, path = character(), take_file("walk", turn=45)
    once, twice = add(path, frame=1), add(path, when="APPEND")
    motion = check_join(rig, once, twice, (path, path))
    turned = np.ptp(played(rig, 1, twice.frame_start).headings)
    assert turned > 80 and np.ptp(motion.headings) > 1.7 * turned


def test_after_last_follows_what_is_seen_and_not_a_longer_action_beneath(take_file, capfd):
    rig = build_rig(starter.make_take("walk", repeats=3))
    inside = add(take_file("run"), frame=10, end=1)
    assert strips(rig)[0].frame_end > inside.frame_end + 30 and "run hides walk from frame 10" in capfd.readouterr().out
    after = add(take_file("walk"), when="APPEND")
    assert inside.frame_end - 14 <= after.frame_start <= inside.frame_end
    check_join(rig, inside, after)


def test_a_second_strip_at_the_same_frame_says_that_it_hides_the_first(take_file, capfd):
    character()
    first = add(take_file("run"), end=1)
    add(take_file("kick"), frame=int(first.frame_end) - 5)
    assert "hides" not in capfd.readouterr().out
    add(take_file("walk"), frame=int(first.frame_end) - 5)
    assert "walk hides kick" in capfd.readouterr().out


def test_a_strip_put_before_the_first_holds_its_last_pose(take_file):
    rig = character()
    add(take_file("kick"), frame=200)
    end = add(take_file("walk"), frame=1).frame_end
    assert gap(played(rig, end, end), played(rig, 199, 199)) < 1e-5


def test_a_foot_that_was_left_in_the_air_lands_in_the_new_stance(take_file):
    rig = character()
    usual = played(rig, add(take_file("wave"), frame=1)).cut([-1])
    rig.animation_data_clear()
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    bpy.context.view_layer.update()
    shin = rig.pose.bones["LeftLeg"]
    shin.matrix = Matrix.Translation(shin.head) @ Matrix.Rotation(1.2, 4, "X") @ shin.matrix.to_3x3().to_4x4()
    shin.keyframe_insert("rotation_quaternion", frame=1)
    ending = played(rig, add(take_file("wave"), frame=20)).cut([-1])
    assert measures.limb_errors(usual, ending).max() < 6


def test_a_strip_goes_on_from_the_top_of_a_step(take_file):
    rig = character()
    bpy.context.scene.cursor.location = (0, 0, 0.6)
    add(take_file("squat"), frame=1, placement="CURSOR", use_mark_height=True)
    motion = played(rig, add(take_file("walk"), when="APPEND"))
    assert motion["heel.L"][:, 2].min() == pytest.approx(0.6, abs=0.003)


@pytest.mark.parametrize("placement", ["CURSOR", "OBJECT"])
def test_a_chosen_frame_lands_on_the_mark(take_file, scene, placement):
    rig, chair = character(), bpy.data.objects.new("Chair", None)
    scene.collection.objects.link(chair)
    mark = chair if placement == "OBJECT" else scene.cursor
    mark.location, mark.rotation_euler = (2, -3, 0.45), (0, 0, 1)
    motion = played(rig, add(take_file("walk"), placement=placement, mark_object="Chair", mark_frame=30))
    assert motion["hips"][30, :2] == pytest.approx([2, -3], abs=1e-3)
    assert motion.headings[30] == pytest.approx(np.degrees(1), abs=1)
    assert motion["heel.L"][:, 2].min() == pytest.approx(0, abs=0.003)


def test_unset_options_come_from_the_panel(take_file, scene):
    rig = character()
    scene.mocap_search_clip.root_motion, scene.frame_current = "IN_PLACE", 40
    strip = add(take_file("walk"))
    assert strip.frame_start == 40 and np.ptp(played(rig, strip)["hips"][:, 1]) < 0.2
    assert np.ptp(played(rig, add(take_file("walk"), root_motion="HIPS", frame=200))["hips"][:, 1]) > 1


def test_handles_extend_the_strip_smoothly(take_file):
    rig = character()
    add(take_file("run"), frame=1)
    strip = add(take_file("walk", repeats=2), start=1.5, end=2.5, handles=10, frame=30)
    keys = max((curve.keyframe_points for curve in fcurves(strip.action)), key=len)
    assert (keys[0].co.x, keys[-1].co.x) == (strip.action_frame_start - 10, strip.action_frame_end + 10)
    strip.action_frame_end += 10
    steps = played(rig, strip).steps[:, 0]
    assert steps[-10:] == pytest.approx(steps[-20:-10].mean(), rel=0.4)


def test_upper_body_leaves_the_legs_and_lower_body_leaves_the_arms(take_file):
    rig = character()
    add(take_file("walk"), frame=1)
    walking = played(rig, 1, 50)
    add(take_file("wave"), frame=5, end=1.5, body_part="UPPER")
    waving = played(rig, 1, 50)
    assert np.allclose(waving["foot.L"], walking["foot.L"], atol=1e-5)
    assert waving["hand.R"][25, 2] > waving["upper_arm.R"][25, 2] and gap(waving.cut([-1]), walking.cut([-1])) < 1e-5
    add(take_file("squat"), frame=6, body_part="LOWER")
    squatting = played(rig, 1, 50)
    assert squatting["hips"][:, 2].min() < 0.8 * walking["hips"][:, 2].min()
    assert measures.size(squatting["hand.R"] - squatting["head"]) == pytest.approx(
        measures.size(waving["hand.R"] - waving["head"]), abs=1e-3
    )


@pytest.mark.parametrize(("action", "foot"), [("walk", "LEFT"), ("run", "RIGHT")])
def test_a_loop_closes_starts_on_its_foot_and_knows_its_speed(take_file, action, foot):
    rig, path = character(root=True), take_file(action, repeats=2, turn=15 * (action == "walk"))
    strip = add(path, loop=True, loop_straight=action == "walk", loop_foot=foot, frame=1)
    motion = played(rig, strip)
    travel = motion["hips"][-1] - motion["hips"][0]
    assert travel[[0, 2]] == pytest.approx(0, abs=1e-3)
    assert max(measures.size(motion[role][-1] - motion[role][0] - travel) for role in measures.ROLES) < 1e-3
    assert strip.action["mocap_search_source"]["speed"] == pytest.approx(-travel[1] * 24 / (len(motion) - 1), rel=0.01)
    lead, other = (motion[f"foot.{side}"] for side in (foot[0], "LR".replace(foot[0], "")))
    assert lead[0, 1] < other[0, 1] and 0.5 < len(motion) / 24 < 1.5


@pytest.mark.parametrize("action", ["walk", "squat"])
def test_an_in_place_loop_ends_as_it_starts(take_file, action):
    rig = character(root=True)
    motion = played(rig, add(take_file(action, repeats=2, turn=15), loop=True, root_motion="IN_PLACE"))
    assert gap(motion.cut([0]), motion.cut([-1])) < 2e-3 < motion.steps.max()
    assert np.abs(motion["hips"][:, :2]).max() < 0.25


def test_a_repeated_loop_adds_up_travel_and_turn_with_no_seam(take_file):
    rig, path = character(), take_file("walk", turn=25, repeats=2)
    strip = add(path, loop=True, loop_seconds=8, frame=1)
    motion, source = played(rig, strip), source_of(path, strip)
    assert len(motion) == 8 * 24 + 1 and np.ptp(motion.headings) > 180
    assert footing(rig, measures.contacts(source), motion) < 1
    jolts = [measures.size(np.diff(each["hand.L"] - each["hips"], 2, axis=0)) / each.leg for each in (motion, source)]
    assert jolts[0].max() < 2 * np.quantile(jolts[1], 0.9)


def test_a_range_with_no_cycle_is_refused(take_file):
    rig = character()
    with pytest.raises(RuntimeError, match="whole cycle"):
        add(take_file("walk"), loop=True, end=0.6)
    assert not rig.animation_data and not bpy.data.actions


@pytest.mark.parametrize("edit", ["trim", "swap"])
def test_realign_mends_a_chain(take_file, edit):
    rig = character(root=True)
    add(take_file("walk", turn=30), frame=1)
    for action in ("run", "walk"):
        add(take_file(action), when="APPEND")
    first, second, third = sorted(strips(rig), key=lambda strip: strip.frame_start)
    if edit == "trim":
        third.frame_start_ui += 200
        second.action_frame_end -= 25
        third.frame_start_ui = second.frame_end
    else:
        # The last strip goes to the middle, on a track above the one that now follows it.
        action, track = third.action, next(t for t in rig.animation_data.nla_tracks if third in t.strips[:])
        track.strips.remove(third)
        moved = rig.animation_data.nla_tracks.new().strips.new("moved", int(first.frame_end), action)
        moved.extrapolation, second.frame_start_ui = "HOLD_FORWARD", moved.frame_end
    assert played(rig, 1, 220).steps.max() > 0.5
    ops.realign()
    chain = sorted(strips(rig), key=lambda strip: strip.frame_start)
    for before, after in pairwise(chain):
        assert np.ptp(check_join(rig, before, after)["hips"][-10:], axis=0).max() > 0.2
    mended = played(rig, 1, chain[-1].frame_end)
    ops.realign()
    assert gap(played(rig, 1, chain[-1].frame_end), mended) == 0


@pytest.mark.parametrize("scale", [0.43, 1.6])
def test_realign_closes_the_gap_or_the_overlap_that_retiming_leaves(take_file, scale):
    rig = character(root=True)
    first = add(take_file("walk"), frame=1, end=2)
    second, third = add(take_file("walk", turn=30), frame=40, end=1.5), add(take_file("run"), when="APPEND", end=1)
    paths = [played(rig, 1, 40)["hips"], played(rig, 40, third.frame_end)["hips"]]
    first.scale = scale
    ops.realign()
    first, second, third = sorted(strips(rig), key=lambda strip: strip.frame_start)
    assert first.frame_end == second.frame_start == 1 + int(39 * scale) and second.frame_end == third.frame_start
    assert played(rig, first)["hips"][[0, -1]] == pytest.approx(paths[0][[0, -1]], abs=1e-4)
    assert played(rig, second.frame_start, third.frame_end)["hips"] == pytest.approx(paths[1], abs=1e-4)


def test_realign_puts_a_strip_after_the_one_that_it_hides(take_file):
    rig = character()
    end = add(take_file("walk"), frame=1, end=1).frame_end
    add(take_file("walk", turn=30), frame=1, end=1)
    ops.realign()
    first, second = strips(rig)
    assert first.frame_end == second.frame_start == end
    check_join(rig, first, second)


def test_a_polish_key_adds_to_the_motion_and_bake_keeps_all_of_it(take_file, scene):
    rig = character(root=True)
    add(take_file("walk"), frame=1)
    ops.adjust_on_top()
    scene.frame_set(10)
    rig.pose.bones["LeftArm"].matrix_basis.identity()
    rig.pose.bones["LeftArm"].keyframe_insert("rotation_quaternion")
    last = add(take_file("run"), when="APPEND")
    assert rig.animation_data.action_blend_type == "COMBINE" and rig.animation_data.action
    polished = played(rig, 1, last.frame_end)
    assert np.ptp((polished["forearm.L"] - polished["upper_arm.L"])[:30], axis=0).max() > 0.05
    assert measures.join_ratio(polished, int(last.frame_start) - 1, 8) < 2
    ops.bake_chain()
    assert [len(track.strips) for track in rig.animation_data.nla_tracks if not track.mute] == [1]
    assert not rig.animation_data.action and gap(played(rig, 1, len(polished)), polished) < 1e-4


def search(action, **manner):
    rig = build_rig(starter.make_take(action, **manner))
    last = int(rig.animation_data.action.frame_range[1])
    ops.search(frame_start=5, frame_end=last - 4)
    return rig, last


def test_a_hit_replaces_its_range_with_that_ranges_timing(library):
    rig, last = search("kick", speed=0.6, seed=5)
    blocking, known = played(rig, 1, last), set(bpy.data.actions)
    ops.add_strip(hit=0, when="REPLACE")
    strip, motion = newest(known), played(rig, 1, last)
    assert (strip.frame_start, strip.frame_end) == (5, last - 4)
    outside = np.r_[:5, last - 5 : last]
    assert gap(motion.cut(outside), blocking.cut(outside)) < 0.005 < gap(motion, blocking)
    assert motion["foot.R"][:, 2].argmax() == pytest.approx(blocking["foot.R"][:, 2].argmax(), abs=2)


def test_stepped_blocking_becomes_mocap_that_hits_its_poses_on_time(library):
    take = starter.make_take("squat", fps=24)
    lowest = take.translations[:, 0, 1].argmin() / 24
    rig = build_rig(take.at(np.repeat([0, lowest, take.duration], [20, 30, 1]), 24))
    select_bones(rig, "Hips")
    select_keys(rig, (1, 21, 51))
    ops.search_keys()
    ops.add_strip(hit=0, when="REPLACE")
    motion = played(rig, 1, 51)
    assert motion["hips"][:, 2].argmin() == pytest.approx(20, abs=3) and motion.steps.max() < 0.12


@pytest.mark.parametrize("arrangement", ["ROW", "COMPARE"])
def test_ticked_hits_are_added_at_once(library, scene, arrangement):
    search("walk")
    rig = character()
    with pytest.raises(RuntimeError, match="No hit is ticked"):
        ops.add_ticked()
    for row in scene.mocap_search.hits[:3]:
        row.ticked = True
    ops.add_ticked(arrangement=arrangement, frame=10)
    added = sorted(strips(rig), key=lambda strip: strip.frame_start)
    if arrangement == "ROW":
        check_join(rig, added[1], added[2])
        assert added[0].frame_start == 10 and added[1].frame_start > 20
    else:
        assert [strip.frame_start for strip in added] == [10] * 3
        assert [track.mute for track in rig.animation_data.nla_tracks] == [False, True, True]


def test_what_comes_next_finds_what_follows_and_appends_it(library, take_file, scene):
    rig = character()
    wind_up = add(take_file("jump"), end=0.7, frame=1)
    ops.search_next()
    assert scene.mocap_search.hits[0].file.startswith("jump")
    known = set(bpy.data.actions)
    ops.add_strip(hit=0)
    assert check_join(rig, wind_up, newest(known))["hips"][:, 2].max() > heads_at(rig, -5)["Hips"][2] + 0.1


@pytest.mark.same_everywhere
def test_a_wrong_rate_is_corrected_as_a_clip_is_imported_and_stays_so_when_it_is_realigned(tmp_path):
    take, paths = starter.make_take("walk", fps=48), {rate: tmp_path / f"walk{rate}.bvh" for rate in (48, 24)}
    for rate, path in paths.items():
        formats.write_bvh(replace(take, fps=rate), path)
    motions = []
    for path, options in ((paths[48], {}), (paths[24], {"fps": 48})):
        rig = character()
        add(path, frame=1, end=1, **options)
        strip = add(path, when="APPEND", start=1, end=2, **options)
        strip.frame_start_ui += 5
        bpy.ops.mocap_search.realign()
        assert strip.action["mocap_search_source"]["fps"] == pytest.approx(48, abs=0.01)
        motions.append(played(rig, 1, strip.frame_end))
    assert gap(*motions) < 0.002


def test_a_file_of_the_library_is_imported_at_the_rate_that_was_corrected_there(library):
    character()
    path = library / "kick_plain_R.bvh"
    own = formats.read(path)[0]
    Library(library).rates.set(path.name, 2 * own.fps)
    for options, seconds in (({}, own.duration / 2), ({"fps": own.fps}, own.duration)):
        strip = add(path, frame=1, blend=0, **options)
        assert strip.frame_end - 1 == pytest.approx(24 * seconds, abs=1)


@pytest.mark.same_everywhere
def test_a_hit_of_the_open_file_plays_at_its_corrected_rate(tmp_path, scene):
    build_rig(starter.make_take("kick"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene.mocap_search.scope = "FILE"
    bpy.ops.mocap_search.index()
    Library(tmp_path / "shot.blend").rates.set("shot.blend", 30)
    bpy.ops.mocap_search.index()
    bpy.ops.mocap_search.search(frame_start=1, frame_end=40)
    rig = character()
    bpy.ops.mocap_search.add_strip(hit=0, frame=1)
    assert strips(rig)[0].action["mocap_search_source"]["fps"] == 30
