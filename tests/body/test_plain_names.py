"""Plain names in a plausible hierarchy are not overruled by proportions."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search.body import map_bones
from mocap_search.body.figure import Figure
from tests.body import rigs
from tests.body.families import FAMILIES
from tests.body.rigs import ARMS, LEGS, TRUNK, built, chain

MAIN = ("head", "collar", "upper_arm", "forearm", "hand", "thigh", "shin", "foot")


def mapped(skeleton):
    return map_bones(skeleton).names(skeleton)


@pytest.mark.parametrize(
    "name", [name for name in FAMILIES if name not in ("German", "no neck, head, collars or toes")]
)
def test_any_segment_may_be_three_times_as_long_or_short(name):
    take, roles, _ = rigs.family(name)
    skeleton, random = take.skeleton, np.random.default_rng(0)
    wanted = {role: bone for role, bone in roles.items() if role.startswith(MAIN)}
    for _ in range(8):
        factors = np.ones((len(skeleton), 1))
        for part in ("upper_arm", "forearm", "hand", "shin", "foot"):
            factor = 3 ** random.uniform(-1, 1)
            for side in "LR":
                factors[skeleton.names.index(roles[f"{part}.{side}"])] = factor * random.uniform(0.95, 1.05)
        assert mapped(replace(skeleton, offsets=skeleton.offsets * factors)).items() >= wanted.items()


@pytest.mark.parametrize("lower", [25, 45, 80])
@pytest.mark.parametrize("poles_on", ["root", "hips", "upper", "end"])
@pytest.mark.parametrize("ends_on", ["root", "lower"])
@pytest.mark.parametrize("words", [("upperleg", "lowerleg"), ("thigh", "leg"), ("leg_upper", "leg_lower")])
def test_pole_targets_are_no_joints(words, ends_on, poles_on, lower):
    thigh, shin = (f"{word}.*" for word in words)
    rows = [*TRUNK, *ARMS[:-1], *chain("hips", f"{thigh} {shin}", [(9, -5, 0), (0, -33, 6)])]
    places = {"root": (0, 0, 0), "hips": (0, 97, 0), thigh: (9, 92, 0), shin: (9, 59, 6), "foot.*": (9, 59 - lower, 0)}
    places |= {"upperarm.*": (18, 142, 0), "lowerarm.*": (46, 142, 0), "hand.*": (46 + lower, 142, 0)}
    places |= {"knee.*": (9, 59, 70), "elbow.*": (46, 142, -50)}
    for upper, middle, end, pole in [
        (thigh, shin, "foot.*", "knee.*"),
        ("upperarm.*", "lowerarm.*", "hand.*", "elbow.*"),
    ]:
        parents = {"upper": upper, "lower": middle, "end": end}
        for bone, on in ((end, parents.get(ends_on, ends_on)), (pole, parents.get(poles_on, poles_on))):
            rows.append((bone, on, np.subtract(places[bone], places[on])))
    wanted = {"thigh": thigh, "shin": shin, "foot": "foot.*", "forearm": "lowerarm.*", "hand": "hand.*"}
    wanted = {f"{role}.{side}": name.replace("*", side) for role, name in wanted.items() for side in "LR"}
    assert mapped(built(rows)).items() >= wanted.items()


def test_a_pole_target_does_not_stand_in_for_a_shin_with_an_unknown_name():
    legs = chain("hips", "thigh.* canilla.*", [(9, -5, 0), (0, -33, 6)])
    found = mapped(built([*TRUNK, *ARMS, *legs, ("foot.*", "root", (9, 7, 0)), ("knee.*", "root", (9, 59, 70))]))
    assert (found["shin.L"], found["foot.L"]) == ("canilla.L", "foot.L")


def test_plain_arms_stay_where_the_legs_have_no_names():
    arms = chain("chest", "shoulder.* upperarm.* lowerarm.* hand.*", [(4, 17, 0), (14, 0, 0), (12, 0, 0), (45, 0, 0)])
    legs = chain("hips", "a.* b.* d.* e.*", [offset for _, _, offset in LEGS])
    found = mapped(built([*TRUNK, *arms, *legs]))
    assert [found[role] for role in ("upper_arm.L", "forearm.L", "shin.L")] == ["upperarm.L", "lowerarm.L", "b.L"]


def test_an_ape_may_be_rooted_at_its_chest():
    trunk = [*chain(None, "chest neck head", [(0, 90, 0), (0, 22, 0), (0, 10, 0)]), ("hips", "chest", (0, -30, 0))]
    arms = chain("chest", "upperarm.* lowerarm.* hand.*", [(25, 17, 0), (45, 0, 0), (45, 0, 0)])
    legs = chain("hips", "upperleg.* lowerleg.* foot.*", [(9, -5, 0), (0, -25, 0), (0, -25, 0)])
    assert mapped(built([*trunk, *arms, *legs])).items() >= {"hand.L": "hand.L", "foot.L": "foot.L"}.items()


def test_a_head_may_sit_low_between_wide_shoulders():
    trunk = chain(None, "hips chest head", [(0, 60, 0), (0, 10, 0), (0, 0, 15)])
    arms = chain("chest", "upperarm.* lowerarm.* hand.*", [(50, 10, 0), (28, 0, 0), (25, 0, 0)])
    assert mapped(built([*trunk, *arms, *LEGS]))["head"] == "head"


def test_a_long_shin_that_ends_in_a_tip_keeps_its_length():
    legs = chain("hips", "upperleg.* lowerleg.*", [(9, -5, 0), (0, -28, 0)])
    skeleton = built([*TRUNK, *ARMS, *legs], {"lowerleg.*": (0, -60, 0)})
    assert Figure.at_rest(skeleton, map_bones(skeleton)).leg_length == pytest.approx(88)


@pytest.mark.parametrize("words", ["arm1.* arm2.*", "arm.* arm.*.001", "bicep.* forearm.*", "arm_upper.* arm_lower.*"])
def test_other_plain_names_outrank_proportions_too(words):
    arms = chain("chest", f"shoulder.* {words} hand.*", [(4, 17, 0), (14, 0, 0), (15, 0, 0), (45, 0, 0)])
    found = mapped(built([*TRUNK, *arms, *LEGS]))
    assert [found["upper_arm.L"], found["forearm.L"]] == words.replace("*", "L").split()


@pytest.mark.parametrize("pole_on", ["root", "thigh.*"])
@pytest.mark.parametrize(("knee", "pole"), [((0, -23, 6), (0, -42, 20)), ((0, -20, 14), (0, -40, 65))])
def test_a_pole_may_lie_near_the_leg_and_the_leg_may_be_bent(knee, pole, pole_on):
    legs = chain("hips", "thigh.* shin_jnt.*", [(9, -5, 0), knee])
    pole = np.add(pole, (9, 92, 0) if pole_on == "root" else 0)
    found = mapped(built([*TRUNK, *ARMS, *legs, ("foot.*", "root", (9, 12, -15)), ("knee.*", pole_on, pole)]))
    assert (found["shin.L"], found["foot.L"]) == ("shin_jnt.L", "foot.L")
