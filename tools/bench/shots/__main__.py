"""Build seeded random shots with the operators, on three rigs in turn, and measure the evaluated pose.

    python -m tools.bench.shots LIBRARY DATA MIXAMO.fbx [--first SEED] [--count N] [--rigs NAME ...]
        [--pictures FOLDER]

The seeds from 0 are for reporting; tune on others. Exits with 1 if under 95% of the shots meet a limit.
"""

import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import bpy
import numpy as np

from mocap_search import Library, Words, blender, shots
from mocap_search.arrays import length
from mocap_search.library import current_snapshot
from mocap_search.shots.actions.seats import flesh
from mocap_search.shots.takes import Takes
from tools.bench.clips.cast import Character, load_character
from tools.bench.shots import sheets
from tools.bench.shots.figures import LIMITS, Played, measure
from tools.bench.shots.scenes import ACTIONS, Scene, random_scene
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import sets

RIGS = ("mixamo", "rigify", "kaykit")
_SHOT_SECONDS, _QUERIES = 20, 100


def query_seconds(library: Library) -> float:
    """The median processor time of a search by an example of two seconds."""
    hits = [library.search(Words(words), limit=1)[0] for words in ("walk", "run", *ACTIONS[:3])]
    times = []
    for hit in hits:
        query, start = library.example(replace(hit, end=hit.start + 2)), time.process_time()
        library.search(query)
        times.append(time.process_time() - start)
    return float(np.median(times))


def dress(scene: Scene, who: Character) -> None:
    """Replace the set and the character's beats."""
    for obj in [obj for obj in bpy.data.objects if obj.get("is_set")]:
        bpy.data.objects.remove(obj)
    known = set(bpy.data.objects)
    who.rig.mocap_search_shot.beats.clear()
    who.clear()
    for corners in scene.boxes:
        sides = corners[[4, 2, 1]] - corners[0]
        sets.block("Block", corners.mean(axis=0), length(sides)).rotation_euler.z = np.arctan2(*sides[0, 1::-1])
    for beat in scene.beats:
        names = {"path": sets.curve(beat.path.tolist()).name} if beat.path is not None else {}
        if beat.mark:
            mark = sets.empty(beat.mark.name, beat.mark.point)
            mark.rotation_euler.z, names["mark"] = beat.mark.heading or 0, mark.name
        bpy.context.view_layer.objects.active = who.rig
        bpy.ops.mocap_search.add_beat(words=beat.words, contact=beat.contact, **names)
    for obj in set(bpy.data.objects) - known:
        obj["is_set"] = True


def build() -> tuple[shots.Shot, shots.Stage, Library, float]:
    """Press Build Shot. Also returns what the planner was given, and its processor time with no earlier shot's help."""
    plan, found = shots.plan, []

    def timed(library: Library, stage: shots.Stage, *others: object, **options: object) -> shots.Shot:
        current_snapshot(library).evict(Takes)
        start = time.process_time()
        found.append((plan(library, stage, *others, **options), stage, library, time.process_time() - start))
        return found[0][0]

    with patch.object(shots, "plan", timed):
        try:
            bpy.ops.mocap_search.build_shot(frame=1)
        except RuntimeError:
            if not found or not found[0][0].failure:
                raise
    return found[0]


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("library", type=Path, help="an indexed folder of takes")
    parser.add_argument("data", type=Path, help="the folder of test takes and rigs")
    parser.add_argument("mixamo", type=Path, help="a skinned Mixamo character, as FBX")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--rigs", nargs="+", choices=RIGS, default=RIGS, help="build only the shots of these")
    parser.add_argument("--pictures", type=Path, help="a folder for a sheet of rendered frames of each shot")
    arguments = parser.parse_args()
    blender.register()
    rows, pictures = [], {}
    for name in arguments.rigs:
        who = load_character(name, arguments.data, arguments.mixamo, skinned=bool(arguments.pictures))
        bpy.context.scene.mocap_search.library = str(arguments.library.resolve())
        size = float(who.motion(1, 1)["thigh.L"][0, 2]) / 0.92
        for seed in range(arguments.first, arguments.first + arguments.count):
            if RIGS[seed % len(RIGS)] != name:
                continue
            scene = random_scene(seed).scaled(size)
            dress(scene, who)
            if not rows:  # The library's arrays are loaded once, as for any search.
                build()
            shot, stage, library, seconds = build()
            if shot.failure:
                rows.append(dict.fromkeys(LIMITS, np.inf))
                print(f"{seed:4} {name:7} beat {shot.failure.beat + 1}: {shot.failure.message}", flush=True)
                continue
            frames = shot.beats[-1].start + shot.beats[-1].clip.take.frames
            played = Played(who.motion(1, frames).joints, stage.fps, size, who.ball_height, flesh(stage.rig.proxy))
            queries = seconds / query_seconds(library) * _SHOT_SECONDS * stage.fps / frames
            rows.append(measure(scene, shot, played, library, stage.rig) | {"queries": queries})
            cells = "  ".join(f"{key} {value:.1f}" for key, value in rows[-1].items())
            print(f"{seed:4} {name:7} {frames / stage.fps:.0f} s  {cells}", flush=True)
            if arguments.pictures:
                pictures[arguments.pictures.resolve() / f"{seed}.png"] = sheets.cells(who, scene, shot, played)
    for path, cells in pictures.items():
        sheets.render(cells, path)
    print(f"{'figure':10}{'limit':>7}{'shots':>7}{'within':>8}{'median':>8}{'worst':>8}")
    shares = []
    for key, limit in (LIMITS | {"queries": _QUERIES}).items():
        values = np.array([row[key] for row in rows if key in row])
        shares.append((values <= limit).mean())
        print(f"{key:10}{limit:7g}{len(values):7}{shares[-1]:8.0%}{np.median(values):8.1f}{values.max():8.1f}")
    return int(min(shares) < 0.95)


if __name__ == "__main__":
    exit_at_once(main())
