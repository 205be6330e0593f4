"""Index a library, search it, print the hits and save a .blend with the best one as an NLA strip.

With no folder, the library is a synthetic one. The first run sets up a virtual environment.
"""

import argparse
import importlib.util
import subprocess
import sys
from pathlib import Path

from build.environment import ROOT, prepare


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of takes; its index is written into it")
    parser.add_argument("--action", default="kick", help="walk, run, jump, kick (the default), punch, wave or squat")
    parser.add_argument("--out", type=Path, default=ROOT / "demo", help="where to write (default: demo/)")
    arguments = parser.parse_args()
    if arguments.folder and not arguments.folder.is_dir():
        sys.exit(f"{arguments.folder} is not a folder. Give a folder of takes, or none for the starter library.")
    python = sys.executable if importlib.util.find_spec("bpy") else prepare([])
    paths = [path.resolve() for path in (arguments.out, arguments.folder) if path]
    return subprocess.call([python, "-m", "tools.build.demo_scene", arguments.action, *paths], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
