"""Find clips in an indexed library."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import MocapError
from ..library import Library
from ..search import METHODS, PARTS, Hit, query_from_json
from ..search.demand import Demand
from ..search.query_json import Read, demand_from_json
from .common import (
    DONE,
    SOME_REFUSED,
    ProgressBar,
    UsageError,
    add_library,
    library_of,
    parse_json,
    positive,
    print_json,
    print_table,
    read_text,
    say,
)

_LIKE_OPTIONS = ("take", "start", "end", "method", "times", "keyframes", "features", "stiffness")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    what = parser.add_argument_group("what you have (one of these)").add_mutually_exclusive_group(required=True)
    what.add_argument("--like", metavar="FILE", help="a motion file")
    what.add_argument("--queries", type=Path, metavar="FILE.jsonl", help="a JSON query on each line")

    like = parser.add_argument_group("with --like")
    like.add_argument("--take", metavar="NAME", help="which of the file's takes (default: the first)")
    like.add_argument("--start", type=float, metavar="S", help="seconds (default: the take's start)")
    like.add_argument("--end", type=float, metavar="S", help="seconds (default: the take's end)")
    like.add_argument("--method", choices=METHODS, help="default: best")
    like.add_argument("--poses", dest="times", type=float, nargs="+", metavar="S", help="search by these poses alone")
    like.add_argument("--keyframes", type=float, nargs="+", metavar="S", help="for the method keyframes")
    like.add_argument("--features", nargs="+", metavar="NAME", help="relational features to match strictly")
    like.add_argument("--stiffness", type=float, metavar="0..1", help="how closely timing must agree (default: 0.6)")

    parser.add_argument("--parts", nargs="+", choices=PARTS, metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--no-mirror", dest="mirror", action="store_false", default=None, help="keep left and right")
    parser.add_argument("--limit", type=positive, default=Demand.limit, metavar="N", help="default: %(default)s")
    parser.add_argument("--per-take", type=positive, default=Demand.per_take, metavar="N", help="default: %(default)s")


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _single_query(arguments: argparse.Namespace) -> dict[str, Any]:
    options = _given(arguments, *_LIKE_OPTIONS)
    if "times" in options and options.keys() & {"start", "end", "method", "keyframes"}:
        raise UsageError("--poses does not go with --start, --end, --method or --keyframes")
    return {"kind": "poses" if "times" in options else "example", "file": arguments.like, **options}


def _answer(library: Library, arguments: argparse.Namespace, read: Read, fields: object, folder: Path) -> list[Hit]:
    if isinstance(fields, dict):
        fields = _given(arguments, "parts", "mirror") | fields
    query = query_from_json(fields, folder, read=read)
    assert isinstance(fields, dict)
    demand = demand_from_json(fields, Demand(arguments.limit, arguments.per_take))
    return library.search(query, limit=demand.limit, per_take=demand.per_take, progress=ProgressBar("Preparing"))


def _batch(path: Path, answer: Callable[[object, Path], list[Hit]]) -> Iterator[tuple[int, list[Hit] | MocapError]]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if line.strip():
            try:
                yield number, answer(parse_json(line, "This"), path.parent)
            except MocapError as error:
                yield number, MocapError(f"{path.name}, line {number}: {error}")


def _print_hits(hits: list[Hit], *, as_json: bool) -> None:
    if as_json:
        print_json({"hits": [asdict(hit) for hit in hits]})
    elif not hits:
        print("No hits. Try the method best, a shorter range, or fewer features.")
    else:
        rows = [
            (f"{hit.score:.2f}", f"{hit.start:.2f}", f"{hit.end:.2f}", hit.file, hit.take, "mirrored" * hit.mirrored)
            for hit in hits
        ]
        print_table([("score", "start", "end", "file", "take", ""), *rows], ">>><<<")


def run(arguments: argparse.Namespace) -> int:
    if arguments.like is None and _given(arguments, *_LIKE_OPTIONS):
        raise UsageError("the options under 'with --like' need --like")
    single = None if arguments.queries else _single_query(arguments)
    library = library_of(arguments)
    library.info()  # A library that cannot be searched fails the command, not each query.
    status = DONE
    with formats.Reader() as reader:
        answer = partial(_answer, library, arguments, lru_cache(8)(reader.read))
        if single:
            _print_hits(answer(single, Path()), as_json=arguments.json)
            return DONE
        for number, result in _batch(arguments.queries, answer):
            if isinstance(result, MocapError):
                status = SOME_REFUSED
                say(str(result))
                if arguments.json:
                    print_json({"error": str(result)})
                continue
            if not arguments.json:
                print(f"\nLine {number}")
            _print_hits(result, as_json=arguments.json)
    return status
