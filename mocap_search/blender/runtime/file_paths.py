"""Resolve paths as Blender stores them, where `//` is the folder of the open file."""

import os
from pathlib import Path
from typing import Any

import bpy

from ...errors import MocapError
from ...store.database import locations
from .typed_props import StringProperty


def path_property(*, subtype: Any = "FILE_PATH", options: Any = (), **arguments: Any) -> Any:
    """Define a string property for a path that may start with `//`, which Blender 4.5 must be told of."""
    relative = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    all_options: Any = {*options, *relative}
    return StringProperty(subtype=subtype, options=all_options, **arguments)


def expanded(path: str, library: bpy.types.Library | None = None) -> Path:
    """Make a stored path absolute, whichever system stored it. In linked data, `//` is the `library`'s folder."""
    if path.startswith(("//", "~")):
        path = path.replace("\\", "/")
    if path.startswith("//"):
        path = bpy.path.abspath(path, start=str(expanded(library.filepath).parent) if library else None)
    return locations.moved(Path(os.path.abspath(os.path.expanduser(path))))  # noqa: PTH100, PTH111 - links stay as named.


def absolute(path: str, library: bpy.types.Library | None = None) -> Path:
    """Return `expanded(path)`, but refuse a path that is relative to a file that was never saved."""
    if path.startswith("//") and not library and not bpy.data.filepath:
        raise MocapError(f"{path} is relative to this file, which has not been saved. Save it, or give a full path.")
    return expanded(path, library)
