"""Write hits or ranges as trimmed BVH, or retargeted onto a rig as named clips."""

import argparse
import contextlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import MocapError
from ..retarget import export
from .support import clip_lists
from .support.clip_lists import CHOICES, Fields, Settings, Sources
from .support.common import DONE, SOME_REFUSED, UsageError, add_common, positive, print_json, say


def _rate(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 1 <= float(text) <= 1000:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a frame rate from 1 to 1000")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clips", help="what `search --json` printed, lines of clips as JSON, - for stdin, or a take")
    parser.add_argument("output", type=Path, help="a folder for BVH files; with --rig, a .blend, .fbx, .glb or .gltf")
    parser.add_argument("--rig", type=Path, metavar="FILE", help="the character: a .blend, FBX or glTF file")
    parser.add_argument("--armature", default="", metavar="NAME", help="which one, if that file has several")
    parser.add_argument("--limit", type=positive, metavar="N", help="only the best N hits of each search")
    parser.add_argument("--fps", type=_rate, help="the frame rate (default: 30 on a rig, the take's own for BVH)")
    parser.add_argument("--loop", action="store_true", help="make each clip one closed cycle")
    parser.add_argument("--foot", choices=CHOICES["foot"], default="left", help="the foot that starts a loop")
    parser.add_argument("--straight", action="store_true", help="take the turn out of loops that curve")
    travel = "which bone travels; both exports each clip with root motion and in place"
    parser.add_argument("--root-motion", choices=CHOICES["root_motion"], default="auto", help=travel)
    parser.add_argument("--no-pin", action="store_true", help="let the feet slide")
    for side in ("left", "right"):
        parser.add_argument(f"--{side}-hand", choices=clip_lists.HANDS, default="auto", help="the fingers' pose")
    parser.add_argument("--add-root", action="store_true", help="add a root bone if the rig has none")
    parser.add_argument("--no-face", action="store_true", help="leave out the face's bones")
    parser.add_argument("--footsteps", action="store_true", help="write when each foot lands to NAME.events.json")
    add_common(parser)


def _read(name: str, limit: int | None) -> tuple[Fields | None, list[tuple[str, Any]]]:
    if Path(name).suffix.lower() in formats.SUFFIXES:
        return None, [(name, {"file": Path(name).name})]
    return clip_lists.parse(clip_lists.text_of(name), limit)


def _as_bvh(sources: Sources, fields: Fields, output: Path, fps: float | None, keep: set[Path]) -> list[Fields]:
    if "action" in fields or fields.get("loop") or fields.get("speed") or fields.get("retime", 1) != 1:
        raise MocapError("A loop, an action or a change of speed is exported on a rig. Name one with --rig.")
    source = sources.read(fields)
    name = sources.name(fields, source, looped=False)
    keep.add(path := export.save_bvh(source, output, name, fps=fps, typed=bool(fields.get("name")), keep=keep))
    return [{"name": path.name}]


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    flags = {key: got for key, usual in asdict(Settings()).items() if (got := getattr(arguments, key, usual)) != usual}
    if not arguments.rig and (
        flags.keys() - {"fps", "foot", "straight"} or output.suffix.lower() in export.RIG_SUFFIXES
    ):
        raise UsageError("without --rig, clips are only trimmed, and the output is a folder for BVH files")
    saved, entries = _read(arguments.clips, arguments.limit)
    if not entries:
        raise MocapError(f"{arguments.clips} names no clips. Nothing was exported.")
    settings, folder = replace(Settings(**saved or {}), **flags), Path(arguments.clips).parent
    is_game_set = (
        saved is not None or settings.root_motion == "both" or flags.keys() & {"add_root", "no_face", "footsteps"}
    )
    done: list[Fields] = []
    refused = []
    keep = {Path(arguments.clips), *clip_lists.inputs((fields for _, fields in entries), folder)}
    with contextlib.ExitStack() as stack:
        sources, on_rig = Sources(folder, stack.enter_context(formats.Reader()), arguments.index), None
        if arguments.rig:
            on_rig = export.RigExport(
                arguments.rig,
                output,
                fps=settings.fps or 30,
                armature=settings.armature,
                unit_scale=settings.unit_scale,
                inputs=keep,
                game=settings.game if is_game_set else None,
            )
            stack.enter_context(on_rig)
        for place, entry in entries:
            try:
                fields = clip_lists.checked_clip(entry)
                if on_rig:
                    made = sources.add(on_rig, fields, settings)
                else:
                    made = _as_bvh(sources, fields, output, settings.fps, keep)
                done += made
                for clip in made:
                    say(clip["name"] + (f": {speed:.2f} m/s" if (speed := clip.get("speed")) else ""))
            except MocapError as error:
                refused.append({"clip": place, "reason": str(error)})
                say(f"{place}: {error}")
        if not done:
            raise MocapError("No clip could be made, so nothing was exported.")
        if on_rig:
            on_rig.save()
    if arguments.json:
        print_json({"output": str(output), "clips": done, "refused": refused})
    return SOME_REFUSED if refused else DONE
