import itertools
import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from mocap_search import Browse, Example, InGroup, Library, MocapError, Pattern, Tag, Template, cli, read, starter
from mocap_search.formats import write_bvh
from mocap_search.store.update import pool
from tests.cluster.conftest import contents
from tests.store.conftest import on_every_connection

PARTS = {"day 1": ("kick", "walk"), "day 2/b": ("jump", "wave")}


@pytest.fixture(scope="module")
def shoot(tmp_path_factory):
    top = tmp_path_factory.mktemp("shoot")
    for folder, actions in PARTS.items():
        (top / folder).mkdir(parents=True)
        for number, action in enumerate(actions):
            write_bvh(starter.make_take(action), top / folder / f"{number}.bvh")
        (top / folder / "bad.bvh").write_text("nothing")
        Library(top / folder).update(jobs=1)
    return top


@pytest.fixture
def libraries(shoot, tmp_path):
    """The whole, which has no sidecar, and its two indexed folders, whose files have the same names."""
    top = shutil.copytree(shoot, tmp_path / "shoot")
    return Library(top), *(Library(top / folder) for folder in PARTS)


def counts(report):
    return report.added, report.updated, report.unchanged


def test_merged_folders_are_what_indexing_the_whole_gives(libraries, tmp_path, monkeypatch, capsys):
    whole, first, second = libraries
    direct = Library(whole.path, index=tmp_path / "direct.mocapindex")
    direct.update(jobs=1)
    before = first.index.read_bytes()
    monkeypatch.setattr(pool, "Worker", None)
    assert cli.main(["merge", str(whole.path), str(first.path), str(second.index), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["added"] == 4
    assert contents(whole) == contents(direct) and first.index.read_bytes() == before
    told = []
    assert whole.search(InGroup(()), progress=lambda *step: told.append(step)) and not told  # The tree is there.
    assert counts(whole.update()) == (0, 0, 4)
    hit = whole.search(Example(starter.make_take("jump")))[0]
    assert (hit.file, whole.source(hit).name) == ("day 2/b/0.bvh", "0")


@pytest.mark.same_everywhere
def test_what_users_made_comes_along_once_and_keeps_its_meaning(libraries):
    whole, *parts = libraries
    for part in parts:
        part.tags.add([Tag("0.bvh", "0", "hero", 0.5, 1.0), Tag("1.bvh", "1", "", kind="favourite")])
        part.templates.save('the "move"', Template(read(part.path / "0.bvh")))
        part.searches.save("by name", Template(names=['the "move"']))
        part.searches.save("by pattern", Pattern('"the ""move"""'))
        part.searches.save("all", Browse())
    parts[1].searches.save("in a folder", Browse(folder="sub"))
    (parts[1].path / "1.bvh").rename(whole.path / "renamed.bvh")
    parts[1].update()
    reports = [whole.merge([part.path for part in parts]) for _ in range(2)]
    assert [counts(report) for report in reports] == [(3, 0, 0), (0, 0, 3)]
    assert [len(report.warnings) for report in reports] == [3, 0]
    whole.update(jobs=1)
    assert [tag.file for tag in whole.tags] == ["day 1/0.bvh", "day 1/1.bvh", "day 2/b/0.bvh", "renamed.bvh"]
    assert whole.templates.names() == ['the "move"', 'the "move" (day 2/b)']
    assert len(whole.searches.names()) == 6 and whole.searches.load("in a folder").folder == "day 2/b/sub"
    for name in ("by name", "by pattern"):
        assert whole.search(whole.searches.load(name))[0].file == "day 1/0.bvh"
        assert whole.search(whole.searches.load(f"{name} (day 2/b)"))[0].file == "day 2/b/0.bvh"


def test_a_second_bone_map_for_a_skeleton_is_kept_in_a_file(libraries):
    whole, first, second = libraries
    skeleton = read(first.path / "0.bvh")[0].skeleton
    first.set_bone_map(skeleton, {"head": "Head"})
    second.set_bone_map(skeleton, {"hips": "Hips"})
    conflict, stale = whole.merge([first.path, second.path]).warnings
    (aside,) = whole.path.glob("*.json")
    assert str(aside) in conflict.reason and stale.reason.startswith("4 files")
    assert whole.bone_map(skeleton) == {"head": "Head"}
    assert cli.main(["bones", str(whole.path), str(first.path / "0.bvh"), str(aside)]) == 0
    assert whole.bone_map(skeleton) == {"hips": "Hips"}


@pytest.mark.same_everywhere
def test_of_two_versions_of_a_file_the_one_on_the_disk_stays(libraries, tmp_path):
    _, ours, _ = libraries
    ours.tags.add([Tag("0.bvh", "0", "ours")])
    old = shutil.copy(ours.index, tmp_path / "old.mocapindex")
    theirs = Library(ours.path, index=shutil.copy(ours.index, tmp_path / "theirs.mocapindex"))
    write_bvh(starter.make_take("squat"), ours.path / "0.bvh")
    (ours.path / "1.bvh").rename(ours.path / "2.bvh")
    theirs.update(jobs=1)
    theirs.tags.add([Tag("0.bvh", "0", "theirs")])
    assert counts(ours.merge([theirs.index])) == (1, 1, 0)
    assert ours.update().removed == 1
    assert counts(ours.merge([old])) == (0, 0, 2)
    assert contents(ours) == contents(theirs) and [tag.text for tag in ours.tags] == ["ours", "theirs"]


def test_a_sidecar_from_elsewhere_finds_its_takes_by_content(libraries, tmp_path):
    whole, first, second = libraries
    loose = shutil.move(second.index, tmp_path / "loose.mocapindex")
    outside = shutil.copytree(first.path, tmp_path / "outside", copy_function=shutil.copy)
    assert whole.merge([loose, outside]).added == 4
    assert {hit.file for hit in whole.search(Browse())} == {f"{part}/{n}.bvh" for part in PARTS for n in (0, 1)}
    shutil.copytree(second.path, whole.path / "twin")
    with pytest.raises(MocapError, match="in both day 2/b/ and twin/"):
        whole.merge(loose)


def test_a_bad_sidecar_is_refused_alone_and_left_as_it_is(libraries, tmp_path):
    whole, first, second = libraries
    stranger = shutil.move(second.path, tmp_path / "stranger")
    damaged, newer = (shutil.copy(first.index, tmp_path / f"{name}.mocapindex") for name in ("damaged", "newer"))
    for path, change in ((damaged, "UPDATE bodies SET data = x'00'"), (newer, "PRAGMA user_version = 99")):
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(change)
    causes = {
        stranger: "are not in",
        damaged: "is damaged",
        newer: "newer Mocap Search",
        first.path / "0.bvh": "not a Mocap Search sidecar",
        whole.path / "day 2": "has not been indexed",
        tmp_path / "none": "does not exist",
    }
    report = whole.merge([*causes, first.path])
    assert report.added == 2 and damaged.exists()
    assert [cause in problem.reason for cause, problem in zip(causes.values(), report.refused, strict=True)] == [
        True
    ] * 6
    with pytest.raises(MocapError, match="the sidecar to merge into"):
        whole.merge([whole.path])


def test_a_library_is_merged_and_any_other_argument_is_refused(libraries, tmp_path):
    whole, first, second = libraries
    elsewhere = Library(second.path, index=shutil.move(second.index, tmp_path / "elsewhere.mocapindex"))
    assert (whole.merge(first).added, whole.merge([elsewhere]).added) == (2, 2)
    for wrong in (None, 3, [None], [[first]], b"day 1", ["a\0b"], [Browse()], []):
        with pytest.raises(MocapError, match="merge"):
            whole.merge(wrong)


@pytest.mark.same_everywhere
def test_a_merge_that_fails_at_any_commit_leaves_nothing_twice_and_can_be_repeated(libraries, tmp_path):
    _, ours, _ = libraries
    ours.tags.add([Tag("0.bvh", "0", "shared", 0.5, 1.0), Tag("1.bvh", "1", "renamed since")])
    ours.searches.save("all", Browse())
    theirs = Library(ours.path, index=shutil.copy(ours.index, tmp_path / "theirs.mocapindex"))
    write_bvh(starter.make_take("squat"), ours.path / "3.bvh")
    theirs.update(jobs=1)
    theirs.tags.add([Tag("3.bvh", "3", "theirs")])
    theirs.searches.save("all", Browse(folder="theirs"))
    (ours.path / "1.bvh").rename(ours.path / "2.bvh")
    new = (ours.path / "3.bvh").rename(tmp_path / "3.bvh")
    ours.update()
    new.rename(ours.path / "3.bvh")
    before, failures = ours.index.read_bytes(), 0
    for failures in itertools.count():
        ours.index.write_bytes(before)
        commits = itertools.count()

        def authorise(action, name, *_, commits=commits, failing=failures):
            fails = (action, name) == (sqlite3.SQLITE_TRANSACTION, "COMMIT") and next(commits) >= failing
            return sqlite3.SQLITE_DENY if fails else sqlite3.SQLITE_OK

        try:
            with on_every_connection(lambda connection: connection.set_authorizer(authorise)):
                ours.merge([theirs.index])
            break
        except MocapError:
            assert [tag.text for tag in ours.tags][:2] == ["shared", "renamed since"]
            assert [tag.text for tag in ours.tags][2:] in ([], ["theirs"])
        ours.merge([theirs.index])
        assert [tag.text for tag in ours.tags] == ["shared", "renamed since", "theirs"]
        assert (ours.searches.names(), ours.info().files) == (["all", "all (merged)"], 3)
    assert failures >= 4


@pytest.mark.same_everywhere
def test_corrected_rates_come_along_and_tags_stay_on_their_frames(libraries):
    whole, first, second = libraries
    fps = read(first.path / "0.bvh")[0].fps
    for part in (first, second):
        part.tags.add([Tag("0.bvh", "0", "hero", 0.5, 1.0)])
    first.rates.set(".", fps / 2)
    second.rates.set("0.bvh", fps / 2)
    whole.rates.set("day 2/b/0.bvh", fps * 2)
    for library in libraries:
        library.update(jobs=1)
    (conflict,) = whole.merge([first, second]).warnings
    assert "day 2/b/0.bvh" in conflict.reason
    assert whole.rates.items() == [("day 1", fps / 2), ("day 2/b/0.bvh", fps * 2)]
    assert [tag.end for tag in whole.tags] == pytest.approx([2.0, 0.5])
