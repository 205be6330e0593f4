import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.body import ROLES, map_bones, to_body
from mocap_search.body.body import other_side
from mocap_search.body.figure import LIMB_ROLES
from mocap_search.errors import MocapError
from mocap_search.motion import Skeleton, Take, kinematics, quaternions
from tests.body import rigs
from tests.body.families import CONTROL_RIGS, FAMILIES
from tests.body.rigs import X, family


def mapped(take, **options):
    return map_bones(take.skeleton, take=take, **options).names(take.skeleton)


def limbs(roles):
    return {role: roles.get(role) for role in LIMB_ROLES}


def skeleton_of(names, parents, positions, tips=None):
    parents = np.array(parents)
    rotations, offsets = kinematics.to_local(parents, quaternions.identity(len(names)), np.array(positions, float))
    return Skeleton(tuple(names), parents, offsets, rotations, np.zeros_like(offsets) if tips is None else tips)


@pytest.mark.parametrize("name", [*FAMILIES, *CONTROL_RIGS])
def test_every_family_maps_from_its_rest_pose_alone(name):
    take, roles, spine = family(name)
    bone_map = map_bones(take.skeleton)
    assert bone_map.names(take.skeleton) == roles
    assert [take.skeleton.names[bone] for bone in bone_map.spine] == spine


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_maps_without_names(name):
    take, roles, _ = family(name)
    found = map_bones(rigs.nameless(take).skeleton, take=rigs.nameless(take)).bones
    places = take.skeleton.rest[1]
    for role in LIMB_ROLES:
        assert places[found[role]] == pytest.approx(places[take.skeleton.names.index(roles[role])]), role


@pytest.mark.parametrize(
    "prefix", ["mixamorig:", "mixamorig7:", "mixamorig_", "mixamorig", "Armature|Left:", "Bob L2 "]
)
def test_a_prefix_changes_nothing(prefix):
    take = family("Mixamo")[0]
    assert map_bones(rigs.renamed(take, lambda name: prefix + name).skeleton) == map_bones(take.skeleton)


@pytest.mark.parametrize("spell", [str.lower, str.upper, lambda name: re.sub(r"(?<=.)([A-Z])", r" \1", name)])
def test_letter_case_and_spaces_change_nothing(spell):
    take = family("Mixamo")[0]
    assert map_bones(rigs.renamed(take, spell).skeleton) == map_bones(take.skeleton)


ZERO_LENGTH = """
    Hips=hips > LowerBack~hips > Spine~ribs > Spine1~chest > Neck=neck > Neck1@throat > Head=head
    Hips > <L|R>HipJoint@hips > <Left|Right>UpLeg=thigh > <Left|Right>Leg=shin > <Left|Right>Foot=foot
    Spine1 > <Left|Right>Shoulder@chest > <Left|Right>Arm=upper_arm > <Left|Right>ForeArm=forearm
    <Left|Right>ForeArm > <Left|Right>Hand=hand > <Left|Right>FingerBase@hand > <Left|Right>HandIndex1=index1
    <Left|Right>Hand > <L|R>Thumb@hand"""


def test_bones_of_no_length_are_ordinary():
    take, roles, _ = family(ZERO_LENGTH)
    assert mapped(take).items() >= roles.items()
    assert limbs(map_bones(rigs.nameless(take).skeleton, take=take).names(take.skeleton)) == limbs(roles)
    assert rigs.gap(to_body(take), to_body(rigs.performance())) < 0.03


