"""The array helpers against slow, obvious twins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import retarget, starter
from mocap_search.arrays import length, unit
from mocap_search.motion import quaternions
from mocap_search.motion.rotations import BACK, change, headings, yaw
from mocap_search.retarget import easing, limbs
from mocap_search.retarget.rigs.modes import from_mode, in_mode

seeds = st.integers(0, 10_000)


@given(st.lists(st.booleans(), min_size=1, max_size=30), st.integers(1, 8))
def test_bridge_agrees_with_a_frame_by_frame_twin(known, ease):
    values = np.random.default_rng(0).normal(size=(len(known), 2))
    expected = np.zeros_like(values)
    for frame in range(len(known)):
        ends = [next((at for at in way if known[at]), None) for way in (range(frame, -1, -1), range(frame, len(known)))]
        span = ease if None in ends else min(max(ends[1] - ends[0], 1), ease)
        expected[frame] = sum(values[at] * easing.fade(abs(at - frame) / span) for at in set(ends) - {None})
    assert easing.bridge(values, np.array(known), ease) == pytest.approx(expected)


@given(seeds, st.sampled_from(["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]))
def test_eulers_give_the_same_rotations_and_start_near_the_strip_below(seed, mode):
    random = np.random.default_rng(seed)
    angles = random.uniform(-9, 9, 3) + np.linspace(0, 1, 200)[:, None] * random.uniform(-6, 6, 3)
    order = ["XYZ".index(letter) for letter in mode[::-1]]
    rotations = quaternions.from_euler(angles[:, order], mode[::-1])
    assert in_mode(rotations, mode, angles[0] + 0.01) == pytest.approx(angles, abs=1e-4)


@given(seeds, st.sampled_from([(limbs.solve_legs, "thigh", "foot"), (limbs.solve_arms, "upper_arm", "hand")]))
def test_limbs_reach_any_goal_in_range_and_keep_their_bones(seed, limb):
    solve, top, end = limb
    source, random = retarget.choose(starter.make_take("squat", fps=4)), np.random.default_rng(seed)
    proxy = source.proxy
    take = proxy.to_take(*source.evidence.world(), 4)
    hips, feet = take.world(proxy.sides(top))[1], unit(random.normal(size=(take.frames, 2, 4)))
    span = length(proxy.joints[proxy.sides(top)] - proxy.joints[proxy.sides(end)]).min()
    goals = hips + unit(random.normal(size=hips.shape)) * random.uniform(0.3, 0.99, (take.frames, 2, 1)) * span
    reached = solve(proxy, take, feet, goals)
    turns, ankles = reached.world(proxy.sides(end))
    assert length(ankles - goals).max() < 1e-3 * proxy.leg_length
    assert quaternions.angle(change(turns, feet)).max() < 1e-3
    assert np.array_equal(reached.translations, take.translations)


def test_heading_is_steady_through_a_cartwheel():
    roll = quaternions.from_axis_angle(BACK, np.linspace(0, 2 * np.pi, 41))
    assert headings(quaternions.multiply(yaw(1.0), roll)) == pytest.approx(1.0)


@given(seeds, st.sampled_from(["QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]), st.booleans())
def test_a_bone_turns_the_short_way_between_keys_in_every_mode(seed, mode, is_square):
    """A turn about one of the bone's own axes meets gimbal lock, and the turn of no angle that has no axis."""
    random = np.random.default_rng(seed)
    axis = np.eye(3)[seed % 3] if is_square else unit(random.normal(size=3))
    rotations = quaternions.from_axis_angle(axis, np.radians(10) * np.arange(-40, 80))
    if seed % 2:
        rotations = quaternions.multiply(rotations, unit(random.normal(size=4) * 0.1**is_square + [1, 0, 0, 0]))
    near = in_mode(unit(random.normal(size=(1, 4))), mode, np.ones(3 if len(mode) == 3 else 4))[0]
    values = in_mode(rotations * random.choice([-1, 1], (len(rotations), 1)), mode, near)
    for share in (0, 0.25, 0.5):
        played = unit(from_mode(values[:-1] + share * np.diff(values, axis=0), mode))
        wanted = quaternions.slerp(rotations[:-1], rotations[1:], share)
        assert np.degrees(quaternions.angle(change(played, wanted))).max() < (6 if share else 0.1)
