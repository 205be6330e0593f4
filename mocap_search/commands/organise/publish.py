"""Publish a library, or some of its ranges, as assets for Blender's Asset Browser."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ... import checks
from ...errors import MocapError
from ...queries import Hit
from ...store.update.update import Problem
from ..support import clip_lists
from ..support.common import (
    DONE,
    SOME_REFUSED,
    ProgressBar,
    add_library,
    library_of,
    print_answer,
    say,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("folder", type=Path, help="an asset library of Blender's; it is made if it is new")
    parser.add_argument("--hits", metavar="FILE", help="only these: what `search --json` printed, or - for stdin")


def _hit(entry: object, library: Path) -> Hit:
    fields: clip_lists.Fields = {"library": str(library), "mirrored": False, "fingerprint": ""}
    fields |= clip_lists.checked_clip(entry)
    own, file, take = (checks.text(key, fields.get(key)) for key in ("library", "file", "take"))
    start = checks.number("start", fields.get("start"), 0)
    end = checks.number("end", fields.get("end"), start)
    return Hit(own, file, take, start, end, 0, fields["mirrored"], fingerprint=fields["fingerprint"])


def _hits(name: str, library: Path) -> tuple[list[Hit], list[Problem]]:
    hits, refused = [], []
    for place, entry in clip_lists.parse(clip_lists.text_of(name))[1]:
        try:
            hits.append(_hit(entry, library))
        except MocapError as error:
            refused.append(Problem(name, f"{place}: {error}"))
    if not hits:
        cause = f" {refused[0].reason}" if refused else ""
        raise MocapError(f"{name} holds no hits. Give what `search --json` printed.{cause}")
    return hits, refused


def run(arguments: argparse.Namespace) -> int:
    library = library_of(arguments)
    hits, unread = (None, []) if arguments.hits is None else _hits(arguments.hits, library.path)
    done = library.publish(arguments.folder, hits, progress=ProgressBar("Publishing"))
    done.refused[:0] = unread
    for problem in done.refused:
        say(f"Refused: {problem.file}: {problem.reason}")
    counts = f"{done.added} added, {done.updated} updated, {done.removed} removed, {done.unchanged} unchanged"
    print_answer(asdict(done), counts, as_json=arguments.json)
    return SOME_REFUSED if done.refused else DONE
