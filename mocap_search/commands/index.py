"""Read a library's new and changed files into its sidecar."""

import argparse
from dataclasses import asdict

from ..store.update.update import Report
from .support.common import (
    DONE,
    SOME_REFUSED,
    ProgressBar,
    add_library,
    add_scheduler,
    library_of,
    positive,
    print_answer,
    say,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("--jobs", type=positive, metavar="N", help="files to read at once (default: one a core)")
    add_scheduler(parser)
    parser.add_argument(
        "--amc-fps", type=float, metavar="RATE", help="the rate of AMC files whose names state none (default: 120)"
    )


def run(arguments: argparse.Namespace) -> int:
    report = library_of(arguments).update(
        jobs=arguments.jobs, scheduler=arguments.scheduler, progress=ProgressBar("Reading"), amc_fps=arguments.amc_fps
    )
    return print_report(report, as_json=arguments.json)


def print_report(report: Report, *, as_json: bool) -> int:
    """Print an update's report, and return the exit status."""
    for kind, problems in (("Warning", report.warnings), ("Refused", report.refused)):
        for problem in problems:
            say(f"{kind}: {problem.file}: {problem.reason}")
    fields = {name: value for name, value in asdict(report).items() if name != "cancelled"}
    counts = "{added} added, {updated} updated, {removed} removed, {unchanged} unchanged".format(**fields)
    print_answer(fields, f"{counts}, {len(report.refused)} refused", as_json=as_json)
    return SOME_REFUSED if report.refused else DONE
