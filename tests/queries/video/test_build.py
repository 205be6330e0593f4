"""The video build of the extension, installed in a clean profile."""

import platform
import subprocess
import sys
import tomllib
import zipfile

import pytest

from mocap_search.queries.video.footage.runtimes import runtime_name
from tests.blender.test_extension import ROOT, run_installed
from tools.fixtures.filming import Actor, draw, write_movie

IN_BLENDER = """
import os, sys
from bl_ext.user_default.mocap_search import read_video
# This Python has the extra and its dependencies too, unlike Blender's.
sys.path.sort(key=lambda folder: not folder.startswith(os.environ["BLENDER_USER_RESOURCES"]))
os.environ["PYTHONPATH"] = "watch"
keypoints = read_video(sys.argv[-2], model=sys.argv[-1])
assert keypoints.frames == 3 and keypoints.seen.all()
assert not {"av", "ai_edge_litert", "openvino"} & set(sys.modules)
"""
# Runs in the worker. It hides the wheels' dependencies, and notes where native modules are loaded from.
WATCH = """
import os, sys
sys.modules.update(dict.fromkeys(["backports", "flatbuffers", "google", "ml_dtypes", "tqdm", "typing_extensions"]))
def note(event, arguments):
    if event == "import" and arguments[1] and arguments[0].startswith(("av.", "ai_edge", "openvino.", "numpy.")):
        bundled = arguments[1].startswith(os.environ["BLENDER_USER_RESOURCES"])
        with open("loaded.txt", "a") as log:
            print(arguments[0].split(".")[0], bundled, file=log)
sys.addaudithook(note)
"""
PLATFORM = {
    ("linux", "x86_64"): "linux-x64",
    ("win32", "AMD64"): "windows-x64",
    ("darwin", "arm64"): "macos-arm64",
}.get((sys.platform, platform.machine()))


def build_for(system, folder):
    options = ["--video", "--platform", system, "--python", "3.11", "--out", folder]
    built = subprocess.run(
        [sys.executable, ROOT / "tools/build_extension.py", *options], capture_output=True, text=True
    )
    if "Could not download the wheels" in built.stderr:
        pytest.skip("pip cannot reach the wheels")
    assert built.returncode == 0, built.stderr
    return built.stdout.strip()


@pytest.mark.skipif(not PLATFORM, reason="there is no video build for this system")
def test_the_video_build_reads_footage_with_its_own_wheels_outside_blender(tmp_path, pose_model):
    built = build_for(PLATFORM, tmp_path)
    with zipfile.ZipFile(built) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    bundled = {"av", runtime_name()}
    assert {wheel.split("-")[0] for wheel in manifest["wheels"]} == {f"./wheels/{name}" for name in bundled}
    assert (manifest["platforms"], manifest["blender_version_max"]) == ([PLATFORM], "5.1.0")

    movie = write_movie(tmp_path / "clip.mp4", [draw([Actor("wave")], 30)] * 3)
    (tmp_path / "script.py").write_text(IN_BLENDER)
    (tmp_path / "watch").mkdir()
    (tmp_path / "watch/sitecustomize.py").write_text(WATCH)
    done = run_installed(built, tmp_path, tmp_path / "script.py", movie, pose_model)
    assert done.returncode == 0, done.stderr
    loaded = set((tmp_path / "loaded.txt").read_text().splitlines())
    assert loaded == {"numpy False", *(f"{name} True" for name in bundled)}
