import numpy as np
import pytest

from mocap_search import starter
from mocap_search.errors import MocapError
from mocap_search.formats import read


def path(take, bone):
    return take.world([take.skeleton.names.index(bone)])[1][:, 0]


@pytest.mark.parametrize("style", starter.STYLES)
@pytest.mark.parametrize("action", starter.ACTIONS)
def test_feet_plant_and_never_sink(action, style):
    take = starter.make_take(action, style=style, height=1.75, turn=7, repeats=2)
    for side in ("Left", "Right"):
        ball = path(take, f"{side}ToeBase")
        down = ball[:, 1] < 2.001
        assert ball[:, 1].min() > 1.99
        assert down.mean() > 0.2
        assert np.linalg.norm(np.diff(ball, axis=0), axis=1)[down[1:] & down[:-1]].max() < 0.05


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_repeats_join_without_a_pop(action):
    once, twice = (np.diff(starter.make_take(action, repeats=count).world()[1], axis=0) for count in (1, 2))
    assert np.abs(twice).max() < 1.3 * np.abs(once).max()


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_the_other_side_is_the_mirror_image(action):
    left, right = (starter.make_take(action, side=side) for side in "LR")
    for bone in ("Hand", "Foot"):
        assert np.allclose(path(left, f"Left{bone}"), path(right, f"Right{bone}") * [-1, 1, 1], atol=1e-6)


def test_seeds_are_repeatable_and_differ():
    first, again, other = (starter.make_take("walk", seed=seed) for seed in (1, 1, 2))
    assert np.allclose(first.rotations, again.rotations, rtol=0, atol=1e-9)
    assert first.frames != other.frames


def test_an_unknown_action_lists_the_known_ones():
    with pytest.raises(MocapError, match="walk, run"):
        starter.make_take("fly")


def test_the_library_is_readable_and_overwrites_nothing(tmp_path):
    (tmp_path / "walk_plain_L.bvh").write_text("mine")
    paths = starter.write_library(tmp_path)
    assert (tmp_path / "walk_plain_L.bvh").read_text() == "mine"
    assert {path.name.split("_")[0] for path in paths} == set(starter.ACTIONS)
    assert read(paths[-1])[0].duration > 2
