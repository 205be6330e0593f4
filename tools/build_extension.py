"""Build the extension's zip with Blender's own builder, and validate it."""

import argparse
import importlib.util
import shutil
import subprocess
import sys
import tempfile
import tomllib
from itertools import product
from pathlib import Path

from build import video_wheels
from build.environment import ROOT, prepare

MANIFEST = ROOT / "blender_manifest.toml"


def build(builder: Path, folder: Path, video: tuple[str, str] | None = None) -> Path:
    """With `video`, a platform and a version of Python, the build bundles the video extra's wheels for those."""
    manifest = MANIFEST.read_text(encoding="utf-8")
    name = "{id}-{version}".format_map(tomllib.loads(manifest))
    if video:
        name += f"-video-{video[0]}-blender-{video_wheels.SERIES[video[1]].name}"
    archive = folder.resolve() / f"{name}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as stage:
        # Blender wants the package's contents beside the manifest.
        shutil.copytree(ROOT / "mocap_search", stage, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("LICENSE", "NOTICE"):
            shutil.copy(ROOT / name, stage)
        if video:
            wheels = video_wheels.download(*video, Path(stage, "wheels"))
            manifest = video_wheels.manifest_with(manifest, wheels, *video)
        Path(stage, MANIFEST.name).write_text(manifest, encoding="utf-8")
        for arguments in (["build", "--source-dir", stage, "--output-filepath", archive], ["validate", archive]):
            if subprocess.call([sys.executable, builder, *arguments], stdout=sys.stderr):
                sys.exit(f"Blender could not {arguments[0]} the extension: see the message above.")
    return archive


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip (default: dist/)")
    parser.add_argument("--video", action="store_true", help="make the builds that read footage, one for each system")
    parser.add_argument("--platform", choices=video_wheels.PLATFORMS, help="with --video: only for this platform")
    parser.add_argument("--python", choices=video_wheels.SERIES, help="with --video: only for this Python of Blender's")
    arguments = parser.parse_args()
    if (arguments.platform or arguments.python) and not arguments.video:
        parser.error("--platform and --python need --video: the plain build is the same everywhere")
    bpy = importlib.util.find_spec("bpy")
    if not bpy or not bpy.origin:
        return subprocess.call([prepare([]), __file__, *sys.argv[1:]])
    builder = next(Path(bpy.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    platforms = [arguments.platform] if arguments.platform else video_wheels.PLATFORMS
    pythons = [arguments.python] if arguments.python else video_wheels.SERIES
    for video in product(platforms, pythons) if arguments.video else [None]:
        print(build(builder, arguments.out, video), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