def test_limbs_may_end_in_tips():
    take, roles, _ = family("""
        Pelvis=hips > Spine~ribs > <L|R>_Shoulder=upper_arm > <L|R>_Elbow=forearm
        Pelvis > <L|R>_Hip=thigh > <L|R>_Knee=shin""")
    ends = {"L_Elbow": (25, 0, 0), "R_Elbow": (-25, 0, 0), "L_Knee": (0, -42, 0), "R_Knee": (0, -42, 0)}
    tips = np.array([ends.get(name, (0, 0, 0)) for name in take.skeleton.names], float)
    take = replace(take, skeleton=replace(take.skeleton, tips=tips))
    assert mapped(take) == roles
    assert to_body(take)["wrist.L"] == pytest.approx(to_body(rigs.performance())["wrist.L"], abs=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_shape_overrules_shuffled_names(seed):
    take, roles, _ = family("Mixamo")
    names = take.skeleton.names
    shuffled = dict(zip(names, np.random.default_rng(seed).permutation(names).tolist(), strict=True))
    misled = rigs.renamed(take, shuffled.get)
    found = map_bones(misled.skeleton, take=misled).names(take.skeleton)
    assert limbs(found) == limbs(roles)
    assert (found["hips"], found["head"]) == ("Hips", "Head")


def test_shape_overrules_arms_named_as_legs():
    take, roles, _ = family("Xsens BVH")
    words = {"Shoulder": "Hip", "Elbow": "Knee", "Wrist": "Ankle"}
    words |= {leg: arm for arm, leg in words.items()}
    misled = rigs.renamed(take, lambda name: re.sub(r"(?<=t)[A-Z]\w+", lambda m: words.get(m[0], m[0]), name))
    assert limbs(map_bones(misled.skeleton).names(take.skeleton)) == limbs(roles)


def test_shape_overrules_legs_named_for_the_wrong_side():
    take, roles, _ = family("SMPL")
    legs = re.compile(r"_([LR])_(?=Hip|Knee|Ankle|Foot)")
    misled = rigs.renamed(take, lambda name: legs.sub(lambda m: "_R_" if m[1] == "L" else "_L_", name))
    assert map_bones(misled.skeleton).names(take.skeleton) == roles


def test_motion_gives_the_sides_where_the_rest_pose_cannot():
    take = rigs.with_stacked_rest(rigs.performance())
    for turn in (0, np.pi):
        turned = rigs.nameless(rigs.moved(take, quaternions.from_axis_angle(rigs.Y, turn), rest_too=True))
        assert limbs(map_bones(turned.skeleton, take=turned).bones) == limbs(map_bones(take.skeleton).bones)


def test_lengths_may_come_from_the_frames_alone():
    take, roles, _ = family("Mixamo")
    take = replace(take, skeleton=replace(take.skeleton, offsets=take.skeleton.offsets * 0))
    assert limbs(mapped(take)) == limbs(roles)
    assert rigs.gap(to_body(take), to_body(rigs.performance())) < 0.08


def with_proportions(take, factors):
    """Each bone whose name matches a pattern lies that many times as far from its parent."""
    scales = np.ones((len(take.skeleton), 1))
    for pattern, factor in factors.items():
        scales[[bool(re.search(pattern, name)) for name in take.skeleton.names]] = factor
    skeleton = replace(take.skeleton, offsets=take.skeleton.offsets * scales)
    return replace(take, skeleton=skeleton, translations=take.translations * scales)


@pytest.mark.parametrize(
    "factors",
    [
        {"(Left|Right)(Leg|Foot)$": 0.4, "ForeArm|Hand": 0.5},
        {"(Left|Right)(Leg|Foot)$": 0.5, "(ForeArm|Hand)$": 1.3},
        {"(Left|Right)(Leg|Foot)$": 0.5, "Toe": 1.5, "UpLeg": 1.5},
    ],
    ids=["chibi", "ape", "big feet"],
)
def test_a_cartoon_maps_without_names(factors):
    take, roles, _ = family("Mixamo")
    cartoon = rigs.nameless(with_proportions(take, factors))
    found = map_bones(cartoon.skeleton, take=cartoon).names(take.skeleton)
    assert (limbs(found), found["hips"], found["head"]) == (limbs(roles), "Hips", "Head")


def test_motion_gives_the_shape_where_all_bones_rest_on_one_line():
    take = rigs.with_stacked_rest(rigs.performance())
    on_a_line = replace(take.skeleton, offsets=np.outer(np.linalg.norm(take.skeleton.offsets, axis=1), rigs.Y))
    unnamed = rigs.nameless(replace(take, skeleton=on_a_line))
    assert limbs(map_bones(unnamed.skeleton, take=unnamed).bones) == limbs(map_bones(take.skeleton).bones)


def on_all_fours(take):
    """The trunk level, with legs and arms down to the floor, as the rest pose."""
    names, positions = take.skeleton.names, take.skeleton.rest[1].copy()
    for bone, name in enumerate(names):
        x, y, _ = positions[bone]
        if re.search("Arm|Hand", name):
            positions[bone] = np.sign(x) * 12, 93 - (abs(x) - 18) * 1.5, 51
        elif not re.search("Leg|Foot|Toe", name):
            positions[bone] = x, 93, y - 93
    return skeleton_of(names, take.skeleton.parents, positions)


def test_a_quadruped_with_human_names_is_refused():
    with pytest.raises(MocapError, match="not a humanoid: it stands on four legs"):
        map_bones(on_all_fours(rigs.performance()))


def test_a_person_who_is_rigged_on_all_fours_but_walks_is_not():
    take = rigs.performance()
    assert limbs(map_bones(on_all_fours(take), take=take).bones) == limbs(map_bones(take.skeleton).bones)


@pytest.mark.parametrize("arms", [0.0, 0.7, 1.5])
def test_a_person_may_be_rigged_sitting(arms):
    skeleton = rigs.performance().skeleton
    turns = skeleton.rest_rotations.copy()
    for side, sign in (("Left", 1), ("Right", -1)):
        lowered = quaternions.from_axis_angle(rigs.Z, -sign * np.pi / 2)
        turns[skeleton.names.index(f"{side}Arm")] = quaternions.multiply(quaternions.from_axis_angle(X, -arms), lowered)
        turns[skeleton.names.index(f"{side}UpLeg")] = quaternions.from_axis_angle(X, -np.pi / 2)
        turns[skeleton.names.index(f"{side}Leg")] = quaternions.from_axis_angle(X, np.pi / 2)
    seated = replace(rigs.performance(), skeleton=replace(skeleton, rest_rotations=turns))
    assert map_bones(seated.skeleton) == map_bones(rigs.nameless(seated).skeleton) == map_bones(skeleton)
    assert rigs.gap(to_body(seated), to_body(rigs.performance())) < 0.05


def test_a_tail_and_wings_do_not_make_an_animal():
    extras = """
        Hips > Tail1@center > Tail2@floor
        Spine2 > <Left|Right>Wing1@collar > <Left|Right>Wing2@biceps > <Left|Right>Wing3@mid_forearm"""
    take, roles, _ = family(FAMILIES["Mixamo"] + extras)
    assert mapped(take) == roles


def star(rays, word):
    """Chains of four bones around a root."""
    angles = np.linspace(0.3, 2.8, rays // 2)
    directions = [(side * np.sin(angle), 0, np.cos(angle)) for side in (1, -1) for angle in angles]
    positions = [(0, 0, 0), *(np.multiply(way, step) for way in directions for step in (1, 5, 9, 10))]
    parents = [-1, *(0 if bone % 4 == 0 else bone for bone in range(4 * rays))]
    return skeleton_of([f"{word}{bone}" for bone in range(len(parents))], parents, positions)


@pytest.mark.parametrize(
    ("skeleton", "reason"),
    [
        (skeleton_of(["Hips", "Spine", "Head", "LeftLeg"], [-1, 0, 1, 0], np.eye(4)[:, :3]), "only 4 bones"),
        (skeleton_of([f"Spine{n}" for n in range(30)], range(-1, 29), np.outer(range(30), X)), "no two arms"),
        (star(4, "LeftHandIndex"), "hands but no body"),
        (star(8, "leg"), "more than four limbs|no two arms"),
        (skeleton_of(rigs.performance().skeleton.names, [-1] * 22, np.zeros((22, 3))), "no two arms"),
    ],
)
def test_other_things_are_refused_with_the_reason(skeleton, reason):
    take = Take("thing", skeleton, 24, skeleton.rest_rotations[None], skeleton.offsets[None], source="thing.bvh")
    with pytest.raises(MocapError, match=rf"thing\.bvh: .* not a humanoid: it has .*({reason})"):
        to_body(take)


def test_one_correction_gives_the_other_side_and_the_rest_of_its_layer():
    take = family("Auto-Rig Pro")[0]
    found = mapped(take, overrides={"upper_arm.L": "c_arm_fk.l"})
    assert [found[role] for role in ("forearm.L", "hand.L", "hand.R")] == [
        "c_forearm_fk.l",
        "c_hand_fk.l",
        "c_hand_fk.r",
    ]


@pytest.mark.parametrize("anonymous", [False, True])
@pytest.mark.parametrize("role", ["hand.L", "thigh.R", "toe.L"])
def test_one_correction_can_exchange_left_and_right(role, anonymous):
    take = family("Mixamo")[0]
    take = rigs.nameless(take) if anonymous else take
    before = mapped(take)
    assert mapped(take, overrides={role: before[other_side(role)]}) == {other_side(r): b for r, b in before.items()}


def test_a_correction_picks_one_of_two_characters():
    single = FAMILIES["mocopi"]
    take, *_ = family(single + re.sub(r"(  | > )(?=[<\w])", r"\1two:", single))
    assert not any(name.startswith("two:") for name in mapped(take).values())
    assert all(name.startswith("two:") for name in mapped(take, overrides={"hips": "two:root"}).values())


@pytest.mark.parametrize("anonymous", [False, True])
def test_every_role_can_be_corrected_to_any_bone_that_is_free(anonymous):
    take = family("Unreal 5")[0]
    names = take.skeleton.names
    take = rigs.nameless(take) if anonymous else take
    odd = {"hips": "root", "neck": "neck_02", "head": "neck_02", "hand.L": "lowerarm_twist_01_l", "foot.R": "ik_foot_r"}
    for role, name in odd.items():
        bone = take.skeleton.names[names.index(name)]
        assert mapped(take, overrides={role: bone})[role] == bone
        assert np.isfinite(to_body(take, overrides={role: bone}).positions).all()


def test_a_whole_map_is_its_own_correction_and_roles_can_be_emptied():
    take, roles, _ = family("Biped")
    assert mapped(take, overrides=roles) == roles
    assert mapped(take, overrides={"toe.L": ""}).keys() == roles.keys() - {"toe.L"}


def test_a_files_own_table_of_roles_comes_before_names_and_after_corrections():
    stated = (("head", "throat2"), ("leftThumbProximal", "t1"), ("leftThumbIntermediate", "t2"), ("jaw", "gone"))
    take = family(FAMILIES["mocopi"] + "\nhead > throat2@head\nl_hand > t1@floor > t2@floor")[0]
    take = replace(take, skeleton=replace(take.skeleton, stated_roles=stated))
    assert mapped(take).items() >= {"head": "throat2", "thumb1.L": "t1", "thumb2.L": "t2"}.items()
    assert mapped(take, overrides={"head": "head"})["head"] == "head"


def test_a_correction_overrules_a_refusal():
    assert "hand.R" in map_bones(on_all_fours(rigs.performance()), overrides={"hand.L": "LeftHand"}).bones


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"upperarm.L": "LeftArm"}, "Unknown bone role 'upperarm.L'.*upper_arm.L"),
        ({"head": "Haed"}, "'Haed'.*Head"),
        ({"head": 3}, "'3'"),
        ({"head": "Neck", "neck": "Neck"}, "'Neck' two roles"),
        ({"shin.L": ""}, "leaves shin.L empty"),
        ({"thigh.L": "LeftFoot", "foot.L": "LeftUpLeg"}, "does not fit its corrected bone map"),
    ],
)
def test_a_bad_correction_says_what_is_wrong(overrides, message):
    with pytest.raises(MocapError, match=message):
        map_bones(rigs.performance().skeleton, overrides=overrides)


