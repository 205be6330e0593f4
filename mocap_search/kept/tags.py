"""A library's tags, named ranges and favourites."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from ..errors import MocapError, unknown
from ..formats.tables import read_table, write_table
from ..index import records, tags
from ..index.records import TakeRecord
from ..index.sidecar import Sidecar
from ..index.tags import KINDS, Tag
from ..index.update import Problem
from ..search import checks

_COLUMNS = {
    "file": ("filename", "path"),
    "take": ("action",),
    "start": ("from", "start (s)"),
    "end": ("to", "end (s)"),
    "tag": ("tags", "label", "text"),
    "kind": (),
}


class Tags:
    """They can be written while another program updates the index."""

    def __init__(self, sidecar: Sidecar) -> None:
        self._sidecar = sidecar

    def __iter__(self) -> Iterator[Tag]:
        """Those of missing files too."""
        with self._sidecar.reading() as connection:
            return iter(tags.stored(connection))

    def add(self, new: Iterable[Tag]) -> None:
        """All of them, or none if one is wrong."""
        with self._sidecar.reading() as connection:
            takes = {(take.path, take.name): take for take in records.takes(connection)}
        checked = []
        for tag in new:
            if (tag.file, tag.take) not in takes:
                raise MocapError(f"The index has no take {tag.take!r} in {tag.file}. Index the library first.")
            checked.append(_checked(tag, takes[tag.file, tag.take]))
        with self._sidecar.writing() as connection:
            for tag in checked:
                tags.add(connection, takes[tag.file, tag.take], tag)

    def remove(self, old: Iterable[Tag]) -> None:
        gone = list(old)
        with self._sidecar.writing() as connection:
            for tag in gone:
                tags.remove(connection, tag)

    def export_csv(self, path: str | os.PathLike[str]) -> int:
        """Returns how many were written."""
        rows = [(tag.file, tag.take, tag.start, tag.end, tag.text, tag.kind) for tag in self]
        write_table(Path(path), [tuple(_COLUMNS), *rows])
        return len(rows)

    def import_csv(self, path: str | os.PathLike[str]) -> tuple[int, list[Problem]]:
        """Add the tags of a table with the columns `file` and `tag`. Returns how many, and the rows that were not."""
        rows = read_table(Path(path), _COLUMNS, required=("file", "tag"))
        by_file: dict[str, list[TakeRecord]] = defaultdict(list)
        with self._sidecar.reading() as connection:
            for take in records.takes(connection):
                place = PurePosixPath(take.path)
                for name in {take.path, *(name.casefold() for name in (take.path, place.name, place.stem))}:
                    by_file[name].append(take)
        new, problems = [], []
        for line, cells in rows:
            try:
                new += _from_row(cells, by_file)
            except MocapError as error:
                problems.append(Problem(Path(path).name, f"line {line}: {error}"))
        self.add(new)
        return len(new), problems


def _checked(tag: Tag, take: TakeRecord) -> Tag:
    if tag.kind not in KINDS:
        raise unknown("kind of tag", tag.kind, KINDS)
    text = checks.text("tag", tag.text).strip().encode(errors="replace").decode()
    if not text and tag.kind != "favourite":
        raise MocapError(f"The {tag.kind} for {tag.file} is empty. Type a word.")
    if tag.start is None and tag.end is None:
        return replace(tag, text=text)
    start = checks.number("start", tag.start or 0.0, 0, take.seconds)
    end = checks.number("end", take.seconds if tag.end is None else tag.end, start, take.seconds + 0.1)
    return replace(tag, text=text, start=start, end=end)


def _seconds(name: str, cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".")) if cell else None
    except ValueError:
        raise MocapError(f"{name!r} must be seconds, such as 1.5, not {cell!r}.") from None


def _from_row(cells: dict[str, str], by_file: dict[str, list[TakeRecord]]) -> list[Tag]:
    """A row with no take tags all takes of its file. A bare file name will do, if only one file has it."""
    file = cells["file"].replace("\\", "/").removeprefix("./")
    takes = by_file.get(file) or by_file.get(file.casefold())
    if not takes:
        raise MocapError(f"the index has no file {cells['file']!r}. Check its name, or index the library.")
    if len(paths := sorted({take.path for take in takes})) > 1:
        raise MocapError(f"{file!r} could be {' or '.join(paths[:3])}. Give its folder too.")
    if cells["take"] and not (named := [take for take in takes if take.name == cells["take"]]):
        raise unknown("take", cells["take"], (take.name for take in takes))
    times = _seconds("start", cells["start"]), _seconds("end", cells["end"])
    kind = cells["kind"].casefold() or "tag"
    return [
        _checked(Tag(take.path, take.name, cells["tag"], *times, kind), take)
        for take in (named if cells["take"] else takes)
    ]
