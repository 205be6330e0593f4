from dataclasses import replace

import numpy as np
import pytest

from mocap_search import MocapError
from mocap_search.body import to_body
from mocap_search.body.kinds import any_body, identify
from mocap_search.motion import Take, quaternions
from tests.body import rigs
from tools.fixtures.creatures import SPECIES, X, Y, Z, block_figure, quadruped, snake, with_loose_feet

Z_UP = quaternions.from_axis_angle(X, np.pi / 2)
SIDEWAYS = quaternions.from_axis_angle(Y, np.pi / 2)


def with_chains(take, chains):
    """Add still chains of bones, each given as a parent, a name and the offset of every bone."""
    skeleton = take.skeleton
    for parent, stem, offsets in chains:
        for number, offset in enumerate(offsets):
            skeleton = replace(
                skeleton,
                names=(*skeleton.names, f"{stem}{number}"),
                parents=np.append(skeleton.parents, len(skeleton) - 1 if number else skeleton.names.index(parent)),
                offsets=np.vstack([skeleton.offsets, offset]),
                rest_rotations=quaternions.identity(len(skeleton) + 1),
                tips=np.vstack([skeleton.tips, 0 * X]),
            )
    still = (
        np.tile(each[len(take.skeleton) :], (take.frames, 1, 1)) for each in (skeleton.rest_rotations, skeleton.offsets)
    )
    moving = (np.concatenate(pair, axis=1) for pair in zip((take.rotations, take.translations), still, strict=True))
    return Take(take.name, skeleton, take.fps, *moving)


@pytest.mark.parametrize("species", SPECIES)
@pytest.mark.parametrize(
    "change",
    [
        rigs.nameless,
        with_loose_feet,
        lambda take: rigs.nameless(rigs.moved(take, SIDEWAYS, scale=0.01, rest_too=True)),
        lambda take: rigs.nameless(rigs.moved(take, Z_UP, rest_too=True)),
        lambda take: rigs.moved(take, Z_UP),
    ],
)
def test_a_quadruped_has_the_same_landmarks_whatever_its_names_axes_and_helpers(species, change):
    take = quadruped(species, "paw")
    plain, changed = any_body(take), any_body(change(take))
    assert changed.anatomy.kind == "creature"
    for name in ("hips", "chest", "head", "toe.L", "fingertip.L", "fingertip.R", "tail_tip"):
        assert changed[name][:, 2] == pytest.approx(plain[name][:, 2], abs=0.02), name
    assert plain["fingertip.L"][24, 2] > 0.1 > plain["fingertip.R"][24, 2]


def test_a_quadruped_whose_bones_rest_on_one_line_is_read_from_its_motion():
    take = quadruped("dog", "walk", travels=True)
    on_a_line = replace(take.skeleton, offsets=np.outer(np.linalg.norm(take.skeleton.offsets, axis=1), X))
    found = identify(replace(take, skeleton=on_a_line))
    assert found.bone_map.names(on_a_line).items() >= {"hind_leg.L": "hind0.L", "fore_leg.R": "fore0.R"}.items()


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("options", [{}, {"ends": True}, {"tips": False}, {"ends": True, "tips": False}])
def test_a_figure_with_no_knees_or_elbows_is_a_humanoid(options, named):
    take = block_figure(**options) if named else rigs.nameless(block_figure(**options))
    found, body = identify(take), to_body(take)
    assert found.kind.name == "humanoid" and body.positions.shape[1] == 22
    assert found.bone_map.bones["thigh.L"] == block_figure(**options).skeleton.names.index("leg-left")
    stride = body["ankle.L"] - body["ankle.R"]
    assert np.linalg.norm(stride[6, :2]) > 0.7 and np.abs(body["ankle.L"][:, 2]).max() < 0.25
    assert (body["wrist.L"][:, 2] < body["shoulder.L"][:, 2] - 0.3).all()


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("plain", [rigs.performance(), block_figure()], ids=["jointed", "stiff"])
def test_a_tail_and_large_wings_leave_a_humanoid_as_it_is(plain, named):
    hips, chest = ("Hips", "Spine2") if "Hips" in plain.skeleton.names else ("torso", "torso")
    rise = 55 * Y * (chest == "torso")
    wings = [
        (
            chest,
            f"{side}Wing",
            [8 * sign * X - 12 * Z + rise, *[35 * sign * X + up * Y - 12 * Z for up in (25, 10, -15)]],
        )
        for side, sign in (("Left", 1), ("Right", -1))
    ]
    demon = with_chains(plain, [(hips, "Tail", [-10 * Z, *[-20 * Z - 8 * Y] * 5]), *wings])
    body = any_body(demon if named else rigs.nameless(demon))
    assert body.anatomy.kind == "humanoid"
    assert np.abs(body["wrist.L"] - to_body(plain)["wrist.L"]).max() < 0.03


def test_a_rigid_chain_is_a_prop_and_a_bending_one_a_creature():
    assert identify(snake()).kind.name == "creature"
    stick = replace(snake(), rotations=np.concatenate([snake().rotations[:, :1], quaternions.identity(49, 9)], axis=1))
    with pytest.raises(MocapError, match="looks like a prop or a camera: it has no legs, and moves as one"):
        identify(stick)


@pytest.mark.parametrize(("name", "is_prop"), [("wrist", True), ("pelvis", False)])
def test_what_stands_on_the_fingers_of_a_gripper_is_a_prop(name, is_prop):
    take = snake()
    names = (*take.skeleton.names[:-1], name)
    take = replace(take, skeleton=replace(take.skeleton, names=names))
    fingers = [(name, f"jaw{sign}_", [10 * sign * X, -25 * Y + 4 * Z, -25 * Y - 4 * Z]) for sign in (1, -1)]
    if is_prop:
        with pytest.raises(MocapError, match="an arm with a gripper"):
            identify(with_chains(take, fingers))
    else:
        assert "hind_leg.L" in identify(with_chains(take, fingers)).bone_map.bones
