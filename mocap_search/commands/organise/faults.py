"""List the takes that have pops, sliding feet or a doubtful frame rate."""

import argparse
from dataclasses import asdict

from ...queries.browse.faults import KINDS
from ..support.common import ProgressBar, add_library, library_of, print_json, print_table
from ..support.hits import place_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("--kind", choices=KINDS, help="only this kind of fault")


def run(arguments: argparse.Namespace) -> None:
    every = library_of(arguments).faults(progress=ProgressBar("Checking"))
    faults = [fault for fault in every if arguments.kind in (None, fault.kind)]
    if arguments.json:
        print_json({"faults": [asdict(fault) for fault in faults]})
    elif faults:
        print_table([("take", "fault", ""), *((place_of(each.hit), each.kind, each.text) for each in faults)], "<<<")
    else:
        print("No faults were found.")
