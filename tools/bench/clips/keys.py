"""Measure how far Reduce Keys thins real clips, and how far it moves their joints.

    python -m tools.bench.clips.keys DATA MIXAMO.fbx [--targets NAME ...] [--motions NAME ...] [--fps 24]

Each clip is the middle 55 frames of its motion. Distances are in cm, on a character with legs 85 cm long.
"""

import time
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from mocap_search import blender, formats
from mocap_search.blender.scene import curves
from tools.bench.clips.cast import MOTIONS, TARGETS, Character, load_character
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import measures

FRAMES = 55


@dataclass
class Result:
    counts: list[int]
    motions: list[measures.Motion]
    """Both before and after."""
    planted: np.ndarray
    seconds: float = 0.0

    def gaps(self, role: str) -> np.ndarray:
        before, after = self.motions
        return measures.size(after[role] - before[role]) * 85 / before.leg


def reduced(who: Character, data: Path, motion: str, fps: int) -> Result:
    who.clear()
    bpy.context.scene.render.fps = fps
    file, start, end = MOTIONS[motion]
    take, seconds = formats.read(data / file)[0], (FRAMES - 1) / fps
    start = max((start + (take.duration if end < 0 else end) - seconds) / 2, start)
    bpy.ops.mocap_search.import_clip(filepath=str(data / file), start=start, end=start + seconds + 1e-3, frame=1)
    strip = who.rig.animation_data.nla_tracks[-1].strips[0]
    result = Result([], [], measures.contacts(measures.of_strip(take, strip)))
    for step in (bpy.ops.mocap_search.reduce_keys, None):
        result.counts.append(sum(len(curve.keyframe_points) for curve in curves.played(strip)))
        result.motions.append(who.motion(1, strip.frame_end))
        if step:
            began = time.process_time()
            step()
            result.seconds = time.process_time() - began
    return result


def describe(result: Result) -> str:
    (before, after), gaps = result.counts, np.array([result.gaps(role) for role in measures.ROLES])
    feet = np.column_stack([result.gaps(f"toe.{side}") for side in "LR"])[result.planted]
    return (
        f"{before} | {after} | {after / before:.0%} | {gaps.mean():.1f} | {gaps.max():.1f} | {feet.max(initial=0):.1f}"
    )


def main() -> None:
    parser = parser_for(__doc__)
    for name in ("data", "mixamo"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=["rigify", "mixamo"])
    parser.add_argument("--motions", nargs="+", choices=MOTIONS, default=list(MOTIONS))
    parser.add_argument("--fps", type=int, default=24)
    arguments = parser.parse_args()
    blender.register()
    print("| rig | motion | keys | reduced | share | mean error | largest | planted feet | CPU seconds |")
    for target in arguments.targets:
        who = load_character(target, arguments.data, arguments.mixamo)
        for motion in arguments.motions:
            result = reduced(who, arguments.data, motion, arguments.fps)
            print(f"| {target} | {motion} | {describe(result)} | {result.seconds:.1f} |")


if __name__ == "__main__":
    main()
    exit_at_once()
