import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import MocapError, starter
from mocap_search.body import Body, to_body
from mocap_search.body.body import JOINTS, RATE, other_side
from mocap_search.features import relational
from mocap_search.features.measures import Paths
from mocap_search.features.relational import BIT, FEATURES, SETS
from mocap_search.motion import quaternions

# Facing -Y, with the left at +X.
TRUNK = {"hips": 1.0, "belly": 1.15, "chest": 1.3, "neck": 1.5, "head": 1.58, "head_top": 1.76}
RIGHT = {
    "shoulder": (-0.18, 0, 1.45),
    "elbow": (-0.24, 0, 1.16),
    "wrist": (-0.29, -0.03, 0.9),
    "fingertip": (-0.31, -0.04, 0.74),
    "hip": (-0.09, 0, 0.93),
    "knee": (-0.09, -0.02, 0.5),
    "ankle": (-0.09, 0, 0.08),
    "toe": (-0.09, -0.14, 0.02),
}
STANDING = {joint: (0, 0, height) for joint, height in TRUNK.items()}
STANDING |= {f"{joint}.R": at for joint, at in RIGHT.items()}
STANDING |= {f"{joint}.L": (-x, y, z) for joint, (x, y, z) in RIGHT.items()}


def posed(**moved):
    return np.array([moved.get(joint.replace(".", "_"), STANDING[joint]) for joint in JOINTS], dtype=np.float32)


