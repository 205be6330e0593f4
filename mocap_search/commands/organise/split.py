"""Split takes into ranges that are named by their actions. The names are stored as tags are."""

import argparse
from dataclasses import asdict

from ...errors import MocapError
from ...store.database.tags import Tag
from ..support.common import (
    DONE,
    SOME_REFUSED,
    add_library,
    library_of,
    path_in_library,
    print_json,
    print_table,
    say,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("files", nargs="+", metavar="FILE", help="a motion file in the library")
    parser.add_argument("--take", metavar="NAME", help="which of the file's takes (default: all)")
    parser.add_argument("--dry-run", action="store_true", help="list the ranges, and store nothing")


def run(arguments: argparse.Namespace) -> int:
    library, tags, refused = library_of(arguments), list[Tag](), []
    for file in arguments.files:
        try:
            tags += library.split(path_in_library(library, file), arguments.take, save=not arguments.dry_run)
        except MocapError as error:
            if len(arguments.files) == 1:
                raise
            refused.append({"file": file, "reason": str(error)})
            say(f"Refused: {error}")
    if arguments.json:
        print_json({"tags": [asdict(tag) for tag in tags], "refused": refused})
    elif tags:
        rows = [(tag.file, tag.take, f"{tag.start:.2f}-{tag.end:.2f}", tag.text) for tag in tags]
        print_table([("file", "take", "range", "name"), *rows], "<<><")
    elif not refused:
        print("Every part has a name already.")
    return SOME_REFUSED if refused else DONE
