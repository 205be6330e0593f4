"""List the takes that are two performers of one scene, or link or unlink them."""

import argparse
from dataclasses import asdict, astuple

from .support.common import UsageError, add_library, library_of, path_in_library, print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--link", nargs="+", metavar="FILE", help="make partners of two files, or of two takes in one")
    change.add_argument("--unlink", metavar="FILE", help="part this file's take from its partner")
    parser.add_argument("--takes", nargs="+", metavar="NAME", help="the takes' names, where a file has several")


def run(arguments: argparse.Namespace) -> None:
    library, takes = library_of(arguments), arguments.takes or []
    files = [path_in_library(library, file) for file in arguments.link or [arguments.unlink] if file is not None]
    files *= 2 if arguments.link and len(files) == 1 and len(takes) == 2 else 1
    if (arguments.link and len(files) != 2) or len(takes) not in (0, len(files)):
        raise UsageError("--link needs two takes and --unlink one; --takes gives a name for each")
    named = list(zip(files, takes, strict=True)) if takes else files
    if named:
        (library.pairs.link if arguments.link else library.pairs.unlink)(*named)
        say("Saved.")
    pairs = list(library.pairs)
    if arguments.json:
        print_json({"pairs": [asdict(pair) for pair in pairs]})
    elif pairs:
        rows = [(*astuple(pair)[:4], "linked" if pair.linked else "found") for pair in pairs]
        print_table([("file", "take", "partner's file", "partner's take", ""), *rows], "<<<<<")
    elif not named:
        print("No pair was found. To make one, use --link.")
