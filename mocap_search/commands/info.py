"""Say what a library's sidecar holds."""

import argparse
from dataclasses import asdict

from ..library_internals import private_notice, refused_files
from .support.common import add_library, library_of, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)


def run(arguments: argparse.Namespace) -> None:
    library = library_of(arguments)
    info = library.info()
    if arguments.json:
        print_json(asdict(info))
        return
    print(f"{info.takes} takes in {info.files} files, {info.seconds / 60:.1f} minutes")
    print(f"Sidecar: {library.index} ({info.bytes / 1e6:.1f} MB)")
    if notice := private_notice(library):
        print(notice)
    for problem in refused_files(library):
        print(f"Refused: {problem.file}: {problem.reason}")
