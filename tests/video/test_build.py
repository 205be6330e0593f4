"""The video build of the extension, installed in a clean profile."""

import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.blender.test_extension import ROOT, run_installed
from tests.video.filming import Actor, draw, write_movie

IN_BLENDER = """
import os, sys
from bl_ext.user_default.mocap_search import read_video
profile = os.environ["BLENDER_USER_RESOURCES"]
# This Python has the extra and its dependencies too, unlike Blender's.
sys.path.sort(key=lambda folder: not folder.startswith(profile))
sys.modules.update(dict.fromkeys(["backports", "flatbuffers", "google", "ml_dtypes", "tqdm", "typing_extensions"]))
keypoints = read_video(sys.argv[-2], model=sys.argv[-1])
assert keypoints.frames == 3 and keypoints.seen.all()
for package, bundled in (("av", True), ("ai_edge_litert", True), ("numpy", False)):
    assert sys.modules[package].__file__.startswith(profile) == bundled, package
"""


@pytest.mark.skipif(sys.platform != "linux", reason="installs the build for Linux")
def test_the_video_build_reads_footage_with_its_own_wheels(tmp_path, pose_model):
    options = ["--video", "--platform", "linux-x64", "--python", "3.11", "--out", tmp_path]
    built = subprocess.run(
        [sys.executable, ROOT / "tools/build_extension.py", *options], capture_output=True, text=True
    )
    if "Could not download the wheels" in built.stderr:
        pytest.skip("pip cannot reach the wheels")
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(built.stdout.strip()) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    assert [wheel.split("-")[0] for wheel in manifest["wheels"]] == ["./wheels/ai_edge_litert", "./wheels/av"]
    assert (manifest["platforms"], manifest["blender_version_max"]) == (["linux-x64"], "5.1.0")

    movie = write_movie(tmp_path / "clip.mp4", [draw([Actor("wave")], 30)] * 3)
    (tmp_path / "script.py").write_text(IN_BLENDER)
    done = run_installed(built.stdout.strip(), tmp_path, tmp_path / "script.py", movie, pose_model)
    assert done.returncode == 0, done.stderr
