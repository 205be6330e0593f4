"""List the words that are recognised from motion, or when each happens in a library's takes."""

import argparse
from dataclasses import asdict

from ..models import encoder
from ..queries import words
from .support.common import UsageError, add_common, library_of, print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("library", nargs="?", help="a folder of takes, or a .blend file; without it, list the words")
    parser.add_argument("--out", metavar="FILE", help="write the automatic tags as FILE.csv or FILE.json")
    add_common(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.library is None:
        if arguments.out:
            raise UsageError("--out needs a library")
        known = {word.name: word.spellings[1:] for word in (*words.ACTIONS, *words.MANNERS)}
        known |= {label: [] for label in encoder.current().offered if label not in known}
        if arguments.json:
            print_json({"words": known})
        else:
            print_table([("word", "also"), *((name, ", ".join(others)) for name, others in known.items())], "<<")
        return
    tags = library_of(arguments).automatic_tags()
    if arguments.out:
        words.export(tags, arguments.out)
        say(f"Wrote {len(tags)} automatic tags.")
    if arguments.json:
        print_json({"tags": [asdict(tag) for tag in tags]})
    elif not arguments.out:
        rows = [(tag.file, tag.take, f"{tag.start:.2f}-{tag.end:.2f}", tag.text, f"{tag.score:.2f}") for tag in tags]
        print_table([("file", "take", "range", "automatic tag", "score"), *rows], "<<><>")
