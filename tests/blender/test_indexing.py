import shutil
from dataclasses import replace

import bpy
import pytest

from mocap_search import Browse, Library, formats, starter
from mocap_search.blender.common import libraries
from mocap_search.blender.library import indexing
from mocap_search.blender.library.tasks import read_user_data, summarise
from mocap_search.blender.properties.preferences import library_entries
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import session
from mocap_search.store.database import locations
from mocap_search.user_data.old_folder import move_from
from tests.blender.rigs import build_rig, key_take
from tests.blender.timers import let_the_panel_follow, tick_until

operators = bpy.ops.mocap_search


def folder_of(path, *actions):
    path.mkdir()
    for action in actions:
        formats.write_bvh(starter.make_take(action), path / f"{action}.bvh")
    return path


def start_indexing(folder):
    jobs.start("library", lambda job: indexing.update(job, (folder,)))
    return jobs.running("library")


def test_a_relative_folder_becomes_the_current_library(scene, tmp_path):
    folder = folder_of(tmp_path / "takes", "walk", "kick")
    with pytest.raises(RuntimeError, match="has not been saved"):
        operators.index(directory="//takes")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    operators.index(directory="//takes")
    assert Library(folder).info().takes == 2
    assert scene.mocap_search.library == "//takes"
    assert [entry.path for entry in library_entries()] == [str(folder)]


@pytest.mark.parametrize(("directory", "home"), [("//takes", "copy"), ("{}/takes", "first")])
def test_hits_move_with_a_project_if_their_library_is_relative(tmp_path, directory, home):
    (tmp_path / "first").mkdir()
    folder_of(tmp_path / "first" / "takes", "kick")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "first" / "shot.blend"))
    operators.index(directory=directory.format(tmp_path / "first"))
    operators.browse()
    bpy.ops.wm.save_mainfile()
    shutil.copytree(tmp_path / "first", tmp_path / "copy")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "copy" / "shot.blend"))
    assert [row.library for row in bpy.context.scene.mocap_search.hits] == [str(tmp_path / home / "takes")]


@pytest.mark.same_everywhere
def test_a_broken_file_is_listed_and_stops_nothing(tmp_path):
    folder = folder_of(tmp_path / "takes", "walk")
    (folder / "broken.bvh").write_text("HIERARCHY\nROOT")
    operators.index(directory=str(folder))
    summary = summarise((folder,))
    assert (summary.takes, [each.file for each in summary.refused]) == (1, ["broken.bvh"])


def test_missing_and_empty_folders_are_named(tmp_path):
    with pytest.raises(RuntimeError, match="nowhere does not exist"):
        operators.index(directory=str(tmp_path / "nowhere"))
    with pytest.raises(RuntimeError, match="no motion files"):
        operators.index(directory=str(tmp_path))


