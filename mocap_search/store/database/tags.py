"""The table `tags`: tags, named ranges and favourites."""

import sqlite3
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from ...names import printable
from . import records

KINDS = ("tag", "name", "favourite")


@dataclass(frozen=True)
class Tag:
    """A label on the take `take` of `file`, from `start` to `end` seconds, or on all of it if those are None.

    >>> from mocap_search import Tag
    >>> library.tags.add(Tag("kick.bvh", "kick", "hero", 0.5, 1.5))
    >>> [(tag.text, tag.start) for tag in library.tags]
    [('hero', 0.5)]
    """

    file: str
    take: str
    text: str
    """Empty for a favourite."""
    start: float | None = None
    end: float | None = None
    kind: str = "tag"
    """`tag`, `name` for a named range, or `favourite`."""

    def touches(self, file: str, take: str, start: float, end: float) -> bool:
        """Tell whether it overlaps that range, which is in seconds."""
        overlaps = (self.start or 0) <= end and (self.end is None or start <= self.end)
        return (self.file, self.take) == (file, take) and overlaps


def _key(tag: Tag) -> tuple[object, ...]:
    """What makes two tags the same. Times are compared as float32, as Blender's properties and arrays hold them."""
    start, end = (None if time is None else float(np.float32(time)) for time in (tag.start, tag.end))
    return tag.file, tag.take, tag.kind, tag.text, start, end


def only_file(among: Iterable[Tag]) -> str | None:
    """Return the file that all these tags are on, if there is one. Then no other file's rows need be read."""
    files = {printable(tag.file) for tag in among}
    return files.pop() if len(files) == 1 else None


def _rows(connection: sqlite3.Connection, file: str | None, *, links: bool = False) -> dict[int, Tag]:
    found = {}
    query = """SELECT rowid, * FROM tags WHERE (:file IS NULL OR path = :file)
        AND (NOT :links OR kind IN ('link', 'unlink')) ORDER BY path, place, start, text"""
    for rowid, *row in connection.execute(query, {"file": file, "links": links}):
        records.check_user_row("tags", tuple(row))
        path, _, _, take, kind, text, start, end = row
        found[rowid] = Tag(path, take, text, start, end, kind)
    return found


def add(connection: sqlite3.Connection, new: Collection[tuple[int, Tag]]) -> None:
    """Store the tags that are not there yet. Each comes with its take's place in its file."""
    present = set(map(_key, _rows(connection, only_file(tag for _, tag in new)).values()))
    missing = [pair for key, pair in {_key(pair[1]): pair for pair in new}.items() if key not in present]
    connection.executemany(
        "INSERT INTO tags SELECT path, content, ?, ?, ?, ?, ?, ? FROM files WHERE path = ?",
        [(place, tag.take, tag.kind, tag.text, tag.start, tag.end, tag.file) for place, tag in missing],
    )


def remove(connection: sqlite3.Connection, old: Collection[Tag]) -> None:
    """Delete these tags, where they are stored."""
    keys = set(map(_key, old))
    rowids = [(rowid,) for rowid, tag in _rows(connection, only_file(old)).items() if _key(tag) in keys]
    connection.executemany("DELETE FROM tags WHERE rowid = ?", rowids)


def stated_ranges(connection: sqlite3.Connection, paths: Iterable[str]) -> dict[tuple[object, ...], tuple[int, Tag]]:
    """Make named ranges of the spans that these files state for their takes, by keys that no frame rate changes."""
    found: dict[tuple[object, ...], tuple[int, Tag]] = {}
    for path in paths:
        rows = connection.execute("SELECT place, name, seconds, facts FROM takes WHERE path = ?", (path,))
        for place, name, seconds, facts in rows:
            match records.from_json(facts, dict).get("stated"):
                case [float(start), float(end)]:
                    found[path, name, start, end] = place, Tag(path, name, name, start * seconds, end * seconds, "name")
    return found


def stored(connection: sqlite3.Connection, file: str | None = None) -> list[Tag]:
    """Read the tags of one file, or of all, including those whose files are missing."""
    return [tag for tag in dict.fromkeys(_rows(connection, file).values()) if tag.kind in KINDS]


def link_rows(connection: sqlite3.Connection) -> list[Tag]:
    """Read the rows that are no tags: see `links`."""
    return list(dict.fromkeys(_rows(connection, None, links=True).values()))
