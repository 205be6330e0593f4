"""A pair stays together on characters of other sizes."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search import MocapError, retarget
from mocap_search.arrays import length
from mocap_search.motion.gaps import spans
from mocap_search.retarget import limbs
from mocap_search.retarget.pairs import make_pair
from tests.pairs.scenes import hand_in_hand, performance, rig_of


def at(clip, role):
    return clip.take.world([clip.proxy.roles[role]])[1][:, 0]


@pytest.mark.parametrize(
    ("heights", "mirrored", "speed"), [((1.3, 2.0), False, 1), ((2.0, 1.4), True, 0.8), ((0.8, 1.0), False, 1.3)]
)
def test_held_hands_stay_together_and_feet_stay_planted(heights, mirrored, speed):
    rigs = [rig_of(heights[0], arms=0.9), rig_of(heights[1])]
    sources = [replace(retarget.choose(take, 0.5, 2.5, mirrored=mirrored), speed=speed) for take in hand_in_hand()]
    hands = ("hand.R", "hand.L") if mirrored else ("hand.L", "hand.R")
    alone = [retarget.make_clip(rig, source, 24)[0] for rig, source in zip(rigs, sources, strict=True)]
    pair = make_pair(rigs, sources, 24)
    assert length(np.subtract(*map(at, pair, hands))).max() < 0.07
    assert length(np.subtract(*map(at, alone, hands))).max() > 0.09
    assert (pair[0].seconds == pair[1].seconds).all()
    for clip in pair:
        for side, planted in zip("LR", clip.contacts.flat.T, strict=True):
            assert max(length(np.ptp(at(clip, f"toe.{side}")[span], axis=0)) for span in spans(planted)) < 0.01


def test_a_hand_on_a_shoulder_goes_to_the_other_characters_shoulder():
    one, other = performance("wave", 1.8), performance("wave", 1.7, at=(0.6, 0), side="L", speed=1.2)
    turns, wrists = one.take.world(one.proxy.sides("hand"))
    wrists[:, 0] = at(other, "upper_arm.R") + np.array([-0.05, 0, 0.08])
    takes = limbs.solve_arms(one.proxy, one.take, turns, wrists), other.take
    pair = make_pair([rig_of(2.0), rig_of(1.4)], [retarget.choose(take) for take in takes], 24)
    assert length(at(pair[0], "hand.L") - at(pair[1], "upper_arm.R")).max() < 0.13


def test_only_the_seconds_that_both_have_are_used():
    rigs, long, short = [rig_of(1.7)] * 2, hand_in_hand()[0], hand_in_hand()[1].picked(slice(0, 25))
    pair = make_pair(rigs, [retarget.choose(long, 0.5), retarget.choose(short, 0.5)], 24)
    assert [clip.seconds[[clip.first, clip.last]].tolist() for clip in pair] == [pytest.approx([0.5, 1])] * 2
    with pytest.raises(MocapError, match="no motion at these times"):
        make_pair(rigs, [retarget.choose(long, 2), retarget.choose(short)], 24)


def test_a_take_that_starts_under_the_floor_does_not_lift_its_partner():
    one, other = hand_in_hand()
    lost = replace(one, translations=one.translations.copy())
    lost.translations[:10, one.skeleton.parents < 0, 2] -= 0.9
    pair = make_pair([rig_of(1.7)] * 2, [retarget.choose(take, 1.5) for take in (lost, other)], 24)
    assert abs(np.subtract(*(at(clip, "foot.L")[:, 2].min() for clip in pair))) < 0.03


def test_characters_with_long_arms_stand_further_apart():
    sources = [retarget.choose(take) for take in hand_in_hand()]
    usual, broad = (make_pair([rig_of(1.7, arms)] * 2, sources, 24) for arms in (1.0, 1.6))
    assert length(broad[0].hips - broad[1].hips).min() > 1.25 * length(usual[0].hips - usual[1].hips).max()