def test_the_open_file_is_a_library_with_its_unsaved_actions(scene, tmp_path):
    rig = build_rig()
    with pytest.raises(RuntimeError, match="Save this file first"):
        operators.index(this_file=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    saved = (tmp_path / "shot.blend").read_bytes()
    rig.animation_data.action.use_fake_user = True
    key_take(rig, starter.make_take("kick"))
    operators.index(this_file=True)
    assert (tmp_path / "shot.mocapindex").exists()
    assert (tmp_path / "shot.blend").read_bytes() == saved
    assert bpy.data.filepath == str(tmp_path / "shot.blend")

    other = build_rig(starter.make_take("kick", seed=5), name="Other")
    operators.search(frame_start=10, frame_end=50)
    assert scene.mocap_search.hits[0].take == "kick"
    operators.add_strip(hit=0, frame=100)
    assert other.animation_data.nla_tracks


def test_several_libraries_are_searched_together_or_singly(scene, tmp_path):
    for name in ("first", "second"):
        operators.index(directory=str(folder_of(tmp_path / name, "walk" if name == "first" else "run")))
    build_rig()
    operators.search(frame_start=10, frame_end=50)
    assert {row.file for row in scene.mocap_search.hits} == {"run.bvh"}
    operators.choose_library(scope="ALL")
    operators.search(frame_start=10, frame_end=50)
    assert scene.mocap_search.hits[0].file == "walk.bvh"
    assert {row.file for row in scene.mocap_search.hits} == {"run.bvh", "walk.bvh"}


def test_the_starter_library_is_one_click(scene, tmp_path):
    operators.starter_library(directory=str(tmp_path / "starter"))
    assert Library(scene.mocap_search.library).info().takes == 42


@pytest.fixture
def unindexed(indexed_starter, tmp_path):
    return shutil.copytree(indexed_starter, tmp_path / "takes", ignore=shutil.ignore_patterns("*.mocapindex"))


def test_indexing_in_the_background_shows_progress_stops_and_carries_on(unindexed):
    job = start_indexing(unindexed)
    tick_until(lambda: job.share > 0)
    assert "of 42" in job.label
    operators.cancel()
    tick_until(lambda: not jobs.running("library"))
    assert "Stopped" in session.notices["library"].text
    assert 0 < Library(unindexed).info().takes < 42
    start_indexing(unindexed)
    tick_until(lambda: not jobs.running("library"))
    assert Library(unindexed).info().takes == 42


def test_loading_another_file_ends_the_job(unindexed):
    job = start_indexing(unindexed)
    tick_until(lambda: job.share > 0)
    indexer = job.child.process
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert not jobs.any_running()
    assert indexer.poll() is not None
    assert Library(unindexed).info().takes < 42


def test_the_rate_of_a_file_or_its_folder_is_corrected_and_indexed_at_once(scene, tmp_path):
    folder = folder_of(tmp_path / "takes", "walk")
    operators.index(directory=str(folder))
    seconds, fps = Library(folder).info().seconds, formats.read(folder / "walk.bvh")[0].fps
    operators.correct_rate(path="walk.bvh", fps=2 * fps, whole_folder=True)
    summary = summarise((folder,))
    assert (summary.rates, summary.seconds) == (((folder, ".", 2 * fps),), pytest.approx(seconds / 2))
    operators.correct_rate(path=".", remove=True)
    assert Library(folder).info().seconds == seconds
    with pytest.raises(RuntimeError, match="no motion file"):
        operators.correct_rate(path="none.bvh")


@pytest.mark.same_everywhere
def test_a_warning_of_an_unlikely_rate_outlasts_the_repeated_search_and_offers_the_correction(scene, tmp_path):
    folder, walk = folder_of(tmp_path / "takes", "walk"), starter.make_take("walk", seed=1)
    operators.index(directory=str(folder))
    operators.search_pattern(text="knee_bent.L")
    formats.write_bvh(replace(walk, fps=5 * walk.fps), folder / "hurried.bvh")
    operators.index()
    let_the_panel_follow()
    name, properties = session.notices["library"].remedy
    getattr(operators, name)(**properties)
    assert Library(folder).rates.items() == [("hurried.bvh", pytest.approx(walk.fps, rel=0.25))]
    assert not session.notices["library"].is_error


def test_a_file_that_names_the_starter_folder_of_0_1_0_keeps_its_library_and_hits(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("MOCAP_SEARCH_HOME", str(tmp_path / "home"))
    (old := tmp_path / ".user" / "user_default" / "mocap_search").mkdir(parents=True)
    operators.index(directory=str(folder_of(old / "Starter", "walk", "kick")))
    operators.browse()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert move_from(old) == []
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    new = tmp_path / "home" / "Starter"
    assert libraries.paths(bpy.context) == (new,)
    assert [row.library for row in bpy.context.scene.mocap_search.hits] == [str(new)] * 2
    operators.favourite(hit=0)
    assert [tag.kind for tag in Library(new).tags] == ["favourite"]


def test_the_panel_is_told_of_a_private_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("MOCAP_SEARCH_HOME", str(tmp_path / "home"))
    library = Library(folder_of(tmp_path / "takes", "walk"))
    library.update(jobs=1)
    monkeypatch.setattr(locations, "can_write", lambda sidecar: not sidecar.is_relative_to(library.path))
    assert read_user_data((library.path,)).private == []
    library.searches.save("all", Browse())
    assert read_user_data((library.path,)).private == [library.path]
