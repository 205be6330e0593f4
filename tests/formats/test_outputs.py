import os
import stat
import sys
from pathlib import Path

import pytest

from mocap_search import MocapError, starter
from mocap_search.formats import outputs, write_bvh
from tools.fixtures.samples import BVH

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such files or permissions")


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path, error):
    (path := tmp_path / "backup.csv").write_text("old")
    expected = MocapError if isinstance(error, OSError) else KeyboardInterrupt
    with pytest.raises(expected), outputs.writing(path, ".csv") as draft:
        draft.write_text("ne")
        raise error
    assert (listing(tmp_path), path.read_text()) == (["backup.csv"], "old")


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("library.mocapindex", b"SQLite format 3\0...", ".csv"),
        ("damaged.mocapindex", b"what is left", ".json"),
        ("sidecar.csv", b"SQLite format 3\0...", ".csv"),
        ("walk.bvh", BVH.encode(), ".csv"),
        ("walk.txt", BVH.encode(), ".html"),
        ("01_01.AMC", b":FULLY-SPECIFIED\n", ".csv"),
        ("shot.blend", b"\x28\xb5\x2f\xfd", ".bvh"),
        ("shot.fbx", b"BLENDER-v405", ".fbx"),
        ("clip.mp4", b"\0\0\0 ftyp", ".html"),
        ("keypoints.json", b'{"frames": []}', ".csv"),
    ],
)
def test_a_file_of_another_kind_is_never_replaced(tmp_path, name, content, kind):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(MocapError, match="Choose another name"):
        outputs.write_text(path, kind, "new")
    assert path.read_bytes() == content


@pytest.mark.parametrize(("name", "old"), [("a.csv", "[title]".encode("utf-16")), ("a.txt", b"a,b"), ("a", b"")])
def test_an_earlier_output_is_replaced(tmp_path, name, old):
    (tmp_path / name).write_bytes(old)
    outputs.write_text(tmp_path / name, ".csv", "new")
    assert (listing(tmp_path), (tmp_path / name).read_text()) == ([name], "new")


@posix_only
def test_permissions_are_the_old_files_or_else_the_usual_ones(tmp_path):
    (usual := tmp_path / "usual").touch()
    outputs.write_text(path := tmp_path / "a.csv", ".csv", "1")
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o660)
    outputs.write_text(path, ".csv", "2")
    assert stat.S_IMODE(path.stat().st_mode) == 0o660


def test_a_link_stays_and_its_target_is_judged(tmp_path, symlink):
    (real := tmp_path / "real.csv").write_text("old")
    symlink(link := tmp_path / "link.csv", real)
    outputs.write_text(link, ".csv", "new")
    assert link.is_symlink() and real.read_text() == "new"
    with pytest.raises(MocapError, match="also an input"):
        outputs.check_target(link, ".csv", inputs=[real])


@posix_only
def test_the_standard_output_is_written_to_and_not_replaced(capfd):
    os.write(1, b"before ")
    outputs.write_text(Path("/dev/stdout"), ".csv", "a,b")
    assert capfd.readouterr().out == "before a,b"


def test_the_null_device_takes_an_output():
    write_bvh(starter.make_take("kick"), os.devnull)
    assert not Path(os.devnull).is_file()


def test_a_free_name_differs_in_more_than_case_and_composition(tmp_path):
    for name in ("CAFE\u0301.bvh", "caf\xe9_2.BVH"):
        (tmp_path / name).touch()
    assert outputs.free_path(tmp_path / "caf\xe9.bvh").name == "caf\xe9_3.bvh"
    with outputs.reserving(tmp_path / "a.bvh") as first, outputs.reserving(tmp_path / "a.bvh") as second:
        assert (first.name, second.name) == ("a.bvh", "a_2.bvh")


@pytest.mark.parametrize(
    ("name", "stem"), [("Con", "_Con"), ("a|b. ", "a_b"), ("歩" * 100, "歩" * 66), ("cone", "cone")]
)
def test_stems_suit_every_system(name, stem):
    assert outputs.safe_stem(name) == stem


def test_the_starter_library_replaces_no_file(tmp_path):
    mine = [tmp_path / "SYNTHETIC.txt", tmp_path / "walk_plain_L.bvh"]
    for path in mine:
        path.write_text("mine")
    starter.write_library(tmp_path)
    assert [path.read_text() for path in mine] == ["mine", "mine"]
