"""List, learn, show or remove a library's motion templates."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from .. import formats
from ..library import Library
from ..library_internals import learnt_template
from ..queries import Template, query_from_json
from ..queries.template.learning import DONT_CARE
from .support.common import UsageError, add_library, library_of, print_json, print_table, read_takes

_MARKS = {0: ".", DONT_CARE: " ", 1: "#"}
_MOST_COLUMNS = 72


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("name", nargs="?", help="the template to show, learn or remove (default: list them all)")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--learn", nargs="+", metavar="FILE[@START-END]", help="examples, each of the action once")
    action.add_argument("--remove", action="store_true", help="delete the template")
    parser.add_argument("--keyframes", type=float, nargs="+", metavar="S", help="with --learn: seconds into it")
    parser.add_argument("--stiffness", type=float, nargs="+", metavar="0..1", help="with --learn: one, or one a gap")


def example_fields(text: str) -> dict[str, Any]:
    """Parse `kick.bvh`, or `kick.bvh@1.0-2.5` for those seconds of it, into an example's JSON fields."""
    file, _, seconds = text.rpartition("@")
    try:
        start, end = map(float, seconds.split("-"))
    except ValueError:
        return {"file": text}
    return {"file": file, "start": start, "end": end} if file else {"file": text}


def _learn(library: Library, arguments: argparse.Namespace) -> None:
    stiffness = arguments.stiffness
    fields = {
        "kind": "template",
        "examples": [example_fields(text) for text in arguments.learn],
        "keyframes": arguments.keyframes,
        "stiffness": stiffness[0] if stiffness and len(stiffness) == 1 else stiffness,
    }
    with formats.Reader() as reader:
        template = query_from_json(fields, Path(), read=partial(read_takes, library, reader=reader))
    assert isinstance(template, Template)
    library.templates.save(arguments.name, template)


def _show(library: Library, name: str, *, as_json: bool) -> None:
    template = library.templates.load(name)
    learnt = learnt_template(library, Template(names=[name]))
    facts = {"examples": len(template.examples), "seconds": learnt.seconds}
    if as_json:
        features = dict(zip(learnt.features, learnt.values.T.tolist(), strict=True))
        timing = {"keyframes": learnt.keyframes, "stiffness": learnt.stiffness}
        print_json({"name": name, **facts, **timing, "features": features})
        return
    print("{examples} examples, {seconds:.2f} s".format(**facts))
    print("Keyframes:", *(f"{seconds:.2f}" for seconds in learnt.keyframes))
    print("Stiffness:", *(f"{stiffness:g}" for stiffness in learnt.stiffness))
    print("\nOver time: # true in the examples, . false, blank where they differ")
    shown = learnt.values[:: -(-len(learnt.values) // _MOST_COLUMNS)].T.tolist()
    rows = [
        (f, "".join(map(_MARKS.__getitem__, row))) for f, row in zip(learnt.features, shown, strict=True) if 1 in row
    ]
    print_table(rows or [("No feature is true in all of them.", "")], "<<")


def run(arguments: argparse.Namespace) -> None:
    if arguments.name is None and (arguments.learn or arguments.remove):
        raise UsageError("--learn and --remove need the template's name, before them")
    if (arguments.keyframes or arguments.stiffness) and not arguments.learn:
        raise UsageError("--keyframes and --stiffness need --learn")
    library = library_of(arguments)
    library.info()
    if arguments.learn:
        _learn(library, arguments)
    if arguments.remove:
        library.templates.remove(arguments.name)
    elif arguments.name is not None:
        _show(library, arguments.name, as_json=arguments.json)
        return
    names = library.templates.names()
    if arguments.json:
        print_json({"templates": names})
    elif names:
        print_table([(name,) for name in names], "<")
    else:
        print("No templates. Make one with NAME --learn FILE FILE ...")
