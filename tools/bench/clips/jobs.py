"""Do two whole jobs with the operators and the command line, measure them and render a contact sheet of each.

Usage: python -m tools.bench.clips.jobs DATA MIXAMO.fbx INDEXED_CMU OUT
One is a 20 s previs shot on a skinned Rigify character. The other is a locomotion set for the Unreal mannequin,
exported as FBX and imported again.
"""

import argparse
import contextlib
import io
import json
import os
import sys
from pathlib import Path

import bpy
import numpy as np

from mocap_search import blender, cli
from mocap_search.blender.scene import curves
from tools.bench.clips.cast import add_clip, load_character
from tools.bench.clips.sheets import in_cell, render, skin
from tools.fixtures import measures

LOCOMOTION = {"Walk": "35_01.bvh", "Run": "35_17.bvh", "Sneak": "77_29.bvh", "Backwards": "143_39.bvh"}
ops = bpy.ops.mocap_search


def previs(data: Path, mixamo: Path, library: Path, out: Path) -> None:
    who, scene = load_character("rigify", data, mixamo, skinned=True), bpy.context.scene
    scene.mocap_search.library = str(library)
    add_clip(data, "walk", frame=1, loop=True, loop_seconds=3)
    ops.search_next()
    ops.add_strip(hit=0)
    for motion in ("cartwheel", "kick", "walk", "sit"):
        add_clip(data, motion, when="APPEND")
    strips = sorted((s for t in who.rig.animation_data.nla_tracks for s in t.strips), key=lambda s: s.frame_start)
    strips[3].action_frame_end -= 12
    for strip in strips[4:]:
        strip.frame_start_ui -= 12
    ops.realign()
    ops.adjust_on_top()
    scene.frame_set(50)
    who.rig.pose.bones["head"].rotation_quaternion.z += 0.2
    who.rig.pose.bones["head"].keyframe_insert("rotation_quaternion")
    joins, last = [int(strip.frame_start) - 1 for strip in strips[1:]], int(strips[-1].frame_end)
    chain = who.motion(1, last)
    ops.bake_chain()
    baked = who.motion(1, last)
    print(f"Previs: {last / 30:.1f} s of", ", ".join(strip.name for strip in strips))
    print(f"  baking moved a joint by {max(np.abs(baked[r] - chain[r]).max() for r in measures.ROLES):.5f} m")
    for start, join, end in zip([0, *joins], joins, [*joins[1:], last], strict=False):
        print(
            f"  join at {join + 1}: step ratio {measures.join_ratio(baked.cut(slice(start, end)), join - start, 9):.2f}"
        )
    cells = []
    for frame in np.linspace(0, last - 1, 40).astype(int).tolist():
        scene.frame_set(1 + frame)
        cells.append(in_cell(skin(who, {}), baked, frame, 0, 50))
    render([cells[row : row + 10] for row in range(0, 40, 10)], out / "previs.png")


def locomotion(data: Path, mixamo: Path, library: Path, out: Path) -> None:
    clips = []
    for name, example in LOCOMOTION.items():
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            cli.main(["search", str(library), "--like", str(library / example), "--json"])
        hit = next(hit for hit in json.loads(printed.getvalue())["hits"] if hit["file"] != example)
        clips.append(json.dumps(hit | {"name": name}))
    (out / "set.jsonl").write_text("\n".join(clips))
    rig = data / "rigs/unreal/ThirdPersonRun.FBX"
    cli.main(["export", str(out / "set.jsonl"), str(out / "set.fbx"), "--rig", str(rig), "--loop", "--straight"])
    who, rows = load_character("unreal", data, mixamo, skinned=True, file=out / "set.fbx"), []
    for action in list(bpy.data.actions):
        curves.assign(who.rig.animation_data, action)
        first, last = map(round, action.frame_range)
        motion = who.motion(first, last)
        seam = max(
            measures.size(np.diff((motion[role] - motion["hips"])[[0, -1]], axis=0)[0]) for role in measures.ROLES
        )
        travel = (motion["hips"][-1] - motion["hips"][0]).round(3)
        print(f"{action.name}: {last - first} frames, travel {travel}, seam {seam:.4f} m")
        rows.append([])
        for frame in np.linspace(0, last - first, 9).astype(int).tolist():
            bpy.context.scene.frame_set(first + frame)
            rows[-1].append(in_cell(skin(who, {}), motion, frame, 0, 70))
    render(rows, out / "locomotion.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("data", "mixamo", "library", "out"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    blender.register()
    for job in (previs, locomotion):
        job(**vars(arguments))


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # The bpy module can hang in an orderly exit.
