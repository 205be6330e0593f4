"""The arguments, exit statuses and output that commands share."""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from ...errors import MocapError
from ...formats import Reader, files, read
from ...library import Library
from ...library_internals import tell_of_private_changes
from ...motion import Take
from ...store.database import sources

DONE, FAILED, USAGE, SOME_REFUSED = range(4)


class UsageError(Exception):
    """The arguments do not go together."""


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def add_library(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("library", help="a folder of takes, or a .blend file")
    add_common(parser)


def add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--index", metavar="FILE", help="a sidecar that is kept elsewhere")
    parser.add_argument("--json", action="store_true", help="print only JSON")


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers: tcp://HOST:8786")


def library_of(arguments: argparse.Namespace) -> Library:
    library = Library(arguments.library, index=arguments.index)
    tell_of_private_changes(library, say)
    return library


def path_in_library(library: Library, typed: str) -> str:
    """Return a file's path in a library. The shell completes names from the current folder, not from the library's."""
    folder = sources.folder_of(library.path)
    if Path(typed).is_absolute() or (Path(typed).exists() and not (folder / typed).exists()):
        return sources.relative_path(Path(typed).absolute(), folder) or typed
    return typed


def read_takes(library: Library, path: Path, reader: Reader | None = None) -> list[Take]:
    """Read a file's takes, at the library's corrected frame rate if it has one, so that times agree with hits."""
    path = files.locate(path)
    return (reader.read if reader else read)(path, fps=library.rates.get(path.absolute()))


def read_text(path: Path) -> str:
    """Read a JSON file's text, in any encoding that an editor or a shell may have saved it in."""
    with files.blaming(path):
        return files.read_text(files.locate(path))


def parse_json(text: str, place: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, " if "\n" in text else ""
        raise MocapError(f"{place} is not valid JSON: {error.msg} at {where}column {error.colno}. Mend it.") from None
    except (ValueError, RecursionError):
        raise MocapError(f"{place} is nested too deeply, or holds too long a number. Mend it.") from None


def print_json(value: object) -> None:
    """Print a value as one line of JSON."""
    print(json.dumps(value), flush=True)


def print_answer(fields: object, text: str, *, as_json: bool) -> None:
    print(json.dumps(fields) if as_json else text, flush=True)


def say(message: str) -> None:
    """Print a message on the standard error, where it does not mix with results."""
    print(message, file=sys.stderr, flush=True)


def print_table(rows: Sequence[Sequence[object]], aligned: str) -> None:
    """Print rows in columns. `aligned` has a `<` (left) or `>` (right) for each column."""
    # A name from a file must not be able to steer the terminal.
    cells = [["".join(c if c.isprintable() else "?" for c in str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(f"{cell:{way}{width}}" for cell, way, width in zip(row, aligned, widths, strict=True)).rstrip())


class ProgressBar:
    """A bar on a terminal, and a line now and then in a log."""

    def __init__(self, doing: str) -> None:
        self._doing = doing
        self._shown_at = time.monotonic()

    def __call__(self, done: int, total: int, _latest: str) -> None:
        live = sys.stderr.isatty()
        if done < total and time.monotonic() - self._shown_at < (0.1 if live else 5):
            return
        self._shown_at = time.monotonic()
        if live:
            bar = "#" * (30 * done // total)
            print(f"\r{self._doing} [{bar:30}] {done}/{total}", end="\n" * (done == total), file=sys.stderr, flush=True)
        else:
            say(f"{self._doing} {done}/{total}")
