from dataclasses import replace

import numpy as np
import pytest

from mocap_search import MocapError, retarget, starter
from mocap_search.arrays import length
from mocap_search.motion import Skeleton, quaternions
from mocap_search.retarget.export import trimmed
from mocap_search.retarget.game.clips import GameOptions, Played, versions
from mocap_search.retarget.rigs.armature import Armature
from tools.fixtures.creatures import SPECIES, quadruped, snake, with_loose_feet

Z_UP = quaternions.from_axis_angle(np.array([1.0, 0, 0]), np.pi / 2)


def armature_of(skeleton: Skeleton):
    tops, every = (skeleton.parents < 0)[:, None], np.ones(len(skeleton), bool)
    offsets = np.where(tops, quaternions.rotate(Z_UP, skeleton.offsets), skeleton.offsets)
    upright = replace(skeleton, offsets=offsets, rest_rotations=np.where(tops, Z_UP, skeleton.rest_rotations))
    return Armature("Rig", upright, np.zeros(3), quaternions.identity(), 1.0, every * 1.0, every, every, ~every)


def retargeted(take, target, **options):
    """The world positions of the target's bones, by name, and the clip's cycle."""
    source = retarget.choose(take)
    rig = retarget.fit(armature_of(target.skeleton), own_motion=lambda: None, source=source)
    clip, cycle = retarget.make_clip(rig, source, 24, **options)
    take = retarget.place(rig, clip, retarget.Placement(), cycle)[0].take
    turns, joints = take.world()
    ends = joints + quaternions.rotate(turns, take.skeleton.tips)
    return {name: ends[:, part] for part, name in enumerate(take.skeleton.names)}, cycle


def toes(bones, species):
    last = SPECIES[species].leg_bones - 1
    return np.stack([bones[f"{girdle}{last}.{side}"] for girdle in ("hind", "fore") for side in "LR"], axis=1)


@pytest.mark.parametrize(("one", "other"), [("dog", "horse"), ("horse", "pig"), ("pig", "dog")])
@pytest.mark.parametrize("travels", [False, True])
def test_a_walk_steps_on_another_species_without_sliding(one, other, travels):
    take = quadruped(one, "walk", travels=travels)
    feet = toes(retargeted(take, quadruped(other, "eat"))[0], other) / SPECIES[other].leg
    phases = (np.arange(49)[:, None] / 24 - [0, 0.5, 0.25, 0.75]) % 1
    is_down = (phases > 0.03) & (phases < 0.62)
    assert length(np.diff(feet, axis=0))[is_down[1:] & is_down[:-1]].max() < 0.003
    assert np.abs(feet[is_down, 2]).max() < 0.005 and feet[..., 2].min() > -0.005
    assert feet[..., 2].max(axis=0) == pytest.approx(0.1375, abs=0.03)
    assert feet[-1, :, 1] - feet[0, :, 1] == pytest.approx(-2 * 0.55 / 0.65, abs=0.2)


def test_the_trunk_and_the_head_follow():
    rearing = retargeted(quadruped("pig", "rear"), quadruped("horse", "eat"))[0]
    assert toes(rearing, "horse")[24, 2:, 2].min() > 60 and np.abs(toes(rearing, "horse")[:, :2, 2]).max() < 1
    eating = retargeted(quadruped("dog", "eat"), quadruped("horse", "eat"))[0]
    assert eating["neck1"][24, 2] < 0.5 * eating["neck1"][0, 2]


def test_feet_that_hang_from_no_leg_go_with_the_legs():
    bones = retargeted(quadruped("horse", "gallop"), with_loose_feet(quadruped("dog", "eat")))[0]
    assert length(bones["hind_paw.L"] - bones["hind2.L"]).max() < 0.01
    assert np.ptp(bones["hind_paw.L"][:, 1]) > 100


@pytest.mark.parametrize("take", [snake(), quadruped("dog", "gallop"), quadruped("pig", "walk", travels=True)])
def test_its_own_skeleton_plays_a_take_exactly(take):
    bones, (turns, joints) = retargeted(take, take)[0], take.world()
    ends = quaternions.rotate(Z_UP, joints + quaternions.rotate(turns, take.skeleton.tips))
    assert np.abs(np.stack([bones[name] for name in take.skeleton.names], axis=1) - ends).max() < 1e-3


@pytest.mark.parametrize(
    ("take", "target", "seconds"), [(snake(), snake(), 1), (quadruped("dog", "gallop"), quadruped("pig", "eat"), 0.5)]
)
def test_a_loop_is_one_closed_cycle(take, target, seconds):
    bones, cycle = retargeted(take, target, loop=retarget.Loop())
    moves = np.array([each[-1] - each[0] for each in bones.values()])
    assert cycle.seconds == seconds and np.ptp(moves, axis=0).max() < 0.05


def test_a_mirrored_range_lifts_the_other_foot():
    take = quadruped("dog", "paw")
    mirrored = trimmed(retarget.choose(take, mirrored=True), 24)
    left, right = (take.skeleton.names.index(f"fore2.{side}") for side in "LR")
    assert mirrored.world()[1][:, right] == pytest.approx(take.world()[1][:, left] * [-1, 1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("take", "target"),
    [
        (snake(), quadruped("dog", "eat")),
        (snake(), snake(7, "other")),
        (quadruped("dog", "eat"), snake()),
        (quadruped("dog", "eat"), starter.make_take("walk")),
        (starter.make_take("walk"), quadruped("dog", "eat")),
    ],
)
def test_an_unlike_skeleton_is_told_that_the_clip_does_not_fit(take, target):
    with pytest.raises(MocapError, match="This clip doesn't fit Rig"):
        retargeted(take, target)


@pytest.mark.parametrize("cyclic", [False, True])
def test_a_single_pose_goes_into_a_game_set(cyclic):
    armature = armature_of(quadruped("dog", "eat").skeleton)
    rig, (turns, joints) = retarget.fit(armature, own_motion=lambda: None), armature.skeleton.rest
    for version in versions(rig, Played((turns[None], joints[None]), 24, cyclic), GameOptions(footsteps=True), 1):
        assert (version.facts["speed"], version.facts["footsteps"]) == (0, [])
        assert version.poses[1][0, :-1] == pytest.approx(joints, abs=1e-6)
