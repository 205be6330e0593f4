"""Use the built extension in a real Blender window, from a clean profile, and take the manual's pictures.

It needs an X screen of 1600 x 1000 (Xvfb will do) and ImageMagick where Blender runs.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="a folder of takes with walks in it; a copy is indexed")
    parser.add_argument("character", type=Path, help="a BVH file of a walk, in centimetres")
    parser.add_argument("--blender", default="blender", help="the command that opens Blender's window")
    parser.add_argument("--pictures", type=Path, default=ROOT / "docs" / "images")
    arguments = parser.parse_args()
    arguments.pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, ROOT / "tools" / "build_extension.py", "--out", scratch]
        archive = subprocess.run(build, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
        takes = shutil.copytree(
            arguments.library, Path(scratch, "Takes"), ignore=shutil.ignore_patterns("*.mocapindex")
        )
        (takes / "cut_short.bvh").write_text("HIERARCHY\nROOT Hips\n{\n")
        character = shutil.copy(arguments.character, scratch)
        command = [*shlex.split(arguments.blender), "--enable-event-simulate", "-p", "0", "0", "1600", "1000"]
        command += ["--python", HERE / "steps.py", "--", archive, takes, character, arguments.pictures.resolve()]
        environment = {**os.environ, "BLENDER_USER_RESOURCES": str(Path(scratch, "profile"))}
        done = subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True)
    print(done.stderr, end="", file=sys.stderr)
    # Blender prints what a draw or a timer raises, and carries on.
    return done.returncode or int("Traceback" in done.stderr)


if __name__ == "__main__":
    sys.exit(main())
