"""Find the current libraries: those that the panel searches."""

from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

import bpy

from ...errors import MocapError
from ...store.database import locations
from ..properties.preferences import library_entries, preferences
from ..properties.settings import of_scene, settings
from ..runtime.file_paths import absolute, expanded


def open_file() -> Path | None:
    """Return the path of the open .blend file, or None if it was never saved."""
    return absolute(bpy.data.filepath) if bpy.data.filepath else None


def is_open_file(path: str | Path) -> bool:
    """Tell whether a path is that of the open .blend file."""
    return Path(path) == open_file()


def paths(context: bpy.types.Context) -> tuple[Path, ...]:
    """Return the paths of the current libraries, without touching the disk. Raise a MocapError if there is none."""
    props, entries, prefs = settings(context), library_entries(), preferences()
    if props.scope == "FILE":
        if not bpy.data.filepath:
            raise MocapError("Save this file first: its index is kept beside it.")
        return (absolute(bpy.data.filepath),)
    if props.scope == "ALL":
        if ticked := tuple(dict.fromkeys(absolute(entry.path) for entry in entries if entry.use)):
            return ticked
        raise MocapError("No library is ticked in the preferences. Tick one, or choose a single library.")
    if props.library:
        return (absolute(props.library),)
    if prefs and entries:
        return (absolute(entries[min(prefs.active_library, len(entries) - 1)].path),)
    raise MocapError("No library is chosen yet. Choose a folder of takes, or try the starter library.")


def named_or_current(context: bpy.types.Context, path: str) -> Path:
    """Return the library that an operator's property names; if that is empty, the first current library."""
    return absolute(path) if path else paths(context)[0]


def namesake(stored: str, among: Iterable[Path]) -> Path | None:
    """Find the library that has the same folder or file name as a path that any system stored."""
    return next((each for each in among if each.name == PureWindowsPath(stored).name), None)


def follow_move(*_: object) -> None:
    """Update the hits' absolute library paths after the .blend file was moved together with its library."""
    for props in (of_scene(scene) for scene in bpy.data.scenes if bpy.data.filepath and not scene.library):
        for row in props.hits:
            if (moved := locations.moved(Path(row.library))) != Path(row.library):
                row.library = str(moved)
        if props.scope == "FILE" or (props.scope == "ONE" and props.library.startswith("//")):
            here = absolute(bpy.data.filepath if props.scope == "FILE" else props.library)
            for row in props.hits:
                if namesake(row.library, [here]):
                    row.library = str(here)


def is_chosen(context: bpy.types.Context) -> bool:
    """Tell whether the user has chosen or added any library yet."""
    return bool(settings(context).scope != "ONE" or settings(context).library or library_entries())


def name_of(path: Path) -> str:
    """Return a library's name from the preferences, or else its folder's or file's name."""
    listed = (entry.name for entry in library_entries() if expanded(entry.path) == path)
    return next(listed, "") or path.name or str(path)


def title(context: bpy.types.Context) -> str:
    """Return the label of the panel's library menu."""
    if named := {"FILE": "This File", "ALL": "All Libraries"}.get(settings(context).scope):
        return named
    try:
        return name_of(paths(context)[0])
    except MocapError:
        return settings(context).library or "Choose Library"
