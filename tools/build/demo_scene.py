"""Do the demo's work. `tools/demo.py` starts this in a Python that has bpy, with the arguments ACTION OUT [FOLDER]."""

import sys
from pathlib import Path

import bpy

import mocap_search
from mocap_search import MocapError, formats, starter
from tools.command_line import exit_at_once


def demo(action: str, out: Path, folder: Path | None = None) -> None:
    """Index `folder` (or a new starter library), search it for `action`, and save `demo.blend` in `out`."""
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


if __name__ == "__main__":
    try:
        demo(sys.argv[1], *map(Path, sys.argv[2:]))
    except (MocapError, OSError, RuntimeError) as error:  # An operator's error report arrives as RuntimeError.
        print(str(error).strip(), file=sys.stderr)
        exit_at_once(1)
    exit_at_once()
