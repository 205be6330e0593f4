"""The command line's options for one query, and the JSON fields that they stand for."""

import argparse
from typing import Any

from ..search import METHODS, PARTS
from .common import UsageError

_LIKE = ("take", "start", "end", "method", "times", "keyframes", "keys", "features", "stiffness")
_SHARED = ("parts", "mirror", "length", "speed", "folder", "tags", "favourites", "fingers", "clean", "effort")


def add_query_options(parser: argparse.ArgumentParser) -> None:
    what = parser.add_argument_group("what you have (one of these)").add_mutually_exclusive_group(required=True)
    what.add_argument("--like", metavar="FILE", help="a motion file")
    what.add_argument("--pattern", metavar="TEXT", help="a description, such as 'support: both air both', or 'jump'")
    what.add_argument("--saved", metavar="NAME", help="a search that was saved in the library")
    what.add_argument("--browse", action="store_true", help="nothing: list what the filters allow")
    what.add_argument("--queries", metavar="FILE.jsonl", help="a JSON query on each line")

    like = parser.add_argument_group("with --like")
    like.add_argument("--take", metavar="NAME", help="which of the file's takes (default: the first)")
    like.add_argument("--start", type=float, metavar="S", help="seconds (default: the take's start)")
    like.add_argument("--end", type=float, metavar="S", help="seconds (default: the take's end)")
    like.add_argument("--method", choices=METHODS, help="default: best")
    like.add_argument("--poses", dest="times", type=float, nargs="+", metavar="S", help="search by these poses alone")
    like.add_argument("--keyframes", type=float, nargs="+", metavar="S", help="for the method keyframes")
    like.add_argument("--keys", nargs="+", metavar="NAME", help="for the method keys")
    like.add_argument("--features", nargs="+", metavar="NAME", help="relational features to match strictly")
    like.add_argument("--stiffness", type=float, metavar="0..1", help="how closely timing must agree (default: 0.6)")

    narrow = parser.add_argument_group("narrowing any search")
    narrow.add_argument("--parts", nargs="+", choices=PARTS, metavar="PART", help=f"any of: {', '.join(PARTS)}")
    narrow.add_argument("--no-mirror", dest="mirror", action="store_false", default=None, help="keep left and right")
    narrow.add_argument("--length", type=float, nargs=2, metavar=("MIN", "MAX"), help="seconds")
    narrow.add_argument("--speed", type=float, nargs=2, metavar=("MIN", "MAX"), help="travel in metres a second")
    narrow.add_argument("--folder", help="only takes under this folder of the library")
    narrow.add_argument("--tag", dest="tags", action="append", metavar="TEXT", help="only ranges with this tag")
    narrow.add_argument("--favourites", action="store_true", default=None, help="only favourites")
    narrow.add_argument("--fingers", action="store_true", default=None, help="only takes whose fingers move")
    narrow.add_argument("--clean", action="store_true", default=None, help="no pops or foot slide")
    narrow.add_argument("--effort", metavar="TEXT", help="such as 'sudden and strong'")


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def shared_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    """What any query takes, a saved one and each of a batch too."""
    return _given(arguments, _SHARED)


def own_fields(arguments: argparse.Namespace) -> dict[str, Any] | None:
    """The query that the options spell out, or None if it is stored elsewhere."""
    options = _given(arguments, _LIKE)
    if arguments.like is None and options:
        raise UsageError("the options under 'with --like' need --like")
    if "times" in options and options.keys() & {"start", "end", "method", "keyframes", "keys"}:
        raise UsageError("--poses does not go with --start, --end, --method, --keyframes or --keys")
    if arguments.like is not None:
        return {"kind": "poses" if "times" in options else "example", "file": arguments.like, **options}
    if arguments.pattern is not None:
        return {"kind": "pattern", "text": arguments.pattern}
    return {"kind": "browse"} if arguments.browse else None
