"""What users have said about takes and their ranges."""

import sqlite3
from dataclasses import dataclass

from . import records
from .records import TakeRecord


@dataclass(frozen=True)
class Tag:
    """On a range of a take, or on all of it if `start` and `end` are None."""

    file: str
    take: str
    text: str
    start: float | None = None
    end: float | None = None


def add(connection: sqlite3.Connection, take: TakeRecord, tag: Tag, kind: str = "tag") -> None:
    remove(connection, tag, kind)
    connection.execute(
        "INSERT INTO tags SELECT path, content, ?, ?, ?, ?, ?, ? FROM files WHERE path = ?",
        (take.place, take.name, kind, tag.text, tag.start, tag.end, take.path),
    )


def remove(connection: sqlite3.Connection, tag: Tag, kind: str = "tag") -> None:
    connection.execute(
        "DELETE FROM tags WHERE path = ? AND take = ? AND kind = ? AND text = ? AND start IS ? AND end IS ?",
        (tag.file, tag.take, kind, tag.text, tag.start, tag.end),
    )


def stored(connection: sqlite3.Connection, kind: str = "tag") -> list[Tag]:
    """Those of missing files too."""
    rows = connection.execute("SELECT * FROM tags WHERE kind = ? ORDER BY path, place, start, text", (kind,)).fetchall()
    for row in rows:
        records.check_user_row("tags", row)
    return [Tag(path, take, text, start, end) for path, _, _, take, _, text, start, end in rows]
