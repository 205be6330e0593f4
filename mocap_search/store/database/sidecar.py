"""Opening the sidecar safely: transactions, the format check, and SQLite's errors in the user's words."""

import contextlib
import os
import secrets
import sqlite3
import stat
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...errors import MocapError
from . import locations, schema
from .packing import Damaged

PATIENCE = 30.0
"""Seconds to wait for another's transaction. An update's own last well under one."""
_FORMATS_EVER = 10_000


class DamagedSidecar(MocapError):
    """The file is damaged. An update sets it aside and builds a new one."""


class NotIndexed(MocapError):
    """There is no sidecar yet."""


class BeingIndexed(MocapError):
    """Another update holds the lock."""


def connect(path: Path, *, patience: float = PATIENCE) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=patience, isolation_level=None)
    connection.execute("PRAGMA trusted_schema = OFF")
    connection.execute("PRAGMA foreign_keys = ON")
    return connection


def state(connection: sqlite3.Connection, name: str) -> object:
    """Read a value from the table `state`, or None if it is absent."""
    row = connection.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def set_state(connection: sqlite3.Connection, name: str, value: str | float) -> None:
    """Store a value in the table `state`."""
    connection.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (name, value))


def put_row(connection: sqlite3.Connection, table: str, *key: str, value: object) -> None:
    """Replace the row with this key in `saved`, `bone_maps` or `state`. A `value` of None removes it."""
    where = {"saved": "kind = ? AND name = ?", "bone_maps": "skeleton = ?", "state": "name = ?"}[table]
    connection.execute(f"DELETE FROM {table} WHERE {where}", key)
    if value is not None:
        connection.execute(f"INSERT INTO {table} VALUES ({'?, ' * len(key)}?)", (*key, value))


def _looks_flipped(version: int) -> bool:
    """Tell whether a format number looks like ours after damage: one bit differs, or one byte and it is very high."""
    change = version ^ schema.FORMAT_VERSION
    return change.bit_count() == 1 or (version > 127 and change.to_bytes(4).count(0) == 3)


class _Held(threading.local):
    depth = 0
    connection: sqlite3.Connection | None = None
    """A connection whose file has passed the format check, and which is in no transaction."""
    inode = 0

    def release(self) -> None:
        if self.connection:
            self.connection.close()
        self.connection = None


