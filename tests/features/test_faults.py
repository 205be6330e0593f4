from dataclasses import replace

import numpy as np
import pytest

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.body.body import JOINT, RATE
from mocap_search.features import faults


@pytest.mark.parametrize("action", ["walk", "run", "kick", "jump"])
def test_sound_motion_has_no_faults(action):
    body = to_body(starter.make_take(action))
    assert not faults.pops(body).any()
    assert not faults.slides(body).any()


def test_a_jumping_joint_is_a_pop_just_there():
    body = to_body(starter.make_take("walk"))
    positions = body.positions.copy()
    positions[30, JOINT["wrist.L"], 2] += 0.14
    assert np.flatnonzero(faults.pops(replace(body, positions=positions))).tolist() == [30]


def test_a_drifting_body_slides():
    body = to_body(starter.make_take("wave"))
    drift = np.arange(body.frames)[:, None, None] / RATE * [0.6, 0, 0]
    assert faults.slides(replace(body, positions=body.positions + drift)).all()
