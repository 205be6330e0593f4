"""Finding damage in a sidecar, setting it aside, and rescuing what users made."""

import contextlib
import itertools
import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from . import plain, records, schema
from .packing import Damaged, verify
from .sidecar import DamagedSidecar, NotIndexed, Sidecar, connect, set_state, state

_BLOBS_AT_ONCE = 500


def seal(sidecar: Sidecar) -> None:
    """Note that the file is sound, by giving it a modification time that it also stores.

    Any later write changes that time, and only then does an update pay for a full check.
    """
    mark = int(time.time()) // 2 * 2 - 2  # Some file systems keep even seconds only.
    with sidecar.writing() as connection:
        set_state(connection, "seal", mark)
    with contextlib.suppress(OSError):
        os.utime(sidecar.path, (mark, mark))


def is_sealed(sidecar: Sidecar) -> bool:
    with sidecar.reading() as connection:
        return state(connection, "seal") == sidecar.path.stat().st_mtime


def check(sidecar: Sidecar) -> None:
    sealed = is_sealed(sidecar)
    with sidecar.reading() as connection:
        records.files(connection)
        if sealed:
            return
        (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok" or connection.execute("PRAGMA foreign_key_check").fetchone():
            raise Damaged("its pages do not agree")
        if connection.execute("SELECT id FROM takes EXCEPT SELECT take FROM bodies").fetchone():
            raise Damaged("a take has no motion")
        records.takes(connection)
        for table in schema.USER_TABLES:
            for row in connection.execute(f"SELECT * FROM {table}"):
                records.check_user_row(table, row)
    for table in ("bodies", "derived"):
        rows = [(-1, b"")]
        while rows:
            with sidecar.reading() as connection:
                query = f"SELECT rowid, data FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT {_BLOBS_AT_ONCE}"
                rows = connection.execute(query, (rows[-1][0],)).fetchall()
                for _, blob in rows:
                    if table == "bodies" or not plain.is_sound(blob):
                        verify(blob)


def mend(sidecar: Sidecar) -> str | None:
    """Replace a damaged sidecar by one that holds only what could be rescued. Returns what to tell the user."""
    try:
        check(sidecar)
    except NotIndexed:
        return None
    except DamagedSidecar:
        pass
    else:
        return None
    path = sidecar.path
    names = (path.with_name(f"{path.name}.damaged{number or ''}") for number in itertools.count())
    aside = next(name for name in names if not os.path.lexists(name))
    with sidecar.explained(), tempfile.TemporaryDirectory(prefix=".mend", dir=path.parent) as folder:
        fresh = Path(folder) / "fresh"
        rescued = _rescue(path, fresh)
        # The old file keeps its name until the new one takes it, so a kill here loses nothing.
        try:
            aside.hardlink_to(path)
        except OSError:
            shutil.copyfile(path, aside)
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        fresh.replace(path)
    return f"It was damaged, and was set aside as {aside.name}. Tags, bone maps and saved items rescued: {rescued}."


def _rescue(damaged: Path, fresh: Path) -> int:
    with closing(connect(fresh)) as target:
        schema.create(target)
        rows = _user_rows(damaged)
        if not any(rows.values()):
            rows = _user_rows(_with_first_page_of(fresh, damaged))
        target.execute("BEGIN")
        for table, found in rows.items():
            for row in found:
                with contextlib.suppress(sqlite3.Error, Damaged):
                    records.check_user_row(table, row)
                    target.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
        target.execute("COMMIT")
        return target.total_changes


def _with_first_page_of(fresh: Path, damaged: Path) -> Path:
    """A copy of `damaged` under a sound header and table list, which are the same in every sidecar."""
    graft = fresh.with_name("graft")
    shutil.copyfile(damaged, graft)
    empty = bytearray(fresh.read_bytes())
    empty[28:32] = bytes(4)  # No page count: SQLite goes by the file's size.
    with graft.open("r+b") as file:
        file.write(empty[: int.from_bytes(empty[16:18])])
        file.truncate(max(len(empty), file.seek(0, os.SEEK_END)))
    return graft


def _user_rows(path: Path) -> dict[str, list[tuple[object, ...]]]:
    found: dict[str, list[tuple[object, ...]]] = {table: [] for table in schema.USER_TABLES}
    with contextlib.suppress(sqlite3.Error, UnicodeDecodeError), closing(connect(path)) as source:
        source.text_factory = lambda data: data.decode(errors="replace")
        source.execute("PRAGMA writable_schema = ON")  # Reads on despite a cut end or a broken table list.
        plain_tables = "SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE TABLE %'"
        for table in found.keys() & {name for (name,) in source.execute(plain_tables)}:
            rows = {}
            # From both ends, since a bad page in the middle stops a scan.
            for order in ("ASC", "DESC"):
                with contextlib.suppress(sqlite3.Error):
                    for row in source.execute(f"SELECT rowid, * FROM {table} ORDER BY rowid {order}"):
                        rows[row[0]] = row[1:]
            found[table] = list(rows.values())
    return found
