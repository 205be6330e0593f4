"""Tags to and from a spreadsheet's CSV."""

import logging
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from unicodedata import normalize

from ..errors import MocapError, unknown
from ..formats.tables import Table, read_table, write_table
from ..names import matching, name_key
from ..store.database.records import TakeRecord
from ..store.database.tags import Tag
from ..store.update.update import Problem

_HEADER = ("file", "take", "start", "end", "tag", "kind")
_EDGES = {"start": ("start", "begin", "from", "in", "onset"), "end": ("end", "stop", "finish", "to", "out")}
_UNITS = {
    "s": ("", "s", "sec", "secs", "second", "seconds"),
    "ms": ("ms", "msec", "millis", "milliseconds"),
    "frames": ("frame", "frames", "f", "frame number", "timecode", "tc"),
}
_TIME = re.compile(r"(?:(?:(\d{1,9}):)?(\d{1,9}):)?([^:]+?)\s*(ms|s|secs?|seconds?)?", re.IGNORECASE)


def _headings(edge: str, unit: str) -> list[str]:
    """List the headings of a time column, such as "Start Time (s)", "time_start" and "frame in"."""
    forms = ("{0} {1}", "{0} time {1}", "time {0} {1}", "{0} in {1}", "{0} time in {1}", "{1} {0}", "t {0} {1}")
    return [form.format(word, each) for form in forms for word in _EDGES[edge] for each in _UNITS[unit]]


_COLUMNS = {
    "file": ["filename", "path", "file path"],
    "take": ["action", "take name"],
    "tag": ["tags", "label", "text"],
    "kind": [],
} | {f"{edge} {unit}": _headings(edge, unit) for edge in _EDGES for unit in _UNITS}


def write(path: Path, tags: Iterable[Tag]) -> int:
    """Save tags as a table that `read` accepts. Returns how many."""
    rows = [(tag.file, tag.take, tag.start, tag.end, tag.text, tag.kind) for tag in tags]
    write_table(path, [_HEADER, *rows])
    return len(rows)


def read(
    path: Path,
    takes: Iterable[TakeRecord],
    check: Callable[[Tag, TakeRecord], Tag],
    *,
    encoding: str | None = None,
    notify: Callable[[str], object] | None = None,
) -> tuple[list[Tag], list[Problem]]:
    """Read a table's tags, each passed through `check`, and list the refused rows. See `Tags.import_csv`."""
    table = read_table(path, _COLUMNS, required=("file", "tag"), verbatim=("file", "take"), encoding=encoding)
    for note in table.notes:
        (notify or logging.getLogger(__name__).warning)(f"{path.name}: {note} If it looks wrong, name its encoding.")
    files = _Files(takes)
    new, refused = [], list(table.unreadable)
    for line, cells in table.rows:
        try:
            start, end = (_seconds(edge, cells, table) for edge in _EDGES)
            new += [
                check(Tag(take.path, take.name, cells["tag"], start, end, cells["kind"].casefold() or "tag"), take)
                for take in _named(files.takes_of(cells["file"]), cells["take"])
            ]
        except MocapError as error:
            refused.append((line, str(error)))
    return new, [Problem(path.name, f"line {line}: {reason}") for line, reason in sorted(refused)]


def _seconds(edge: str, cells: dict[str, str], table: Table) -> float | None:
    cell = normalize("NFKC", cells[f"{edge} s"] or cells[f"{edge} ms"])  # East Asian keyboards type full-width digits.
    if not cell and cells[f"{edge} frames"]:
        # Programs count frames from 0, from 1 or from a time of day, and the table does not say which.
        heading = table.headings[f"{edge} frames"]
        raise MocapError(f"{heading!r} counts frames. Give seconds from the take's first frame, in a column {edge!r}.")
    if not cell:
        return None
    try:
        hours, minutes, rest, unit = match.groups("") if (match := _TIME.fullmatch(cell[:100])) else [""] * 4
        in_ms = unit.lower() == "ms" or not (unit or minutes or cells[f"{edge} s"])
        return 3600 * int(hours or 0) + 60 * int(minutes or 0) + float(rest.replace(",", ".")) / (1000 if in_ms else 1)
    except ValueError:
        raise MocapError(f"{edge!r} must be seconds, such as 1.5 or 0:01.5, not {cell[:40]!r}.") from None


def _key(name: str) -> str:
    return " ".join(name_key(name).split()).removeprefix("./")


class _Files:
    """Finds a file by its path, or by its bare name if only one file has it."""

    def __init__(self, takes: Iterable[TakeRecord]) -> None:
        self._takes: dict[str, list[TakeRecord]] = defaultdict(list)
        for take in takes:
            self._takes[take.path].append(take)
        self._spellings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for path in self._takes:
            name = posixpath.basename(path)
            for spelling in {path, name, posixpath.splitext(path)[0], posixpath.splitext(name)[0]}:
                self._spellings[_key(spelling)][spelling].append(path)

    def takes_of(self, typed: str) -> list[TakeRecord]:
        if typed in self._takes:
            return self._takes[typed]
        alike = self._spellings.get(_key(typed), {})
        best = matching(typed.strip().replace("\\", "/").removeprefix("./"), alike) or alike
        paths = [each for each in best if each in self._takes] or [path for each in best for path in alike[each]]
        if not paths:
            raise MocapError(f"the index has no file {typed.strip()[:300]!r}. Check its name, or index the library.")
        if len(paths) > 1:
            raise MocapError(f"{typed.strip()!r} could be {' or '.join(sorted(paths)[:3])}. Give its whole path.")
        return self._takes[paths[0]]


def _named(takes: list[TakeRecord], name: str) -> list[TakeRecord]:
    """Choose the take of that name, or all of the file's takes if the name is empty."""
    if not name:
        return takes
    by_name = {take.name: take for take in takes}
    found = matching(name, by_name) or [each for each in by_name if _key(each) == _key(name)]
    if len(found) != 1:
        raise unknown("take", name.strip()[:300], by_name)
    return [by_name[found[0]]]
