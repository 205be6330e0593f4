"""A library's corrected frame rates."""

import os
from contextlib import suppress
from pathlib import PurePosixPath

from ..errors import MocapError
from ..formats import limits
from ..names import name_key
from ..store.database import rates, sources
from ..store.database.sidecar import NotIndexed, Sidecar


class FrameRates:
    """Corrections for files that state a wrong frame rate. A path is relative to the library, or absolute."""

    def __init__(self, sidecar: Sidecar) -> None:
        self._sidecar = sidecar

    def items(self) -> list[tuple[str, float]]:
        """List each corrected file or folder, with its rate in frames a second."""
        return list(self._stored().corrections.items())

    def get(self, file: str | os.PathLike[str]) -> float | None:
        """Return the rate at which the library reads a file, to pass to `read`. None means the file's own."""
        path = self._relative(file)
        return None if path is None else self._stored().of(path)

    def set(self, path: str | os.PathLike[str], fps: float | None) -> None:
        """Correct the rate of a file, or of all files in a folder ("." for the library). None removes the correction.

        The next update reads those files again, and keeps their tags and named ranges on the same frames. A file's
        own correction comes before its folder's.
        """
        try:
            fps = None if fps is None else limits.check_rate(fps)
        except MocapError as error:
            raise MocapError(f"{path}: {error}") from None
        name = self._find(path)
        with self._sidecar.writing() as connection:
            rates.put(connection, name, fps)

    def _stored(self) -> rates.Rates:
        with suppress(NotIndexed), self._sidecar.reading() as connection:
            return rates.stored(connection)
        return rates.Rates()

    def _relative(self, path: str | os.PathLike[str]) -> str | None:
        """Return a path relative to the library, or None if it lies outside."""
        if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
            raise MocapError(f"{path!r} is not the name of a file or folder. Give one, such as 'day2/walk.bvh'.")
        top = sources.folder_of(self._sidecar.library)
        return sources.relative_path(top / path, top)

    def _find(self, path: str | os.PathLike[str]) -> str:
        """The library's own spelling of a typed path."""
        typed, files = self._relative(path), sources.list_files(self._sidecar.library).files
        folders = {str(folder) for file in files for folder in PurePosixPath(file).parents}
        known = {*files, *folders, *self._stored().corrections}
        found = [typed] if typed in known else [name for name in known if name_key(name) == name_key(typed or "")]
        if len(found) > 1:
            raise MocapError(f"{path} could be {' or '.join(sorted(found))}. Type its name exactly.")
        if not found:
            raise MocapError(f"{self._sidecar.library} has no motion file or folder of them at {path}. Check the name.")
        return str(found[0])
