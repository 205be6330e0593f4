import contextlib
import os
import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from mocap_search import Browse, Example, Library, MocapError, read, starter
from mocap_search.formats import write_bvh
from mocap_search.library_internals import pending_changes, refused_files
from mocap_search.store.update import plan
from tests.store.conftest import FILES, TAG, counts, update_and_list_reads

KICK = Example(starter.make_take("kick"))


def files(library):
    return [hit.file for hit in library.search(Browse(), limit=99)]


def test_only_new_and_changed_files_are_read(small):
    assert not pending_changes(small)
    assert update_and_list_reads(small)[1] == []
    (small.path / "sub").mkdir()
    write_bvh(starter.make_take("jump"), small.path / "sub" / "JUMP.BVH")
    write_bvh(starter.make_take("walk"), small.path / FILES[1])
    (small.path / FILES[2]).unlink()
    os.utime(small.path / FILES[0], (1, 1))
    assert pending_changes(small) == plan.Changes(new=1, changed=2, gone=1)
    report, reads = update_and_list_reads(small)
    assert (counts(report), reads) == ((1, 1, 1, 1), [FILES[1], "sub/JUMP.BVH"])
    assert files(small) == [*FILES[:2], "sub/JUMP.BVH"]
    assert not pending_changes(small)


def test_one_process_and_many_give_the_same(indexed_starter, tmp_path, starter_library):
    alone = Library(indexed_starter, index=tmp_path / "elsewhere.db")
    alone.update(jobs=1)
    assert alone.search(KICK) == starter_library.search(KICK)


def test_a_bad_file_is_refused_once_and_reported_until_it_is_mended(small):
    (small.path / "bad.bvh").write_text("HIERARCHY\nROOT")
    write_bvh(starter.make_take("jump"), small.path / "good.bvh")
    first = small.update()
    assert (counts(first), [problem.file for problem in first.refused]) == ((1, 0, 0, 3), ["bad.bvh"])
    again, reads = update_and_list_reads(small)
    assert (again.refused, refused_files(small), reads) == (first.refused, first.refused, [])
    write_bvh(starter.make_take("walk"), small.path / "bad.bvh")
    assert (counts(small.update()), refused_files(small)) == ((1, 0, 0, 4), [])


def test_a_renamed_file_keeps_its_tags_and_is_not_read(small):
    (small.path / "moved").mkdir()
    (small.path / FILES[0]).rename(small.path / "moved" / "new.bvh")
    report, reads = update_and_list_reads(small)
    assert (counts(report), reads) == ((0, 0, 0, 3), [])
    assert list(small.tags) == [replace(TAG, file="moved/new.bvh", take="new")]
    assert small.source(small.search(KICK)[0]).name == "new"


@pytest.mark.same_everywhere
def test_files_that_swap_names_take_their_tags_along(small):
    kick, run, spare = small.path / FILES[0], small.path / FILES[1], small.path / "spare"
    for old, new in ((kick, spare), (run, kick), (spare, run)):
        old.rename(new)
    assert update_and_list_reads(small)[1] == []
    assert [tag.file for tag in small.tags] == [small.search(KICK)[0].file] == [FILES[1]]


def test_tags_follow_an_edit_and_outlive_a_missing_file(small, tmp_path):
    write_bvh(starter.make_take("kick", seed=9), small.path / FILES[0])
    small.update()
    (small.path / FILES[0]).rename(tmp_path / "away")
    assert small.update().removed == 1
    assert list(small.tags) == [TAG]
    (tmp_path / "away").rename(small.path / "back.bvh")
    small.update()
    assert list(small.tags) == [replace(TAG, file="back.bvh", take="back")]


def test_a_folder_copied_with_new_times_is_not_read_again(small, tmp_path):
    copy = Library(shutil.copytree(small.path, tmp_path / "copy ü", copy_function=shutil.copyfile))
    assert copy.source(copy.search(KICK)[0]).name == "kick_plain_R"
    assert update_and_list_reads(copy)[1] == []
    assert list(copy.tags) == [TAG]


def test_hidden_files_and_backups_are_skipped(small):
    for name in (".hidden.bvh", "._kick.bvh", "shot.blend1", ".git/take.bvh"):
        (small.path / name).parent.mkdir(exist_ok=True)
        shutil.copy(small.path / FILES[0], small.path / name)
    report = small.update()
    assert (counts(report), report.refused) == ((0, 0, 0, 3), [])


def test_link_loops_are_skipped(small, symlink):
    shutil.copy(small.path / FILES[0], small.path.parent / "beside.bvh")
    for link, target in (("loop", "."), ("up", ".."), ("self.bvh", "self.bvh")):
        symlink(small.path / link, target)
    report = small.update()
    assert (counts(report), report.refused) == ((0, 0, 0, 3), [])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a folder cannot hold a pipe on Windows")
def test_a_pipe_is_skipped(small):
    os.mkfifo(small.path / "pipe.bvh")
    report = small.update()
    assert (counts(report), report.refused) == ((0, 0, 0, 3), [])


