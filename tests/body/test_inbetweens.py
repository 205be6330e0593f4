import numpy as np
import pytest

from mocap_search import starter
from mocap_search.arrays import length
from mocap_search.body import to_body
from mocap_search.body.body import JOINT, PARENTS, Body
from mocap_search.body.inbetweens import inbetweened
from mocap_search.features.descriptor import heading


def through(poses, frames, count):
    return inbetweened(poses, heading(poses), np.array(frames), count)


def with_left_arm(*directions):
    standing = to_body(starter.make_take("wave")).cut(0, 0)
    positions = standing.positions.repeat(len(directions), axis=0)
    for joint, reach in (("elbow.L", 0.3), ("wrist.L", 0.55), ("fingertip.L", 0.7)):
        positions[:, JOINT[joint]] = standing["shoulder.L"] + reach * np.array(directions)
    return Body(positions, standing.facings.repeat(len(directions), axis=0))


@pytest.mark.parametrize("action", ["squat", "kick", "walk"])
def test_the_motion_has_the_poses_at_their_frames_and_holds_the_outer_ones(action):
    body = to_body(starter.make_take(action, seed=7))
    keys = [0, body.frames // 3, body.frames // 2, body.frames - 1]
    poses = Body(body.positions[keys], body.facings[keys])
    motion = through(poses, [3, 10, 11, 25], 30)
    np.testing.assert_allclose(motion.positions[[0, 3, 10, 11, 25, 29]], poses.positions[[0, 0, 1, 2, 3, 3]], atol=1e-4)
    np.testing.assert_allclose(motion.facings[[3, 10, 11, 25]], poses.facings, atol=1e-4)


def test_a_limb_swings_half_a_turn_along_an_arc():
    motion = through(with_left_arm([0, 0, -1], [0, 0, 1]), [0, 12], 13)
    bones = length(motion.positions[:, 1:] - motion.positions[:, PARENTS[1:]])
    assert np.ptp(bones, axis=0).max() < 1e-4
    assert length(np.diff(motion["wrist.L"], axis=0)).max() < 0.25


def test_a_limb_stops_at_a_key_only_where_it_turns_back():
    def speed_at_key(last):
        wrist = through(with_left_arm([0, 0, -1], [1, 0, 0], last), [0, 12, 24], 25)["wrist.L"]
        speeds = length(np.diff(wrist, axis=0))
        return speeds[11] / speeds.mean()

    assert speed_at_key([0, 0, 1]) > 0.9
    assert speed_at_key([0, 0, -1]) < 0.3
