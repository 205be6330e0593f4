"""What users have said about takes and their ranges."""

import sqlite3
from dataclasses import dataclass

from . import records
from .records import TakeRecord

KINDS = ("tag", "name", "favourite")


@dataclass(frozen=True)
class Tag:
    """On a range of a take, or on all of it if `start` and `end` are None."""

    file: str
    take: str
    text: str
    """Empty for a favourite."""
    start: float | None = None
    end: float | None = None
    kind: str = "tag"
    """`tag`, `name` for a named range, or `favourite`."""

    def touches(self, file: str, take: str, start: float, end: float) -> bool:
        """Whether it is on any of that range."""
        overlaps = (self.start or 0) <= end and (self.end is None or start <= self.end)
        return (self.file, self.take) == (file, take) and overlaps


def add(connection: sqlite3.Connection, take: TakeRecord, tag: Tag) -> None:
    remove(connection, tag)
    connection.execute(
        "INSERT INTO tags SELECT path, content, ?, ?, ?, ?, ?, ? FROM files WHERE path = ?",
        (take.place, take.name, tag.kind, tag.text, tag.start, tag.end, take.path),
    )


def remove(connection: sqlite3.Connection, tag: Tag) -> None:
    connection.execute(
        "DELETE FROM tags WHERE path = ? AND take = ? AND kind = ? AND text = ? AND start IS ? AND end IS ?",
        (tag.file, tag.take, tag.kind, tag.text, tag.start, tag.end),
    )


def stored(connection: sqlite3.Connection, kind: str | None = None) -> list[Tag]:
    """Of one kind, or of all. Those of missing files too."""
    rows = connection.execute("SELECT * FROM tags ORDER BY path, place, start, text").fetchall()
    for row in rows:
        records.check_user_row("tags", row)
    found = (Tag(path, take, text, start, end, its_kind) for path, _, _, take, its_kind, text, start, end in rows)
    return [tag for tag in found if kind in (None, tag.kind)]
