"""Rigs whose hips can't move, sources whose root doesn't match their legs, and what plays between keys."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Vector

from mocap_search import formats, starter
from tests.blender.clips.characters import BONES, add, character, footing, gap, played, strips
from tests.blender.rigs import fcurves, heads_at
from tools.fixtures import measures


def under(*heights, connected):
    """An edit that hangs the hips from a line of bones, which start at these shares of the hips' height."""

    def edit(bones):
        chain = [*(bones.new(f"Base{number}") for number in range(len(heights))), bones["Hips"]]
        for bone, height in zip(chain, heights, strict=False):
            bone.head = bones["Hips"].head * height + Vector((0, 0.1 * (height > 0), 0))
        for bone, child in zip(chain, chain[1:], strict=False):  # noqa: RUF007
            bone.tail, child.parent = child.head, bone
        for bone in chain[len(chain) - connected :]:
            bone.use_connect = True

    return edit


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(
    ("heights", "connected"),
    [((0,), 1), ((0, 0.4), 2), ((0, 0.4), 1), ((0, 0.9), 2), ((0, 0.9), 1), ((0, 0.4, 0.9), 3), ((0.45,), 1)],
)
@pytest.mark.parametrize(("action", "travel"), [("squat", "AUTO"), ("walk", "HIPS")])
def test_connected_hips_move_as_free_ones_do(take_file, heights, connected, action, travel):
    motions = []
    for count in (0, connected):
        rig = character(edit=under(*heights, connected=count))
        add(take_file(action), frame=1, end=1.5, root_motion=travel)
        motions.append(played(rig, 1, add(take_file("kick"), end=0.7, when="APPEND", root_motion=travel).frame_end))
    assert gap(*motions) < 0.002
    bpy.ops.mocap_search.realign()
    assert gap(played(rig, 1, len(motions[0])), motions[0]) < 0.002


@pytest.mark.parametrize("hold", ["connect", "lock", "limit"])
def test_a_squat_lowers_hips_that_are_held_and_the_user_hears_of_a_root_that_sinks(take_file, capfd, hold):
    rig = character(edit=under(0, connected=hold == "connect"))
    hips = rig.pose.bones["Hips"]
    hips.lock_location = [hold == "lock"] * 3
    if hold == "limit":
        limit = hips.constraints.new("LIMIT_LOCATION")
        limit.owner_space = "LOCAL"
        for name in (f"use_{end}_{axis}" for end in ("min", "max") for axis in "xyz"):
            setattr(limit, name, True)
    motion = played(rig, add(take_file("squat")), bones=BONES | {"root": "Base0"})
    assert np.ptp(motion["hips"][:, 2]) > 0.2 and np.ptp(motion["foot.L"][:, 2]) < 0.01
    assert ("Base0 rises and falls" in capfd.readouterr().out) == (np.ptp(motion["root"][:, 2]) > 0.01)


def knees(motion):
    thighs, shins = (
        np.stack([motion[f"{end}.{side}"] - motion[f"{start}.{side}"] for side in "LR"])
        for start, end in (("thigh", "shin"), ("shin", "foot"))
    )
    return np.degrees(np.arctan2(measures.size(np.cross(thighs, shins)), (thighs * shins).sum(axis=-1)))


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(
    ("pace", "swell", "bob", "most"),
    [(1.3, 0, 0, 13), (0.6, 0, 0, 13), (1.7, 0, 0, 13), (1, 0.3, 0, 15), (1.3, 0, 5, 25)],
)
def test_a_root_that_does_not_match_the_legs_is_corrected_and_the_knees_are_not(tmp_path, pace, swell, bob, most):
    take = starter.make_take("walk", fps=24)
    seconds, moves = np.arange(take.frames) / 24, take.translations.copy()
    moves[1:, 0, 2] = moves[0, 0, 2] + np.cumsum(np.diff(moves[:, 0, 2]) * (pace + swell * np.sin(2 * seconds[1:])))
    moves[:, 0, 1] += bob * np.cos(11 * seconds)
    formats.write_bvh(replace(take, translations=moves), tmp_path / "generated.bvh")
    rig, true = character(shins=1), measures.of_take(take, seconds, 24)
    loose = played(rig, add(tmp_path / "generated.bvh", frame=1, pin_feet=False))
    pinned = played(rig, add(tmp_path / "generated.bvh", frame=300, blend=0))
    assert np.abs(knees(pinned) - knees(loose)).max() < most
    travel = [measures.size(each["hips"][-1] - each["hips"][0]) / each.leg for each in (pinned, true)]
    assert travel[0] == pytest.approx(travel[1], rel=0.04)
    assert bob or footing(rig, measures.contacts(true), pinned) < 1


def test_a_glide_keeps_its_travel(tmp_path):
    take = starter.make_take("wave", fps=24, height=1.5)
    moves = take.translations.copy()
    moves[:, 0, 2] += 200 * np.arange(take.frames) / 24
    formats.write_bvh(replace(take, translations=moves), tmp_path / "skate.bvh")
    rig = character(shins=1)
    assert np.ptp(played(rig, add(tmp_path / "skate.bvh", end=1))["hips"][:, 1]) == pytest.approx(2, abs=0.05)


def worst_between_frames(rig, first, last):
    """How far a hand gets from the line between its places on two frames."""
    scene, worst = bpy.context.scene, 0
    ends = [heads_at(rig, frame)["LeftHand"] for frame in range(first, last + 1)]
    for frame, start, end in zip(range(first, last), ends, ends[1:], strict=False):
        scene.frame_set(frame, subframe=0.25)
        worst = max(worst, measures.size(np.array(rig.pose.bones["LeftHand"].head) - 0.75 * start - 0.25 * end))
    return worst


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE", "XYZ", "ZXY"])
def test_nothing_whirls_between_frames_through_full_turns_a_join_and_a_bake(take_file, mode):
    rig = character(mode=mode)
    turning = add(take_file("walk", turn=170, repeats=2), frame=1)
    last = int(add(take_file("walk"), end=1, when="APPEND").frame_end)
    assert np.ptp(played(rig, turning).headings) > 400
    assert worst_between_frames(rig, 1, last) < 0.02
    # The same pose, a full turn apart, as after strips were put in another order.
    for curve in fcurves(strips(rig)[-1].action):
        if curve.data_path.startswith('pose.bones["Hips"].rot') and (mode == "QUATERNION" or curve.array_index == 0):
            for key in curve.keyframe_points:
                key.co.y = -key.co.y if mode == "QUATERNION" else key.co.y + 2 * np.pi
    bpy.ops.mocap_search.bake_chain()
    assert worst_between_frames(rig, 1, last) < 0.02


@pytest.mark.parametrize("mode", ["AXIS_ANGLE", "XYZ"])
@pytest.mark.parametrize("action", ["wave", "jump", "kick"])
def test_an_upper_body_fades_in_and_out_with_no_jerk_in_every_mode(take_file, mode, action):
    motions = []
    for each in ("QUATERNION", mode):
        rig = character(mode=each)
        add(take_file("walk"), frame=1)
        motions.append(played(rig, add(take_file(action), frame=10, end=1.2, body_part="UPPER")))
    assert motions[1].steps.max() < 1.5 * motions[0].steps.max()
