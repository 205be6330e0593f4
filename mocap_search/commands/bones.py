"""Correct the bone map of a file's skeleton, for every take in the library that shares it."""

import argparse
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import MocapError
from ..retrieval.serialising.query_json import pick_take
from .support.common import add_library, library_of, parse_json, print_answer, read_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("file", type=Path, help="a motion file on that skeleton")
    parser.add_argument("map", type=Path, help='JSON: {"role": "bone name", ...}, or what `inspect --json` prints')
    parser.add_argument("--take", metavar="NAME", help="the take with that skeleton (default: the first)")


def _roles(path: Path, take: str) -> dict[str, Any]:
    fields = parse_json(read_text(path), str(path))
    if isinstance(fields, dict) and isinstance(listed := fields.get("takes"), list) and listed:
        fields = next((each for each in listed if isinstance(each, dict) and each.get("name") == take), listed[0])
    if isinstance(fields, dict):
        fields = fields.get("bones", fields)
    if not isinstance(fields, dict):
        raise MocapError(f'{path} must hold roles and bone names, such as {{"hand.L": "LeftHand"}}.')
    return fields


def run(arguments: argparse.Namespace) -> None:
    take = pick_take(formats.read(arguments.file), arguments.take)
    bones = _roles(arguments.map, take.name)
    library_of(arguments).set_bone_map(take.skeleton, bones, take=take)
    print_answer({"bones": bones}, "Saved. Index the library to apply it.", as_json=arguments.json)
