"""Duplicates, faults and splits, in one small library of sound and damaged takes."""

import json
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from mocap_search import Library, MocapError, Tag, cli, formats, starter
from mocap_search.queries.browse.splitting import partition
from tools.fixtures import damage


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder, make = tmp_path_factory.mktemp("upkeep"), starter.make_take
    walk = make("walk", speed=1, fps=60)
    takes = {
        "walk": walk,
        "walk_other_rig": damage.stretched(walk.picked(slice(4, None, 2)), fps=30),
        "walk_wrong_rate": replace(walk, fps=120),
        "walk_again": make("walk", speed=1.03, fps=60),
        "wave_pop": damage.popped(make("wave", speed=1, fps=120), 122),
        "walk_slide": damage.sliding(make("walk", seed=2), 1.6),
        "long": damage.chained([make("wave", seed=4, speed=1), make("squat", seed=4, speed=1, repeats=2)]),
    }
    for name, take in takes.items():
        formats.write_bvh(take, folder / f"{name}.bvh")
    Library(folder).update(jobs=1)
    return Library(folder)


def printed(capsys, *arguments):
    assert cli.main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_conversions_are_duplicates_and_a_second_performance_is_not(library, capsys):
    (hits,) = printed(capsys, "duplicates", library.path)["duplicates"]
    assert [hit["take"] for hit in hits] == ["walk", "walk_other_rig", "walk_wrong_rate"]


def test_sound_takes_are_neither_duplicates_nor_faulty(starter_library):
    assert starter_library.duplicates() == [] and starter_library.faults() == []


def test_each_fault_is_listed_where_it_is(library, capsys):
    faults = {(each["hit"]["take"], each["kind"]): each for each in printed(capsys, "faults", library.path)["faults"]}
    assert faults.keys() == {("wave_pop", "pop"), ("walk_slide", "slide"), ("walk_wrong_rate", "rate")}
    assert faults["wave_pop", "pop"]["ranges"] == [pytest.approx([122 / 120] * 2, abs=0.05)]
    assert "60 fps" in faults["walk_wrong_rate", "rate"]["text"]


def test_a_take_is_split_between_its_actions_and_around_the_users_names(library, capsys):
    before = (library.path / "long.bvh").read_bytes()
    first, *others = printed(capsys, "split", library.path, library.path / "long.bvh", "--dry-run")["tags"]
    assert "Wave" in first["text"] and any("Squat" in tag["text"] for tag in others) and not list(library.tags)
    assert first["end"] == others[0]["start"] == pytest.approx(3.7, abs=0.8)
    library.tags.add(mine := Tag("long.bvh", "long", "Mine", 0, 3.7, "name"))
    made = library.split("long.bvh")
    assert made[0].start == 3.7 and list(library.tags) == [mine, *made] and library.split("long.bvh") == []
    assert (library.path / "long.bvh").read_bytes() == before
    with pytest.raises(MocapError, match=r"gone\.bvh"):
        library.split("gone.bvh")


@pytest.mark.parametrize("seed", range(4))
def test_the_partition_is_the_best_of_all(seed):
    rows = np.random.default_rng(seed).normal(size=(9, 2))

    def cost(borders):
        parts = [rows[first:end] for first, end in pairwise(borders)]
        return sum(len(part) * part.var(axis=0).sum() + 1 if 2 <= len(part) <= 6 else np.inf for part in parts)

    every = [[0, *inner, 9] for count in range(4) for inner in combinations(range(1, 9), count)]
    assert partition(rows, 1, 2, 6) == min(every, key=cost)
