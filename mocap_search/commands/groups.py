"""Browse a library by groups of similar motion."""

import argparse
from dataclasses import asdict

from .support.common import ProgressBar, add_library, library_of, positive, print_json, print_table


def group_path(text: str) -> tuple[int, ...]:
    """Parse a group's path: `2.1` is the first group inside the second."""
    return tuple(map(positive, text.split(".")))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("group", nargs="?", type=group_path, default=(), help="look inside this one, such as 2.1")


def run(arguments: argparse.Namespace) -> None:
    groups = library_of(arguments).groups(arguments.group, progress=ProgressBar("Preparing"))
    if arguments.json:
        print_json({"groups": [asdict(group) for group in groups]})
        return
    rows = [
        (
            ".".join(map(str, group.path)) + "+" * group.has_groups,
            group.name,
            group.takes,
            f"{group.seconds:.0f}",
            f"{group.typical.file} at {group.typical.start:.1f} s",
        )
        for group in groups
    ]
    if groups:
        print(f"Sorted by {groups[0].alike_in}. A + has groups inside.")
        print_table([("group", "name", "takes", "seconds", "typical"), *rows], "<<>><")
    else:
        print("There are no smaller groups here.")
    print("To list a group's clips: search LIBRARY --group NUMBER")
