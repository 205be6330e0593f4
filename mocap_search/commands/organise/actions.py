"""Count the actions in a library, or list the ranges of one."""

import argparse
import sys
from dataclasses import asdict

from ...queries import Browse
from ...queries.browse.listing import SORTS
from ..support.common import ProgressBar, UsageError, add_library, library_of, positive, print_json, print_table
from ..support.hits import print_hits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("action", nargs="?", help="list its ranges, the surest first")
    parser.add_argument("--sort", choices=SORTS, help="list the longest, fastest or newest first")
    parser.add_argument("--reverse", action="store_true", help="list the shortest, slowest or oldest first")
    parser.add_argument("--limit", type=positive, metavar="N", help="default: all")


def run(arguments: argparse.Namespace) -> None:
    library, progress = library_of(arguments), ProgressBar("Preparing")
    if arguments.action is not None:
        query = Browse(action=arguments.action, sort=arguments.sort or "", reverse=arguments.reverse)
        hits = library.search(query, limit=arguments.limit or sys.maxsize, per_take=sys.maxsize, progress=progress)
        print_hits(hits, {str(library.path): library}, as_json=arguments.json, order=query if query.sort else None)
        return
    if arguments.sort or arguments.reverse:
        raise UsageError("--sort needs an action; to sort whole takes, use: search LIBRARY --browse --sort")
    actions = library.actions(progress=progress)[: arguments.limit]
    if arguments.json:
        print_json({"actions": [asdict(action) for action in actions]})
    elif actions:
        rows = [(action.text, action.ranges, action.takes, f"{action.seconds:.0f}") for action in actions]
        print_table([("action", "ranges", "takes", "seconds"), *rows], "<>>>")
    else:
        print("No action was recognised in this library.")
