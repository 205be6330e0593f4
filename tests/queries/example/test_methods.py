"""Searching the starter library, whose file names begin with their action and end with their side."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, Poses, read, starter
from mocap_search.motion import quaternions
from mocap_search.queries import METHODS, align_times
from tests.rates import resampled


def actions(hits):
    return [hit.file.split("_")[0] for hit in hits]


def transformed(take, *, turn, scale):
    rotations, translations = take.rotations.copy(), take.translations * scale
    rotations[:, 0] = quaternions.multiply(turn, rotations[:, 0])
    translations[:, 0] = quaternions.rotate(turn, translations[:, 0]) + np.array([300, 40, -70]) * scale
    skeleton = replace(take.skeleton, offsets=take.skeleton.offsets * scale, tips=take.skeleton.tips * scale)
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("action", starter.ACTIONS)
def test_another_performer_finds_the_same_action(starter_library, action, method):
    hits = starter_library.search(Example(starter.make_take(action, seed=7), method=method), limit=6, per_take=1)
    assert actions(hits[:2]) == [action] * 2
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_range_finds_itself(starter_library, method):
    take = read(starter_library.path / "kick_lively_L.bvh")[0]
    hit = starter_library.search(Example(take, start=0.5, end=1.5, method=method))[0]
    assert (hit.file, hit.take, hit.mirrored) == ("kick_lively_L.bvh", "kick_lively_L", False)
    assert (hit.start, hit.end) == pytest.approx((0.5, 1.5), abs=0.2)
    assert hit.score > 0.95


@pytest.fixture(scope="module")
def two_takes(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    for name in ("08_01.bvh", "35_01.bvh"):
        shutil.copy(next((real_data / "cmu").glob(f"[lm]*/{name}")), folder)
    Library(folder).update(jobs=1)
    return folder


@pytest.mark.parametrize("method", METHODS)
def test_a_whole_take_finds_itself_in_a_library_of_two(two_takes, tmp_path, method):
    library = Library(shutil.copytree(two_takes, tmp_path, dirs_exist_ok=True))
    assert library.search(Example(read(tmp_path / "08_01.bvh")[0], method=method))[0].file == "08_01.bvh"


@pytest.mark.parametrize("method", METHODS)
def test_moving_turning_scaling_and_resampling_keep_the_top_hits(starter_library, method):
    take = starter.make_take("jump", seed=3)
    turn = quaternions.from_axis_angle(np.array([0.0, 1, 0]), 2.1)

    def top(motion):
        """The left and right takes of a jump all but tie, so their order may change."""
        return {hit.file for hit in starter_library.search(Example(motion, method=method), per_take=1)[:3]}

    for other in (transformed(take, turn=turn, scale=0.01), resampled(take, 120)):
        assert top(other) == top(take)


def test_the_other_side_is_found_and_flagged(starter_library):
    kick = starter.make_take("kick", seed=7, side="R")
    hits = starter_library.search(Example(kick), limit=6, per_take=1)
    assert {(hit.file[:4], hit.file[-5], hit.mirrored) for hit in hits} == {("kick", "R", False), ("kick", "L", True)}
    unmirrored = starter_library.search(Example(kick, mirror=False), per_take=1)
    assert [hit.file[-5] for hit in unmirrored[:3]] == ["R"] * 3
    assert not any(hit.mirrored for hit in unmirrored)


@pytest.mark.parametrize("method", ["best", "fuzzy", "keyframes"])
def test_body_parts_choose_what_counts(starter_library, method):
    walk, wave = starter.make_take("walk", seed=7, repeats=2), starter.make_take("wave", seed=7, side="R")
    arm = [bone for bone, name in enumerate(wave.skeleton.names) if name.startswith(("RightArm", "RightFore"))]
    rotations = walk.rotations[: wave.frames].copy()
    rotations[:, arm] = wave.rotations[:, arm]
    both = replace(walk, rotations=rotations, translations=walk.translations[: wave.frames])
    for parts, action in ((["arm.R"], "wave"), (["lower"], "walk")):
        hits = starter_library.search(Example(both, method=method, parts=parts), per_take=1)
        assert actions(hits[:4]) == [action] * 4


@pytest.mark.parametrize("method", ["exact", "fuzzy", "keyframes"])
def test_the_users_own_features_are_never_loosened(starter_library, method):
    kick = starter.make_take("kick", seed=7, side="R")
    query = Example(kick, method=method, features=["foot_raised.R", "foot_raised.L", "root_fast"], mirror=False)
    hits = starter_library.search(query, limit=40)
    assert hits
    assert {(hit.file[:4], hit.file[-5]) for hit in hits} == {("kick", "R")}


def test_poses_are_found_in_order_and_stiffness_bounds_their_timing(starter_library):
    squat = starter.make_take("squat", seed=7)
    lowest = float(squat.translations[:, 0, 1].argmin() / squat.fps)
    times = [0.0, lowest, squat.duration]
    assert actions(starter_library.search(Poses(squat, times), per_take=1)[:4]) == ["squat"] * 4
    assert actions(starter_library.search(Poses(squat, [lowest]), per_take=1)[:3]) == ["squat"] * 3
    slow, later = replace(squat, fps=squat.fps / 8), [time * 8 for time in times]
    assert starter_library.search(Poses(slow, later, stiffness=0.9)) == []
    assert starter_library.search(Poses(slow, later, stiffness=[0, 0.9])) == []
    assert actions(starter_library.search(Poses(slow, later, stiffness=[0, 0.05]), per_take=1)[:2]) == ["squat"] * 2
    assert actions(starter_library.search(Poses(slow, later, stiffness=0), per_take=1)[:2]) == ["squat"] * 2


def test_hits_never_overlap_and_stay_inside_their_takes(starter_library):
    hits = starter_library.search(Example(starter.make_take("walk"), 0.5, 1.2), limit=100, per_take=3)
    for file, group in itertools.groupby(sorted(hits, key=lambda hit: (hit.file, hit.start)), lambda hit: hit.file):
        times = [time for hit in group for time in (hit.start, hit.end)]
        assert len(times) <= 6
        assert times == sorted(times)
        assert times[0] >= 0 and times[-1] <= read(starter_library.path / file)[0].duration


def test_align_times_undoes_a_change_of_speed(starter_library):
    fast, slow = (starter_library.to_body(starter.make_take("kick", speed=speed)) for speed in (1.0, 0.7))
    times = align_times(fast, slow)
    kicking = slice(fast.frames // 3, 2 * fast.frames // 3)
    assert times[kicking] == pytest.approx(np.arange(fast.frames)[kicking] / 24 / 0.7, abs=0.12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": 1, "end": 1}, "empty"),
        ({"start": 1.5, "end": 1}, "empty"),
        ({"start": 50}, "outside"),
        ({"start": -1}, "outside"),
        ({"end": 50}, "outside"),
        ({"start": float("nan")}, "must be a number"),
        ({"method": "fuzy"}, "fuzzy"),
        ({"parts": ["tail"]}, "Unknown body part"),
        ({"stiffness": 2}, "from 0 to 1"),
        ({"features": ["root_fast"]}, "takes no features"),
        ({"length": [3, 1]}, "a least and a most"),
    ],
)
def test_a_wrong_query_names_its_fault(options, cause):
    with pytest.raises(MocapError, match=cause):
        Example(starter.make_take("kick"), **options)
