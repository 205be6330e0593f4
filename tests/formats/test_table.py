import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mocap_search
from mocap_search import Library, formats, starter

TRIAL_READER = """
import gzip

from . import bvh


def read(path, fps):
    return [bvh.parse(gzip.decompress(path.read_bytes()).decode(), path.stem, fps=fps)]
"""
TRIAL_ROW = """from . import bvhz
FORMATS = (
    Format((".bvhz",), bvhz.read, named_by_file=True),
"""


def test_a_new_format_is_one_file_and_one_row(tmp_path):
    # In a copy of the package, since an update's worker processes import the table for themselves.
    package = shutil.copytree(Path(mocap_search.__file__).parent, tmp_path / "mocap_search")
    (package / "formats" / "bvhz.py").write_text(TRIAL_READER)
    table = package / "formats" / "table.py"
    table.write_bytes(table.read_text(encoding="utf-8").replace("FORMATS = (\n", TRIAL_ROW).encode())
    takes = tmp_path / "takes"
    takes.mkdir()
    formats.write_bvh(starter.make_take("kick"), tmp_path / "kick.bvh")
    (takes / "kick.BVHZ").write_bytes(gzip.compress((tmp_path / "kick.bvh").read_bytes()))

    def run(*arguments):
        command = [sys.executable, "-m", "mocap_search", *arguments, "--json"]
        return json.loads(subprocess.run(command, cwd=tmp_path, check=True, capture_output=True).stdout)

    assert run("index", "takes")["added"] == 1
    (takes / "kick.BVHZ").rename(takes / "hero.bvhz")
    assert run("index", "takes")["unchanged"] == 1
    best = run("search", "takes", "--like", "takes/hero.bvhz")["hits"][0]
    assert (best["file"], best["take"]) == ("hero.bvhz", "hero")
    assert Library(takes).info().seconds == pytest.approx(starter.make_take("kick").duration, abs=0.01)


@pytest.mark.parametrize("name", ["walk", "walk.txt", "a.bvh/walk", "walk.bvh.bak", "bvh"])
def test_a_file_with_no_known_suffix_has_no_format(name):
    assert not formats.format_of(name).suffixes
