"""Download the wheels that the extension's video builds bundle, and list them in the manifest."""

import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from .environment import EXTRAS

PLATFORMS = {
    "linux-x64": ["manylinux2014_x86_64", *(f"manylinux_2_{glibc}_x86_64" for glibc in range(17, 29))],
    "macos-arm64": ["macosx_14_0_arm64"],
    "windows-x64": ["win_amd64"],
}
"""Blender's names for them, and the wheel tags that they take. LiteRT has no wheels for Intel Macs."""
WINDOWS_RUNTIME = "openvino==2025.4.1"
"""It runs on the C++ runtime of Blender 4.2 to 5.0 (14.29). tests/queries/video/test_windows_build.py checks that."""


@dataclass(frozen=True)
class Series:
    """The versions of Blender that share a Python."""

    name: str
    oldest: str
    too_new: str | None


SERIES = {"3.11": Series("4.2-5.0", "4.2.0", "5.1.0"), "3.13": Series("5.1", "5.1.0", None)}


def download(platform: str, python: str, folder: Path) -> list[Path]:
    """Download the wheels without their dependencies: they need only numpy, which must stay Blender's own."""
    # pip would read the markers for this machine, and not for `platform`.
    wanted = {re.split("[<>=]", each)[0]: each.partition(";")[0] for each in EXTRAS["video"]}
    runtime = WINDOWS_RUNTIME if platform.startswith("windows") else wanted["ai-edge-litert"]
    tags = [argument for tag in PLATFORMS[platform] for argument in ("--platform", tag)]
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--no-deps"]
    command += ["--only-binary", ":all:", "--python-version", python, *tags, "--dest", str(folder)]
    if subprocess.call([*command, runtime, wanted["av"]], stdout=sys.stderr):
        sys.exit(f"Could not download the wheels for {platform} and Python {python}: see the message above.")
    return sorted(folder.glob("*.whl"))


def manifest_with(manifest: str, wheels: list[Path], platform: str, python: str) -> str:
    """Add the wheels, the platform and the range of Blender versions to the manifest's text."""
    series = SERIES[python]
    lines = [f'blender_version_min = "{series.oldest}"']
    lines += [f'blender_version_max = "{series.too_new}"'] if series.too_new else []
    lines += [f'platforms = ["{platform}"]', "wheels = [", *(f'  "./wheels/{wheel.name}",' for wheel in wheels), "]"]
    oldest = tomllib.loads(manifest)["blender_version_min"]
    return manifest.replace(f'blender_version_min = "{oldest}"', "\n".join(lines))
