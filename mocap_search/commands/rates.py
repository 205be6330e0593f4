"""List a library's corrected frame rates, or correct the rate of a file or folder."""

import argparse

from .support.common import UsageError, add_library, library_of, path_in_library, print_json, print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("path", nargs="?", help='a file or folder in the library, or "." for all of it')
    parser.add_argument("fps", nargs="?", type=float, help="its true rate, in frames a second")
    parser.add_argument("--remove", action="store_true", help="use the rate that the files state again")


def run(arguments: argparse.Namespace) -> None:
    library, path = library_of(arguments), arguments.path
    if (arguments.fps is not None) + arguments.remove != (path is not None):
        raise UsageError("give a file or folder, and then either its rate or --remove")
    if path is not None:
        library.rates.set(path_in_library(library, path), arguments.fps)
        say("Saved. Index the library to apply it.")
    corrections = library.rates.items()
    if arguments.json:
        print_json({"rates": [{"path": name, "fps": fps} for name, fps in corrections]})
    elif corrections:
        print_table([("path", "fps"), *((name, f"{fps:g}") for name, fps in corrections)], "<>")
    elif path is None:
        print("No frame rate has been corrected.")
