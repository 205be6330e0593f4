"""A read-only library: its user works in a private copy, while its owner goes on changing the library's own sidecar."""

import os
import random
import shutil
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from mocap_search import Browse, Library, Tag, cli, read
from mocap_search.library_internals import private_notice
from mocap_search.store.database import locations
from tests.store.conftest import FILES, TAG, counts, disk_full_at

MINE, THEIRS = (Tag(FILES[1], "run_plain_L", text, 0.5, 1.0) for text in ("mine", "theirs"))


@pytest.fixture(autouse=True)
def as_owner(tmp_path, monkeypatch):
    """Only the user's folder can be written, except in `with as_owner(path) as library`. Root ignores permissions."""
    monkeypatch.setenv("MOCAP_SEARCH_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(locations, "can_write", lambda sidecar: sidecar.is_relative_to(locations.user_folder()))

    @contextmanager
    def owning(path):
        with monkeypatch.context() as patch:
            patch.setenv("MOCAP_SEARCH_HOME", str(tmp_path / "owner"))
            patch.setattr(locations, "can_write", lambda sidecar: True)
            yield Library(path)

    return owning


def texts(library):
    return sorted(tag.text for tag in library.tags)


def files(library):
    return sorted({hit.file for hit in library.search(Browse())})


def test_the_command_line_says_where_changes_go(small, tmp_path, capsys):
    shared = small.index.read_bytes()
    (table := tmp_path / "tags.csv").write_text(f"file,tag\n{FILES[1]},mine\n")
    assert cli.main(["info", str(small.path)]) == 0 and "private" not in capsys.readouterr().out
    for command in (["tags", "--add", str(table)], ["tags", "--add", str(table)], ["index"]):
        assert cli.main([command[0], str(small.path), *command[1:]]) == 0
        assert capsys.readouterr().err.count(f"private copy that others do not see: {small.index}") == 1
    assert cli.main(["search", str(small.path), "--pattern", "jump"]) == 0 and "private" not in capsys.readouterr().err
    assert cli.main(["info", str(small.path)]) == 0 and "private copy" in capsys.readouterr().out
    assert small.index.is_relative_to(tmp_path / "home") and (small.path / "library.mocapindex").read_bytes() == shared


def test_the_owners_later_work_is_seen_and_the_users_own_survives(small, as_owner, indexed_starter):
    skeleton = read(small.path / FILES[0])[0].skeleton
    with as_owner(small.path) as owner:
        for name in ("owner removes", "user removes", "both change", "owner changes"):
            owner.searches.save(name, Browse(folder="first"))
        owner.tags.add([replace(THEIRS, text="owner removes")])
    small.tags.add([MINE])
    small.tags.remove([TAG])
    small.searches.remove("user removes")
    small.searches.save("both change", Browse(folder="user"))
    assert files(small) == FILES
    with as_owner(small.path) as owner:
        shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path)
        (small.path / FILES[2]).unlink()
        owner.set_bone_map(skeleton, {"head": "Head"})
        owner.update(jobs=1)
        owner.tags.add([THEIRS])
        owner.tags.remove([replace(THEIRS, text="owner removes")])
        owner.searches.remove("owner removes")
        for name in ("both change", "owner changes", "new"):
            owner.searches.save(name, Browse(folder="owner"))
    for library in (small, Library(small.path)):
        assert (files(library), texts(library)) == (["jump_plain_L.bvh", *FILES[:2]], ["mine", "theirs"])
        folders = {name: library.searches.load(name).folder for name in library.searches.names()}
        assert folders == {
            "both change": "user",
            "both change (shared)": "owner",
            "new": "owner",
            "owner changes": "owner",
        }
        assert library.bone_map(skeleton) == {"head": "Head"}
    assert counts(small.update()) == (0, 0, 0, 3)


def test_tags_show_as_the_last_change_of_the_user_or_else_of_the_owner_left_them(small, as_owner):
    chance, owners, added, removed = random.Random(4), set(), set(), set()
    small.tags.remove([TAG])
    for _ in range(80):
        text, adds = chance.choice("abcd"), chance.random() < 0.5
        tag = replace(MINE, text=text)
        if chance.random() < 0.6:
            with as_owner(small.path) as owner:
                (owner.tags.add if adds else owner.tags.remove)([tag])
            owners = owners | {text} if adds else owners - {text}
            removed &= owners
        elif adds and text not in owners:
            small.tags.add([tag])
            added.add(text)
        elif not adds:
            small.tags.remove([tag])
            removed |= {text} & owners
            added.discard(text)
        assert texts(small) == sorted((owners | added) - removed)


@pytest.mark.parametrize("change", ["rename", "edit", "rate"])
def test_tags_and_removals_stay_with_a_take_that_the_owner_changes(small, as_owner, change):
    file, removed = small.path / FILES[1], replace(THEIRS, text="removed")
    with as_owner(small.path) as owner:
        owner.tags.add([THEIRS, removed])
    small.tags.add([MINE])
    small.tags.remove([TAG, removed])
    with as_owner(small.path) as owner:
        if change == "rename":
            file = file.rename(file.with_stem("sprint"))
        elif change == "edit":
            file.write_bytes(file.read_bytes() + b"\n")
        else:
            owner.rates.set(file.name, read(file)[0].fps / 2)
        owner.update(jobs=1)
    scale = 2 if change == "rate" else 1
    assert [(tag.file, tag.text) for tag in small.tags] == [(file.name, "mine"), (file.name, "theirs")]
    assert [tag.end for tag in small.tags] == pytest.approx([scale] * 2)
    assert counts(small.update()) == (0, 0, 0, 3)


