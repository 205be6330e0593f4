"""Use the built extension in a real Blender window, from a clean profile, and take the manual's pictures.

    python -m tools.walkthrough.run TAKES_FOLDER WALK.bvh

It needs an X screen of 1600 x 1000 (Xvfb will do) and ImageMagick where Blender runs.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.build.environment import ROOT
from tools.command_line import parser_for
from tools.fixtures import filming


def film_a_jump(folder: Path) -> dict[str, object]:
    """A movie and its keypoint file, and the scene frame at which the hips are highest."""
    folder.mkdir()
    actor = filming.Actor("jump", azimuth=-60, speed=1)
    movie = filming.film(folder / "my_jump.mp4", actor)
    keypoints = {"format": "coco17", "fps": 24, "frames": actor.keypoints.points.tolist()}
    movie.with_suffix(".json").write_text(json.dumps(keypoints))
    return {"movie": movie, "top_frame": 1 + int(actor.body["hips"][:, 2].argmax())}


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("library", type=Path, help="a folder of takes with walks, jumps and kicks; a copy is indexed")
    parser.add_argument("character", type=Path, help="a BVH file of a walk, in centimetres")
    parser.add_argument("--blender", default="blender", help="the command that opens Blender's window")
    parser.add_argument("--pictures", type=Path, default=ROOT / "docs" / "images")
    parser.add_argument("--model", type=Path, help="a pose model, to search by footage and not by its keypoints")
    parser.add_argument("--packages", type=Path, help="with --model: the video extra's packages for Blender's Python")
    parser.add_argument("--only", nargs="+", metavar="STEP", help="after installing and indexing, just these steps")
    arguments = parser.parse_args()
    if bool(arguments.model) != bool(arguments.packages):
        parser.error("--model and --packages go together")
    arguments.pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, ROOT / "tools" / "build_extension.py", "--out", scratch]
        archive = subprocess.run(build, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
        takes = shutil.copytree(
            arguments.library, Path(scratch, "Takes"), ignore=shutil.ignore_patterns("*.mocapindex")
        )
        (takes / "cut_short.bvh").write_text("HIERARCHY\nROOT Hips\n{\n")
        given = {
            "archive": archive,
            "takes": takes,
            "character": shutil.copy(arguments.character, scratch),
            "pictures": arguments.pictures.resolve(),
            "model": arguments.model and arguments.model.resolve(),
            "packages": arguments.packages and arguments.packages.resolve(),
            "only": arguments.only,
            **film_a_jump(Path(scratch, "Reference")),
        }
        command = [*shlex.split(arguments.blender), "--enable-event-simulate", "-p", "0", "0", "1600", "1000"]
        command += ["--python", Path(__file__).with_name("steps.py"), "--", json.dumps(given, default=str)]
        clean = {name: str(Path(scratch, name)) for name in ("BLENDER_USER_RESOURCES", "MOCAP_SEARCH_HOME")}
        done = subprocess.run(command, env=os.environ | clean, stderr=subprocess.PIPE, text=True)
    print(done.stderr, end="", file=sys.stderr)
    # Blender prints what a draw or a timer raises, and carries on.
    return done.returncode or int("Traceback" in done.stderr)


if __name__ == "__main__":
    sys.exit(main())
