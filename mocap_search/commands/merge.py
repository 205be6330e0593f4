"""Take the sidecars of a library's folders, or of its copies, into its own."""

import argparse

from .index import print_report
from .support.common import ProgressBar, add_library, library_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("others", nargs="+", metavar="OTHER", help="a sidecar, or a library that has one")


def run(arguments: argparse.Namespace) -> int:
    report = library_of(arguments).merge(arguments.others, progress=ProgressBar("Merging"))
    return print_report(report, as_json=arguments.json)
