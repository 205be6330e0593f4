"""The command line's options for one query, and the JSON fields that they stand for."""

import argparse
from typing import Any

from ..body.kinds import BODIES
from ..queries import PARTS
from ..queries.browse.listing import SORTS
from ..queries.video import VIDEO_METHODS
from ..retrieval.query import ANY_BODY
from .groups import group_path
from .support.common import UsageError
from .templates import example_fields

_OF_EXAMPLE = ("start", "end", "method", "keyframes", "keys", "steps", "mismatches", "mismatch_at")
_OPTIONS = {
    "example": ("take", "features", "stiffness", *_OF_EXAMPLE),
    "poses": ("take", "features", "stiffness", "times"),
    "video": ("start", "end", "method", "person", "model", "fps"),
    "template": ("within", "stiffness"),
    "browse": ("action", "sort", "reverse"),
}
"""The options that go with each kind of query."""
_FILTERS = ("length", "speed", "folder", "tags", "favourites", "fingers", "pairs", "clean", "effort", "words", "body")
_SHARED = ("parts", "mirror", "exhaustive", *_FILTERS)


def add_query_options(parser: argparse.ArgumentParser) -> None:
    what = parser.add_argument_group("what you have (one of these)").add_mutually_exclusive_group(required=True)
    what.add_argument("--like", metavar="FILE", help="a motion file")
    what.add_argument("--words", dest="text", metavar="TEXT", help='such as "run then jump", or "kick left"')
    what.add_argument("--pattern", metavar="TEXT", help='a description, such as "support: both air both", or "jump"')
    what.add_argument("--video", metavar="FILE", help="footage, a photo, a folder of frames, or a keypoint file")
    what.add_argument("--template", nargs="+", metavar="NAME", help="a saved template, or several in a row")
    what.add_argument("--examples", nargs="+", metavar="FILE[@START-END]", help="clips to learn a template from")
    what.add_argument("--group", type=group_path, metavar="PATH", help="a group of similar motion, such as 2.1")
    what.add_argument("--saved", metavar="NAME", help="a search that was saved in the library")
    what.add_argument("--browse", action="store_true", help="nothing: list what the filters allow")
    what.add_argument("--queries", metavar="FILE.jsonl", help="a JSON query on each line")

    either = parser.add_argument_group("with --like or --video")
    either.add_argument("--start", type=float, metavar="S", help="seconds (default: the start)")
    either.add_argument("--end", type=float, metavar="S", help="seconds (default: the end)")
    either.add_argument("--method", choices=VIDEO_METHODS, help="default: best; views is for --video alone")

    video = parser.add_argument_group("with --video")
    video.add_argument("--person", type=int, metavar="N", help="counted from the left, from 1 (default: the largest)")
    video.add_argument("--model", metavar="PATH", help="the pose model: a .task file, or a folder")
    video.add_argument("--fps", type=float, metavar="RATE", help="of frames or keypoints that state none")

    like = parser.add_argument_group("with --like")
    like.add_argument("--take", metavar="NAME", help="which of the file's takes (default: the first)")
    like.add_argument("--poses", dest="times", type=float, nargs="+", metavar="S", help="search by these poses alone")
    like.add_argument("--keyframes", type=float, nargs="+", metavar="S", help="for the method keyframes")
    like.add_argument("--keys", nargs="+", metavar="NAME", help="for the method keys")
    like.add_argument("--features", nargs="+", metavar="NAME", help="relational features to match strictly")
    like.add_argument("--steps", nargs="+", metavar="TEXT", help="for the method fuzzy: your own fuzzy sets")
    like.add_argument("--mismatches", type=int, metavar="M", help="for exact and fuzzy: how many steps may differ")
    like.add_argument("--mismatch-at", type=int, nargs="+", metavar="N", help="which steps may differ, from 1")

    browse = parser.add_argument_group("with --browse")
    browse.add_argument("--action", metavar="WORD", help="list the ranges of this automatic tag")
    browse.add_argument("--sort", choices=SORTS, help="list the longest, fastest or newest first")
    browse.add_argument("--reverse", action="store_true", default=None, help="the shortest, slowest or oldest first")

    timing = parser.add_argument_group("timing")
    timing.add_argument(
        "--stiffness",
        type=float,
        nargs="+",
        metavar="0..1",
        help="how closely it must agree (default: 0.6); one number, or one for each gap",
    )
    timing.add_argument("--within", type=float, nargs="+", metavar="S", help="the longest pause between templates")

    narrow = parser.add_argument_group("narrowing any search")
    narrow.add_argument("--body", choices=(*BODIES, ANY_BODY), help="default: humanoid, or that of --like")
    narrow.add_argument("--parts", nargs="+", choices=PARTS, metavar="PART", help=f"any of: {', '.join(PARTS)}")
    narrow.add_argument("--no-mirror", dest="mirror", action="store_false", default=None, help="keep left and right")
    narrow.add_argument("--length", type=float, nargs=2, metavar=("MIN", "MAX"), help="seconds")
    narrow.add_argument("--speed", type=float, nargs=2, metavar=("MIN", "MAX"), help="travel in metres a second")
    narrow.add_argument("--folder", help="only takes under this folder of the library")
    narrow.add_argument("--tag", dest="tags", action="append", metavar="TEXT", help="only ranges with this tag")
    narrow.add_argument("--favourites", action="store_true", default=None, help="only favourites")
    narrow.add_argument("--fingers", action="store_true", default=None, help="only takes whose fingers move")
    narrow.add_argument("--pairs", action="store_true", default=None, help="only takes that have a partner")
    narrow.add_argument("--clean", action="store_true", default=None, help="no pops or foot slide")
    narrow.add_argument("--effort", metavar="TEXT", help='such as "sudden and strong"')
    narrow.add_argument("--only", dest="words", metavar="WORDS", help="only ranges of which these words hold")
    parser.add_argument("--exhaustive", action="store_true", default=None, help="rank every range; slow, for checks")


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def shared_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the JSON fields of the options that apply to any query, including saved ones and those of a batch."""
    return _given(arguments, _SHARED)


def _kind_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.like is not None:
        return {"kind": "example" if arguments.times is None else "poses", "file": arguments.like}
    if arguments.text is not None:
        return {"kind": "words", "text": arguments.text}
    if arguments.pattern is not None:
        return {"kind": "pattern", "text": arguments.pattern}
    if arguments.video is not None:
        return {"kind": "video", "file": arguments.video}
    if arguments.template:
        return {"kind": "template", "names": arguments.template}
    if arguments.examples:
        return {"kind": "template", "examples": [*map(example_fields, arguments.examples)]}
    if arguments.group is not None:
        return {"kind": "group", "path": arguments.group}
    return {"kind": "browse"} if arguments.browse else {}


def own_fields(arguments: argparse.Namespace) -> dict[str, Any] | None:
    """Return the JSON fields of the query that the options give, or None for a saved query or a batch."""
    fields = _kind_fields(arguments)
    options = _given(arguments, tuple(name for names in _OPTIONS.values() for name in names))
    for name in options.keys() - set(_OPTIONS.get(fields.get("kind", ""), ())):
        option = "poses" if name == "times" else name.replace("_", "-")
        raise UsageError(f"--{option} does not go with this kind of search")
    for name in options.keys() & {"stiffness", "within"}:
        options[name] = options[name][0] if len(options[name]) == 1 else options[name]
    return fields | options or None
