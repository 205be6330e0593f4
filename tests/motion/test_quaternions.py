import itertools

import numpy as np
import pytest

from mocap_search.arrays import unit
from mocap_search.motion import quaternions as q

ORDERS = ["".join(order) for order in itertools.permutations("XYZ")]


def random_rotations(count, seed=0):
    return unit(np.random.default_rng(seed).normal(size=(count, 4)))


def apart(a, b):
    return q.angle(q.multiply(q.inverse(a), b)).max()


def test_a_quarter_turn_about_z_takes_x_to_y():
    turn = q.from_axis_angle(np.array([0.0, 0, 1]), np.pi / 2)
    assert q.rotate(turn, np.array([1.0, 0, 0])) == pytest.approx([0, 1, 0])


def test_products_agree_with_matrices():
    a, b = random_rotations(50), random_rotations(50, 1)
    assert q.to_matrix(q.multiply(a, b)) == pytest.approx(q.to_matrix(a) @ q.to_matrix(b))
    assert apart(q.from_matrix(q.to_matrix(a)), a) < 1e-9


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_round_trip_at_gimbal_lock_too(order):
    angles = np.random.default_rng(2).uniform(-1.5, 1.5, (60, 3)) * [2, 1, 2]
    assert q.to_euler(q.from_euler(angles, order), order) == pytest.approx(angles)
    angles[:, 1] = np.sign(angles[:, 1]) * np.pi / 2
    locked = q.from_euler(angles, order)
    assert apart(q.from_euler(q.to_euler(locked, order), order), locked) < 1e-7


def test_between_handles_opposite_vectors():
    start = unit(np.random.default_rng(3).normal(size=(20, 3)))
    for end in (np.roll(start, 1, axis=0), start, -start):
        assert q.rotate(q.between(start, end), start) == pytest.approx(end)


def test_slerp_goes_the_short_way_at_even_speed():
    axis = np.array([1.0, 0, 0])
    part_way = q.slerp(q.from_axis_angle(axis, 0.2), -q.from_axis_angle(axis, 2.2), 0.25)
    assert apart(part_way, q.from_axis_angle(axis, 0.7)) < 1e-9


def test_continuous_removes_sign_flips():
    turning = q.from_axis_angle(np.array([0.0, 1, 0]), np.linspace(0, 9, 40))
    flipped = turning * np.where(np.arange(40) % 3 == 1, -1, 1)[:, None]
    assert q.continuous(flipped) == pytest.approx(turning)
