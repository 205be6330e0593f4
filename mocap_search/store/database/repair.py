"""Finding damage in a sidecar, setting it aside, and rescuing what users made."""

import contextlib
import filecmp
import itertools
import os
import shutil
import sys
import time
from pathlib import Path

from ...errors import MocapError
from ...formats.outputs import copy_permissions, draft_beside
from . import plain, records, rescue, schema
from .packing import Damaged, verify
from .sidecar import DamagedSidecar, NotIndexed, Sidecar, set_state, state

_BLOBS_AT_ONCE = 500


def seal(sidecar: Sidecar) -> None:
    """Record that the file is undamaged, by giving it a modification time that it also stores.

    Any later write changes that time, and only then does an update make a full check.
    """
    mark = int(time.time()) // 2 * 2 - 2  # Some file systems keep even seconds only.
    with sidecar.writing() as connection:
        set_state(connection, "seal", mark)
    with contextlib.suppress(OSError):
        os.utime(sidecar.path, (mark, mark))


def is_sealed(sidecar: Sidecar) -> bool:
    """Tell whether the file is unchanged since `seal`."""
    with sidecar.reading() as connection:
        return state(connection, "seal") == sidecar.path.stat().st_mtime


def check(sidecar: Sidecar) -> None:
    """Raise DamagedSidecar if the file is damaged. A sealed file gets only a quick check."""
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
        for take in records.takes(connection):
            records.anatomy_of(take.facts)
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
    with contextlib.suppress(DamagedSidecar):
        with contextlib.suppress(NotIndexed):
            check(sidecar)
            with sidecar.writing():
                pass  # Some damage to the header shows only now.
        return None
    path = sidecar.path
    with sidecar.explained(), draft_beside(path, ".mended") as fresh:
        try:
            rescued = rescue.read(path)
            with Sidecar(sidecar.library, fresh).writing() as connection:
                rescued.insert(connection)
            aside = _set_aside(path)
            _replace(path, fresh)
        except PermissionError:
            raise MocapError(
                f"{path} is damaged, and cannot be replaced while another program has it open or locked. Close that "
                "program (another Blender, a database viewer, a backup tool), then index again."
            ) from None
    return (
        f"It was damaged, and was set aside as {aside}. Rescued: {rescued.summary()}. Whatever lay in the damaged "
        "part may be lost, so check your tags and saved items, and keep that file or a backup until you have."
    )


def _set_aside(path: Path) -> Path:
    """Keep a copy of the file under another name, unless an earlier attempt has made one."""
    names = (path.with_name(f"{path.name}.damaged{number or ''}") for number in itertools.count())
    filecmp.clear_cache()
    aside = next(
        name for name in names if not os.path.lexists(name) or (name.is_file() and filecmp.cmp(name, path, False))
    )
    if aside.exists():
        return aside
    if sys.platform != "win32":  # There the file may be overwritten, and a link with it.
        with contextlib.suppress(OSError):
            aside.hardlink_to(path)
            return aside
    try:
        shutil.copyfile(path, aside)
    except BaseException:
        aside.unlink(missing_ok=True)
        raise
    return aside


def _replace(path: Path, fresh: Path) -> None:
    """Put `fresh` in the place of `path`. The old file keeps its name until then, so a crash loses nothing."""
    path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
    copy_permissions(path, fresh)
    try:
        fresh.replace(path)
    except PermissionError:
        if sys.platform != "win32":
            raise
        # Windows does not rename over a file that is open, but most programs let others write to it.
        with path.open("r+b") as file:
            file.write(fresh.read_bytes())
            file.truncate()
