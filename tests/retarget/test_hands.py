"""Hands that rest on something in the source stay still on a rig of another build."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search import retarget, starter
from mocap_search.arrays import length
from mocap_search.motion import quaternions
from mocap_search.motion.rotations import LEFT, from_rotvec
from mocap_search.retarget import joins, limbs
from mocap_search.retarget.rigs.armature import Armature


def rig_with_arms(share):
    skeleton = starter.make_take("wave").skeleton
    upright, count = quaternions.from_axis_angle(LEFT, np.pi / 2), len(skeleton)
    sizes = np.array([share if name.endswith(("ForeArm", "Hand")) else 1 for name in skeleton.names])[:, None] / 100
    offsets, tips = (quaternions.rotate(upright, each) * sizes for each in (skeleton.offsets, skeleton.tips))
    skeleton, yes = replace(skeleton, offsets=offsets, tips=tips), np.ones(count, bool)
    armature = Armature("Hero", skeleton, np.zeros(3), quaternions.identity(), 1.0, np.ones(count), yes, yes, ~yes)
    return retarget.fit(armature, own_motion=lambda: None)


def leaning_on(height, second, pitch):
    """A squatting figure whose trunk sways, with both wrists fixed at a height in metres."""
    rig = rig_with_arms(1)
    clip = retarget.make_clip(rig, retarget.choose(starter.make_take("squat", fps=24)), 24)[0]
    take, proxy = clip.frames(np.full(48, round(24 * second))).take, rig.proxy
    sway = np.sin(np.arange(48) / 6)[:, None] * [0.05, 0.2, 0.2]
    take.rotations[:, proxy.spine[0]] = from_rotvec(sway + LEFT * pitch)
    wrists = take.world(proxy.sides("upper_arm"))[1].mean(axis=0) - [0, 0.15 * (height > 0.5), 0]
    wrists[:, 2] = height
    take = limbs.solve_arms(proxy, take, quaternions.identity(48, 2), np.tile(wrists, (48, 1, 1)))
    assert length(take.world(proxy.sides("hand"))[1] - wrists).max() < 1e-3
    return retarget.choose(take)


def wrists_of(clip):
    return clip.take.world(clip.proxy.sides("hand"))[1]


@pytest.mark.parametrize("arms", [0.8, 1.25])
@pytest.mark.parametrize(("height", "second", "pitch"), [(0.1, 1.3, 1.3), (1.1, 0, 0.3)], ids=["floor", "rail"])
def test_resting_hands_are_pinned_and_stay_so_across_a_join(arms, height, second, pitch):
    rig, source = rig_with_arms(arms), leaning_on(height, second, pitch)
    loose, clip = (retarget.make_clip(rig, source, 24, pinned=pinned)[0] for pinned in (False, True))
    assert np.ptp(wrists_of(loose), axis=0).max() > 0.03
    assert np.ptp(wrists_of(clip), axis=0).max() < 0.002
    assert np.ptp(clip.take.world(rig.proxy.sides("foot"))[1], axis=0).max() < 1e-4
    if height < 0.5:
        assert wrists_of(clip)[..., 2] == pytest.approx(height, abs=0.005)
    before = clip.frames(slice(0, 10))
    after = clip.frames(slice(28, None)).moved(0.0, np.zeros(3), np.array([0.02, 0, 0]))
    joined = joins.blend_in(before, after, 8, pinned=True)
    assert length(wrists_of(joined) - wrists_of(before)[-1]).max() < 0.005


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_free_hands_are_left_alone(action):
    clip = retarget.make_clip(rig_with_arms(0.8), retarget.choose(starter.make_take(action, fps=24)), 24)[0]
    assert np.isnan(clip.contacts.wrists).all()
