from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.body import to_body
from mocap_search.body.body import JOINTS, other_side
from mocap_search.features.laban import KEYS, evaluate_keys
from mocap_search.features.laban.body_keys import _SOLE_MARGIN
from mocap_search.features.laban.key import MOST_VALUES
from mocap_search.features.laban.movement import Movement
from mocap_search.features.laban.registry import FAMILIES, RELATION_FAMILY, twin
from tests.features.laban.bodies import (
    ARM,
    FORWARD,
    FRAMES,
    LEG,
    RIGHT,
    SECONDS,
    UP,
    UPPER,
    at,
    grounded,
    looking,
    moved,
    placed,
    standing,
    turned,
    values,
)

LABAN = [key for family in FAMILIES if family is not RELATION_FAMILY for key in family.keys]
LEFT_ARM = tuple(map(other_side, ARM))


def gliding(velocity, names=JOINTS):
    return moved(np.outer(SECONDS - 2, velocity), names)


def shaking(names, hertz, metres):
    return moved(np.outer(metres * np.sin(2 * np.pi * hertz * SECONDS), FORWARD), names)


def circling(names, radius, hertz):
    angles = 2 * np.pi * hertz * SECONDS
    return moved(radius * (np.outer(np.cos(angles), FORWARD) + np.outer(np.sin(angles), RIGHT)), names)


def arm(axis, degrees):
    return turned(axis, degrees, "shoulder.R", ARM)


def leg(axis, degrees):
    return turned(axis, degrees, "hip.R", LEG)


def arms_out():
    return turned(FORWARD, 90, "shoulder.L", LEFT_ARM, arm(FORWARD, -90))


def squat():
    """Thighs level, and shins upright."""
    lower = [name for name in JOINTS if name.startswith(("ankle", "toe", "knee"))]
    return moved(at(0, -0.43, -0.43), [name for name in JOINTS if name not in lower])


def jump():
    """Flight from 1.7 s to 2.3 s, under gravity."""
    return moved(np.outer(np.maximum(4.9 * (0.09 - (SECONDS - 2) ** 2), 0), UP))


def stairs(step):
    """A step of the whole body every half second, with a rest on each."""
    return moved(np.outer(step * (np.floor(SECONDS * 2) + np.clip(SECONDS * 2 % 1 * 4 - 3, 0, 1)), UP))


def handstand():
    arms_up = turned(FORWARD, 180, "shoulder.L", LEFT_ARM, arm(FORWARD, 180))
    return grounded(turned(FORWARD, 180, "hips", body=arms_up))


def on_all_fours():
    bent = turned(RIGHT, -90, "hips", UPPER)
    hands = {
        f"{name}.{side}": (x, 0.5, 0.05) for name in ("wrist", "fingertip") for side, x in (("R", 0.2), ("L", -0.2))
    }
    return placed(hands, bent)


def hand_at(*place):
    return placed({"fingertip.R": place})


def efforts(prefix, side, names, gain):
    """A slow straight glide, a quick shake and a circle. `gain` evens out the segment's scale."""
    glide, shake = gliding(0.3 / gain * FORWARD, names), shaking(names, 3, 0.15 / gain)
    return [
        (glide, f"{prefix}space{side}: direct, {prefix}weight{side}: light"),
        (glide, f"{prefix}time{side}: sustained, {prefix}flow{side}: free"),
        (shake, f"{prefix}weight{side}: strong, {prefix}time{side}: sudden, {prefix}flow{side}: bound"),
        (circling(names, 0.2 / gain, 1), f"{prefix}space{side}: indirect"),
        (standing(), ", ".join(f"{prefix}{name}{side}: still" for name in ("space", "weight", "time", "flow"))),
    ]


