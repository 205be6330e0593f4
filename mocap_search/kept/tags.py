"""A library's tags, named ranges and favourites."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import MocapError, unknown
from ..index import records, tags
from ..index.records import TakeRecord
from ..index.sidecar import Sidecar
from ..index.tags import KINDS, Tag
from ..index.update import Problem
from ..search import checks
from . import tag_table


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
        return tag_table.write(Path(path), self)

    def import_csv(self, path: str | os.PathLike[str]) -> tuple[int, list[Problem]]:
        """Add the tags of a table with the columns `file` and `tag`. Returns how many, and the rows that were not."""
        with self._sidecar.reading() as connection:
            takes = list(records.takes(connection))
        new, problems = tag_table.read(Path(path), takes, _checked)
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