def true_in(positions):
    bits = relational.evaluate(Body(positions, np.zeros((len(positions), 3, 3), np.float32)))[len(positions) // 2]
    return {feature.name for feature, bit in zip(FEATURES, bits, strict=True) if bit}


BOWED = {"belly": (0, -0.15, 1), "chest": (0, -0.3, 1), "neck": (0, -0.5, 1.02), "head": (0, -0.58, 1.02)}
BOWED |= {"head_top": (0, -0.75, 1), "shoulder_R": (-0.18, -0.45, 1), "shoulder_L": (0.18, -0.45, 1)}
POSES = {
    "hand_raised.R": {"wrist_R": (-0.3, 0, 1.9)},
    "elbow_bent.R": {"wrist_R": (-0.24, -0.26, 1.16)},
    "hands_apart": {"wrist_R": (-0.7, 0, 1.4), "wrist_L": (0.7, 0, 1.4)},
    "hand_forward.R": {"wrist_R": (-0.2, -0.5, 1.4)},
    "arm_sideways.R": {"wrist_R": (-0.7, 0, 1.4)},
    "arms_crossed": {"wrist_R": (0.15, -0.2, 1.3), "wrist_L": (-0.15, -0.2, 1.3)},
    "hands_touching": {"fingertip_R": (-0.02, -0.3, 1.2), "fingertip_L": (0.02, -0.3, 1.2)},
    "foot_behind.R": {"ankle_R": (-0.09, 0.4, 0.15)},
    "foot_raised.R": {"toe_R": (-0.09, -0.5, 0.5)},
    "feet_apart": {"ankle_R": (-0.4, 0, 0.1), "ankle_L": (0.4, 0, 0.1)},
    "knee_bent.R": {"ankle_R": (-0.09, 0.4, 0.5)},
    "feet_crossed": {"ankle_R": (0.2, -0.1, 0.08)},
    "foot_forward.R": {"toe_R": (-0.09, -0.55, 0.1)},
    "leg_sideways.R": {"ankle_R": (-0.6, 0, 0.25)},
    "arm_lifted.R": {"elbow_R": (-0.47, 0, 1.45)},
    "thigh_lifted.R": {"knee_R": (-0.09, -0.43, 0.9)},
    "hips_back": {"hips": (0, 0.3, 0.9)},
    "spine_level": BOWED,
    "hand_low.R": {"fingertip_R": (-0.3, -0.2, 0.1)},
    "shoulders_turned.R": {"shoulder_L": (0.13, -0.13, 1.45), "shoulder_R": (-0.13, 0.13, 1.45)},
    "body_low": BOWED,
    "body_wide": {"wrist_R": (-0.7, 0, 1.4), "wrist_L": (0.7, 0, 1.4)},
    "hand_on_leg.R": {"fingertip_R": (-0.1, -0.08, 0.6)},
    "hand_on_head.R": {"fingertip_R": (-0.1, 0, 1.65)},
    "hand_on_hip.R": {"wrist_R": (-0.18, 0, 0.97)},
    "torso_bent": BOWED,
}
MOVES = {
    "hand_moving_forward.R": (["wrist.R"], (0, -1, 0)),
    "hand_moving_up.R": (["wrist.R"], (0, 0, 1)),
    "hands_closing": (["wrist.R"], (1, 0, 0)),
    "hand_moving_out.R": (["wrist.R"], (-1, 0, 0)),
    "hand_fast.R": (["fingertip.R"], (0, 1, 0)),
    "feet_closing": (["ankle.R"], (1, 0, 0)),
    "feet_opening": (["ankle.R"], (-1, 0, 0)),
    "foot_fast.R": (["ankle.R", "toe.R"], (0, -1, 0)),
    "root_fast": (JOINTS, (0, -1, 0)),
}


def test_the_sets_hold_the_39_and_the_17_more_of_2005():
    assert [mask.bit_count() for mask in SETS.values()] == [14 + 6, 12 + 4, 13 + 7]
    assert {*POSES, *MOVES} == {name for name in BIT if not name.endswith(".L")}


def test_nothing_is_true_of_standing_still():
    assert true_in(np.stack([posed()] * 5)) == set()


@pytest.mark.parametrize("name", POSES)
def test_a_pose_feature_means_what_it_is_called(name):
    found = true_in(posed(**POSES[name])[None])
    assert name in found
    assert other_side(name) == name or other_side(name) not in found


@pytest.mark.parametrize("name", MOVES)
def test_a_motion_feature_needs_speed(name):
    joints, direction = MOVES[name]
    shift = (np.arange(9)[:, None, None] - 4) / RATE * np.isin(JOINTS, joints)[:, None] * direction
    assert name in true_in(posed() + shift)
    assert name not in true_in(posed() + shift / 5)


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_mirroring_swaps_sides_and_turning_or_scaling_changes_nothing(action):
    body = to_body(starter.make_take(action))
    bits = relational.evaluate(body)
    swapped = [BIT[other_side(feature.name)] for feature in FEATURES]
    assert (relational.evaluate(body.mirrored())[:, swapped] == bits).all()
    turn = quaternions.from_axis_angle(np.array([0.0, 0, 1]), 2.0)
    moved = Body(quaternions.rotate(turn, body.positions) * 3 + 5, body.facings)
    assert (relational.evaluate(moved) == bits).all()
    assert (relational.to_bits(relational.to_words(bits)) == bits).all()


@given(st.lists(st.integers(0, 2), min_size=1, max_size=30))
def test_hysteresis_agrees_with_a_switch(levels):
    expected, state = [], False
    for level in levels:
        state = level == 2 or (state and level == 1)
        expected.append(state)
    assert relational.hysteresis(np.array(levels) == 2, np.array(levels) >= 1).tolist() == expected


@pytest.mark.parametrize("frames", [1, 2, 3, 20])
@pytest.mark.parametrize("window", [0, 0.1, 0.25])
def test_a_velocity_is_the_change_over_its_window(frames, window):
    path, times = np.random.default_rng(0).normal(size=frames), np.arange(frames)
    before, after = (np.clip(times + way * max(window * RATE, 1) / 2, 0, frames - 1) for way in (-1, 1))
    change = np.interp(after, times, path) - np.interp(before, times, path)
    paths = Paths(Body(np.zeros((frames, len(JOINTS), 3)), np.zeros((frames, 3, 3))))
    assert paths.velocity(path, window) == pytest.approx(change * RATE / np.maximum(after - before, 1e-6))


def test_a_feature_alone_is_as_it_is_among_all():
    body = to_body(starter.make_take("kick"))
    alone = np.hstack([relational.evaluate(body, [feature]) for feature in FEATURES])
    assert (alone == relational.evaluate(body)).all()
    assert (relational.to_bits(relational.to_words(alone)) == alone).all()


def test_an_unknown_feature_is_answered_with_the_nearest():
    with pytest.raises(MocapError, match=r"knee_bent\.R"):
        relational.mask_of(["kne_bent.R"])
