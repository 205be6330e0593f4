"""What each release wrote must open whole. To pass, change the code: never those files, nor what they expect."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import bpy
import numpy as np
import pytest

from mocap_search import Browse, Hit, Library, Tag, Words, formats, read, starter
from mocap_search.blender.common import bones
from mocap_search.blender.sequence import chain
from mocap_search.library_internals import recent_searches
from mocap_search.publishing import catalogs
from mocap_search.store.database import sources
from tests.blender.conftest import scene  # noqa: F401 - registers the add-on.
from tests.blender.rigs import build_rig
from tests.stored.conftest import RELEASES, since
from tests.stored.settings import assets_in_open_file, choices_in, takes_of_shot, values_in
from tools.fixtures.creatures import quadruped

UNRANKED = ("group", "browse")


def check_library(library, expected):
    info = asdict(library.info())
    for name in ("files", "takes", "seconds"):
        assert info[name] == pytest.approx(expected["info"][name])
    assert list(library.tags) == [Tag(**fields) for fields in expected["tags"]]
    template = library.templates.load("my kick")
    assert (len(template.examples), template.keyframes, template.stiffness) == (2, (0.6, 1.1), 0.5)
    assert set(library.searches.names()) == expected["searches"].keys()
    assert recent_searches(library).load("recent").text == "jump"
    assert [list(each) for each in library.rates.items()] == expected.get("rates", [])
    assert [asdict(pair) for pair in library.pairs if pair.linked] == expected.get("pairs", [])
    for file, joints in expected.get("bodies", {}).items():
        body = library.body(Hit(str(library.path), file, Path(file).stem, 0, 1, 1, False))
        assert list(body.anatomy.joints[22:]) == joints
    for name, choices in expected.get("queries", {}).items():
        assert choices_in(library.searches.load(name)) == choices
    for name, file in expected["searches"].items():
        hits = library.search(library.searches.load(name))
        assert file in [hit.file for hit in (hits if name in UNRANKED else hits[:1])], name
        assert library.body(hits[0]).frames


def test_the_first_release_is_among_them():
    assert RELEASES[0].name == "0.1.0"


def test_the_arrays_of_the_first_release_load_with_the_values_that_it_wrote(tmp_path):
    """Each row is an array's length, mean, deviation and mean step from frame to frame, as 0.1.0 gives them."""
    library = Library(shutil.copytree(RELEASES[0] / "takes", tmp_path / "takes"))
    body = library.body(Hit(str(library.path), "kick_plain_R.bvh", "kick_plain_R", 0, 9, 1, False))
    for array, wanted in (
        (body.positions, (59, 0.2966, 0.5678, 0.0089)),
        (body.facings, (59, -0.1313, 0.5622, 0.0054)),
        (library.searches.load("example").motion.positions, (66, 0.2968, 0.5676, 0.0079)),
        (library.searches.load("video").keypoints.points, (66, 287.2344, 255.5425, 1.2775)),
    ):
        steps = np.abs(np.diff(array, axis=0))
        assert (len(array), array.mean(), array.std(), steps.mean()) == pytest.approx(wanted, abs=2e-4)


def test_a_sidecar_is_searched_without_its_takes(release, expected):
    for file in release.rglob("*.bvh"):
        file.unlink()
    check_library(Library(release / "takes"), expected)


def test_the_first_releases_sidecar_gets_the_embedding_from_its_bodies_with_progress(tmp_path):
    folder, calls = (
        shutil.copytree(RELEASES[0] / "takes", tmp_path / "takes", ignore=shutil.ignore_patterns("*.bvh")),
        [],
    )
    hits = Library(folder).search(Words("springs into the air"), progress=lambda *each: calls.append(each[:2]))
    assert (hits[0].file, calls[-1]) == ("jump_plain_L.bvh", (3, 3))


def test_an_update_finds_nothing_amiss_and_loses_nothing(release, expected):
    library = Library(release / "takes")
    report = library.update(jobs=1)
    assert (report.added, report.removed, report.warnings) == (0, 0, [])
    assert [problem.file for problem in report.refused] == ["broken.bvh"]
    assert library.bone_map(read(library.path / "kick_plain_R.bvh")[0].skeleton) == expected["bones"]
    assert all(library.source(hit).name == hit.take for hit in library.search(Browse(body="any")))
    check_library(library, expected)


def test_a_creature_that_the_first_release_refused_is_tried_again(tmp_path):
    library = Library(shutil.copytree(RELEASES[0] / "takes", tmp_path / "takes"))
    formats.write_bvh(quadruped("dog", "walk"), dog := library.path / "dog.bvh")
    with closing(sqlite3.connect(library.index)) as connection, connection:
        connection.execute(
            "UPDATE files SET path = 'dog.bvh', content = ?, size = ?, stamp = ? WHERE path = 'broken.bvh'",
            (sources.content(str(dog), ()), dog.stat().st_size, sources.stamp(str(dog), ())),
        )
    assert library.update(jobs=1).added == 1
    assert [hit.file for hit in library.search(Browse(body="creature"))] == ["dog.bvh"]
    assert "dog.bvh" not in [hit.file for hit in library.search(Browse())]


