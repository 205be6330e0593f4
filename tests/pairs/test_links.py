"""The user's links, and searches for pairs."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Library, MocapError, Words, cli
from mocap_search.arrays import length
from mocap_search.library_internals import partner_beside
from tests.pairs.scenes import hand_in_hand, performance, write


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    takes = dict(zip(("stroll_A", "stroll_B"), hand_in_hand(), strict=True))
    takes |= {"wave": performance("wave", 1.8).take, "alone": performance("walk", 1.8, frames=50).take}
    Library(folder := write(tmp_path_factory.mktemp("pairs"), takes)).update(jobs=1)
    return folder


@pytest.fixture
def library(indexed, tmp_path):
    return Library(shutil.copytree(indexed, tmp_path / "takes"))


def listed(library):
    return [(pair.take, pair.partner_take, pair.linked) for pair in library.pairs]


def test_a_search_can_ask_for_pairs_only_and_a_hit_has_its_partner(library):
    assert {hit.take for hit in library.search(Words("walk"))} >= {"alone", "stroll_A"}
    assert {hit.take for hit in library.search(Words("walk", pairs=True))} == {"stroll_A", "stroll_B"}
    hits = {hit.take: hit for hit in library.search(Browse())}
    hit = replace(hits["stroll_A"], start=1.0, end=2.0, mirrored=True)
    assert library.pairs.partner(hit) == replace(hit, file="stroll_B.bvh", take="stroll_B")
    assert library.pairs.partner(hits["wave"]) is None
    # The two differ in size, and their Bodies would not meet if each kept its own scale.
    ours, theirs = library.body(replace(hit, start=0, end=9)), partner_beside(library, hit)[1]
    assert np.max(length(ours["wrist.R"] - theirs["wrist.L"])) < 0.07


def test_the_latest_decision_about_a_take_applies(library):
    library.pairs.link("WAVE.bvh", ("stroll_A.bvh", "stroll_A"))
    assert listed(library) == [("stroll_A", "wave", True)]
    assert [hit.take for hit in library.search(Browse(pairs=True))] == ["stroll_A", "wave"]
    library.pairs.link("wave.bvh", "alone.bvh")
    assert listed(library) == [("alone", "wave", True)]
    library.pairs.unlink("alone.bvh")
    assert listed(library) == []
    library.pairs.link("stroll_B.bvh", "stroll_A.bvh")
    assert listed(library) == [("stroll_A", "stroll_B", True)]
    assert list(library.tags) == []


@pytest.mark.parametrize(("other", "cause"), [("wave.bvh", "own partner"), ("x.bvh", "no file"), (3, "names no take")])
def test_a_wrong_link_is_refused(library, other, cause):
    with pytest.raises(MocapError, match=cause):
        library.pairs.link("wave.bvh", other)


def test_links_follow_renamed_files_and_wait_for_missing_ones(library, tmp_path):
    library.pairs.link("wave.bvh", "alone.bvh")
    library.pairs.unlink("stroll_A.bvh")
    (library.path / "wave.bvh").rename(library.path / "hello.bvh")
    (library.path / "alone.bvh").rename(tmp_path / "alone.bvh")
    library.update(jobs=1)
    assert listed(library) == []
    (tmp_path / "alone.bvh").rename(library.path / "alone.bvh")
    library.update(jobs=1)
    assert [(pair.file, pair.partner_file) for pair in library.pairs] == [("alone.bvh", "hello.bvh")]


def test_links_are_merged_and_the_later_of_two_wins(library, tmp_path):
    copy = Library(shutil.copytree(library.path, tmp_path / "copy"))
    library.pairs.link("stroll_A.bvh", "stroll_B.bvh")
    copy.pairs.unlink("stroll_B.bvh")
    copy.pairs.link("wave.bvh", "alone.bvh")
    for target, source in ((library, copy), (copy, library)):
        target.merge([source])
        assert listed(target) == [("alone", "wave", True)]
    library.pairs.link("stroll_A.bvh", "stroll_B.bvh")
    library.merge([copy])
    assert len(listed(library)) == 2


def test_the_command_line_lists_links_and_searches(library, capsys):
    def run(*arguments, status=0):
        assert cli.main([arguments[0], str(library.path), *arguments[1:]]) == status
        return capsys.readouterr().out

    assert "with stroll_B.bvh" in run("search", "--browse", "--pairs")
    run("pairs", "--unlink", str(library.path / "stroll_A.bvh"))
    run("pairs", "--link", "wave.bvh", status=2)
    (pair,) = json.loads(run("pairs", "--link", "wave.bvh", "alone.bvh", "--json"))["pairs"]
    assert (pair["file"], pair["partner_file"], pair["linked"]) == ("alone.bvh", "wave.bvh", True)


def test_links_survive_a_corrected_rate_and_a_repair(library):
    library.pairs.link("wave.bvh", "alone.bvh")
    library.pairs.unlink("stroll_A.bvh")
    library.rates.set("wave.bvh", 30)
    library.index.write_bytes(bytes(16) + library.index.read_bytes()[16:])
    assert any("2 partner choices, 1 frame rate" in each.reason for each in library.update(jobs=1).warnings)
    assert listed(library) == [("alone", "wave", True)]
