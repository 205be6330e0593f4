import numpy as np
import pytest

from mocap_search.arrays import unit
from mocap_search.motion import Skeleton, Take, kinematics, quaternions, resampling
from tests.rates import resampled


@pytest.fixture
def take():
    rng = np.random.default_rng(0)
    parents = np.array([-1, 0, 1, 0, -1, 3, 4])
    offsets = rng.normal(size=(7, 3))
    skeleton = Skeleton(tuple("abcdefg"), parents, offsets, quaternions.identity(7), np.zeros((7, 3)))
    return Take("take", skeleton, 10.0, unit(rng.normal(size=(11, 7, 4))), rng.normal(size=(11, 7, 3)))


def test_forward_kinematics_agrees_with_matrix_products(take):
    matrices = np.tile(np.eye(4), (11, 7, 1, 1))
    matrices[..., :3, :3] = quaternions.to_matrix(take.rotations)
    matrices[..., :3, 3] = take.translations
    for bone, parent in enumerate(take.skeleton.parents):
        if parent >= 0:
            matrices[:, bone] = matrices[:, parent] @ matrices[:, bone]
    assert take.world()[1] == pytest.approx(matrices[..., :3, 3])
    assert take.world([5, 2, 6])[1] == pytest.approx(matrices[..., :3, 3][:, [5, 2, 6]])


def test_to_local_undoes_to_world(take):
    rotations, translations = kinematics.to_local(take.skeleton.parents, *take.world())
    assert rotations == pytest.approx(take.rotations)
    assert translations == pytest.approx(take.translations)


def test_resampling_keeps_the_length_and_the_poses(take):
    doubled = resampled(take, 20)
    assert (doubled.frames, doubled.duration) == (21, 1.0)
    assert doubled.world()[1][::2] == pytest.approx(take.world()[1])


def test_smoothing_holds_the_ends():
    assert resampling.smooth(np.array([3.0, 0, 0, 6]), 1) == pytest.approx([2, 1, 2, 4])


@pytest.mark.parametrize("radius", [1, 2, 3, 9])
def test_smoothing_and_rates_agree_with_their_definitions(radius):
    values = np.random.default_rng(radius).normal(size=(7, 2))
    windows = np.clip(np.arange(7)[:, None] + np.arange(-radius, radius + 1), 0, 6)
    assert resampling.smooth(values, radius) == pytest.approx(values[windows].mean(axis=1))
    assert resampling.rate_of_change(values, 24) == pytest.approx(np.gradient(values, axis=0) * 24)
