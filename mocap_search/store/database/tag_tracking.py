"""Keeping tags on their motion when its file is renamed, copied, edited, away for a while or given another rate.

A tag stores its file's path and hash. Two kinds of notes in the table `state` hold what else is needed later: how long
the take was when the tag's times were written, and which tags have left a path.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from . import records
from .records import FileRecord
from .sidecar import set_state

_LENGTH, _LEFT = "tagged length ", "tags left "


class TagRow(NamedTuple):
    """A row of the table `tags`. `content` is its file's hash, and `place` its take's position in that file."""

    rowid: int
    path: str
    content: str
    place: int
    take: str
    kind: str
    text: str
    start: float | None
    end: float | None
    seconds: float | None = None
    """The length of its take, where known: two sidecars may have read one file at different rates."""

    def fractions(self) -> tuple[float | None, ...]:
        """Return its start and end as fractions of its take."""
        return tuple(time and round(time / (self.seconds or 1), 6) for time in (self.start, self.end))

    def retimed(self, old: float, new: float) -> "TagRow":
        """Return it on the same frames of a take that lasted `old` seconds, and now lasts `new`."""
        start, end = (time and round(time * new / old, 9) for time in (self.start, self.end))
        return self if old == new else self._replace(start=start, end=end)


def _rows(connection: sqlite3.Connection) -> dict[int, TagRow]:
    return {row[0]: TagRow(*row) for row in connection.execute("SELECT rowid, * FROM tags")}


def write(connection: sqlite3.Connection, rowid: int | None, row: TagRow) -> None:
    """Replace the row with that number, or with None add one."""
    columns = ", ".join(TagRow._fields[:-1])
    connection.execute(f"REPLACE INTO tags ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", (rowid, *row[1:-1]))


def _notes(connection: sqlite3.Connection, kind: str) -> dict[str, object]:
    rows = connection.execute("SELECT name, value FROM state WHERE name GLOB ? || '*'", (kind,))
    return {name.removeprefix(kind): value for name, value in rows}


def note_lengths(connection: sqlite3.Connection) -> None:
    """Record the lengths of tagged takes. Call it before takes change, and `reattach` after, in one transaction."""
    connection.execute(
        """REPLACE INTO state SELECT ? || place || ' ' || path, seconds FROM files JOIN takes USING (path)
        WHERE (path, content) IN (SELECT path, content FROM tags)""",
        (_LENGTH,),
    )


def _note_departures(connection: sqlite3.Connection, left: Mapping[int, TagRow], *, lent: bool) -> None:
    """Record tags that left a path. If its file returns, `lent` ones move back, and others are copied back."""
    by_path = defaultdict(list)
    for rowid, row in left.items():
        by_path[row.path].append([rowid, row.content, row.text])
    for path, rows in by_path.items():
        set_state(connection, _LEFT + path, json.dumps({"lent": lent, "rows": rows}))


def follow_moves(connection: sqlite3.Connection, moved: Mapping[str, FileRecord], edited: set[str]) -> None:
    """Move tags to their files' new paths. `edited` are the paths whose content is new to the library.

    A file that was backed up and then edited looks like one that was renamed and replaced, so both get the tags.
    """
    left = {}
    for rowid, row in _rows(connection).items():
        if (file := moved.get(row.path)) and file.path != row.path and file.content == row.content:
            write(connection, rowid, row._replace(path=file.path))
            if row.path in edited:
                write(connection, None, row)
            else:
                left[rowid] = row
    _note_departures(connection, left, lent=False)


def _restore_returned(connection: sqlite3.Connection, contents: Mapping[str, str]) -> None:
    """Give a file that is back under its old name the tags that left it."""
    back = {path: records.from_json(note, dict) for path, note in _notes(connection, _LEFT).items() if path in contents}
    rows = _rows(connection) if back else {}
    for path, note in back.items():
        connection.execute("DELETE FROM state WHERE name = ?", (_LEFT + path,))
        for rowid, row in _named_in(note, rows).items():
            same, lent = row.content == contents[path], note.get("lent")
            if row.path != path and (same or lent):
                write(connection, rowid if same and lent else None, row._replace(path=path))
                connection.execute(
                    "REPLACE INTO state SELECT ?, seconds FROM takes WHERE path = ? AND place = ?",
                    (f"{_LENGTH}{row.place} {path}", row.path, row.place),
                )


def _named_in(note: Mapping[str, object], rows: Mapping[int, TagRow]) -> dict[int, TagRow]:
    """The rows that a note lists, unless they have been removed or their numbers given to others since."""
    listed = {json.dumps(entry) for entry in records.typed(note.get("rows"), list)}
    return {rowid: row for rowid, row in rows.items() if json.dumps([rowid, row.content, row.text]) in listed}


def reattach(connection: sqlite3.Connection) -> None:
    """Link each tag to its take: by its file's path, or by its content if there is no file at that path."""
    if not connection.execute("SELECT 1 FROM tags").fetchone():
        return
    tagged = "content != '' AND (path IN (SELECT path FROM tags) OR content IN (SELECT content FROM tags))"
    contents = dict(connection.execute(f"SELECT path, content FROM files WHERE {tagged}"))
    takes: dict[str, dict[int, tuple[str, float]]] = defaultdict(dict)
    query = f"SELECT path, place, name, seconds FROM files JOIN takes USING (path) WHERE {tagged}"
    for path, place, name, seconds in connection.execute(query):
        takes[path][place] = name, seconds
    copies = {content: path for path, content in sorted(contents.items(), reverse=True) if path in takes}

    _restore_returned(connection, contents)
    lengths, waiting, lent = _notes(connection, _LENGTH), set(), {}
    for rowid, row in _rows(connection).items():
        path, key = row.path if row.path in contents else copies.get(row.content, row.path), f"{row.place} {row.path}"
        if now := _in_file(row, path, contents.get(path, ""), takes.get(path, {}), lengths.get(key)):
            if now != row:
                write(connection, rowid, now)
            if path != row.path:
                lent[rowid] = row
        else:
            waiting.add(key)
    _note_departures(connection, lent, lent=True)
    connection.executemany("DELETE FROM state WHERE name = ?", [(_LENGTH + key,) for key in lengths.keys() - waiting])


def _in_file(
    row: TagRow, path: str, content: str, takes: Mapping[int, tuple[str, float]], length: object
) -> TagRow | None:
    """The tag as it applies to that file, or None if its take is not there. `length` is what the take lasted."""
    place = row.place
    if content != row.content:
        named = [number for number, (name, _) in takes.items() if name == row.take]
        if not named and len(takes) != 1:
            return None
        place = named[0] if named else place
    if place not in takes:
        return None
    name, seconds = takes[place]
    # The same bytes last another time only at another rate.
    if content == row.content and isinstance(length, float) and length > 0:
        row = row.retimed(length, seconds)
    return row._replace(path=path, content=content, place=place, take=name)
