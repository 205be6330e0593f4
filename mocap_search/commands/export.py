"""Write hits or ranges as trimmed BVH, or retargeted onto a rig as named clips."""

import argparse
import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import checks, formats
from ..errors import MocapError, unknown
from ..formats import files
from ..library import Library
from ..names import stored_name
from ..queries import Hit
from ..queries.browse.naming import take_name
from ..retarget import Source, choose, export
from .support.common import (
    DONE,
    SOME_REFUSED,
    UsageError,
    add_common,
    parse_json,
    positive,
    print_json,
    read_takes,
    read_text,
    say,
)
from .support.streams import read_stdin

_FIELDS = (*(field.name for field in dataclasses.fields(Hit)), "name", "loop")
_ROOT_MOTIONS = {"auto": "AUTO", "root": "ROOT", "hips": "HIPS", "in-place": "IN_PLACE"}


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
    parser.add_argument("--foot", choices=("left", "right", "any"), default="left", help="the foot that starts a loop")
    parser.add_argument("--straight", action="store_true", help="take the turn out of loops that curve")
    parser.add_argument("--root-motion", choices=_ROOT_MOTIONS, default="auto", help="which bone travels")
    parser.add_argument("--no-pin", action="store_true", help="let the feet slide")
    add_common(parser)


def _entries(name: str, limit: int | None) -> Iterator[tuple[str, Any]]:
    """Each clip's place in the input, for messages, and its fields; or the error that a line gave."""
    if Path(name).suffix.lower() in formats.SUFFIXES:
        yield name, {"file": Path(name).name}
        return
    lines = (read_stdin() if name == "-" else read_text(Path(name))).split("\n")
    for place, line in ((f"Line {number}", line) for number, line in enumerate(lines, 1) if line.strip()):
        try:
            fields = parse_json(line, "It")
        except MocapError as error:
            fields = {"error": str(error)}
        hits = fields.get("hits") if isinstance(fields, dict) else None
        yield from ((place, entry) for entry in (hits[:limit] if isinstance(hits, list) else [fields]))


def _source(fields: Any, folder: Path, index: str | None, reader: formats.Reader) -> Source:
    if not isinstance(fields, dict) or "file" not in fields:
        problem = fields.get("error") if isinstance(fields, dict) else None
        raise MocapError(str(problem or 'A clip needs a "file", as in {"file": "walk.bvh", "start": 1, "end": 3}.'))
    if strange := fields.keys() - _FIELDS:
        raise unknown("field", min(strange), _FIELDS)
    texts = {key: checks.text(key, fields.get(key, "")) for key in ("library", "file", "take", "name", "fingerprint")}
    start, end = (checks.number(key, fields[key]) if key in fields else None for key in ("start", "end"))
    for key in ("mirrored", "loop"):
        checks.flag(key, fields.get(key, False))
    files.check_name(Path(texts["library"], texts["file"]))
    if texts["library"]:
        library = Library(folder / texts["library"], index=index)
        hit = Hit(str(library.path), texts["file"], texts["take"], 0, 0, 0, False, fingerprint=texts["fingerprint"])
        take = library.source(hit)
    else:
        library = Library((folder / texts["file"]).parent, index=index)
        takes = {take.name: take for take in read_takes(library, folder / texts["file"], reader)}
        take = takes[stored_name("take", texts["take"], takes) if texts["take"] else next(iter(takes))]
    return choose(take, start, end, mirrored=fields.get("mirrored", False), overrides=library.bone_map(take.skeleton))


def _name(fields: dict[str, Any], source: Source, folder: Path, index: str | None, *, looped: bool) -> str:
    if not fields.get("library"):
        return take_name(fields["file"], source.take.name, mirrored=source.mirrored, looped=looped)
    library, take = Library(folder / fields["library"], index=index), fields.get("take", "")
    hit = Hit(str(library.path), fields["file"], take, source.start, source.end, 0, source.mirrored)
    return library.name_of(hit, looped=looped)


def _inputs(entries: list[tuple[str, Any]], clips: Path) -> set[Path]:
    """Every file that the clips name, so that no clip is written over one that a later clip needs."""
    found = {clips}
    for fields in (fields for _, fields in entries if isinstance(fields, dict)):
        library = clips.parent / str(fields.get("library", ""))
        with contextlib.suppress(MocapError):
            found |= {library, files.locate(library / str(fields.get("file")))}
    return found


def run(arguments: argparse.Namespace) -> int:
    output: Path = arguments.output
    needs_rig = arguments.loop or arguments.no_pin or arguments.armature or arguments.root_motion != "auto"
    if not arguments.rig and (needs_rig or output.suffix.lower() in export.RIG_SUFFIXES):
        raise UsageError("without --rig, clips are only trimmed, and the output is a folder for BVH files")
    entries = list(_entries(arguments.clips, arguments.limit))
    if not entries:
        raise MocapError(f"{arguments.clips} names no clips. Nothing was exported.")
    options = {"root_motion": _ROOT_MOTIONS[arguments.root_motion], "pin_feet": not arguments.no_pin}
    options |= {"loop_foot": arguments.foot.upper(), "loop_straight": arguments.straight}
    done: list[dict[str, Any]] = []
    refused = []
    keep = _inputs(entries, Path(arguments.clips))
    with contextlib.ExitStack() as stack:
        reader, on_rig = stack.enter_context(formats.Reader()), None
        if arguments.rig:
            on_rig = export.RigExport(
                arguments.rig, output, fps=arguments.fps or 30, armature=arguments.armature, inputs=keep
            )
            stack.enter_context(on_rig)
        for place, fields in entries:
            try:
                source = _source(fields, Path(arguments.clips).parent, arguments.index, reader)
                loop = fields.get("loop", arguments.loop)
                name = _name(fields, source, Path(arguments.clips).parent, arguments.index, looped=loop)
                if on_rig:
                    done.append(on_rig.add(source, fields.get("name") or name, loop=loop, **options))
                elif loop:
                    raise MocapError("A loop is made on a rig. Name one with --rig.")
                else:
                    typed = fields.get("name")
                    path = export.save_bvh(
                        source, output, typed or name, fps=arguments.fps, typed=bool(typed), keep=keep
                    )
                    keep.add(path)
                    done.append({"name": path.name})
                say(f"{done[-1]['name']}" + (f": {speed:.2f} m/s" if (speed := done[-1].get("speed")) else ""))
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