def test_the_users_own_rate_wins_and_the_owners_tags_land_on_the_same_frames(small, as_owner):
    fps = read(small.path / FILES[1])[0].fps
    small.rates.set(FILES[1], fps / 2)
    small.update(jobs=1)
    with as_owner(small.path) as owner:
        owner.tags.add([THEIRS])
        owner.rates.set(FILES[1], fps * 2)
        owner.update(jobs=1)
    assert small.rates.items() == [(FILES[1], fps / 2)]
    assert [tag.end for tag in small.tags if tag.text == "theirs"] == pytest.approx([2.0])


@pytest.mark.parametrize("has_sidecar", [True, False])
@pytest.mark.parametrize("becomes_writable", [True, False])
def test_the_users_work_follows_a_library_that_moves(small, tmp_path, monkeypatch, has_sidecar, becomes_writable):
    if not has_sidecar:
        small.index.unlink()
        small.update(jobs=1)
    small.tags.add([MINE])
    small.tags.remove([TAG])
    if becomes_writable:
        monkeypatch.setattr(locations, "can_write", lambda sidecar: True)
    path = small.path
    for name in ("elsewhere", "and on", small.path.name):
        old, path = path, shutil.copytree(path, tmp_path / name, copy_function=shutil.copy, dirs_exist_ok=True)
        shutil.rmtree(old)
        old.mkdir()  # What a drive leaves where it was mounted.
        assert texts(Library(path)) == ["mine"]
    assert len(locations.private_sidecars()) == 1 and texts(small) == ["mine"]


def test_a_read_only_copy_starts_with_the_users_work_and_a_writable_one_is_left_alone(small, tmp_path, monkeypatch):
    small.tags.add([MINE])
    copy = Library(shutil.copytree(small.path, tmp_path / "copy"))
    copy.tags.remove([TAG])
    assert (texts(copy), texts(small)) == (["mine"], [TAG.text, "mine"])
    monkeypatch.setattr(locations, "can_write", lambda sidecar: True)
    own = Library(shutil.copytree(small.path, tmp_path / "own"))
    assert (texts(own), own.index.parent) == ([TAG.text], own.path)


def test_another_library_at_the_same_place_gets_none_of_it(small, as_owner, indexed_starter, tmp_path):
    small.tags.add([MINE])
    moved = small.path.rename(tmp_path / "moved")
    small.path.mkdir()
    shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path)
    with as_owner(small.path) as owner:
        owner.update(jobs=1)
    assert (texts(Library(small.path)), files(small)) == ([], ["jump_plain_L.bvh"])
    assert texts(Library(moved)) == [TAG.text, "mine"]


@pytest.mark.parametrize("owner_goes_on", [True, False])
def test_a_private_copy_of_0_1_0_opens_whole_and_is_kept_up_to_date(small, as_owner, tmp_path, owner_goes_on):
    with as_owner(small.path) as owner:
        owner.tags.add([replace(THEIRS, text="kept")])
    private = locations.private_sidecar(small.index)
    private.parent.mkdir(parents=True)
    with closing(sqlite3.connect(shutil.copy(small.index, private))) as connection, connection:
        connection.execute("DELETE FROM state WHERE name IN ('id', 'commits')")
        connection.execute("INSERT INTO tags SELECT path, content, place, take, kind, 'mine', 0, 1 FROM tags LIMIT 1")
        connection.execute("DELETE FROM tags WHERE text = ?", (TAG.text,))
    os.utime(small.path / "library.mocapindex", (1e9, 1e9))
    os.utime(private, (1.1e9, 1.1e9))
    if owner_goes_on:
        with as_owner(small.path) as owner:
            owner.tags.add([THEIRS])
    expected = ["kept", "mine", "theirs"][: 2 + owner_goes_on]
    assert texts(small) == expected
    assert texts(Library(small.path.rename(tmp_path / "moved"))) == expected


def test_a_failed_merge_or_a_damaged_sidecar_on_either_side_loses_nothing(small, as_owner, indexed_starter):
    small.tags.add([MINE])
    small.tags.remove([TAG])
    with as_owner(small.path) as owner:
        shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path)
        owner.update(jobs=1)
        owner.tags.add([THEIRS])
    with disk_full_at(small.index.stat().st_size):
        assert texts(small) == ["mine"] and "disk is full" in private_notice(small)
    assert texts(small) == ["mine", "theirs"] and "full" not in private_notice(small)
    for file in (small.path / "library.mocapindex", small.index):
        with file.open("r+b") as stream:
            stream.write(bytes(4096))
        small.update(jobs=1)
        assert texts(Library(small.path)) == ["mine", "theirs"]
    with as_owner(small.path) as owner:
        owner.update(jobs=1)
        owner.tags.remove([THEIRS])
    assert texts(small) == ["mine"]


def test_a_private_copy_is_handed_in_by_merging_it(small, monkeypatch):
    small.tags.add([MINE])
    monkeypatch.setattr(locations, "can_write", lambda sidecar: True)
    small.merge([small.index])
    assert small.index.parent == small.path and texts(small) == [TAG.text, "mine"]
