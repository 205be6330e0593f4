"""Say which moment of one clip goes with each moment of another."""

import argparse
from pathlib import Path

from .. import formats
from ..body import Body, to_body
from ..queries import PARTS, Example
from ..queries.example.plan import context_of
from ..queries.example.segment_alignment import align_segments
from ..retrieval.serialising.query_json import take_from_file
from .support.common import print_json, print_table
from .templates import example_fields


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="FILE[@START-END]", help="the clip whose timing is wanted")
    parser.add_argument("hit", metavar="FILE[@START-END]", help="the clip to fit to it")
    parser.add_argument("--mirrored", action="store_true", help="swap the second clip's left and right first")
    parser.add_argument("--features", nargs="+", default=(), metavar="NAME", help="these change together in both")
    parser.add_argument("--parts", nargs="+", default=(), choices=PARTS, metavar="PART", help="compare only these")
    parser.add_argument("--json", action="store_true", help="print only JSON")


def _clip(text: str, reader: formats.Reader) -> Body:
    fields = example_fields(text)
    example = Example(take_from_file(fields, Path(), reader.read), **fields)
    body = example.motion if isinstance(example.motion, Body) else to_body(example.motion)
    body = context_of(body, *example.range)
    return body.cut(*map(body.frame, example.range))


def run(arguments: argparse.Namespace) -> None:
    with formats.Reader() as reader:
        query, hit = _clip(arguments.query, reader), _clip(arguments.hit, reader)
    fitted = hit.mirrored() if arguments.mirrored else hit
    seconds = align_segments(query, fitted, features=arguments.features, parts=arguments.parts)
    times = [(query.time(frame), hit.start + into) for frame, into in enumerate(seconds.tolist())]
    if arguments.json:
        print_json({"times": times})
    else:
        print_table([("first", "second"), *((f"{ours:.3f}", f"{theirs:.3f}") for ours, theirs in times)], ">>")
