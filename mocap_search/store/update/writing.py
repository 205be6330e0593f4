"""Changing the sidecar's files and takes. What users made is never deleted here."""

import json
import secrets
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from ...formats import format_of
from ...names import printable
from ..columns import pieces_of
from ..database.records import FileRecord
from ..database.sidecar import set_state
from .filling import filling_pages
from .ingest import IngestedTake

_NEW_TAKE = "INSERT INTO takes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
_ASIDE = "/"
"""A prefix that no real path has. It keeps files that swap names apart while they move."""


def _note_change(connection: sqlite3.Connection) -> None:
    set_state(connection, "generation", secrets.token_hex(8))


def remove(connection: sqlite3.Connection, files: Iterable[FileRecord]) -> None:
    for file in files:
        connection.execute("DELETE FROM files WHERE path = ?", (file.path,))
        _note_change(connection)


def move(connection: sqlite3.Connection, moved: Mapping[str, FileRecord]) -> None:
    """Give files their new paths and stamps. `moved` holds the new records by the old paths."""
    for old, file in moved.items():
        connection.execute(
            "UPDATE files SET path = ?, stamp = ?, companions = ? WHERE path = ?",
            (_ASIDE + file.path, file.stamp, json.dumps(file.companions), old),
        )
    for old, file in moved.items():
        connection.execute("UPDATE files SET path = ? WHERE path = ?", (file.path, _ASIDE + file.path))
        if old != file.path and format_of(file.path).named_by_file:
            rename = (PurePosixPath(file.path).stem, file.path, PurePosixPath(old).stem)
            connection.execute("UPDATE takes SET name = ? WHERE path = ? AND name = ?", rename)
    if any(old != file.path for old, file in moved.items()):
        _note_change(connection)


def put(connection: sqlite3.Connection, files: Iterable[tuple[FileRecord, Iterable[IngestedTake]]]) -> None:
    """Replace what is stored under each file's path."""
    new: list[tuple[str, IngestedTake]] = []
    for file, takes in files:
        connection.execute("DELETE FROM files WHERE path = ?", (file.path,))
        lists = json.dumps(file.companions), file.recipe.to_json()
        reason = file.reason and printable(file.reason)
        connection.execute(
            "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (file.path, file.content, file.size, file.stamp, *lists, reason, json.dumps(file.warnings)),
        )
        new += [(file.path, take) for take in takes]
    derived: list[tuple[object, ...]] = []
    for path, take in filling_pages(new, lambda each: (None, each[1].blobs["body"])):
        fields = take.place, take.name, take.seconds, take.start, take.frames, json.dumps(take.facts)
        number = connection.execute(_NEW_TAKE, (path, *fields)).lastrowid
        connection.execute("INSERT INTO bodies VALUES (?, ?)", (number, take.blobs["body"]))
        derived += [
            (number, kind, piece, version, blob)
            for kind, version in take.versions.items()
            for piece, blob in enumerate(pieces_of(kind, take.blobs[kind]))
        ]
    ordered = filling_pages(derived, lambda row: row)
    connection.executemany("INSERT INTO derived VALUES (?, ?, ?, ?, ?)", ordered)
    _note_change(connection)


def copy_takes(connection: sqlite3.Connection, source: sqlite3.Connection, path: str, file: FileRecord) -> None:
    """Store as `file` what another sidecar holds under `path`, without computing anything again."""
    put(connection, [(file, [])])
    for key, _, *fields in source.execute("SELECT * FROM takes WHERE path = ?", (path,)).fetchall():
        number = connection.execute(_NEW_TAKE, (file.path, *fields)).lastrowid
        for table, places in (("bodies", "?, ?"), ("derived", "?, ?, ?, ?, ?")):
            rows = source.execute(f"SELECT * FROM {table} WHERE take = ?", (key,))
            connection.executemany(f"INSERT INTO {table} VALUES ({places})", ((number, *row[1:]) for row in rows))
