"""Where a library's sidecar lies, and which paths in it can be trusted."""

import errno
import hashlib
import os
import secrets
import sys
from pathlib import Path, PureWindowsPath

SUFFIX = ".mocapindex"
PRIVATE_SIDECARS, STARTER = "sidecars", "Starter"
"""Folders in the user's folder."""


def user_folder() -> Path:
    """Return the user's data folder, which all Blenders and the command line share, and no uninstall removes."""
    if chosen := os.environ.get("MOCAP_SEARCH_HOME"):
        return Path(chosen)
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(base) / "mocap_search"


def is_blend(library: Path) -> bool:
    """Tell whether a library is a .blend file, and not a folder."""
    return library.suffix.lower() == ".blend" and not library.is_dir()


def usual_sidecar(library: Path) -> Path:
    """Return the path of a library's sidecar, where the user has named no other."""
    return library.with_suffix(SUFFIX) if is_blend(library) else library / f"library{SUFFIX}"


def private_sidecar(sidecar: Path) -> Path:
    """Return the path of the private copy, in the user's folder, of a sidecar that cannot be written."""
    mark = hashlib.sha256(os.fsencode(os.path.realpath(sidecar))).hexdigest()[:16]
    return user_folder() / PRIVATE_SIDECARS / f"{mark}{SUFFIX}"


def private_sidecars() -> list[Path]:
    """List the user's private copies, the last changed first."""
    files = (user_folder() / PRIVATE_SIDECARS).glob(f"[!.]*{SUFFIX}")
    return sorted(files, key=lambda file: -file.stat().st_mtime)


def moved(library: Path) -> Path:
    """Return a library's present path. Files saved with 0.1.0 name the starter library in Blender's own folder."""
    parts = PureWindowsPath(library).parts  # It knows the separators of every system.
    for first in range(len(parts) - 3):
        if (parts[first], *parts[first + 2 : first + 4]) == (".user", "mocap_search", STARTER):
            return library if os.path.exists(library) else user_folder().joinpath(*parts[first + 3 :])  # noqa: PTH110
    return library


def can_write(sidecar: Path) -> bool:
    """Try whether the file and its journal can be written. On Windows and on shares, permissions do not tell."""
    if sidecar.exists() and _denies_writing(sidecar):
        return False
    probe = sidecar.with_name(f".{secrets.token_hex(8)}")
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        return error.errno == errno.ENOSPC  # A full disk is reported as such, later.
    return True


def _denies_writing(file: Path) -> bool:
    if sys.platform == "win32":
        # os.access ignores access control lists, and open() reports a file that is in use as if it were forbidden.
        import _winapi

        shared_with_all, access_denied, write_protected = 7, 5, 19
        try:
            _winapi.CloseHandle(
                _winapi.CreateFile(str(file), _winapi.GENERIC_WRITE, shared_with_all, 0, _winapi.OPEN_EXISTING, 0, 0)
            )
        except OSError as error:
            return error.winerror in (access_denied, write_protected)
        return False
    return not os.access(file, os.W_OK)


def is_inside(path: object) -> bool:
    """Tell whether a stored path stays under the library on every system."""
    if not isinstance(path, str) or not path or "\0" in path:
        return False
    if ".." not in path and ":" not in path and path[0] not in "/\\":
        return True  # Nearly all are so plain, and parsing them was a third of an idle update.
    strictest = PureWindowsPath(path)
    return not strictest.anchor and ".." not in strictest.parts
