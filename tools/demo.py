"""Index a library, search it, print the hits and save a .blend with the best one as an NLA strip.

With no folder, the library is a synthetic one. The first run sets up a virtual environment.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from build.environment import ROOT, prepare


def demo(folder: Path | None, action: str, out: Path) -> None:
    import bpy

    import mocap_search
    from mocap_search import formats, starter

    out.mkdir(parents=True, exist_ok=True)
    if folder is None:
        folder = out / "starter"
        print(f"Wrote {len(starter.write_library(folder))} synthetic takes to {folder}")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    mocap_search.register()
    bpy.ops.mocap_search.index(directory=str(folder))

    # The animator's own work: a character that is in no library, doing the action.
    query = starter.make_take(action, seed=1, fps=24)
    formats.write_bvh(query, out / "query.bvh")
    bpy.ops.import_anim.bvh(filepath=str(out / "query.bvh"), global_scale=0.01)
    bpy.ops.mocap_search.search(frame_start=1, frame_end=query.frames)

    scene = bpy.context.scene
    print(f"\nHits for a synthetic {action}:\n{'score':>6}  {'seconds':^13}  take")
    for hit in scene.mocap_search.hits:
        print(f"{hit.score:6.2f}  {hit.start:5.2f} -{hit.end:6.2f}  {hit.file}{' (mirrored)' * hit.mirrored}")
    if not scene.mocap_search.hits:
        raise RuntimeError(f"Nothing in {folder} is like a {action}. Try another --action.")

    bpy.ops.mocap_search.add_strip(hit=0, frame=query.frames)
    tracks = bpy.context.object.animation_data.nla_tracks
    scene.frame_end = round(max(strip.frame_end for track in tracks for strip in track.strips))
    bpy.ops.wm.save_as_mainfile(filepath=str(out / "demo.blend"))
    print(f"\nSaved {out / 'demo.blend'}: the query, then the best hit as a strip from frame {query.frames}.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of takes; its index is written into it")
    parser.add_argument("--action", default="kick", help="walk, run, jump, kick (the default), punch, wave or squat")
    parser.add_argument("--out", type=Path, default=ROOT / "demo", help="where to write (default: demo/)")
    arguments = parser.parse_args()
    if arguments.folder and not arguments.folder.is_dir():
        sys.exit(f"{arguments.folder} is not a folder. Give a folder of takes, or none for the starter library.")
    if not importlib.util.find_spec("bpy"):
        return subprocess.call([prepare([]), __file__, *sys.argv[1:]])

    sys.path.insert(0, str(ROOT))
    from mocap_search.errors import MocapError

    status = 0
    try:
        demo(arguments.folder and arguments.folder.resolve(), arguments.action, arguments.out.resolve())
    except (MocapError, OSError, RuntimeError) as error:  # An operator's error report arrives as RuntimeError.
        print(str(error).strip(), file=sys.stderr, flush=True)
        status = 1
    sys.stdout.flush()
    os._exit(status)  # The bpy module can hang in an orderly exit.


if __name__ == "__main__":
    sys.exit(main())
