"""A library's sidecar as one user has it: the library's own, or a private copy if that cannot be written."""

import contextlib
import os
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from ...errors import MocapError
from ...formats.outputs import draft_beside
from ..database import locations, records, sources
from ..database.records import FileRecord
from ..database.sidecar import PATIENCE, BeingIndexed, DamagedSidecar, NotIndexed, Sidecar, connect, state
from . import shared_sync
from .merging import describes

_FILES_COMPARED = 20


class _Depth(threading.local):
    count = 0


class LibrarySidecar(Sidecar):
    """The library's sidecar, or its private copy. A copy stays in use, and merges others' changes before each use."""

    def __init__(self, library: Path, chosen: Path | None = None) -> None:
        super().__init__(library, chosen)
        self.shared = Sidecar(library, chosen)
        self.on_private_change: Callable[[str], None] | None = None
        """Called once, with `notice`, when a change first goes to the private copy."""
        self._private = locations.private_sidecar(self.wanted)
        self._lock, self._depth = threading.RLock(), _Depth()
        self._searched_for: tuple[int, int] | None = None
        self._merged: str | None = None
        self._problem = ""

    @property
    def path(self) -> Path:
        if not os.path.exists(self._private) and not self._find_private():  # noqa: PTH110
            return self.wanted
        return self._private

    def notice(self) -> str:
        """Return the notice for a user whose changes go to a private copy, and otherwise ""."""
        if self.path == self.wanted:
            return ""
        return (
            f"The index of {self.library} could not be written, so your changes go to a private copy that others "
            f"do not see: {self.path}.{self._problem}"
        )

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._caught_up(), super().held():
            yield

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._caught_up(), super().reading() as connection:
            yield connection

    @contextmanager
    def writing(self, *, patience: float = PATIENCE) -> Iterator[sqlite3.Connection]:
        with self._caught_up(), super().writing(patience=patience) as connection:
            yield connection
        # A shorter wait marks a search that stores a cache, which is not the user's change.
        if patience == PATIENCE and self.on_private_change and (notice := self.notice()):
            tell, self.on_private_change = self.on_private_change, None
            tell(notice)

    @contextmanager
    def sole_updater(self, *, patience: float = 2.0) -> Iterator[None]:
        with self._caught_up(), super().sole_updater(patience=patience):
            yield

    def make_writable(self) -> None:
        """Move to a copy in the user's own folder, if the sidecar cannot be written where it is."""
        super().make_writable()
        if self.path == self._private or self.can_write():
            return
        stamp = shared_sync.stamp_of(self.shared)
        with self.explained(), self._new_private() as copy:
            try:
                if stamp:
                    _copy(self.shared, copy.path)
                with copy.writing() as connection:
                    shared_sync.begin(connection)
                    shared_sync.set_origin(connection, self.shared, stamp, connection if stamp else None)
            except (DamagedSidecar, NotIndexed):
                shutil.copyfile(self.wanted, copy.path)  # What users made may still be rescued from it.

    @contextmanager
    def _new_private(self) -> Iterator[Sidecar]:
        """Yield a draft that becomes the private copy, unless another program has made that meanwhile."""
        self._private.parent.mkdir(parents=True, exist_ok=True)
        with draft_beside(self._private, locations.SUFFIX) as draft:
            yield Sidecar(self.library, draft)
            with self._lock:
                if not self._private.exists():
                    draft.replace(self._private)

    @contextmanager
    def _caught_up(self) -> Iterator[None]:
        """Merge others' changes first, except in a nested call, which would wait for this thread's own transaction."""
        if not self._depth.count and self.path != self.wanted:
            with self._lock:
                try:
                    self._catch_up()
                    self._problem = ""
                except BeingIndexed:
                    pass  # The next use tries again.
                except MocapError as error:  # The copy is still good to use.
                    self._problem = f" It lacks the latest changes of others. {error}"
        self._depth.count += 1
        try:
            yield
        finally:
            self._depth.count -= 1

    def _catch_up(self) -> None:
        stamp, private = shared_sync.stamp_of(self.shared), Sidecar(self.library, self._private)
        if stamp == self._merged or not private.exists():
            return None
        with private.reading() as connection:
            origin = shared_sync.origin_of(connection)
        if stamp and (origin is None or origin.stamp != stamp):
            if self._is_of_another_library(private):
                # Its own library finds it again by its content.
                with private.explained():
                    self._private.rename(self._private.with_stem(secrets.token_hex(8)))
                self._searched_for = None
                return self._catch_up() if self.path != self.wanted else None
            with private.sole_updater(patience=0):
                shared_sync.catch_up(private, self.shared, stamp)
        elif origin is None or (origin.sidecar != str(self.wanted) and not _is_there(origin, private)):
            with private.writing() as connection, self.shared.reading() if stamp else contextlib.nullcontext() as read:
                shared_sync.set_origin(connection, self.shared, stamp, read)
        self._merged = stamp
        return None

    def _is_of_another_library(self, private: Sidecar) -> bool:
        """Tell whether another library now has this path, as when two drives are mounted in turn."""
        (origin, ours), (identity, theirs) = _origin_and_files(private), self._identity_and_files()
        if (identity and origin and origin.id == identity) or not ours or not theirs:
            return False
        contents = {record.content for record in theirs.values()} - {""}
        return not any(path in theirs or record.content in contents for path, record in ours.items())

    def _identity_and_files(self) -> tuple[str, dict[str, FileRecord]]:
        with contextlib.suppress(MocapError), self.shared.reading() as connection:
            return str(state(connection, "id") or ""), records.files(connection)
        return "", {}

    def _find_private(self) -> bool:
        """Look, once for each place, for a copy that was made while the library lay somewhere else."""
        try:
            status = self.library.stat()
        except (OSError, ValueError):
            return False
        with self._lock:
            if self._searched_for == (status.st_dev, status.st_ino) or self.wanted.parent == self._private.parent:
                return False
            self._searched_for = status.st_dev, status.st_ino
            # A new index that the user has named is meant to be new.
            if self.wanted == locations.usual_sidecar(self.library) or self.shared.exists():
                with contextlib.suppress(OSError):
                    self._adopt(locations.private_sidecars())
            return os.path.exists(self._private)  # noqa: PTH110

    def _adopt(self, files: list[Path]) -> None:
        """Move, share or copy the first of these private copies that was made for this library."""
        identity, theirs = self._identity_and_files() if files else ("", {})
        for private in (Sidecar(self.library, file) for file in files):
            with contextlib.suppress(MocapError):
                origin, ours = _origin_and_files(private)
                is_same, is_known = bool(origin and origin.id == identity), bool(identity and origin and origin.id)
                if not (is_known and is_same) and not self._holds_half_of(ours, theirs):
                    continue
                has_moved, is_other = origin and not _is_there(origin, private), is_known and not is_same
                # A writable library needs no copy, so it gets one only if it plainly is the library that moved.
                if not (has_moved and not is_other) and (self.shared.can_write() or (is_other and not has_moved)):
                    continue
                if has_moved:
                    with contextlib.suppress(PermissionError):  # On Windows, while another program reads it.
                        private.path.rename(self._private)
                        return
                elif origin and _is_mounted_twice(Path(origin.library), self.library):
                    self._private = private.path
                    return
                with self._new_private() as copy:
                    _copy(private, copy.path)
                    os.utime(copy.path, (private.path.stat().st_mtime,) * 2)  # Its age counts, if 0.1.0 made it.
                return

    def _holds_half_of(self, ours: Mapping[str, FileRecord], theirs: Mapping[str, FileRecord]) -> bool:
        """Whether a copy's files are this library's, by its sidecar's records or else by the files themselves."""
        usable = [record for record in ours.values() if record.content]
        if theirs:
            contents = {record.content for record in theirs.values()}
            found = [record.content in contents for record in usable]
        else:
            folder, step = sources.folder_of(self.library), -(-len(usable) // _FILES_COMPARED) or 1
            is_blend = locations.is_blend(self.library)
            found = [describes(each, str(self.library if is_blend else folder / each.path)) for each in usable[::step]]
        return 2 * sum(found) >= len(found) > 0


def _copy(sidecar: Sidecar, target: Path) -> None:
    with sidecar.reading() as source, closing(connect(target)) as copy:
        source.backup(copy)


def _origin_and_files(private: Sidecar) -> tuple[shared_sync.Origin | None, dict[str, FileRecord]]:
    with private.reading() as connection:
        return shared_sync.origin_of(connection), records.files(connection)


def _is_there(origin: shared_sync.Origin, private: Sidecar) -> bool:
    """Whether the library is still where the copy last saw it. A drive that is not mounted leaves an empty folder."""
    with contextlib.suppress(OSError, ValueError):
        library = Path(origin.library)
        if private.path == locations.private_sidecar(Path(origin.sidecar)):
            return library.is_file() or any(library.iterdir())
    return False


def _is_mounted_twice(one: Path, other: Path) -> bool:
    """Tell whether two paths are one folder. A second mount has another device number; a copy has another inode."""
    first, second = one.stat(), other.stat()
    return bool(first.st_ino) and (first.st_ino, first.st_ctime_ns) == (second.st_ino, second.st_ctime_ns)
