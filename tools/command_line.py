"""Argument parsing and exiting, shared by the scripts."""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """Make a parser whose help shows `description` with its line breaks."""
    return argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)


def add_library(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Add the positional argument `library` and the option `--index`."""
    parser.add_argument("library", type=Path, nargs="?" if optional else None, help="an indexed folder of takes")
    parser.add_argument("--index", type=Path, help="the library's sidecar, if it is kept elsewhere")


def exit_at_once(status: int | None = None) -> NoReturn:
    """End the process without Python's clean-up, in which the bpy module can hang."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status or 0)
