"""Measure retargeted clips on the evaluated pose: five motions from four source families onto five rigs.

    python -m tools.bench.clips.quality DATA MIXAMO.fbx [--targets NAME ...] [--motions NAME ...]

Exits with 1 if a figure is over its limit.
"""

from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np

from mocap_search import blender, formats
from tools.bench.clips.cast import MOTIONS, TARGETS, Character, add_clip, load_character
from tools.command_line import exit_at_once, parser_for
from tools.fixtures import measures

LIMITS = {"off": 3, "on": 6, "slide": 1, "sink": 1, "join": 2, "turn": 2}


def single(data: Path, who: Character, motion: str) -> dict[str, float]:
    take, figures = formats.read(data / MOTIONS[motion][0])[0], {}
    for name, pinned in (("off", False), ("on", True)):
        who.clear()
        strip = add_clip(data, motion, frame=1, pin_feet=pinned)
        source, target = measures.of_strip(take, strip), who.motion(strip.frame_start, strip.frame_end)
        errors = measures.limb_errors(source, target)
        figures |= {name: errors.mean(), f"{name} worst bone": errors.max()}
    footing = measures.footing(measures.contacts(source), target, who.ball_height)
    return figures | {"contacts": len(footing), "slide": footing[:, 0].max(), "sink": footing[:, 1].max()}


def chain(data: Path, who: Character, motions: list[str], **options: object) -> dict[str, float]:
    """Clips end to end. Contacts that run through a join or a loop's seam count as one."""
    who.clear()
    strips = [add_clip(data, motions[0], frame=1, **options)]
    strips += [add_clip(data, motion, when="APPEND", **options) for motion in motions[1:]]
    target = who.motion(1, strips[-1].frame_end)
    planted, errors = np.zeros((len(target), 2), bool), []
    for motion, strip in zip(motions, strips, strict=True):
        source = measures.of_strip(formats.read(data / MOTIONS[motion][0])[0], strip)
        planted[int(strip.frame_start) - 1 : int(strip.frame_end)] = measures.contacts(source)
        frames = slice(int(strip.frame_start) - 1, int(strip.frame_end) - 18)  # the next one may cut in early
        errors.append(measures.limb_errors(source.cut(slice(0, -18)), target.cut(frames)).mean())
    footing = measures.footing(planted, target, who.ball_height)
    figures = {"contacts": len(footing), "slide": footing[:, 0].max(), "sink": footing[:, 1].max()}
    figures |= {} if options.get("loop") else {"worst clip": max(errors)}
    joins, turns = [], []
    for before, strip in pairwise(strips):
        pair = target.cut(slice(int(before.frame_start) - 1, int(strip.frame_end)))
        join = int(strip.frame_start - before.frame_start)
        joins.append(measures.join_ratio(pair, join, round(0.3 * pair.fps)))
        swings = np.abs(np.diff(pair.headings))
        turns.append(swings[join - 1 : join + 1].max() / np.delete(swings, [join - 1, join]).max())
    return figures | ({"join": max(joins), "turn": max(turns)} if joins else {})


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path, help="the folder of test takes")
    parser.add_argument("mixamo", type=Path, help="a skinned Mixamo character, as FBX")
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=TARGETS)
    parser.add_argument(
        "--motions", nargs="+", choices=[*MOTIONS, "chain", "loop"], default=[*MOTIONS, "chain", "loop"]
    )
    arguments = parser.parse_args()
    blender.register()
    print(f"Blender {bpy.app.version_string}. Angles in degrees; slide and sink in % of leg length, worst contact.")
    over = 0
    for target in arguments.targets:
        who = load_character(target, arguments.data, arguments.mixamo)
        for motion in arguments.motions:
            if motion == "chain":
                figures = chain(arguments.data, who, ["walk", "kick", "walk", "cartwheel", "stairs", "sit"])
            elif motion == "loop":
                figures = chain(arguments.data, who, ["walk"], loop=True, loop_seconds=6)
            else:
                figures = single(arguments.data, who, motion)
            bad = [name for name, limit in LIMITS.items() if figures.get(name, 0) >= limit]
            over += len(bad)
            cells = "  ".join(f"{name} {value:.2f}{'!' * (name in bad)}" for name, value in figures.items())
            print(f"{target:8}{motion:10}{cells}", flush=True)
    return int(over > 0)


if __name__ == "__main__":
    exit_at_once(main())
