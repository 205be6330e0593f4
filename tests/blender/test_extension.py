"""The built zip, installed in a clean profile and used from outside the checkout."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from mocap_search import Library, Tag, formats, starter

ROOT = Path(__file__).parents[2]

# The bpy module stands in for `blender --background --python SCRIPT -- ARGUMENTS`.
IN_BLENDER = """
import os, runpy, sys, traceback
import bpy
status = 0
try:
    bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
    runpy.run_path(sys.argv[2], run_name="__main__")
    assert "mocap_search" not in sys.modules
except BaseException:
    traceback.print_exc()
    status = 1
sys.stdout.flush()
os._exit(status)
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    command = [sys.executable, ROOT / "tools" / "build_extension.py", "--out", tmp_path_factory.mktemp("dist")]
    return Path(subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip())


def run_installed(archive, folder, script, *arguments):
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder / "profile"), "PYTHONPATH": ""}
    command = [sys.executable, "-c", IN_BLENDER, archive, script, "--", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)


def test_the_zip_holds_every_file_and_no_clutter(archive):
    names = set(zipfile.ZipFile(archive).namelist())
    package = ROOT / "mocap_search"
    assert {path.relative_to(package).as_posix() for path in package.rglob("*.*") if path.suffix != ".pyc"} <= names
    assert {"blender_manifest.toml", "LICENSE", "NOTICE"} <= names
    assert not [name for name in names if "__pycache__" in name or name.startswith("tests")]


def test_the_manifest_and_the_wheel_have_one_version():
    manifest, project = (
        tomllib.loads((ROOT / name).read_text()) for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]


@pytest.mark.same_everywhere
def test_the_documented_script_indexes_with_the_installed_zip(archive, tmp_path):
    script = ROOT / "tools" / "index_library.py"
    assert script.read_text().split('"""')[2].strip() in (ROOT / "docs" / "reference" / "blender.md").read_text("utf-8")
    (tmp_path / "takes").mkdir()
    for seed in range(12):
        formats.write_bvh(starter.make_take("walk", seed=seed), tmp_path / "takes" / f"{seed}.bvh")
    done = run_installed(archive, tmp_path, script, "takes")
    assert done.returncode == 0, done.stderr
    assert Library(tmp_path / "takes").info().takes == 12
    failed = run_installed(archive, tmp_path, script, "nowhere")
    assert failed.returncode == 1
    assert "nowhere does not exist" in failed.stderr


def test_the_installed_extension_keeps_the_users_work_outside_blenders_folder(archive, tmp_path, monkeypatch):
    monkeypatch.delenv("MOCAP_SEARCH_HOME")
    for name in ("HOME", "LOCALAPPDATA", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "data"))
    old = tmp_path / "profile" / "extensions" / ".user" / "user_default" / "mocap_search" / "Starter"
    old.mkdir(parents=True)
    formats.write_bvh(starter.make_take("walk"), old / "walk.bvh")
    Library(old).update(jobs=1)
    Library(old).tags.add([tag := Tag("walk.bvh", "walk", "mine")])
    (script := tmp_path / "script.py").write_text(
        f"import bpy; bpy.context.scene.mocap_search.library = {str(old)!r}; bpy.ops.mocap_search.index()"
    )
    done = run_installed(archive, tmp_path, script)
    assert done.returncode == 0, done.stderr
    (new,) = (tmp_path / "data").rglob("Starter")
    assert not old.exists() and list(Library(new).tags) == [tag]