KNOWN = [
    (standing(), "support: both, hand_support: none, balance: balanced, centre: middle, posture: standing"),
    (standing(), "rise: level, slope: level, travel: none, pace: still, turn: straight, action: still"),
    (standing(), "head_action: still, torso_action: still, hand_action.R: still, foot_action.R: still"),
    (standing(), "hand_reach.R: straight, foot_reach.R: straight, hand_direction.R: down, foot_direction.R: down"),
    (standing(), "torso_direction: up, head_direction: ahead, hand_closest.R: own_leg, foot_closest.R: other_foot"),
    (standing(), "hand_gap.R: near, foot_gap.R: near, width: narrow, depth: thin, height: medium"),
    (standing(), "torso_width: narrow, torso_depth: thin, torso_height: tall"),
    (standing(), "arm_width.R: narrow, arm_depth.R: thin, arm_height.R: tall"),
    (standing(), "leg_width.R: narrow, leg_depth.R: thin, leg_height.R: tall"),
    (arm(RIGHT, 90), "hand_direction.R: forward, arm_depth.R: deepest, arm_height.R: flat, hand_gap.R: far"),
    (arm(RIGHT, -80), "hand_direction.R: back, depth: medium"),
    (arm(FORWARD, -90), "hand_direction.R: out, hand_direction.L: down, arm_width.R: widest, width: wide"),
    (arm(FORWARD, 80), "hand_direction.R: in"),
    (arm(FORWARD, 180), "hand_direction.R: up, height: tall"),
    (arms_out(), "width: widest"),
    (turned(RIGHT, 90, "elbow.R", ARM), "hand_reach.R: bent"),
    (turned(RIGHT, 150, "elbow.R", ARM), "hand_reach.R: folded"),
    (leg(RIGHT, 90), "foot_direction.R: forward, support: left, leg_depth.R: deepest, leg_height.R: flat"),
    (leg(RIGHT, 90), "foot_gap.R: far, depth: deep"),
    (leg(FORWARD, -80), "foot_direction.R: out, leg_width.R: widest, balance: unbalanced"),
    (leg(RIGHT, -40), "foot_direction.R: back"),
    (turned(RIGHT, -150, "knee.R", LEG), "foot_reach.R: folded, foot_closest.R: hips"),
    (hand_at(0.08, 0, 1.68), "hand_closest.R: head, hand_gap.R: touching"),
    (hand_at(0, 0.1, 1.3), "hand_closest.R: torso"),
    (hand_at(-0.26, 0.03, 0.8), "hand_closest.R: other_hand, hand_gap.R: touching"),
    (turned(RIGHT, -90, "hips", UPPER), "torso_direction: forward, torso_depth: deepest, torso_height: flat"),
    (turned(FORWARD, 70, "hips", UPPER), "torso_direction: right, torso_width: widest"),
    (turned(RIGHT, 20, "ankle.R"), "balance: unbalanced"),
    (looking(UP), "head_direction: up"),
    (looking(-RIGHT), "head_direction: left"),
    (squat(), "posture: crouched, centre: low, height: short, foot_reach.R: bent"),
    (grounded(turned(RIGHT, 90, "hips")), "posture: lying, centre: floor, support: body, height: flat, depth: deepest"),
    (handstand(), "support: hands, hand_support: both, torso_direction: down"),
    (on_all_fours(), "support: all_fours"),
    (jump(), "support: air, posture: high, centre: high, balance: unbalanced, slope: level"),
    (moved(UP), "centre: highest, posture: standing, support: both"),
    (stairs(0.17), "slope: up"),
    (stairs(-0.17), "slope: down"),
    (gliding(0.5 * UP), "rise: rising"),
    (gliding(-2 * UP), "rise: dropping"),
    (gliding(1.4 * FORWARD), "travel: forward, pace: medium, action: fast, head_action: fast, torso_action: fast"),
    (gliding(-0.5 * FORWARD), "travel: back, pace: slow, action: slow, space: direct"),
    (gliding(4 * RIGHT), "travel: right, pace: rapid, hand_weight.R: still"),
    (gliding(3 * FORWARD, ARM), "hand_action.R: rapid, hand_action.L: still, foot_action.R: still"),
    (gliding(0.5 * FORWARD, LEG), "foot_action.R: slow"),
    (turned(UP, 90 * SECONDS, "hips"), "turn: left, travel: none"),
    (turned(UP, -90 * SECONDS, "hips"), "turn: right"),
    (circling(JOINTS, 1, 0.2), "space: indirect"),
    *efforts("", "", ARM, 1),
    *efforts("hand_", ".R", ARM, 1),
    *efforts("foot_", ".R", LEG, 0.6),
    *efforts("head_", "", ["head_top"], 1.5),
]
CASES = [(body, *claim.split(": ")) for body, claims in KNOWN for claim in claims.split(", ")]


