from dataclasses import replace

import numpy as np
import pytest

from mocap_search import starter
from mocap_search.arrays import length
from mocap_search.body import to_body
from tests.body import rigs
from tests.body.rigs import performance


def in_place(take, *, keep_sway=True):
    translations = take.translations.copy()
    path = translations[:, 0, ::2]
    path -= np.linspace(path[0], path[-1], take.frames) if keep_sway else path
    return replace(take, translations=translations)


def travel(take):
    hips = to_body(take)["hips"]
    return hips[-1, :2] - hips[0, :2]


@pytest.mark.parametrize("action", ["walk", "run"])
@pytest.mark.parametrize("keep_sway", [False, True])
@pytest.mark.parametrize("frames", [slice(None), slice(None, None, -1), slice(10, 36)], ids=["all", "back", "cycle"])
def test_an_in_place_take_travels_like_its_twin(action, keep_sway, frames):
    twin = rigs.frames(performance(action), frames)
    assert length(travel(in_place(twin, keep_sway=keep_sway)) - travel(twin)) < 0.1 * length(travel(twin))


def test_a_curve_is_followed():
    twin = starter.make_take("walk", turn=20)
    assert length(travel(in_place(twin, keep_sway=False)) - travel(twin)) < 0.1 * length(travel(twin))


def test_a_treadmill_that_stops_leaves_the_body_standing():
    take = in_place(performance())
    hips = to_body(rigs.frames(take, np.minimum(np.arange(take.frames + 72), take.frames - 1)))["hips"]
    assert length(hips[take.frames] - hips[0]) > 0.9 * length(travel(performance()))
    assert length(hips[-1] - hips[-48]) < 0.01


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_no_travel_is_added_to_what_stands_or_already_travels(action):
    take = performance(action)
    hip_joints = take.world([take.skeleton.names.index(f"{side}UpLeg") for side in ("Left", "Right")])[1].mean(axis=1)
    body = to_body(take)
    middle = (body["hip.L"] + body["hip.R"]) / 2
    assert middle[:, :2] == pytest.approx(hip_joints[:, ::2] * (0.01, -0.01), abs=1e-3)


def test_marching_on_the_spot_stays_there():
    take = performance("wave")
    names, rotations = take.skeleton.names, take.rotations.copy()
    for side, phase in (("Left", 0), ("Right", np.pi)):
        lift = np.maximum(np.sin(np.arange(take.frames) * 0.3 + phase), 0)
        for bone, angle in (("UpLeg", -lift), ("Leg", 2 * lift)):
            rotations[:, names.index(side + bone)] = rigs.quaternions.from_axis_angle(rigs.X, angle)
    assert length(travel(replace(take, rotations=rotations))) < 0.05
