"""Time Import Clip onto a 65-bone rig against Blender's BVH importer merely loading the same file.

    python -m tools.bench.clips.speed MIXAMO.fbx

The character's own animation is the take. Its knees are then moved, so that the clip is really retargeted.
"""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from mocap_search import blender, formats
from tools.command_line import exit_at_once, parser_for

ROUNDS = 5


def cpu_seconds(work: Callable[[], object], rig: bpy.types.Object) -> float:
    times = []
    for _ in range(ROUNDS):
        rig.animation_data_clear()
        for bone in rig.pose.bones:
            bone.matrix_basis.identity()
        bpy.data.batch_remove([*bpy.data.actions, *(obj for obj in bpy.data.objects if obj != rig)])
        bpy.context.view_layer.objects.active = rig
        bpy.context.view_layer.update()
        with contextlib.redirect_stdout(io.StringIO()):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("mixamo", type=Path, help="an animated Mixamo character, as FBX")
    mixamo = parser.parse_args().mixamo
    take = max(formats.read(mixamo), key=lambda take: take.frames)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    blender.register()
    bpy.ops.import_scene.fbx(filepath=str(mixamo))
    bpy.context.scene.render.fps = 30
    rig = bpy.context.view_layer.objects.active = next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    bpy.ops.object.mode_set(mode="EDIT")
    for name in ("LeftLeg", "RightLeg"):
        rig.data.edit_bones[f"mixamorig:{name}"].head.y -= 4
    bpy.ops.object.mode_set(mode="OBJECT")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "take.bvh"))
        for frames in (60, 150, 300, 540):
            formats.write_bvh(take.at(np.arange(frames) / 30, 30), path)
            theirs = cpu_seconds(lambda: bpy.ops.import_anim.bvh(filepath=path), rig)
            ours = cpu_seconds(lambda: bpy.ops.mocap_search.import_clip(filepath=path), rig)
            rows.append(f"{frames:6} {1000 * theirs:11.0f} {1000 * ours:14.0f} {theirs / ours:6.1f}")
    print(f"Blender {bpy.app.version_string}, {len(rig.data.bones)} bones, least CPU time of {ROUNDS} runs")
    print("frames importer ms import_clip ms  ratio", *rows, sep="\n")


if __name__ == "__main__":
    main()
    exit_at_once()
