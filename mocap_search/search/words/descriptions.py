"""Tables of descriptions that lie in a library's folder."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ... import formats
from ...errors import MocapError
from ...formats.tables import read_table

_COLUMNS = {
    "file": ("filename", "files", "path", "name", "clip", "motion", "animation"),
    "description": ("descriptions", "desc", "text", "caption", "notes", "comment", "keywords"),
    "take": ("take name",),
}
_SUFFIXES = (".csv", ".tsv", ".txt")

Stamp = tuple[str, int, int]


def tables_in(folder: Path) -> tuple[Stamp, ...]:
    """The name, size and time of each table whose name has "description" in it."""
    try:
        entries = [entry for entry in os.scandir(folder) if _is_table(entry.name.lower()) and entry.is_file()]
        return tuple(sorted((entry.name, entry.stat().st_size, entry.stat().st_mtime_ns) for entry in entries))
    except OSError:
        return ()  # A sidecar can be searched while its library is away.


def _is_table(name: str) -> bool:
    return "description" in name and name.endswith(_SUFFIXES) and not name.startswith((".", "~"))


def _key(name: str) -> str:
    """Without the suffix, so that a table of BVH files also describes their FBX twins."""
    path = posixpath.normpath(name.replace("\\", "/").casefold())
    bare, suffix = posixpath.splitext(path)
    return bare if suffix in formats.SUFFIXES else path


def read(table: Path, paths: Sequence[str], names: Sequence[str]) -> tuple[list[tuple[int, str]], list[str]]:
    """Each description with its take's number, and what the user should know about the table."""
    try:
        rows = read_table(table, _COLUMNS, required=("file", "description"))
    except MocapError as error:
        return [], [f"Descriptions are left out. {error}"]
    by_path, by_name = defaultdict(list), defaultdict(list)
    for number, key in enumerate(map(_key, paths)):
        by_path[key].append(number)
        by_name[key.rpartition("/")[2]].append(number)
    found, strays = [], []
    for line, cells in rows:
        key = _key(cells["file"])
        numbers = by_path.get(key) or by_name.get(key.rpartition("/")[2], [])
        # A column of take numbers or slates is not about the takes inside a file.
        named = [number for number in numbers if names[number].casefold() == cells["take"].casefold()]
        found += [(number, cells["description"]) for number in named or numbers]
        if not numbers and cells["description"]:
            strays.append(f"line {line}, {cells['file']!r}")
    if strays:
        return found, [f"{table.name}: {len(strays)} of {len(rows)} rows name no indexed file, such as {strays[0]}."]
    return found, []
