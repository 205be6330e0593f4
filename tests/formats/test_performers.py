"""One character stays one take, and two performers become two."""

import re
from dataclasses import replace

import numpy as np
import pytest

from mocap_search.formats import performers
from tests.body import rigs
from tests.body.families import FAMILIES

FORKED = FAMILIES["Character Creator"] + "".join(
    f"\nCC_Base_<L|R>_{limb} > <L|R>_{limb}Twist1@{joint} > <L|R>_{limb}Twist2@{middle}"
    for limb, joint, middle in [("Thigh", "thigh", "mid_thigh"), ("Calf", "shin", "mid_shin")]
)
DRESSED = """
    CC_Base_Pelvis > Skirt@hips > <L|R>_Skirt1@thigh > <L|R>_Skirt2@mid_thigh > <L|R>_Skirt3@mid_shin
    CC_Base_Head > <L|R>_Hair1@eye > <L|R>_Hair2@deltoid > <L|R>_Hair3@thigh"""


def with_tips(take, length):
    return replace(take, skeleton=replace(take.skeleton, tips=np.tile([0, length, 0.0], (len(take.skeleton), 1))))


@pytest.mark.parametrize("rename", [lambda take: take, rigs.nameless], ids=["named", "nameless"])
@pytest.mark.parametrize("tip", [0, 10, 2000])
@pytest.mark.parametrize("rig", [FORKED, FORKED + DRESSED], ids=["twist bones", "skirt and hair"])
def test_one_character_is_not_split_at_its_hips(rig, tip, rename):
    take = rename(with_tips(rigs.family(rig)[0], tip))
    assert performers.split(take) == [take]


@pytest.mark.parametrize("tip", [0, 2000])
def test_two_such_characters_are_split(tip):
    take = with_tips(rigs.family(FORKED + "\n  " + re.sub(r"(  |\n(?=\w)| > )(?=[<\w])", r"\1two:", FORKED))[0], tip)
    take.translations[:, take.skeleton.names.index("two:CC_Base_BoneRoot"), 0] += 100
    assert [len(each.skeleton) for each in performers.split(take)] == [len(take.skeleton) // 2] * 2