class Sidecar:
    """A library's SQLite file. No connection outlives a call, so any thread may use it and the file may be replaced."""

    def __init__(self, library: Path, chosen: Path | None = None) -> None:
        self.library = library
        self.wanted = chosen or locations.usual_sidecar(library)
        self._held = _Held()

    @property
    def path(self) -> Path:
        return self.wanted

    def exists(self) -> bool:
        return self.status() is not None

    def status(self) -> os.stat_result | None:
        """Return the file's status, or None if it is absent or empty."""
        try:
            status = self.path.stat()
        except (OSError, ValueError):
            return None
        return status if stat.S_ISREG(status.st_mode) and status.st_size else None

    @contextmanager
    def held(self) -> Iterator[None]:
        """Let this thread's reads share one connection within the block, as opening one costs more than most reads."""
        self._held.depth += 1
        try:
            yield
        finally:
            self._held.depth -= 1
            if not self._held.depth:
                self._held.release()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Open a read transaction. Keep it short: a writer waits for it."""
        held, status = self._held, self.status()
        if status is None:
            raise self._not_indexed()
        if status.st_ino != held.inode:
            held.release()  # The file was replaced. The old connection would roll back the new file's journal.
        spare, held.connection = held.connection, None
        with self.explained(), ExitStack() as at_end:
            connection = at_end.enter_context(closing(spare or connect(self.path)))
            connection.execute("BEGIN")
            if not (spare or self._has_tables(connection)):
                raise self._not_indexed()
            yield connection
            if held.depth and not held.connection:
                connection.execute("COMMIT")
                held.connection, held.inode = connection, status.st_ino
                at_end.pop_all()

    def _not_indexed(self) -> NotIndexed:
        return NotIndexed(f"{self.library} has not been indexed: there is no {self.path.name}. Index it first.")

    @contextmanager
    def writing(self, *, patience: float = PATIENCE) -> Iterator[sqlite3.Connection]:
        """Open a write transaction, waiting up to `patience` seconds for others. Creates the sidecar if need be."""
        self.make_writable()
        with self.explained(), closing(connect(self.path, patience=patience)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            if not self._has_tables(connection):
                schema.create(connection)
                set_state(connection, "commits", 0)
                set_state(connection, "id", secrets.token_hex(8))
            yield connection
            if connection.total_changes:
                connection.execute("UPDATE state SET value = value + 1 WHERE name = 'commits'")
            connection.execute("COMMIT")

    def can_write(self) -> bool:
        return locations.can_write(self.path)

    def make_writable(self) -> None:
        """Raise MocapError if no file can be made at the sidecar's path."""
        with self.explained():
            if self.path.is_dir():
                raise MocapError(f"{self.path} is a folder. Give a file name for the sidecar.")
            if not self.path.parent.is_dir():
                raise MocapError(f"The folder {self.path.parent} does not exist. Create it, or connect its drive.")

    def _has_tables(self, connection: sqlite3.Connection) -> bool:
        """Return True for our own format and False for a new, empty file. Anything else is an error."""
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if application == schema.APPLICATION_ID and self._is_newer(connection, version):
            raise MocapError(
                f"{self.path} was made by a newer Mocap Search (format {version}; this one reads "
                f"{schema.FORMAT_VERSION}) and was left untouched. Update Mocap Search, or use another index file."
            )
        found = schema.definitions(connection)
        if not found and not application:
            return False
        if application != schema.APPLICATION_ID or found != schema.expected_definitions():
            raise Damaged("its tables are not those of a sidecar")
        if version != schema.FORMAT_VERSION:
            raise Damaged("its format number is not one that was written")
        return True

    def _is_newer(self, connection: sqlite3.Connection, version: int) -> bool:
        """Whether a program gave the file a higher format number, as opposed to damage."""
        if not schema.FORMAT_VERSION < version < _FORMATS_EVER or (version > 127 and _looks_flipped(version)):
            return False
        try:
            if schema.definitions(connection) != schema.expected_definitions():
                return True
        except sqlite3.DatabaseError:
            return True  # Its tables may need a newer SQLite.
        if state(connection, "format") == version:
            return True
        if (ours := state(connection, "commits")) is not None:
            # SQLite counts the commits of every program. If all were ours, none has changed the number.
            return ours != int.from_bytes(self.header()[24:28])
        return not _looks_flipped(version)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn failures of the file within the block into a MocapError that says what to do."""
        try:
            yield
        except (Damaged, UnicodeDecodeError) as error:
            raise self._damage(error) from error
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.Error as error:
            raise self._explain(error) from error
        except OSError as error:
            raise self._unusable(error.strerror or error) from error

    def _explain(self, error: sqlite3.Error) -> MocapError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return MocapError(f"{self.path} is locked by another program. Try again when that has finished.")
        if code == sqlite3.SQLITE_FULL:
            return self._unusable("the disk is full")
        if code == sqlite3.SQLITE_READONLY and self.header()[18:19] > b"\2":
            return self._damage(error)  # SQLite does not write to a file whose header names an unknown journal.
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            return self._unusable(error)
        return self._damage(error)

    def _unusable(self, cause: object) -> MocapError:
        return MocapError(
            f"Cannot use {self.path}: {cause}. Nothing that it held is lost. "
            "Check the disk's free space, connection and permissions, then try again."
        )

    def _damage(self, cause: Exception) -> MocapError:
        if self.path.suffix != locations.SUFFIX and not self._has_our_mark():
            return MocapError(f"{self.path} is not a Mocap Search sidecar, and was left untouched. Name another file.")
        with contextlib.suppress(OSError):
            os.utime(self.path)  # See `repair.seal`: the next update then checks everything.
        return DamagedSidecar(
            f"{self.path} is damaged ({cause}). Index the library again: that sets this file aside, "
            "rescues tags and bone maps from it, and builds a new one."
        )

    def _has_our_mark(self) -> bool:
        start = self.header()
        return int.from_bytes(start[68:72]) == schema.APPLICATION_ID or b"CREATE TABLE bone_maps (skeleton" in start

    def header(self) -> bytes:
        """The file's first page, or nothing if it cannot be read."""
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            return file.read(4096)
        return b""

    @contextmanager
    def sole_updater(self, *, patience: float = 2.0) -> Iterator[None]:
        """Lock out other updates, but not searches or tagging. The system drops the lock if we are killed."""
        self.make_writable()
        lock = self.path.with_name(f".{self.path.name}-lock")
        with self.explained():
            if lock.is_symlink() or (lock.exists() and lock.stat().st_size):
                lock.unlink()  # Ours is always empty.
            connection = connect(lock, patience=patience)
        with closing(connection):
            try:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise self._unusable(error) from error
                raise BeingIndexed(
                    f"{self.library} is being indexed by another program. Wait for it; you can search meanwhile."
                ) from None
            try:
                yield
            finally:
                connection.close()
                with contextlib.suppress(OSError):
                    lock.unlink()
