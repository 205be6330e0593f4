"""The libraries that a .blend file links, found without Blender."""

import gzip
import importlib
import importlib.util
import os
import re
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from . import limits

_LIBRARY_PATH = re.compile(rb"(?:/|\\\\|[A-Za-z]:[\\/])[^\0-\x1f]{0,1024}?\.blend(?=\0)", re.IGNORECASE)
_LARGEST_LIBRARY_BLOCK = 8192


def linked_files(path: Path) -> list[Path]:
    with path.open("rb") as stream:
        stated = [name.replace("\\", "/") if name.startswith("//") else name for name in library_paths(stream)]
    return [Path(os.path.normpath(path.parent / name[2:])) if name.startswith("//") else Path(name) for name in stated]


def library_paths(file: BinaryIO) -> list[str]:
    """The paths as the file states them; as many as can be found, if it is damaged."""
    magic = file.read(4)
    file.seek(0)
    stream: Any = file
    failures: tuple[type[Exception], ...] = (EOFError, zlib.error, gzip.BadGzipFile, struct.error)
    if magic.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=file)
    elif magic == b"\x28\xb5\x2f\xfd" and importlib.util.find_spec("zstandard"):  # Blender and bpy bring it.
        zstandard = importlib.import_module("zstandard")
        stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True, closefd=False)
        failures = (*failures, zstandard.ZstdError)
    found: list[str] = []
    try:
        _scan(stream, found)
    except failures:
        return found
    return found


def _scan(stream: Any, found: list[str]) -> None:
    header = stream.read(12)
    if re.fullmatch(rb"BLENDER[_-][vV]\d{3}", header):
        pointer = 4 if header[7:8] == b"_" else 8
        block = struct.Struct(f"{'<' if header[8:9] == b'v' else '>'}4si{pointer + 8}x")
    elif re.fullmatch(rb"BLENDER17-01v\d{4}", header + stream.read(5)):
        block = struct.Struct("<4s12xq8x")
    else:
        return
    while True:
        code, size = block.unpack(stream.read(block.size))
        end = stream.tell() + size
        if code == b"ENDB" or not code.strip(b"\0") or size < 0 or end > limits.SCENE_BYTES:
            return
        if code.strip(b"\0") == b"LI" and (
            path := _LIBRARY_PATH.search(stream.read(min(size, _LARGEST_LIBRARY_BLOCK)))
        ):
            found.append(path[0].decode(errors="replace"))
        stream.seek(end)
