"""The Windows video build under Wine, on the C++ runtime that Blender 4.2 to 5.0 ship."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mocap_search import read_video
from tests.conftest import SHARED
from tests.queries.video.test_build import build_for
from tools.fixtures.filming import Actor, draw, write_movie

WINDOWS_PYTHON = SHARED / "bin" / "windows-python"
HOME = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "windows-python")
CPP_RUNTIME = ("msvcp140*", "vcruntime140*", "concrt140*")

# Only this process is told where the wheels are, as in Blender.
SCRIPT = """
import sys
sys.path[:0] = ["extension", "wh\\xe9\\u6b69ls"]
import numpy as np
from mocap_search import read_video
np.save("points.npy", read_video("clip.mp4", model=sys.argv[1]).points)
"""

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not (WINDOWS_PYTHON.exists() and (HOME / "installed").exists()),
    reason="needs Windows' Python under Wine: ../shared/bin/windows-python setup",
)


def python_with_old_runtime(cache):
    """A copy of Windows' Python with runtime 14.29 beside python.exe, and no VCRUNTIME140_THREADS.dll."""
    runtime, python = cache / "runtime", cache / "windows-python/python"
    create = ["micromamba", "create", "-qy", "-p", runtime, "-c", "conda-forge", "--platform", "win-64"]
    if not shutil.which("micromamba") or subprocess.call([*create, "vs2015_runtime=14.29.30139"]):
        pytest.skip("needs micromamba, and conda-forge's vs2015_runtime")
    shutil.copytree(HOME / "python", python, ignore=shutil.ignore_patterns(*CPP_RUNTIME, "bpy", "tests", "av*"))
    for library in (file for pattern in CPP_RUNTIME for file in runtime.glob(pattern)):
        shutil.copy(library, python)
    # A Wine prefix of its own, as one that is shared keeps the pipes open until its other programs end.
    (python.parent / "wine").mkdir()
    for entry in (HOME / "wine").iterdir():
        (os.symlink if entry.is_dir() else shutil.copy)(entry, python.parent / "wine" / entry.name)


def test_the_windows_build_finds_the_same_keypoints_as_this_system(tmp_path, pose_model):
    with zipfile.ZipFile(build_for("windows-x64", tmp_path)) as archive:
        archive.extractall(tmp_path / "extension/mocap_search")
    for wheel in tmp_path.glob("extension/mocap_search/wheels/*.whl"):
        shutil.unpack_archive(wheel, tmp_path / "wh\xe9\u6b69ls", "zip")
    python_with_old_runtime(tmp_path)
    kicker = Actor("kick", azimuth=50)
    movie = write_movie(tmp_path / "clip.mp4", [draw([kicker], frame) for frame in range(18, 30)])
    done = subprocess.run(
        ["bash", WINDOWS_PYTHON, "run", "-c", SCRIPT, pose_model],
        cwd=tmp_path,
        env={**os.environ, "XDG_CACHE_HOME": str(tmp_path)},
        input="",
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    here = read_video(movie, model=pose_model)
    assert here.seen.all()
    pixels_apart = np.linalg.norm(np.load(tmp_path / "points.npy") - here.points, axis=-1)
    assert pixels_apart[0].max() < 0.5
    # Each picture is cropped by the last one's result, so rounding grows to a pixel or so on any one runtime too.
    assert np.median(pixels_apart) < 1
    assert pixels_apart.max() < 8