def test_a_name_that_is_not_text_is_refused_alone(small):
    with contextlib.suppress(OSError):
        shutil.copy(small.path / FILES[0], small.path / "caf\udce9.bvh")
    if "caf\udce9.bvh" not in (file.name for file in small.path.iterdir()):
        pytest.skip("this file system has only valid Unicode names")
    report = small.update()
    assert (report.unchanged, [problem.file for problem in report.refused]) == (3, ["caf?.bvh"])


def test_an_unreachable_source_never_empties_the_index(small, tmp_path):
    library = Library(small.path, index=shutil.move(small.index, tmp_path / "kept.mocapindex"))
    small.path.rename(tmp_path / "away")
    with pytest.raises(MocapError, match="does not exist"):
        library.update()
    small.path.mkdir()
    with pytest.raises(MocapError, match="not connected"):
        library.update()
    assert files(library) == FILES
    with pytest.raises(MocapError, match="is missing"):
        library.source(library.search(KICK)[0])


def test_an_unreachable_linked_folder_keeps_its_takes(small, tmp_path, symlink):
    library = Library(small.path, index=shutil.move(small.index, tmp_path / "kept.mocapindex"))
    away = small.path.rename(tmp_path / "away")
    small.path.mkdir()
    symlink(small.path / "share", away)
    library.update()
    away.rename(tmp_path / "unplugged")
    assert [problem.file for problem in library.update().refused] == ["share"]
    assert len(files(library)) == 3


def test_missing_empty_and_unindexed_libraries_say_so(tmp_path):
    for action in (Library.update, Library.info):
        with pytest.raises(MocapError, match="does not exist"):
            action(Library(tmp_path / "none"))
    with pytest.raises(MocapError, match="holds no motion files"):
        Library(tmp_path).update()
    with pytest.raises(MocapError, match="has not been indexed"):
        Library(tmp_path).search(KICK)
    assert list(tmp_path.iterdir()) == []


def test_a_changed_source_is_not_passed_off_as_the_hit(small):
    hit = small.search(KICK)[0]
    write_bvh(starter.make_take("walk"), small.path / hit.file)
    with pytest.raises(MocapError, match="changed since it was indexed"):
        small.source(hit)


@pytest.mark.same_everywhere
def test_a_corrected_bone_map_reads_the_takes_of_that_skeleton_again(small):
    kick = read(small.path / FILES[0])[0]
    other = replace(kick, skeleton=replace(kick.skeleton, names=tuple(f"b:{name}" for name in kick.skeleton.names)))
    write_bvh(other, small.path / "other.bvh")
    small.update()
    with pytest.raises(MocapError, match="Nose"):
        small.set_bone_map(kick.skeleton, {"head": "Nose"})
    limbs = {"upper_arm": "Arm", "forearm": "ForeArm", "hand": "Hand", "thigh": "UpLeg", "shin": "Leg", "foot": "Foot"}
    bones = {f"{role}.{side[0]}": side + name for role, name in limbs.items() for side in ("Left", "Right")}
    small.set_bone_map(kick.skeleton, bones)
    assert small.bone_map(read(small.path / FILES[1])[0].skeleton) == bones
    assert update_and_list_reads(small)[1] == FILES
    assert update_and_list_reads(small)[1] == []


@pytest.mark.same_everywhere
def test_a_new_version_of_body_reads_everything_again(small, monkeypatch):
    monkeypatch.setattr(plan, "BODY_VERSION", plan.BODY_VERSION + 1)
    assert counts(small.update()) == (0, 3, 0, 0)
    assert list(small.tags) == [TAG]


@pytest.mark.same_everywhere
def test_outdated_features_are_rebuilt_without_the_sources(small):
    before = small.search(replace(KICK, method="fuzzy"))
    with closing(sqlite3.connect(small.index)) as connection, connection:
        connection.execute("UPDATE derived SET version = -1, data = x''")
    for name in FILES:
        (small.path / name).unlink()
    assert Library(small.path).search(replace(KICK, method="fuzzy")) == before


def test_cancelling_keeps_what_is_done_and_the_next_update_carries_on(indexed_starter, tmp_path):
    library, cancel = Library(indexed_starter, index=tmp_path / "a.mocapindex"), threading.Event()
    report = library.update(progress=lambda done, total, file: done == 5 and cancel.set(), cancel=cancel)
    assert (report.cancelled, report.added, library.info().files) == (True, 5, 5)
    assert counts(library.update()) == (37, 0, 0, 5)


def test_an_amc_file_is_read_again_for_a_rate_in_its_new_name_or_a_better_skeleton(real_data, tmp_path):
    shutil.copy(real_data / "cmu-amc/08_01.amc", tmp_path / "walk.amc")
    shutil.copy(real_data / "cmu-amc/35.asf", tmp_path / "someone.asf")
    library = Library(tmp_path)
    assert "someone.asf" in library.update().warnings[0].reason
    seconds = library.info().seconds
    shutil.copy(real_data / "cmu-amc/08.asf", tmp_path / "walk.asf")
    report = library.update()
    assert (report.updated, report.warnings) == (1, [])
    (tmp_path / "walk.amc").rename(tmp_path / "walk_60fps.amc")
    library.update()
    assert library.info().seconds == pytest.approx(2 * seconds)