def test_a_caller_cannot_spoil_the_cached_map():
    skeleton = rigs.performance().skeleton
    map_bones(skeleton).bones.clear()
    assert "hips" in map_bones(skeleton).bones


@given(st.integers(0, 2**32), st.sampled_from([*FAMILIES, *CONTROL_RIGS]))
def test_a_mangled_rig_gives_a_sound_body_or_a_message(seed, name):
    random = np.random.default_rng(seed)
    take = rigs.frames(family(name)[0], slice(8))
    count = len(take.skeleton)
    parents, names = take.skeleton.parents.copy(), list(take.skeleton.names)
    for bone in random.integers(1, count, random.integers(3)):
        parents[bone] = random.integers(-1, bone)
    for a, b in random.integers(count, size=(random.integers(3), 2)):
        names[a], names[b] = names[b], names[a]
    stretch = random.choice([0, 1, 3], (count, 1), p=[0.04, 0.93, 0.03])
    skeleton = replace(take.skeleton, names=tuple(names), parents=parents, offsets=take.skeleton.offsets * stretch)
    take = replace(take, skeleton=skeleton, translations=take.translations * stretch)
    overrides = {str(random.choice(ROLES)): str(random.choice(names)) for _ in range(random.integers(3))}
    try:
        bone_map, body = map_bones(skeleton, take=take, overrides=overrides), to_body(take, overrides=overrides)
    except MocapError:
        return
    used = [*bone_map.bones.values(), *bone_map.spine]
    assert len(set(used)) == len(used) and 0 <= min(used) <= max(used) < count
    assert bone_map.names(skeleton).items() >= overrides.items()
    assert np.isfinite(body.positions).all() and np.isfinite(body.facings).all()
