from dataclasses import replace

import numpy as np
import pytest

from mocap_search import formats, retarget, starter
from mocap_search.body import calibrate, map_bones, to_body
from mocap_search.motion import quaternions
from tests.body import rigs
from tests.body.rigs import X, Y, Z, gap, moved

TAKES = {
    "straight walk": {"action": "walk"},
    "turning walk": {"action": "walk", "turn": 40},
    "run": {"action": "run"},
    "wave": {"action": "wave"},
    "squat": {"action": "squat"},
    "jump": {"action": "jump"},
}


def turn(pitch=0.0, roll=0.0):
    return quaternions.multiply(*quaternions.from_axis_angle(np.array([X, Z]), np.radians([pitch, roll])))


def error(take, up=Y):
    """In degrees, between the take's found up and `up`."""
    upright = calibrate(take, map_bones(take.skeleton, take=take)).upright
    return np.degrees(np.arccos(min(quaternions.rotate(upright, up) @ Z, 1)))


@pytest.mark.parametrize("name", TAKES)
@pytest.mark.parametrize(("pitch", "roll"), [(15, 0), (-30, 0), (0, 12), (-12, -20), (200, 10)])
def test_a_tilted_floor_is_levelled(name, pitch, roll):
    take, tilt = starter.make_take(**TAKES[name]), turn(pitch, roll)
    assert error(moved(take, tilt, (30, -80, 400)), quaternions.rotate(tilt, Y)) < (1.5 if "walk" in name else 4)


def test_a_slight_tilt_is_levelled_where_a_walk_shows_it():
    take = starter.make_take("walk")
    assert gap(to_body(moved(take, turn(5))), to_body(take)) < 0.02


def test_a_walk_in_place_is_levelled_and_then_travels():
    take = starter.make_take("walk")
    take.translations[:, 0, 2] = 0
    assert np.ptp(to_body(take)["hips"][:, 1]) > 3
    assert gap(to_body(moved(take, turn(20))), to_body(take)) < 0.15


def test_a_long_take_is_levelled_in_every_part(monkeypatch):
    take = starter.make_take("walk", turn=30, repeats=4, fps=60)
    monkeypatch.setattr("mocap_search.body.calibration.LONG_FRAMES", 100)
    monkeypatch.setattr("mocap_search.body.calibration._SAMPLE_FRAMES", 200)
    assert gap(to_body(moved(take, turn(10, 10))), to_body(take)) < 0.03


def test_a_clip_is_levelled_like_its_body():
    take = starter.make_take("walk")
    source = retarget.choose(rigs.after_rest_pose(moved(take, turn(-20, 10))), 1, 3)
    seconds = np.linspace(1, 3, 21)
    heights = source.at(seconds, 10).world()[1][..., 2] - source.calibration.floor
    assert heights == pytest.approx(take.at(seconds, 10).world()[1][..., 1], abs=3)


@pytest.mark.parametrize("action", starter.ACTIONS)
@pytest.mark.parametrize("style", starter.STYLES)
def test_a_level_take_stays_exactly_as_it_is(action, style):
    assert error(starter.make_take(action, style=style)) < 1e-4


@pytest.mark.parametrize("degrees", [-25, -8, 8, 25])
@pytest.mark.parametrize("stairs", [False, True])
def test_a_slope_that_is_really_there_stays(degrees, stairs):
    take = starter.make_take("walk")
    translations = take.translations.copy()
    ahead = translations[:, 0, 2]
    translations[:, 0, 1] += np.tan(np.radians(degrees)) * (ahead + stairs * 10 * np.sin(ahead / 10))
    assert error(replace(take, translations=translations)) < 1e-4


def test_a_performer_who_leans_on_a_level_floor_stays():
    take = moved(starter.make_take("wave"), turn(15))
    for side in ("Left", "Right"):
        foot = take.skeleton.names.index(side + "Foot")
        take.rotations[:, foot] = quaternions.multiply(turn(-15), take.rotations[:, foot])
    assert error(take) < 1e-4


def test_a_game_cycle_that_leans_stays():
    take = starter.make_take("run")
    take.translations[:, 0, 2] = 0
    assert error(moved(rigs.frames(take, slice(round(1.3 * take.fps))), turn(15))) < 1e-4


def test_one_leaning_pose_stays():
    assert error(moved(rigs.frames(starter.make_take("wave"), slice(1)), turn(20))) < 1e-4


@pytest.mark.parametrize("name", ["74_14", "74_18", "83_27", "13_35", "13_33", "36_10", "64_16", "80_34", "49_13"])
def test_real_slopes_stairs_ladders_and_stances_stay(real_data, name):
    assert error(formats.read(next(real_data.glob(f"cmu/*/{name}.bvh")))[0]) < 1e-4
