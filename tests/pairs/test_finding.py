"""Pairs are found from names, lengths and motion together."""

import pytest

from mocap_search import Library
from mocap_search.body import to_body
from mocap_search.pairs.finding import find_pairs
from mocap_search.pairs.interaction import Interaction, interaction
from mocap_search.pairs.stage import Stage, shared_stage
from tests.pairs.scenes import hand_in_hand, in_one_take, performance, write

NEARBY, ATTENTIVE = Interaction(0.3, 1.0), Interaction(0.002, 1.0)


def found(lengths, judged=NEARBY):
    """`lengths` are by file, with `|` before a take's name."""
    files = list(lengths)
    paths, _, names = zip(*(file.partition("|") for file in files), strict=True)
    pairs = find_pairs(paths, names, list(lengths.values()), lambda *_: judged)
    return [[files[take] for take in pair] for pair in pairs]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("7_{}.bvh", "8_{}.bvh"),
        ("7/7_{}.amc", "8/8_{}.amc"),
        ("Ann/shot{}.fbx", "Bob/shot{}.fbx"),
        ("day 2/Sc{}_Zoë.fbx", "day 2/SC{}-Jürgen.FBX"),
        ("duet{}/0.bvh", "duet{}/1.bvh"),
        ("Fight{}AnnLee.bvh", "Fight{}BobRoy.bvh"),
        ("lift{}.bvh", "lift{}_partner.bvh"),
        ("all.blend|Ann {}", "all.blend|Bob {}"),
    ],
)
def test_a_series_of_equal_lengths_is_found_whatever_the_names(one, other):
    lengths = {form.format(f"{n:02}"): size for n, size in ((7, 90), (8, 217), (9, 143)) for form in (one, other)}
    assert found(lengths) == [[one.format(f"{n:02}"), other.format(f"{n:02}")] for n in (7, 8, 9)]
    assert found(lengths, judged=None) == []


def test_one_equal_length_needs_telling_motion_or_names():
    alone = {"hug_Ann.bvh": 100, "hug_Bob.bvh": 100}
    assert (found(alone), found(alone, ATTENTIVE)) == ([], [list(alone)])
    assert found({"hug_Ann.bvh": 100, "hug_Bob.bvh": 110}, ATTENTIVE) == []
    assert found({"hug_A.bvh": 100, "hug_B.bvh": 100})
    assert found({"shot.blend|greets": 150, "shot.blend|answers": 150})
    assert found({"stab_attacker.fbx": 100, "stab_victim.fbx": 108})
    assert found({"x.fbx|Take 001 (Ann)": 100, "x.fbx|Take 001 (Bob)": 160})


def test_equal_lengths_by_chance_or_by_cutting_make_no_pair():
    trials = {f"{who}_{n:02}.bvh": 70 + (n * who) % 23 for who in (3, 4) for n in range(1, 30)}
    assert trials["3_23.bvh"] == trials["4_23.bvh"]
    assert found(trials, ATTENTIVE) == []
    assert found({f"{who}_{n:02}.bvh": 240 for who in (3, 4) for n in range(12)}, Interaction(0.02, 1.0)) == []


def joints(clip):
    return to_body(clip.take).positions


def test_motion_rules_out_copies_and_bodies_that_collide_or_never_meet():
    one, wave = joints(performance("walk", 1.8)), joints(performance("wave", 1.8))
    other = to_body(hand_in_hand()[1]).positions * 1.65 / 1.8
    assert interaction(one, other).chance < 0.005
    assert interaction(one, other - [0.7, 0, 0]) is None
    assert interaction(one, other - [6, 0, 0]).chance == 1
    assert interaction(one, other - [20, 0, 0]) is None
    assert interaction(one, joints(performance("walk", 1.6, at=(0.8, 0)))) is None
    assert interaction(wave, to_body(performance("wave", 1.8, at=(0.8, 0)).take).mirrored().positions) is None
    facing, away = (joints(performance("punch", 1.8, at=(0, -1.5), turn=turn)) for turn in (180, 0))
    assert interaction(wave, facing).chance < 0.1 * interaction(wave, away).chance


def test_clips_that_each_start_at_the_origin_are_no_series():
    standing, low = joints(performance("wave", 1.8)), joints(performance("punch", 1.8)) * [1, 1, 0.3]
    judged = interaction(standing, low)
    clips = {f"{stance}_{way}.fbx": size for stance in ("stand", "prone") for way, size in (("a", 90), ("b", 217))}
    assert (len(found(clips)), found(clips, judged)) == (2, [])
    assert found({"lift.fbx|Take (Ann)": 90, "lift.fbx|Take (Bob)": 90}, judged)


def test_a_glitch_in_both_performers_makes_no_copy():
    one, other = (joints(performance(action, 1.8, at=(x, 0))) for x, action in enumerate(("wave", "punch")))
    one[30, 1:] += 3
    other[30, 1:] += 3
    assert interaction(one, other)


def test_sizes_and_floors_are_shared_unless_the_units_differ():
    assert shared_stage(80, 1, 100, 3) == Stage(1.25, 0)
    assert shared_stage(80, 0, 80, 60) == Stage(1, 0.75)
    assert shared_stage(80, -90, 80, 0) == Stage(1, 0)
    assert shared_stage(80, 0, 0.9, 0) == Stage(1, 0)


def test_a_library_finds_partners_in_one_file_and_in_two(tmp_path):
    one, other = hand_in_hand()
    takes = {"both": in_one_take(one, other), "stroll_Ann": one, "stroll_Bob": other}
    library = Library(write(tmp_path, takes | {"stroll_Eve": performance("wave", 1.8).take}))
    library.update(jobs=1)
    for each in (library, Library(tmp_path)):
        assert [(pair.take, pair.partner_take, pair.linked) for pair in each.pairs] == [
            ("both (A:Hips)", "both (B:Hips)", False),
            ("stroll_Ann", "stroll_Bob", False),
        ]
    (tmp_path / "both.bvh").unlink()
    library.update(jobs=1)
    assert [pair.file for pair in library.pairs] == ["stroll_Ann.bvh"]
