"""Expanding * and ? in the names of input files, which cmd and PowerShell leave to the program."""

import argparse
import glob
import os
import re

from .common import UsageError

_LISTS = ("examples", "files", "learn", "others", "also")
_SINGLES = ("file", "like", "video", "queries", "clips", "rig", "add", "map", "query", "hit", "hits")
"""The arguments that name inputs. An output's name is never expanded."""
_RANGE = re.compile(r"@[\d.]+-[\d.]+$|$")


def expand_wildcards(arguments: argparse.Namespace) -> None:
    """Replace each pattern by the files that it matches. One that matches none stays, and is reported as missing."""
    for name, value in vars(arguments).items():
        if value and name in _LISTS:
            setattr(arguments, name, [path for pattern in value for path in _expanded(pattern)])
        elif value and name in _SINGLES:
            first, *others = _expanded(str(value))
            if others:
                raise UsageError(f"{value} matches {len(others) + 1} files, but only one goes there")
            setattr(arguments, name, type(value)(first))


def _expanded(text: str) -> list[str]:
    pattern = _RANGE.split(text, maxsplit=1)[0]
    if not re.search(r"[*?]", pattern) or os.path.lexists(pattern):
        return [text]
    found = glob.glob(pattern.replace("[", "[[]"))  # noqa: PTH207 - Path.glob takes no absolute pattern.
    return [path + text[len(pattern) :] for path in sorted(found)] or [text]
