"""Finger chains, however they are named and built."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search.body import map_bones
from mocap_search.body.figure import Figure
from mocap_search.body.roles import FINGERS
from tests.body.rigs import ARMS, LEGS, TRUNK, built, chain

KNUCKLES = {"thumb": (3, -1, 3), "index": (9, 0, 3), "middle": (9.3, 0, 1), "ring": (9, 0, -1), "pinky": (8.3, 0, -3)}
SPELLINGS = {
    "from 0": lambda finger, place, joint: f"{finger}{joint}",
    "from 1": lambda finger, place, joint: f"{finger}{joint + 1}",
    "from 2": lambda finger, place, joint: f"{finger}_0{joint + 2}",
    "Biped": lambda finger, place, joint: f"Finger{place}{joint or ''}",
    "numbered": lambda finger, place, joint: f"finger{place + 1}-{joint + 1}",
    "lettered": lambda finger, place, joint: f"finger_{'ABDEF'[place]}{joint + 1}",
    "thumb named": lambda finger, place, joint: f"Finger{place + 1}_{joint + 1}" if place else f"Thumb{joint + 1}",
    "two named": lambda finger, place, joint: f"Finger{place}_{joint + 1}" if place > 1 else f"{finger}{joint + 1}",
    "nameless": lambda finger, place, joint: f"Bone{joint}{9 - place}",
}


def hand(spell, fingers=FINGERS, *, joints=3, palm=1.0, metacarpals=False, marker=None, on="hand.*"):
    """Rows for `built`, and the roles of the left hand's bones. `marker` is a name's pattern, or "" for a number."""
    rows, roles = [], {}
    for place, finger in reversed(list(enumerate(fingers))):
        is_thumb, knuckle = finger == "thumb", np.multiply(KNUCKLES[finger], (palm, 1, 1))
        steps = [np.multiply((0.8, -0.2, 0.55) if is_thumb else (1, 0, 0), size) for size in (4, 3, 2.5)]
        skipped = int(metacarpals and not is_thumb)
        offsets = [*([0.35 * knuckle, 0.65 * knuckle] if skipped else [knuckle]), *steps]
        offsets[0] = offsets[0] + ((25, 0, 0) if on == "lowerarm.*" else 0)
        names = [spell(finger, place, joint) for joint in range(skipped + joints + (marker == ""))]
        names += [marker.format(names[-1])] if marker else []
        rows += chain(on, " ".join(f"{name}.*" for name in names), offsets)
        roles |= {f"{finger}{joint + 1}.L": f"{names[skipped + joint]}.L" for joint in range(joints)}
    return rows, roles


def fingers_of(rows, tips=None, arms=ARMS):
    skeleton = built([*TRUNK, *arms, *LEGS, *rows], tips)
    found = map_bones(skeleton).names(skeleton)
    left = {role: name for role, name in found.items() if role.startswith(FINGERS) and role.endswith("L")}
    assert {f"{role[:-1]}R": f"{name[:-1]}R" for role, name in left.items()}.items() <= found.items()
    return left


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_metacarpals_end_markers_and_short_palms_change_nothing(spelling, count):
    builds = [
        {"metacarpals": metacarpals, "marker": marker, "palm": palm}
        for metacarpals in (False, True)
        for marker in (None, "", "{}_end", "{}_tip")
        for palm in (1.0, 0.5)
    ]
    for build in [*builds, {"joints": 2}, {"joints": 2, "marker": "{}_end", "palm": 0.5}]:
        rows, roles = hand(SPELLINGS[spelling], FINGERS[:count], **build)
        assert fingers_of(rows) == roles, build


@pytest.mark.parametrize("spelling", ["from 1", "numbered", "nameless"])
def test_a_hand_may_have_no_thumb(spelling):
    rows, roles = hand(SPELLINGS[spelling], FINGERS[1:])
    assert fingers_of(rows) == roles


@pytest.mark.parametrize("word", ["{finger}", "finger{place}"])
@pytest.mark.parametrize("marker", ["{}_end", None])
def test_joints_may_be_called_base_mid_and_tip(word, marker):
    def spell(finger, place, joint):
        return f"{word.format(finger=finger, place=place)}_{('base', 'mid', 'tip')[joint]}"

    rows, roles = hand(spell, marker=marker)
    tips = {name: (2, 0, 0) for name, _, _ in rows if name.endswith("tip.*")}
    assert fingers_of(rows, tips) == roles


def test_a_named_metacarpal_is_no_joint_even_of_a_short_finger():
    def spell(finger, place, joint):
        return f"{finger}_{joint or 'metacarpal'}"

    rows, roles = hand(spell, FINGERS[1:], joints=2, metacarpals=True)
    assert fingers_of(rows) == roles


def test_a_mixamo_mitten_ends_in_a_fourth_bone():
    rows, roles = hand(lambda finger, place, joint: f"HandIndex{joint + 1}", ["index"], palm=0.5, marker="")
    assert fingers_of(rows) == roles


def test_correctives_and_props_are_no_fingers():
    rows, roles = hand(SPELLINGS["from 1"], FINGERS[:3])
    rows += [(f"index{joint}_bulge.*", f"index{joint}.*", (0, 1, 0)) for joint in (1, 2)]
    rows += chain("hand.*", "sword.* blade.*", [(7, -2, 0), (0, 0, 20)])
    assert fingers_of(rows) == roles


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("count", [2, 3, 5])
def test_fingers_may_hang_from_the_forearm(spelling, count):
    rows, roles = hand(SPELLINGS[spelling], FINGERS[:count], on="lowerarm.*")
    assert fingers_of(rows, arms=ARMS[:-1]) == roles
    skeleton = built([*TRUNK, *ARMS[:-1], *LEGS, *rows])
    for tip in (0, 2500):
        skeleton = replace(skeleton, tips=np.tile([0.0, tip, 0], (len(skeleton), 1)))
        bone_map = map_bones(skeleton)
        assert "hand.L" not in bone_map.bones
        assert Figure.at_rest(skeleton, bone_map).limbs[0, 0, 2] == pytest.approx((71, 142, 0), abs=4)


def test_of_several_palm_bones_at_the_wrist_the_middle_one_is_the_hand():
    rows, roles = hand(SPELLINGS["from 1"])
    rows = [(name, f"palm{FINGERS.index(name[:-3])}.*" if "hand" in on else on, offset) for name, on, offset in rows]
    arms = [*ARMS[:-1], *((f"palm{place}.*", "lowerarm.*", (25, 0, 0)) for place in range(5))]
    assert fingers_of(rows, arms=arms) == roles
    skeleton = built([*TRUNK, *arms, *LEGS, *rows])
    assert map_bones(skeleton).names(skeleton)["hand.L"] == "palm2.L"


@pytest.mark.parametrize("extra", ["weapon.*", "shield.*", "lowerarm_twist.*"])
def test_another_bone_on_the_forearm_is_no_hand(extra):
    rows, roles = hand(SPELLINGS["from 1"], FINGERS[:2], on="lowerarm.*")
    skeleton = built([*TRUNK, *ARMS[:-1], *LEGS, (extra, "lowerarm.*", (22, 1, 0)), *rows])
    found = map_bones(skeleton).names(skeleton)
    assert "hand.L" not in found and found.items() >= roles.items()


@pytest.mark.parametrize("joints", [("{}_a", "{}_b", "{}_c"), ("{}1", "c_{}2", "c_{}3")])
def test_a_joint_may_have_a_c_in_its_name(joints):
    rows, roles = hand(lambda finger, place, joint: joints[joint].format(finger), marker="{}_end")
    assert fingers_of(rows) == roles


def test_a_single_numbered_finger_is_the_index():
    rows, roles = hand(SPELLINGS["Biped"], ["index"])
    assert fingers_of(rows) == roles


def test_a_lone_bone_for_all_fingers_is_the_hand():
    skeleton = built([*TRUNK, *ARMS[:-1], *LEGS, ("fingers.*", "lowerarm.*", (25, 0, 0))])
    assert map_bones(skeleton).names(skeleton)["hand.L"] == "fingers.L"
