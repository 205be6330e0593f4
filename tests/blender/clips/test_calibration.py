"""Takes with a held T-pose, a tilted floor or a wrong frame rate, on a rig."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from mocap_search import formats, starter
from mocap_search.blender.common import state
from mocap_search.motion import quaternions
from tests.blender.clips.characters import add, character, newest, played
from tests.blender.rigs import build_rig, select_bones, select_keys
from tests.body import rigs

ops = bpy.ops.mocap_search


def between_t_poses(take, frames):
    for _ in range(2):
        take = rigs.frames(rigs.after_rest_pose(take, frames), slice(None, None, -1))
    return take


def test_a_whole_take_is_added_level_and_without_its_t_poses(tmp_path):
    walk = starter.make_take("walk", fps=24)
    tilted = rigs.moved(walk, quaternions.from_axis_angle(np.array([0.8, 0, 0.6]), np.radians(20)))
    formats.write_bvh(between_t_poses(tilted, 48), tmp_path / "walk.bvh")
    rig = character()
    strip = add(tmp_path / "walk.bvh", frame=1)
    assert strip.frame_end == walk.frames
    motion = played(rig, strip)
    assert np.ptp(motion["hips"][:, 2]) < 0.08 and (motion["hand.L"][:, 2] < motion["hips"][:, 2] + 0.2).all()


@pytest.mark.parametrize("stated", [30, 120])
def test_import_clip_warns_of_an_unlikely_rate(tmp_path, capfd, stated):
    formats.write_bvh(replace(starter.make_take("walk", repeats=2), fps=stated), tmp_path / "walk.bvh")
    character()
    add(tmp_path / "walk.bvh", frame=1)
    assert ("correct the frame rate" in capfd.readouterr().out) == (stated == 120)


def test_a_key_pose_may_be_a_t_pose(library):
    rig = build_rig(rigs.after_rest_pose(starter.make_take("squat", fps=24), 30))
    select_bones(rig, "Hips")
    select_keys(rig, (1, 60))
    ops.search_keys()
    query = state.last_query(bpy.context)[0]
    assert query.times[0] == 0 and query.motion["wrist.L"][0, 2] > 1.3


def test_a_hit_replaces_the_motion_and_not_the_t_pose_before_it(library):
    squat = starter.make_take("squat", fps=24)
    rig = build_rig(between_t_poses(squat, 48))
    ops.search(frame_start=1, frame_end=squat.frames + 96)
    known = set(bpy.data.actions)
    ops.add_strip(hit=0, when="REPLACE")
    strip = newest(known)
    lowest = strip.frame_start + played(rig, strip)["hips"][:, 2].argmin()
    assert lowest == pytest.approx(49 + squat.translations[:, 0, 1].argmin(), abs=6)
    assert strip.frame_start > 30 and strip.frame_end < squat.frames + 66
