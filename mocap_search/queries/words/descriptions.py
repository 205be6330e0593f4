"""Tables of descriptions that lie in a library's folder."""

import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ... import formats
from ...errors import MocapError
from ...formats.tables import read_table
from ...names import matching, name_key

_COLUMNS = {
    "file": ("filename", "files", "path", "name", "clip", "motion", "animation"),
    "description": ("descriptions", "desc", "text", "caption", "notes", "comment", "keywords"),
    "take": ("take name",),
}
_SUFFIXES = (".csv", ".tsv", ".txt")
_STATED_ENCODING = re.compile(r"\.(cp\d{3,4})\.\w+$", re.IGNORECASE)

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


def _bare(name: str) -> str:
    """Without the suffix, so that a table of BVH files also describes their FBX twins."""
    path = posixpath.normpath(name.replace("\\", "/"))
    bare, suffix = posixpath.splitext(path)
    return bare if suffix.lower() in formats.SUFFIXES else path


def _key(name: str) -> str:
    return " ".join(name_key(_bare(name)).split())


def read(path: Path, paths: Sequence[str], names: Sequence[str]) -> tuple[list[tuple[int, str]], list[str]]:
    """Each description with its take's number, and what the user should know about the table.

    A table's name may state its encoding, as `descriptions.cp1250.csv` does.
    """
    encoding = stated[1] if (stated := _STATED_ENCODING.search(path.name)) else None
    try:
        table = read_table(path, _COLUMNS, required=("file", "description"), encoding=encoding)
    except MocapError as error:
        return [], [f"Descriptions are left out. {error}"]
    by_path, by_name = defaultdict(list), defaultdict(list)
    for number, key in enumerate(map(_key, paths)):
        by_path[key].append(number)
        by_name[key.rpartition("/")[2]].append(number)
    found, strays = [], []
    for line, cells in table.rows:
        key = _key(cells["file"])
        numbers = by_path.get(key) or by_name.get(key.rpartition("/")[2], [])
        if len(numbers) > 1:
            closest = matching(_bare(cells["file"]), (_bare(paths[number]) for number in numbers))
            numbers = [number for number in numbers if _bare(paths[number]) in closest] or numbers
            # A column of take numbers or slates is not about the takes inside a file.
            closest = matching(cells["take"], (names[number] for number in numbers))
            numbers = [number for number in numbers if names[number] in closest] or numbers
        found += [(number, cells["description"]) for number in numbers]
        if not numbers and cells["description"]:
            strays.append(f"line {line}, {cells['file']!r}")
    notes = [f"{note} If that is wrong, save it as UTF-8." for note in table.notes]
    if table.unreadable:
        line, cause = table.unreadable[0]
        notes.append(f"{len(table.unreadable)} of its rows were left out. On line {line}, {cause}")
    if strays:
        notes.append(f"{len(strays)} of {len(table.rows)} rows name no indexed file, such as {strays[0]}.")
    return found, [f"{path.name}: {note}" for note in notes]
