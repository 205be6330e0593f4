"""Fingers are measured alike on any rig, and a capture of hands alone is a kind of body."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search import read
from mocap_search.body import to_body
from mocap_search.body.kinds import any_body, identify
from mocap_search.motion import quaternions
from mocap_search.store.database.packing import pack_body, unpack_body
from tests.hands.gloves import CURLED, glove, person


def renamed(take, rename):
    return replace(take, skeleton=replace(take.skeleton, names=tuple(map(rename, enumerate(take.skeleton.names)))))


def test_both_hands_give_the_same_measures_with_and_without_a_body():
    alone = any_body(glove(Left=["point"], Right=["point"]))
    assert alone.anatomy.kind == "hand"
    assert np.degrees(alone.fingers[0, 0, :8]) == pytest.approx([0, *[CURLED[0]] * 3, 0, *[CURLED[1]] * 3], abs=0.1)
    whole = to_body(person("walk", Left=["point"], Right=["point"]))
    assert np.abs(whole.fingers - alone.fingers[0, 0]).max() < 1e-3


@pytest.mark.parametrize("side", ["Left", "Right"])
@pytest.mark.parametrize("rename", [lambda bone: f"bone{bone[0]}", lambda bone: bone[1].replace("Left", "Right")])
def test_a_hands_side_comes_from_how_it_bends(side, rename):
    take = glove(**{side: ["open", "fist"]})
    assert np.allclose(any_body(renamed(take, rename)).fingers, any_body(take).fingers, atol=1e-4, equal_nan=True)


def test_a_curled_rest_pose_changes_nothing():
    take = glove(Right=["loose", "fist"])
    bent = replace(take, skeleton=replace(take.skeleton, rest_rotations=take.rotations[0]))
    assert np.allclose(any_body(bent).fingers, any_body(take).fingers, atol=1e-4, equal_nan=True)


def test_fingers_that_only_rest_or_whose_knuckles_alone_move_are_no_capture():
    take = person("wave", Left=["open"], Right=["open"])
    take.rotations[20:, take.skeleton.names.index("LeftHandIndex1")] = quaternions.from_axis_angle(np.eye(3)[2], 1.0)
    assert to_body(take).fingers is None


def test_fingers_are_stored_cut_and_mirrored_with_their_body():
    body = to_body(person("wave", Right=["open", "fist"]))
    stored = unpack_body(pack_body(body), body.frames, body.start).cut(5, 60).mirrored()
    assert np.isnan(stored.fingers[:, 1]).all()
    assert np.abs(stored.fingers[:, 0] - body.fingers[5:61, 1]).max() < 0.021


def test_a_real_tracker_gives_a_hand_and_cmu_no_fingers(real_data):
    assert identify(read(real_data / "rigs/nonhumanoid/leap_right_hand.bvh")[0]).kind.name == "hand"
    for name in ("cmu/labelled/06_01.bvh", "cmu-amc/35_01.amc"):
        assert to_body(read(real_data / name)[0]).fingers is None
