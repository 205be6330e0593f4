"""What commands do to the user's files, and how they behave in pipes and under cmd."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mocap_search
from mocap_search import Library, cli, starter
from mocap_search.formats import write_bvh

PROGRAM = [sys.executable, "-m", "mocap_search"]
# The code page that Windows would give a pipe.
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(mocap_search.__file__).parents[1]), "PYTHONIOENCODING": "cp1252"}


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("indexed")
    (folder / "day2").mkdir()
    for seed, name in enumerate(("walk", "walk_2", "day2/walk", "歩き")):
        write_bvh(starter.make_take("walk", seed=seed), folder / f"{name}.bvh")
    Library(folder).update(jobs=1)
    return folder


@pytest.fixture
def takes(indexed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(indexed, Path("e"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write_lines(*entries):
    Path("lines.jsonl").write_text("\n".join(map(json.dumps, entries)))
    return "lines.jsonl"


def test_a_name_that_was_not_typed_replaces_nothing(takes):
    before = contents(takes)
    assert cli.main(["export", "e/walk.bvh", "e"]) == 0
    assert cli.main(["export", write_lines({"library": "e", "file": "day2/walk.bvh", "take": "walk"}), "e"]) == 0
    after = contents(takes)
    assert all(after[path] == old for path, old in before.items() if path.suffix == ".bvh")
    assert {path.name for path in after.keys() - before.keys()} == {"walk_3.bvh", "walk_4.bvh"}


def test_a_typed_name_replaces_an_earlier_export_but_no_input_of_the_batch(takes):
    (takes / "Stroll.bvh").write_text("old")
    needed = (takes / "walk_2.bvh").read_bytes()
    names = ("Stroll", "Stroll", "walk_2")
    clips = write_lines(*({"file": "e/walk.bvh", "name": name} for name in names), {"file": "e/walk_2.bvh"})
    assert cli.main(["export", clips, "e"]) == 0
    assert (takes / "Stroll.bvh").read_bytes() == (takes / "Stroll_2.bvh").read_bytes() != b"old"
    assert (takes / "walk_2.bvh").read_bytes() == needed


@pytest.mark.parametrize(
    "command", ["tags e --csv", "search e --browse --csv", "search e --browse --report", "words e --out"]
)
@pytest.mark.parametrize("name", ["e/library.mocapindex", "e/walk.bvh"])
def test_no_output_replaces_a_sidecar_or_a_take(takes, capsys, command, name):
    start = Path(name).read_bytes()[:16]
    assert cli.main([*command.split(), name]) == 1
    assert "can't be written" in capsys.readouterr().err and Path(name).read_bytes()[:16] == start


@pytest.mark.parametrize("command", ["tags e --add in.txt --csv", "search e --queries in.txt --csv"])
def test_no_output_replaces_an_input(takes, command):
    Path("in.txt").write_text("file,tag\ngone.bvh,x\n")
    assert cli.main([*command.split(), "e/../in.txt"]) == 1
    assert Path("in.txt").read_text() == "file,tag\ngone.bvh,x\n"


def test_the_encoding_of_a_tag_table_is_told_or_named(takes, capsys):
    Path("t.csv").write_bytes("file,tag\nwalk.bvh,größe\n".encode("cp1252"))
    assert cli.main(["tags", "e", "--add", "t.csv"]) == 0 and "Windows-1252" in capsys.readouterr().err
    Path("t.csv").write_bytes("file,tag\nwalk.bvh,걷기\n".encode("cp949"))
    assert cli.main(["tags", "e", "--add", "t.csv", "--encoding", "cp949"]) == 0
    assert {tag.text for tag in Library(takes).tags} == {"größe", "걷기"}


@pytest.mark.parametrize("name", ["a\0b.bvh", "a\ud800.bvh", "a" * 5000 + ".bvh", "a\0/b.bvh"], ids=range(4))
def test_an_impossible_file_name_costs_only_its_line(takes, capsys, name):
    queries = [{"kind": kind, "file": name} for kind in ("example", "video")]
    queries += [{"kind": "template", "examples": [{"file": name}]}, {"kind": "browse"}]
    assert cli.main(["search", "e", "--queries", write_lines(*queries), "--json"]) == 3
    assert [next(iter(json.loads(line))) for line in capsys.readouterr().out.splitlines()] == ["error"] * 3 + ["hits"]
    clips = write_lines(
        {"file": name}, {"library": name, "file": "a"}, {"library": "e", "file": name}, {"file": "e/walk.bvh"}
    )
    assert cli.main(["export", clips, "out"]) == 3 and Path("out/walk.bvh").is_file()


def test_wildcards_are_expanded(takes, capsys):
    assert cli.main(["templates", "e", "Walk", "--learn", "e/walk*.bvh@0.5-2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["examples"] == 2
    assert [cli.main(["inspect", pattern]) for pattern in ("e/walk_?.bvh", "e/w*.bvh", "e/x*.bvh")] == [0, 2, 1]


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*PROGRAM, *arguments], env=ENVIRONMENT, **options)


def test_a_pipe_gets_utf_8(takes):
    assert "歩き.bvh" in run("search", "e", "--browse", "--csv").stdout.decode()


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pipe_is_read_as_unicode(takes, encoding):
    result = run("export", "-", "out", input='{"file": "e/歩き.bvh"}\r\n'.encode(encoding))
    assert (result.returncode, result.stderr.decode().strip()) == (0, "歩き.bvh")


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("arguments", [("words",), ("words", "--json"), ("info", "nowhere", "--json")])
def test_a_closed_pipe_gives_no_traceback(tmp_path, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    result = run(*arguments, stdout=writing, cwd=tmp_path)
    os.close(writing)
    assert result.returncode == 1 and b"Error" not in result.stderr and b"can't be written" not in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [("words", "--json"), ("--help",)])
def test_a_full_disk_behind_the_output_is_reported(arguments):
    with Path("/dev/full").open("wb") as full:
        result = run(*arguments, stdout=full)
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1) and b"No space" in result.stderr
