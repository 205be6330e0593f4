"""Publish a library, or some of its ranges, as assets for Blender's Asset Browser."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ... import checks
from ...errors import MocapError
from ...queries import Hit
from ..support.common import (
    DONE,
    SOME_REFUSED,
    ProgressBar,
    add_library,
    library_of,
    parse_json,
    print_json,
    read_text,
    say,
)
from ..support.streams import read_stdin


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("folder", type=Path, help="an asset library of Blender's; it is made if it is new")
    parser.add_argument("--hits", metavar="FILE", help="only these: what `search --json` printed, or - for stdin")


def _hits(name: str, library: Path) -> list[Hit]:
    text, hits = read_stdin() if name == "-" else read_text(Path(name)), []
    # One answer may be spread over lines by a formatter, while a batch prints one on each line.
    for part in text.split("\n") if text.lstrip().startswith('{"hits"') else [text]:
        answer = parse_json(part, name) if part.strip() else {"hits": []}
        if not isinstance(answer, dict) or not isinstance(answer.get("hits", answer.get("error") and []), list):
            raise MocapError(f"{name} holds no hits. Give what `search --json` printed.")
        for each in answer.get("hits", []):
            fields = each if isinstance(each, dict) else {}
            file, take = (checks.text(key, fields.get(key)) for key in ("file", "take"))
            start = checks.number("start", fields.get("start"), 0)
            end, mirrored = checks.number("end", fields.get("end"), start), fields.get("mirrored", False)
            own = checks.text("library", fields.get("library", str(library)))
            hits.append(Hit(own, file, take, start, end, 0, checks.flag("mirrored", mirrored)))
    return hits


def run(arguments: argparse.Namespace) -> int:
    library = library_of(arguments)
    hits = None if arguments.hits is None else _hits(arguments.hits, library.path)
    done = library.publish(arguments.folder, hits, progress=ProgressBar("Publishing"))
    for problem in done.refused:
        say(f"Refused: {problem.file}: {problem.reason}")
    if arguments.json:
        print_json(asdict(done))
    else:
        print(f"{done.added} added, {done.updated} updated, {done.removed} removed, {done.unchanged} unchanged")
    return SOME_REFUSED if done.refused else DONE