def test_a_sidecar_merges_into_a_new_one(release, expected):
    library = Library(release / "takes", index=release / "new.mocapindex")
    assert library.merge([release / "takes"]).added == expected["info"]["files"]
    check_library(library, expected)


def test_the_sidecar_of_a_blend_opens(release, expected):
    assert [hit.take for hit in Library(release / "shot.blend").search(Browse())] == expected["blend takes"]


def test_a_blend_keeps_its_settings_its_hits_its_bone_map_and_its_strip(release, expected):
    bpy.ops.wm.open_mainfile(filepath=str(release / "shot.blend"))
    for name, stored in expected["scenes"].items():
        now = values_in(bpy.data.scenes[name])
        of_hits = [path for path in stored if name == "Scene" and ".hits[" in path and path.endswith(".library")]
        moved = dict.fromkeys(of_hits, str(release / "takes"))
        assert {path: now.get(path) for path in stored} == stored | moved
    for name, stored in expected.get("objects", {}).items():
        assert values_in(bpy.data.objects[name]).items() >= stored.items()
    rig = bpy.context.object
    assert bones.own_overrides(rig) == expected["bones"]
    assert [strip.name for _, strip in chain.chained(rig)] == expected["strips"] != []

    bpy.ops.mocap_search.add_strip(hit=0, when="APPEND")
    bpy.ops.mocap_search.search(frame_start=10, frame_end=45)
    best = bpy.context.scene.mocap_search.hits[0]
    assert Path(best.library, best.file) == release / "takes" / "kick_plain_R.bvh"
    bpy.ops.mocap_search.add_strip(hit=0, when="APPEND")
    assert len(chain.chained(rig)) == 3


@since("0.2.0")
def test_a_private_copy_is_found_and_keeps_its_changes_beside_the_owners_later_ones(release, expected, monkeypatch):
    Library(release / "takes").tags.add([Tag("kick_plain_R.bvh", "kick_plain_R", "theirs")])
    monkeypatch.setenv("MOCAP_SEARCH_HOME", str(release / "home"))
    assert sorted(tag.text for tag in Library(release / "takes").tags) == sorted([*expected["private tags"], "theirs"])


@since("0.2.0")
def test_a_shot_is_built_again_in_place_with_its_takes_and_its_carried_prop(release, expected):
    bpy.ops.wm.open_mainfile(filepath=str(release / "shot.blend"))
    actor = bpy.context.view_layer.objects.active = bpy.data.objects["Actor"]
    actions, (carrying,) = len(bpy.data.actions), bpy.data.objects["Box"].constraints.keys()
    bpy.ops.mocap_search.build_shot()
    assert takes_of_shot(actor) == expected["shot"]
    assert (len(bpy.data.actions), bpy.data.objects["Box"].constraints.keys()) == (actions, [carrying])


@since("0.2.0")
def test_a_saved_game_set_loads_as_it_was(release, expected):
    bpy.ops.wm.open_mainfile(filepath=str(release / "shot.blend"))
    bpy.context.scene.property_unset("mocap_search_game_set")
    bpy.ops.mocap_search.load_game_set(filepath=str(release / "game_set.jsonl"))
    now = values_in(bpy.context.scene)
    for path, value in expected["scenes"]["Scene"].items():
        if path.startswith("mocap_search_game_set") and not path.endswith(".active"):
            wanted = str(release / "takes") if value and path.endswith(".library") else value
            assert now[path] == pytest.approx(wanted, abs=1e-5), path


@since("0.2.0")
def test_assets_go_on_a_rig_without_their_takes_and_keep_the_users_edits_when_published_again(release, expected):
    file, library = release / expected["assets"]["file"], Library(release / "takes")
    (library.path / "jump_plain_L.bvh").rename(away := release / "away.bvh")
    rig = build_rig(starter.make_take("wave"), animated=False)
    bpy.ops.mocap_search.apply_asset(filepath=str(file), name="My Jump", blend=0)
    (strip,) = rig.animation_data.nla_tracks[-1].strips
    assert (strip.name, strip.frame_end - strip.frame_start) == ("My Jump", 18)

    away.rename(library.path / "jump_plain_L.bvh")
    done = library.publish(release / "assets", [Hit("", "jump_plain_L.bvh", "jump_plain_L", 0.25, 1.0, 1, False)])
    assert (done.added, done.updated + done.unchanged, done.removed, done.refused) == (0, 1, 0, [])
    bpy.ops.wm.open_mainfile(filepath=str(file))
    now, (description, catalog, tags) = assets_in_open_file(), expected["assets"]["actions"]["My Jump"]
    assert len(now) == len(expected["assets"]["actions"])
    assert now["My Jump"][0] == description and "boss" in set(tags) & set(now["My Jump"][2])
    defined = (release / "assets" / catalogs.FILE).read_text()
    assert defined.startswith(expected["assets"]["catalog"]) and f"{catalog}:Mocap/Mine/" in defined
