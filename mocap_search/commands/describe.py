"""Write a range of a take as a pattern, to edit and search with."""

import argparse
from pathlib import Path

from ..library_internals import example_steps
from ..queries import PARTS, Example
from ..retrieval.serialising.query_json import pick_take
from .support.common import add_library, library_of, print_answer, read_takes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("file", type=Path, help="a motion file")
    parser.add_argument("--take", metavar="NAME", help="default: the first")
    parser.add_argument("--start", type=float, metavar="S", help="seconds (default: the start)")
    parser.add_argument("--end", type=float, metavar="S", help="seconds (default: the end)")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=(), metavar="PART", help="only these body parts")
    parser.add_argument("--steps", action="store_true", help="write the steps of the method fuzzy instead")
    parser.add_argument("--features", nargs="+", default=(), metavar="NAME", help="write the steps in these features")


def run(arguments: argparse.Namespace) -> None:
    library = library_of(arguments)
    take = pick_take(read_takes(library, arguments.file), arguments.take)
    fields: dict[str, object]
    if arguments.steps or arguments.features:
        options = {"parts": arguments.parts, "features": arguments.features}
        steps = example_steps(library, Example(take, arguments.start, arguments.end, "fuzzy", **options))
        fields, text = {"steps": steps}, "\n".join(f"{number}. {step}" for number, step in enumerate(steps, 1))
    else:
        text = library.describe(take, arguments.start, arguments.end, arguments.parts)
        fields = {"pattern": text}
    print_answer(fields, text, as_json=arguments.json)
