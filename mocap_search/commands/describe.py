"""Write a range of a take as a pattern, to edit and search with."""

import argparse
from pathlib import Path

from .. import formats
from ..search import PARTS
from ..search.query_json import pick_take
from .common import DONE, add_library, library_of, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("file", type=Path, help="a motion file")
    parser.add_argument("--take", metavar="NAME", help="default: the first")
    parser.add_argument("--start", type=float, metavar="S")
    parser.add_argument("--end", type=float, metavar="S")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=(), metavar="PART")


def run(arguments: argparse.Namespace) -> int:
    take = pick_take(formats.read(arguments.file), arguments.take)
    pattern = library_of(arguments).describe(take, arguments.start, arguments.end, arguments.parts)
    if arguments.json:
        print_json({"pattern": pattern})
    else:
        print(pattern)
    return DONE