@pytest.mark.parametrize(("body", "name", "value"), CASES, ids=[f"{name}: {value}" for _, name, value in CASES])
def test_a_key_has_its_known_value_and_so_has_its_mirror_image(body, name, value):
    assert values(body, name)[FRAMES // 2] == value
    swapped = {"left": "right", "right": "left"}.get(value, value)
    assert values(body.mirrored(), other_side(name))[FRAMES // 2] == swapped


def test_every_key_has_two_known_values_and_a_small_alphabet():
    for key in LABAN:
        assert len({value for _, name, value in CASES if name in (key.name, other_side(key.name))}) >= 2, key.name
        assert len(set(key.values)) == len(key.values) <= MOST_VALUES


def test_a_flight_lasts_as_long_as_gravity_says():
    supports = [(value, len(list(frames))) for value, frames in groupby(values(jump(), "support"))]
    assert [value for value, _ in supports] == ["both", "air", "both"]
    assert supports[1][1] == pytest.approx(0.6 * 24, abs=1.5)


def test_a_walk_always_has_a_foot_down_and_a_run_never_both():
    walk, run = (set(values(to_body(starter.make_take(action)), "support")) for action in ("walk", "run"))
    assert (walk, run) == ({"left", "right", "both"}, {"left", "right", "air"})


def test_the_centre_of_mass_moves_by_a_limb_s_share_of_the_mass():
    shift = Movement(moved(FORWARD, ("hip.R", *LEG))).centre - Movement(standing()).centre
    assert shift[0] == pytest.approx(0.16 * FORWARD, abs=1e-6)


@given(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5))
def test_balance_agrees_with_the_distance_to_the_rectangle_of_the_feet(right, forward):
    body = moved(at(right, forward, 0), UPPER).cut(0, 2)
    centre = Movement(body).centre[0]
    outside = np.hypot(max(abs(centre @ RIGHT) - 0.09, 0), max(abs(centre @ FORWARD - 0.07) - 0.07, 0))
    if abs(outside - _SOLE_MARGIN) > 0.003:
        assert values(body, "balance")[1] == ("unbalanced" if outside > _SOLE_MARGIN else "balanced")


@pytest.mark.parametrize("action", ["kick", "walk"])
def test_keys_ignore_place_and_heading_and_swap_with_the_mirror(action):
    body = to_body(starter.make_take(action, turn=15))
    letters = evaluate_keys(body, LABAN)
    quarter = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1.0]])
    elsewhere = type(body)(body.positions @ quarter + [5, -3, 0], body.facings @ quarter)
    assert (evaluate_keys(elsewhere, LABAN) != letters).mean(axis=0).max() < 0.05
    expected = np.array([list(map(key.mirrored_letter, row)) for key, row in zip(LABAN, letters.T, strict=True)])
    assert (expected != evaluate_keys(body.mirrored(), map(twin, LABAN)).T).mean(axis=1).max() < 0.05


@pytest.mark.parametrize("frames", [1, 2, 5])
def test_the_shortest_takes_have_values(frames):
    letters = evaluate_keys(jump().cut(44, 43 + frames), KEYS.values())
    assert letters.shape == (frames, len(KEYS))
    assert (letters < [len(key.values) for key in KEYS.values()]).all()
