import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Example, Library, MocapError, Pattern, Poses, Tag, Words, formats, starter
from mocap_search.cli import main
from mocap_search.queries import query_from_json, query_to_json
from tests.body.rigs import moved, nameless
from tools.fixtures.creatures import ACTIONS, quadruped, snake

PEOPLE = {"person_walk", "person_kick"}


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zoo")
    takes = [quadruped(species, action) for species in ("horse", "pig") for action in ACTIONS]
    takes += [snake(), *(replace(starter.make_take(name[7:]), name=name) for name in PEOPLE)]
    takes += [replace(snake(3), name="lamp"), replace(snake(8, "Camera"), name="crane")]
    for take in takes:
        formats.write_bvh(take, folder / f"{take.name}.bvh")
    library = Library(folder)
    library.report = library.update(jobs=1)
    return library


@pytest.fixture
def own(zoo, tmp_path):
    return Library(shutil.copytree(zoo.path, tmp_path / "zoo"))


def found(library, query, **options):
    return [hit.take for hit in library.search(query, per_take=1, **options)]


def test_creatures_are_indexed_and_props_are_not(zoo):
    assert zoo.report.added == zoo.info().takes == 13
    assert [problem.file for problem in zoo.report.refused] == ["crane.bvh", "lamp.bvh"]
    assert all("prop or a camera" in problem.reason for problem in zoo.report.refused)


def test_a_query_without_motion_finds_humanoids_unless_it_asks(zoo):
    assert set(found(zoo, Browse())) == set(found(zoo, Example(starter.make_take("walk"), body="any"))) == PEOPLE
    assert found(zoo, Words("walk"))[0] == "person_walk"
    assert set(found(zoo, Words("walk", body="Creature"))) == {"horse_walk", "pig_walk"}
    assert set(found(zoo, Words("walk", body="any"))) >= {"horse_walk", "person_walk"}
    assert [len(found(zoo, Browse(body=body))) for body in ("creature", "hand", "any")] == [11, 0, 13]
    assert set(found(zoo, Pattern("support: both", body="any"))) <= PEOPLE
    with pytest.raises(MocapError, match="Unknown body 'dog'"):
        Browse(body="dog")


def test_names_are_searched_with_synonyms_and_joins(zoo):
    assert found(zoo, Words("horse running", body="creature")) == ["horse_gallop"]
    assert found(zoo, Words("eats not pig", body="creature")) == ["horse_eat"]
    assert found(zoo, Browse(words="snake", body="creature")) == ["snake_wind"]
    assert found(zoo, Example(quadruped("dog", "walk"), words="pig"))[0] == "pig_walk"


@pytest.mark.parametrize("action", ACTIONS)
def test_an_example_finds_its_action_on_other_species(zoo, action):
    dog = nameless(moved(quadruped("dog", action, travels=True), turn=(0.8, 0, 0.6, 0), scale=0.01))
    hits = found(zoo, Example(dog))
    assert set(hits[:2]) == {f"horse_{action}", f"pig_{action}"}
    assert not PEOPLE & set(hits)


def test_a_range_a_mirror_image_and_key_poses_are_found(zoo):
    (hit,) = zoo.search(Example(quadruped("horse", "rear"), 0.5, 1.25), limit=1)
    assert (hit.take, hit.start, hit.end, hit.score) == ("horse_rear", 0.5, 1.25, pytest.approx(1, abs=0.01))
    (hit,) = zoo.search(Example(zoo.to_body(quadruped("dog", "paw")).mirrored()), limit=1)
    assert hit.take.endswith("paw") and hit.mirrored
    (hit,) = zoo.search(Poses(quadruped("dog", "rear"), [0.25, 1.0]), limit=1)
    assert hit.take.endswith("rear") and hit.end == pytest.approx(1.0, abs=0.2)
    assert found(zoo, Poses(quadruped("dog", "eat"), [1.0]))[0].endswith("eat")


def test_bodies_keep_their_own_joints(zoo):
    person, horse = (zoo.search(Words(name, body="any"))[0] for name in ('"person walk"', '"horse rear"'))
    assert zoo.body(person).positions.shape[1] == 22
    body = zoo.body(horse)
    assert body.anatomy.kind == "creature"
    assert body["chest"][:, 2].max() > 1.5 * body["chest"][0, 2] and np.abs(body["toe.L"][:, 2]).max() < 0.06
    assert zoo.source(horse).skeleton.names[0] == "pelvis"
    assert zoo.automatic_tags(horse.file) == [] and zoo.pairs.partner(horse) is None


def test_tags_saved_searches_and_feedback_work(own):
    own.tags.add(Tag("pig_rear.bvh", "pig_rear", "startled", 0.5, 1.5))
    (hit,) = own.search(Words("startled", body="creature"))
    assert (hit.take, hit.start, hit.end) == ("pig_rear", 0.5, 1.5)
    assert found(own, Browse(tags=["startled"])) == []
    own.searches.save("like it", own.example(hit))
    assert found(own, own.searches.load("like it"), fold=True)[:2] == ["pig_rear", "horse_rear"]
    marks = [own.example(hit), Example(starter.make_take("kick"))]
    assert found(own, Words("horse", body="creature", right=marks))[0] == "horse_rear"
    assert found(own, Words("kick", right=marks))[0] == "person_kick"


def test_what_needs_a_humanoid_says_so(zoo):
    dog = quadruped("dog", "walk")
    for query in (Pattern("jump", body="creature"), Example(dog, method="tree"), Example(dog, effort="sudden")):
        with pytest.raises(MocapError, match="creature"):
            zoo.search(query)
    with pytest.raises(MocapError, match="not a humanoid but a creature"):
        zoo.describe(dog)
    fields = query_to_json(Example(dog))
    fields["motion"]["parents"][-1] = 10_000
    with pytest.raises(MocapError, match="damaged"):
        query_from_json(fields)


def test_the_command_line_names_bodies_and_searches_them(zoo, tmp_path, capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    (horse,), (person,) = (run("inspect", zoo.path / f"{name}.bvh")["takes"] for name in ("horse_eat", "person_walk"))
    assert (horse["body"], horse["bones"]["fore_leg.L"], person["body"]) == ("creature", "fore0.L", "humanoid")
    page = tmp_path / "hits.html"
    assert len(run("search", zoo.path, "--browse", "--body", "any", "--clean", "--report", page)["hits"]) > 5
    assert page.stat().st_size
    assert run("search", zoo.path, "--like", zoo.path / "snake_wind.bvh")["hits"][0]["take"] == "snake_wind"
