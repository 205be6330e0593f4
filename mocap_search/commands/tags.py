"""List a library's tags, or move them to and from a spreadsheet."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ..formats import outputs
from ..store.update.update import Problem
from .support.common import DONE, SOME_REFUSED, UsageError, add_library, library_of, print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("--add", metavar="FILE.csv", help="add the tags of a table with the columns file and tag")
    parser.add_argument("--encoding", metavar="NAME", help="of the table to add, such as cp1250 (default: detected)")
    parser.add_argument("--csv", metavar="FILE.csv", help="write all tags as a table")


def run(arguments: argparse.Namespace) -> int:
    if arguments.encoding and not arguments.add:
        raise UsageError("--encoding is that of the table to --add; tables are written as UTF-8")
    if arguments.add and arguments.csv:
        outputs.check_target(Path(arguments.csv), ".csv", inputs=[Path(arguments.add)])
    tags = library_of(arguments).tags
    problems: list[Problem] = []
    if arguments.add:
        count, problems = tags.import_csv(arguments.add, encoding=arguments.encoding, notify=say)
        for problem in problems:
            say(f"Refused: {problem.file}: {problem.reason}")
        say(f"Added {count} tags.")
    if arguments.csv:
        tags.export_csv(arguments.csv)
    if arguments.json:
        print_json({"tags": [asdict(tag) for tag in tags], "refused": [asdict(problem) for problem in problems]})
    elif not arguments.csv:
        rows = [
            (tag.file, tag.take, "" if tag.start is None else f"{tag.start:.2f}-{tag.end:.2f}", tag.kind, tag.text)
            for tag in tags
        ]
        print_table([("file", "take", "range", "kind", "text"), *rows], "<<><<")
    return SOME_REFUSED if problems else DONE
