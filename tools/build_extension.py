"""Build the extension's zip with Blender's own builder, and validate it."""

import argparse
import importlib.util
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import ROOT, prepare

MANIFEST = ROOT / "blender_manifest.toml"


def build(builder: Path, folder: Path) -> Path:
    manifest = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))
    archive = folder.resolve() / f"{manifest['id']}-{manifest['version']}.zip"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as stage:
        # Blender wants the package's contents beside the manifest.
        shutil.copytree(ROOT / "mocap_search", stage, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
        for path in (MANIFEST, ROOT / "LICENSE"):
            shutil.copy(path, stage)
        for arguments in (["build", "--source-dir", stage, "--output-filepath", archive], ["validate", archive]):
            if subprocess.call([sys.executable, builder, *arguments], stdout=sys.stderr):
                sys.exit(f"Blender could not {arguments[0]} the extension: see the message above.")
    return archive


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip (default: dist/)")
    arguments = parser.parse_args()
    bpy = importlib.util.find_spec("bpy")
    if not bpy or not bpy.origin:
        return subprocess.call([prepare([]), __file__, *sys.argv[1:]])
    builder = next(Path(bpy.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    print(build(builder, arguments.out))
    return 0


if __name__ == "__main__":
    sys.exit(main())
