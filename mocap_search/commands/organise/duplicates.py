"""List the takes that are one recording, also on another skeleton or at another frame rate."""

import argparse
from dataclasses import asdict

from ..support.common import ProgressBar, add_library, library_of, print_json, print_table
from ..support.hits import place_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)


def run(arguments: argparse.Namespace) -> None:
    sets = library_of(arguments).duplicates(progress=ProgressBar("Comparing"))
    if arguments.json:
        print_json({"duplicates": [[asdict(hit) for hit in hits] for hits in sets]})
    elif sets:
        rows = [(n, f"{hit.end - hit.start:.2f}", place_of(hit)) for n, hits in enumerate(sets, 1) for hit in hits]
        print_table([("set", "seconds", "take"), *rows], ">><")
    else:
        print("No two takes are one recording.")
