"""The files of a library: finding them, and telling whether they changed."""

import hashlib
import os
import re
import stat
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ... import formats
from ...errors import MocapError
from . import locations


@dataclass
class Listing:
    """The motion files that a library has on disk."""

    files: dict[str, str] = field(default_factory=dict)
    """Where each file is, by its path in the library."""
    unreachable: dict[str, str] = field(default_factory=dict)
    """Files and folders that could not be looked at, and why. What the index has of them is kept."""

    def hides(self, path: str) -> bool:
        return any(path == hidden or path.startswith(f"{hidden}/") for hidden in self.unreachable)


def relative_path(path: Path, folder: Path) -> str | None:
    """Return a path relative to `folder`, as it is written or else with links followed. None if it lies outside."""
    for normal in (os.path.abspath, os.path.realpath):
        if (whole := Path(normal(path))).is_relative_to(normal(folder)):
            return whole.relative_to(normal(folder)).as_posix()
    return None


def folder_of(library: Path) -> Path:
    """Return the folder that the paths in a library's sidecar are relative to."""
    return library.parent if locations.is_blend(library) else library


def require(library: Path) -> None:
    """Raise MocapError unless `library` is an existing folder or .blend file."""
    if not os.path.exists(library):  # noqa: PTH110 - Path.exists raises on some unreachable shares.
        what = "file" if locations.is_blend(library) else "folder"
        raise MocapError(f"The {what} {library} does not exist. Check its name, or connect its drive.")
    if not library.is_dir() and not locations.is_blend(library):
        raise MocapError(f"{library} is a file. A library is a folder of takes, or a .blend file.")


def list_files(library: Path) -> Listing:
    """Find every motion file that is not hidden. Links are followed, to each folder once and never upwards."""
    require(library)
    if locations.is_blend(library):
        return Listing({library.name: str(library)})
    listing = Listing()
    seen = set(map(str, library.resolve().parents))
    folders = deque([(str(library), "")])
    while folders:
        folder, prefix = folders.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            if not prefix:
                raise MocapError(f"Cannot read {library}: {error.strerror}. Check its permissions.") from None
            listing.unreachable[prefix[:-1]] = f"cannot read this folder: {error.strerror}. Check its permissions."
            continue
        for entry in entries:
            path = prefix + entry.name
            try:
                if _is_hidden(entry):
                    continue
                if entry.is_dir():
                    # Links are visited last, so that a folder is listed under its real name.
                    (folders.append if entry.is_symlink() else folders.appendleft)((entry.path, f"{path}/"))
                elif entry.is_file():
                    if entry.name.lower().endswith(formats.SUFFIXES):
                        listing.files[path] = entry.path
                elif entry.is_symlink():
                    listing.unreachable[path] = ""
            except OSError:
                listing.unreachable[path] = ""  # A link to itself.
    listing.files = dict(sorted(listing.files.items()))
    return listing


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    attributes = getattr(entry.stat(follow_symlinks=False), "st_file_attributes", 0) if os.name == "nt" else 0
    return entry.name.startswith(".") or bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN)


def companions_of(file: str) -> tuple[str, ...]:
    """List the other files that reading this one depends on, relative to its folder where they can be."""
    if not (found := formats.companions(file)):
        return ()
    folder = Path(file).parent
    return tuple((path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix() for path in found)


def _members(file: str, companions: Sequence[str]) -> list[str]:
    return [file, *(str(Path(file).parent / companion) for companion in companions)]


def _size_and_time(file: str) -> str:
    try:
        status = os.stat(file)  # noqa: PTH116 - a Path for each file would double the cost of an idle update.
    except (OSError, ValueError):
        return "-"
    return f"{status.st_size}@{status.st_mtime_ns}"


def stamp(file: str, companions: Sequence[str]) -> str:
    """Join the sizes and modification times of a file and its companions, to detect a change without reading."""
    return " ".join(map(_size_and_time, _members(file, companions))) if companions else _size_and_time(file)


def time_in(stamp: str) -> float:
    """Read when a file was modified from its `stamp`, in seconds since 1970; 0 if it does not say."""
    found = re.match(r"\d+@(\d{1,19})\b", stamp)
    return int(found[1]) / 1e9 if found else 0.0


def content(file: str, companions: Sequence[str]) -> str:
    """Hash the file and those of its companions that exist. Returns "" if it cannot be read."""
    whole = hashlib.sha256()
    try:
        for member in _members(file, companions):
            if member == file or Path(member).is_file():
                with open(member, "rb", buffering=0) as stream:  # noqa: PTH123
                    whole.update(hashlib.file_digest(stream, "sha256").digest())
    except OSError:
        return ""
    return whole.hexdigest()[:32]
