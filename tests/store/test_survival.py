"""Kills, full disks, other writers, read-only places, damage and hostile files."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import mocap_search
from mocap_search import Browse, Example, Library, MocapError, Tag, cli, read, starter
from mocap_search.library_internals import refused_files
from mocap_search.store.database import locations
from tests.store.conftest import FILES, TAG, counts, disk_full_at, update_and_list_reads

KICK = Example(starter.make_take("kick"))
ROOT = Path(mocap_search.__file__).parents[1]

# Dies before the nth statement that writes or commits. The tiny cache makes half-done transactions reach the file.
DYING_UPDATE = """
import os, sqlite3, sys
from mocap_search import Library
left, connect = int(sys.argv[2]), sqlite3.connect
def count(statement):
    global left
    left -= statement.startswith(("INSERT", "UPDATE", "DELETE", "COMMIT"))
    if not left:
        os._exit(9)
def traced(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")
    connection.set_trace_callback(count)
    return connection
sqlite3.connect = traced
Library(sys.argv[1]).update(jobs=1)
"""

# Ctrl-C, once some takes are stored. Windows cannot send it to one child alone, so the child raises it itself.
INTERRUPTED_UPDATE = """
import signal, sys, threading, time
from pathlib import Path
from mocap_search import cli
index = Path(sys.argv[1], "library.mocapindex")
def interrupt():
    while not (index.exists() and index.stat().st_size > 100_000):
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
sys.exit(cli.main(["index", sys.argv[1], "--jobs", "1"]))
"""


def everything(library):
    found = library.search(Browse(), limit=99) + library.search(KICK)
    return [(hit.file, hit.take, hit.start, hit.end, hit.score) for hit in found], list(library.tags)


def execute(library, statement):
    with closing(sqlite3.connect(library.index)) as connection, connection:
        connection.execute(statement)


@pytest.mark.same_everywhere
def test_a_kill_at_any_point_loses_nothing(small, indexed_starter, tmp_path):
    (small.path / FILES[0]).rename(small.path / "renamed.bvh")
    (small.path / FILES[2]).unlink()
    shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path / FILES[1])
    shutil.copy(indexed_starter / "squat_plain_L.bvh", small.path)
    whole = Library(shutil.copytree(small.path, tmp_path / "whole"))
    whole.update(jobs=1)
    for kills, point in enumerate(range(1, 200, 4)):
        library = Library(shutil.copytree(small.path, tmp_path / f"killed at {point}"))
        status = subprocess.run([sys.executable, "-c", DYING_UPDATE, library.path, str(point)], cwd=ROOT).returncode
        assert library.search(KICK)[0].file in (FILES[0], "renamed.bvh")
        assert library.update(jobs=1).warnings == []
        assert everything(library) == everything(whole)
        if status != 9:
            assert (status, kills > 10) == (0, True)
            break


def test_ctrl_c_stops_quietly_and_keeps_what_is_done(indexed_starter, tmp_path):
    for copy in range(12):
        shutil.copytree(indexed_starter, tmp_path / str(copy), ignore=shutil.ignore_patterns("*.mocapindex"))
    library = Library(tmp_path)
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_UPDATE, tmp_path], cwd=ROOT, capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (130, False)
    assert 0 < library.info().files < 12 * 42


def test_a_full_disk_leaves_the_sidecar_usable(small, indexed_starter, capsys):
    before = everything(small)
    shutil.copytree(indexed_starter, small.path / "more", ignore=shutil.ignore_patterns("*.mocapindex"))
    with disk_full_at(small.index.stat().st_size):
        assert cli.main(["index", str(small.path), "--jobs", "1"]) == 1
    assert "free space" in capsys.readouterr().err
    assert everything(small) == before
    assert counts(small.update()) == (42, 0, 0, 3)


def test_during_an_update_others_search_and_tag_and_a_second_update_is_told(small, indexed_starter):
    shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path)
    other, tag = Library(small.path), Tag(FILES[1], "run_plain_L", "meanwhile")

    def meanwhile(*_):
        assert other.search(KICK)[0].file == FILES[0]
        other.tags.add([tag])
        with pytest.raises(MocapError, match="being indexed by another"):
            other.update()

    assert small.update(progress=meanwhile).added == 1
    assert (list(other.tags), other.info().files) == ([TAG, tag], 4)
    assert [path.name for path in small.path.iterdir() if path.suffix != ".bvh"] == ["library.mocapindex"]
    assert small.index.read_bytes()[18:20] == b"\1\1"  # A rollback journal, which network shares can do.


def test_a_read_only_library_goes_through_the_users_own_folder(small, indexed_starter, monkeypatch):
    # Permissions do not stop root, whom tests may run as.
    monkeypatch.setattr(locations, "can_write", lambda sidecar: not sidecar.is_relative_to(small.path))
    shutil.copy(indexed_starter / "jump_plain_L.bvh", small.path)
    shared = (small.path / "library.mocapindex").read_bytes()
    assert small.search(Browse(clean=True))
    assert update_and_list_reads(small)[1] == ["jump_plain_L.bvh"]
    again = Library(small.path)
    assert again.index.is_relative_to(locations.user_folder())
    assert (again.info().files, list(again.tags)) == (4, [TAG])
    assert (small.path / "library.mocapindex").read_bytes() == shared


def overwrite(path, offset, size):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * size)


def spoil_a_body(library):
    with closing(sqlite3.connect(library.index)) as connection:
        (blob,) = connection.execute("SELECT data FROM bodies").fetchone()
    # Unless SQLite was built to erase them, freed pages hold old copies too.
    library.index.write_bytes(library.index.read_bytes().replace(blob[20:60], b"\xa5" * 8 + blob[28:60]))


DAMAGE = {
    "header": lambda library: overwrite(library.index, 0, 4096),
    "cut short": lambda library: os.truncate(library.index, library.index.stat().st_size // 2 + 7),
    "pages": lambda library: overwrite(library.index, 8 * 4096, 6 * 4096),
    "body": spoil_a_body,
    "trigger": lambda library: execute(library, "CREATE TRIGGER t AFTER INSERT ON files BEGIN DELETE FROM tags; END"),
    "outside path": lambda library: execute(library, "UPDATE takes SET path = '../secret.bvh' WHERE name LIKE 'run%'"),
    "windows path": lambda library: execute(library, r"UPDATE files SET path = 'C:\x' || path"),
    "length": lambda library: execute(library, "UPDATE takes SET frames = 1e15"),
    "kind of value": lambda library: execute(library, "UPDATE takes SET start = 'soon'"),
}


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_sidecar_is_set_aside_and_what_users_made_is_rescued(small, damage):
    skeleton = read(small.path / FILES[0])[0].skeleton
    small.set_bone_map(skeleton, {"head": "Head"})
    small.searches.save("my kick", KICK)
    small.update(jobs=1)
    before = everything(small)
    DAMAGE[damage](small)
    damaged, library = small.index.read_bytes(), Library(small.path)
    with pytest.raises(MocapError, match="damaged"):
        for hit in library.search(Browse()):
            library.body(hit), refused_files(library)
    assert "set aside" in library.update(jobs=1).warnings[0].reason
    assert (small.path / "library.mocapindex.damaged").read_bytes() == damaged
    assert everything(library) == before
    assert (library.bone_map(skeleton), library.searches.names()) == ({"head": "Head"}, ["my kick"])


def test_an_update_finds_damage_that_no_search_has_met(small):
    small.update()
    spoil_a_body(small)
    assert counts(small.update()) == (3, 0, 0, 0)


def test_a_newer_format_is_refused_untouched(small):
    execute(small, "PRAGMA user_version = 99")
    before = small.index.read_bytes()
    for action in (small.update, small.info, lambda: small.tags.remove([TAG])):
        with pytest.raises(MocapError, match="newer"):
            action()
    assert small.index.read_bytes() == before


def test_another_kind_of_file_is_never_taken_for_a_damaged_sidecar(small, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("my notes " * 100)
    with pytest.raises(MocapError, match="not a Mocap Search sidecar"):
        Library(small.path, index=notes).update()
    assert notes.read_text() == "my notes " * 100


def test_a_stored_search_cannot_name_a_file(small):
    execute(small, """INSERT INTO saved VALUES ('search', 'x', '{"kind": "example", "file": "../secret.bvh"}')""")
    with pytest.raises(MocapError, match="may not"):
        small.searches.load("x")
