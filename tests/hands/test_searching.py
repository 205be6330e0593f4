"""Searching by fingers, and for hand shapes by words."""

import json

import pytest

from mocap_search import Browse, Example, Library, MocapError, Pattern, Poses, Words, cli, formats, read, retarget
from mocap_search.retarget import export
from tests.hands.gloves import glove, person
from tests.pairs.scenes import write


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    takes = {
        "g1": glove(Right=["loose", "point", "loose"]),
        "g2": glove(Left=["open", "fist", "loose"], Right=["loose"] * 3),
        "g3": glove(Right=["loose", "loose", "thumb"], roll=-90),
        "g4": glove(Left=["thumb", "peace"], roll=90),
        "p1": person("wave", Right=["loose", "point"]),
        "p2": person("wave", Right=["loose", "fist"]),
        "p3": person("wave"),
        "p4": person("walk", Left=["fist", "open"], Right=["loose"]),
    }
    library = Library(write(tmp_path_factory.mktemp("hands"), takes))
    assert library.update(jobs=1).added == len(takes)
    return library


def takes_of(library, query):
    return [hit.take for hit in library.search(query, per_take=1)]


@pytest.mark.parametrize(
    ("text", "take", "start"),
    [
        ("points", "g1", 1),
        ("pointing", "g1", 1),
        ("Fist", "g2", 1),
        ("makes a fist", "g2", 1),
        ("thumbs up", "g3", 2),
        ("thumbs-up", "g3", 2),
        ("thumbs down", "g4", 0),
        ("peace sign", "g4", 1),
        ("open hand then fist", "g2", 0),
    ],
)
def test_words_find_hand_shapes_in_captures_of_hands(library, text, take, start):
    (hit,) = library.search(Words(text, body="hand"))
    assert (hit.take, hit.start) == (take, pytest.approx(start, abs=0.15))


def test_a_named_hand_is_found_mirrored_if_the_other_one_makes_the_shape(library):
    for side, mirrored in (("left", False), ("right", True)):
        assert [hit.mirrored for hit in library.search(Words(f"{side} fist", body="hand"))] == [mirrored]


def test_words_find_peoples_fingers_and_hands_alone_only_on_request(library):
    assert takes_of(library, Words("points"))[0] == "p1"
    assert set(takes_of(library, Words("fist"))[:2]) == {"p2", "p4"}
    assert takes_of(library, Words("walk with fist"))[0] == "p4"
    assert set(takes_of(library, Words("points", body="any"))[:2]) == {"p1", "g1"}
    assert takes_of(library, Browse()) == ["p1", "p2", "p3", "p4"]
    assert takes_of(library, Browse(body="hand")) == ["g1", "g2", "g3", "g4"]


@pytest.mark.parametrize(("shape", "order"), [("point", ["p1", "p2"]), ("fist", ["p2", "p1"])])
@pytest.mark.parametrize("parts", [(), ("arm.R", "hand.R")])
def test_fingers_decide_between_takes_with_the_same_body(library, shape, order, parts):
    found = takes_of(library, Example(person("wave", seed=3, Right=["loose", shape]), parts=parts))
    assert [take for take in found if take in order] == order
    assert found[0] == order[0]


def test_fingers_change_nothing_where_either_side_lacks_them_or_the_parts_leave_them_out(library):
    def scores(take, **options):
        return {hit.take: hit.score for hit in library.search(Example(take, **options), per_take=1)}

    plain, fingered = person("wave", seed=3), person("wave", seed=3, Right=["loose", "fist"])
    assert scores(plain)["p1"] == scores(plain)["p2"]
    assert scores(fingered, parts=["upper"])["p1"] == scores(fingered, parts=["upper"])["p2"]
    assert scores(fingered)["p3"] == pytest.approx(scores(plain)["p3"], abs=0.003)


def test_fingers_alone_are_found_whatever_the_body_does(library):
    take = person("kick", Right=["fist", "open"])
    hit = library.search(Example(take, parts=["hand.R"]))[0]
    assert (hit.take, hit.mirrored) == ("p4", True)
    assert takes_of(library, Poses(take, [0.2], parts=["hand.R"], mirror=False))[0] == "p2"
    assert takes_of(library, Poses(take, [0.2], parts=["hands"], body="hand"))[0] == "g2"
    with pytest.raises(MocapError, match=r"no posed or moving fingers on hand\.L"):
        library.search(Example(take, parts=["hand.L"]))
    with pytest.raises(MocapError, match="only in a search by example"):
        library.search(Pattern("jump", parts=["hands"]))


def test_a_hand_finds_hands_also_when_saved_or_marked(library):
    query = Example(glove(Left=["loose", "point"]))
    library.searches.save("pointing", query)
    for each in (query, library.searches.load("pointing")):
        hits = library.search(each)
        assert (hits[0].take, hits[0].mirrored, {hit.take[0] for hit in hits}) == ("g1", True, {"g"})
    assert takes_of(library, library.example(hits[0]))[0] == "g1"
    assert takes_of(library, Example(query.motion, right=[library.example(hits[0])]))[0] == "g1"
    assert "p1" in takes_of(library, Example(query.motion, body="any"))[:2]


def test_the_command_line_takes_hands(library, capsys):
    def run(*arguments):
        assert cli.main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert run("search", library.path, "--words", "thumbs up", "--body", "hand")["hits"][0]["take"] == "g3"
    assert (
        run("search", library.path, "--like", library.path / "p1.bvh", "--parts", "hand.R")["hits"][0]["take"] == "p1"
    )
    assert '"body": "hand"' in json.dumps(run("inspect", library.path / "g2.bvh"))


def test_a_hit_in_a_capture_of_hands_is_exported_on_its_own_skeleton(library, tmp_path):
    source = retarget.choose(read(library.path / "g1.bvh")[0], 1.0, 1.9, mirrored=True)
    formats.write_bvh(export.trimmed(source, 24), tmp_path / "left.bvh")
    (take,) = read(tmp_path / "left.bvh")
    assert "LeftHandIndex1" in take.skeleton.names
    assert library.search(Example(take))[0].mirrored
