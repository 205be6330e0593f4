"""Make virtual environments for the other tools, with the standard library alone."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DEFAULT_BPY = "4.5"
PYTHON_FOR_BPY = {"4.2": "3.11", "4.5": "3.11", "5.2": "3.13"}
_LIBRARIES = "libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1"


def development_requirements(bpy: str = DEFAULT_BPY) -> list[str]:
    """List what the tests need, except bpy. Only the default version of bpy gets the video and cluster extras."""
    extras = ["dev", "video", "cluster"] if bpy == DEFAULT_BPY else ["dev"]
    wanted = PROJECT["dependencies"] + [each for extra in extras for each in EXTRAS[extra]]
    return [requirement for requirement in wanted if not requirement.startswith("bpy")]


def find_python(version: str) -> list[str]:
    """Return the command for Python `version`: this interpreter, or one from the PATH, pyenv or Windows' launcher."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    programs = [sys.executable, f"python{version}", *pyenv.glob(f"versions/{version}.*/bin/python")]
    for command in [*([str(program)] for program in programs), ["py", f"-{version}"]]:
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "--version"], capture_output=True, text=True)
            if answer.stdout.startswith(f"Python {version}."):
                return command
    sys.exit(f"This version of bpy needs Python {version}, which was not found. Install it, and run this again.")


def prepare(requirements: list[str], bpy: str = DEFAULT_BPY) -> Path:
    """Make an environment in the checkout with bpy and `requirements`, unless it exists, and return its Python."""
    folder = ROOT / (".venv" if bpy == DEFAULT_BPY else f".venv-{bpy}")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    requirements = [f"bpy=={bpy}.*", *requirements]
    stamp = folder / f"installed-{hashlib.sha256(repr(requirements).encode()).hexdigest()[:12]}"
    if not (stamp.exists() and python.exists()):
        print(f"Setting up {folder.name} with bpy {bpy} (about 1 GB, once)", file=sys.stderr)
        if not python.exists():
            _step("make a virtual environment", *find_python(PYTHON_FOR_BPY[bpy]), "-m", "venv", "--clear", folder)
        _step("install", python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements)
        loaded = subprocess.run([python, "-c", "import os, bpy; os._exit(0)"], capture_output=True, text=True)
        if loaded.returncode:
            sys.exit(f"{loaded.stderr}\nbpy does not load. On Debian or Ubuntu, it needs: apt install {_LIBRARIES}")
        stamp.touch()
    return python


def fetch_pose_model(python: Path) -> Path:
    """Download the two pose networks into that Python's environment, once, and return their folder."""
    folder = python.parents[1] / "pose-model"
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            # Only data is taken from the wheel, so the same one serves every system.
            wheel = ["--platform", "manylinux_2_28_x86_64", "--python-version", "3.11", "mediapipe==0.10.21"]
            options = ["--quiet", "--disable-pip-version-check", "--no-deps", "--dest", scratch]
            _step("download the pose networks", python, "-m", "pip", "download", *options, *wheel)
            networks = Path(scratch, "networks")
            networks.mkdir()
            with zipfile.ZipFile(next(Path(scratch).glob("*.whl"))) as archive:
                for name in ("pose_detection/pose_detection.tflite", "pose_landmark/pose_landmark_full.tflite"):
                    (networks / Path(name).name).write_bytes(archive.read(f"mediapipe/modules/{name}"))
            networks.rename(folder)
    return folder


def _step(purpose: str, *command: str | Path) -> None:
    if subprocess.call(command):
        sys.exit(f"Could not {purpose}: see the message above, then run this command again.")
