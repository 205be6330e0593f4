from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import MocapError
from mocap_search.features.camera import POINT, POINTS
from mocap_search.motion.gaps import bridged
from mocap_search.motion.resampling import interpolate
from mocap_search.queries.video.tracks.cleaning import cleaned
from mocap_search.queries.video.tracks.keypoints import Keypoints, longest_appearance
from mocap_search.queries.video.tracks.side_swaps import cheapest_swaps, with_sides_mended
from mocap_search.queries.video.tracks.timing import smoothed
from tools.fixtures.filming import Actor

OTHER = np.array([POINT[name.translate(str.maketrans("LR", "RL"))] for name in POINTS])
PARTS = {"body": range(17), "legs": range(11, 17), "shins": range(13, 17), "arms": range(7, 11)}


def seen(action, azimuth, jitter=1.0):
    keypoints = Actor(action, azimuth=azimuth).keypoints
    keypoints.points[..., :2] += np.random.default_rng(0).normal(0, jitter, (keypoints.frames, 17, 2))
    return keypoints


def with_swaps(keypoints, frames, joints):
    points = keypoints.points.copy()
    points[np.ix_(frames, joints)] = points[np.ix_(frames, OTHER[joints])]
    return replace(keypoints, points=points)


def farthest(a, b):
    return np.linalg.norm(a.points - b.points, axis=-1).max(axis=1)


@pytest.mark.parametrize("action", ["walk", "run", "kick", "jump", "punch"])
@pytest.mark.parametrize("azimuth", [0, 45, 90])
def test_sound_keypoints_are_left_alone_even_where_legs_cross(action, azimuth):
    keypoints = seen(action, azimuth)
    assert farthest(cleaned(keypoints), keypoints).max() < 8


@pytest.mark.parametrize("part", PARTS)
def test_swaps_are_mended_under_a_shaking_camera_and_with_joints_missing(part):
    keypoints, random = seen("walk", 10), np.random.default_rng(1)
    keypoints.points[..., :2] += random.normal(0, 20, (keypoints.frames, 1, 2))
    swapped = with_swaps(keypoints, [5, 20, 21, *range(40, 52)], PARTS[part])
    assert farthest(swapped, keypoints).max() > 25
    assert farthest(cleaned(swapped), keypoints).max() < 12
    keypoints.points[[19, 40, 51], [15, 9, 16]] = 0
    swapped = with_swaps(keypoints, [5, 20, 21, *range(40, 52)], PARTS[part])
    assert farthest(with_sides_mended(swapped), keypoints).max() < 12


@pytest.mark.parametrize("action", ["walk", "run"])
def test_legs_take_turns_again_if_the_front_one_always_had_one_name(action):
    keypoints = seen(action, 90)
    behind = np.flatnonzero(keypoints.points[:, 15, 0] > keypoints.points[:, 16, 0])
    galloping = with_swaps(keypoints, behind, PARTS["shins"])
    assert np.mean(farthest(galloping, keypoints) > 30) > 0.4
    assert np.mean(farthest(cleaned(galloping), keypoints) > 30) < 0.12


def test_a_true_gallop_stays_one():
    keypoints = seen("squat", 90, jitter=0.5).cut(0, 0)
    points = keypoints.points.repeat(72, axis=0)
    opening = 25 * (1 - np.cos(np.arange(72) * 2 * np.pi / 14))
    points[:, 13:, 0] += opening[:, None] * [0.5, -0.5, 1, -1]
    points[..., 0] += np.arange(72)[:, None] * 6
    gallop = Keypoints(points, 24)
    assert farthest(cleaned(gallop), gallop).max() < 1e-3


def test_a_body_seen_back_to_front_is_turned_back_in_3d():
    keypoints = seen("wave", 0)
    world = np.random.default_rng(0).normal(size=(1, 17, 3)).repeat(keypoints.frames, axis=0)
    turned = world.copy()
    turned[10] = world[10, OTHER] * [1, 1, -1]
    mended = cleaned(replace(with_swaps(keypoints, [10], PARTS["body"]), world=turned))
    np.testing.assert_allclose(mended.world[:, 5:], world[:, 5:], atol=1e-6)


@given(st.integers(0, 999))
def test_the_swaps_are_the_cheapest_of_all(seed):
    costs = np.random.default_rng(seed).random((6, 1, 2, 2))

    def total(swapped):
        switches = [0, *np.not_equal(swapped[1:], swapped[:-1]).astype(int)]
        return 0.05 * sum(swapped) + sum(costs[t, 0, switches[t - 1], switches[t]] for t in range(1, 6))

    best = min(map(total, product([False, True], repeat=6)))
    assert total(cheapest_swaps(costs, 0.05)[:, 0]) == pytest.approx(best)


@given(st.lists(st.booleans(), min_size=1, max_size=12).filter(any))
def test_bridging_is_linear_interpolation(flags):
    known, frames = np.array(flags), np.arange(len(flags))
    values = np.cos(frames * 1.0)
    filled, short = bridged(values[:, None, None], known[:, None], 1)
    np.testing.assert_allclose(filled.ravel(), np.interp(frames, frames[known], values[known]), atol=1e-9)
    assert short.ravel().tolist() == [flags[t] or (t > 0 and flags[t - 1 : t + 2 : 2] == [True] * 2) for t in frames]


def test_strays_and_doubtful_joints_become_unseen_and_nothing_is_filled_in():
    keypoints = seen("walk", 40)
    points = keypoints.points
    points[10, 9, :2] += 90
    points[20:22, 15, :2] -= 120
    points[30, 7, 2] = 0.05
    points[40:60, 8] = 0
    before = points.copy()
    expected = {(10, 9), (20, 15), (21, 15), (30, 7), *((frame, 8) for frame in range(40, 60))}
    assert set(map(tuple, np.argwhere(~cleaned(keypoints).points.any(axis=-1)))) == expected
    assert (keypoints.points == before).all()


@pytest.mark.parametrize("fps", [10, 25, 29.97, 60, 240])
def test_any_rate_comes_to_24(fps):
    true = seen("squat", 30, jitter=0)
    points = interpolate(true.points, np.arange(0, true.frames - 1, 24 / fps))
    points[len(points) // 2, 9] = 0
    even = cleaned(Keypoints(points, fps, start=2))
    assert (even.fps, even.start) == (24, 2)
    assert abs(even.frames - true.frames) <= 3
    assert np.abs(even.points - true.points[: even.frames])[even.points[..., 2] > 0].max() < 5


def test_smoothing_neither_delays_nor_shrinks_a_run():
    true, shaky = seen("run", 90, jitter=0), seen("run", 90, jitter=3)
    assert np.abs(smoothed(true).points - true.points).mean() < 0.3
    assert np.std(smoothed(shaky).points - true.points) < 0.8 * np.std(shaky.points - true.points)


def test_the_longest_appearance_bridges_only_short_absences():
    keypoints = seen("walk", 0)
    keypoints.points[20:40] = keypoints.points[60:64] = keypoints.points[90:] = 0
    visit = longest_appearance(keypoints)
    assert (visit.start, visit.frames) == (40 / 24, 50)
    assert cleaned(keypoints.cut(0, 0)).frames == 1
    assert not cleaned(keypoints.cut(20, 39)).points.any()
    with pytest.raises(MocapError, match="no person"):
        longest_appearance(keypoints.cut(20, 39))
