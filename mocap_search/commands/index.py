"""Read a library's new and changed files into its sidecar."""

import argparse
from dataclasses import asdict

from .common import DONE, SOME_REFUSED, ProgressBar, add_library, library_of, positive, print_json, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("--jobs", type=positive, metavar="N", help="processes to use (default: one a core)")
    parser.add_argument(
        "--amc-fps", type=float, metavar="RATE", help="the rate of AMC files whose names state none (default: 120)"
    )


def run(arguments: argparse.Namespace) -> int:
    report = library_of(arguments).update(
        jobs=arguments.jobs, progress=ProgressBar("Reading"), amc_fps=arguments.amc_fps
    )
    for kind, problems in (("Warning", report.warnings), ("Refused", report.refused)):
        for problem in problems:
            say(f"{kind}: {problem.file}: {problem.reason}")
    if arguments.json:
        print_json({name: value for name, value in asdict(report).items() if name != "cancelled"})
    else:
        print(
            f"{report.added} added, {report.updated} updated, {report.removed} removed, "
            f"{report.unchanged} unchanged, {len(report.refused)} refused"
        )
    return SOME_REFUSED if report.refused else DONE
