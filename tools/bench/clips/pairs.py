"""Put CMU's pairs on two characters of unlike size, measure their touching hands, and render a contact sheet.

    python -m tools.bench.clips.pairs DATA MIXAMO.fbx OUT.png [--second NAME] [--scale 0.7]

The first character is the Mixamo one. The second is another of the benchmark's targets, scaled.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from mocap_search import Browse, Library, blender
from mocap_search.blender.common import state
from mocap_search.library_internals import partner_beside
from tools.bench.clips import sheets
from tools.bench.clips.cast import TARGETS, load_character
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import measures

SCENES = (
    ("labelled/20_02", "labelled/21_02", 0, 9),
    ("labelled/20_09", "labelled/21_09", 0, 5),
    ("labelled/20_10", "labelled/21_10", 0.7, 9),  # Its first two frames are a metre too low.
    ("labelled/20_12", "labelled/21_12", 0, 9),
    ("more/60_08", "more/61_08", 3, 9),
)
TOUCH = 0.2  # metres between two wrists


def main() -> None:
    parser = parser_for(__doc__)
    for name in ("data", "mixamo", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--second", choices=TARGETS, default="unreal")
    parser.add_argument("--scale", type=float, default=0.7)
    arguments, folder = parser.parse_args(), Path(tempfile.mkdtemp())
    for name in (name for scene in SCENES for name in scene[:2]):
        shutil.copy(arguments.data / f"cmu/{name}.bvh", folder)
    library = Library(folder)
    library.update(jobs=1)
    hits = {hit.take: hit for hit in library.search(Browse())}
    blender.register()
    first = load_character("mixamo", arguments.data, arguments.mixamo, skinned=True)
    first.rig.name = "First"
    bpy.data.libraries.write(saved := str(folder / "first.blend"), set(bpy.context.scene.objects))
    second = load_character(arguments.second, arguments.data, arguments.mixamo, skinned=True)
    with bpy.data.libraries.load(saved) as (stored, loaded):
        loaded.objects = stored.objects
    for obj in loaded.objects:
        bpy.context.scene.collection.objects.link(obj)
    first.rig = bpy.context.view_layer.objects.active = bpy.data.objects["First"]
    second.rig.scale *= arguments.scale
    second.rig.select_set(True)
    bpy.context.scene.render.fps, rows = 24, []
    for name, _, start, end in SCENES:
        hit = hits[Path(name).name]
        hit = replace(hit, start=max(hit.start, start), end=min(hit.end, end))
        for who in (first, second):
            who.clear()
        state.show_hits(bpy.context, [hit], None)
        bpy.ops.mocap_search.add_strip(frame=1)
        ours, theirs = library.body(hit), partner_beside(library, hit)[1]
        theirs = theirs.cut(theirs.frame(hit.start), theirs.frame(hit.end))
        one, other = (who.motion(1, ours.frames) for who in (first, second))
        sides = [(a, b) for a in "LR" for b in "LR"]
        was = np.array([measures.size(ours[f"wrist.{a}"] - theirs[f"wrist.{b}"]) for a, b in sides])
        now = np.array([measures.size(one[f"hand.{a}"] - other[f"hand.{b}"]) for a, b in sides])
        if (touch := was < TOUCH).any():
            print(
                f"{hit.take}: legs {one.leg:.2f} and {other.leg:.2f} m; {touch.sum()} touches; "
                f"wrists apart (median, most): {np.median(was[touch]):.2f}, {was[touch].max():.2f} m recorded; "
                f"{np.median(now[touch]):.2f}, {now[touch].max():.2f} m on the characters"
            )
        frames = np.linspace(0, ours.frames - 1, 7).astype(int)[1:-1].tolist()
        frames[2], row = int(was.min(axis=0).argmin()), []
        for frame in sorted(frames):
            bpy.context.scene.frame_set(1 + frame)
            (a, faces, _), (b, more, _) = (sheets.skin(who, {}) for who in (first, second))
            across = other["hips"][frame] - one["hips"][frame]
            angle = 0.3 - np.arctan2(across[1], across[0])
            turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
            points = (np.vstack([a, b]) - (one["hips"][frame] + across / 2) * [1, 1, 0]) @ turn.T
            both = faces + [tuple(index + len(a) for index in face) for face in more]
            row.append((points, both, [0] * len(faces) + [1] * len(more)))
        rows.append(row)
    sheets.CELL_WIDTH = 2.1
    sheets.render(rows, arguments.out.resolve())
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
    exit_at_once()
