"""The version of a .blend file and the libraries that it links, found without Blender."""

import gzip
import importlib
import importlib.util
import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .. import limits

_LIBRARY_PATH = re.compile(rb"(?:/|\\\\|[A-Za-z]:[\\/])[^\0-\x1f]{0,1024}?\.blend(?=\0)", re.IGNORECASE)
_HEADER = re.compile(rb"BLENDER(?:([_-])([vV])|17-01v)(\d{1,2})(\d\d)")
_LARGEST_LIBRARY_BLOCK = 8192


def linked_files(path: Path) -> list[Path]:
    """List the .blend files that this one links to, whether or not they exist."""
    with path.open("rb") as stream:
        stated = [name.replace("\\", "/") if name.startswith("//") else name for name in library_paths(stream)]
    return [Path(os.path.normpath(path.parent / name[2:])) if name.startswith("//") else Path(name) for name in stated]


def version(file: BinaryIO) -> tuple[int, int] | None:
    """Read the (major, minor) version of the Blender that saved a file, or None if it is no .blend file."""
    with _unpacked(file) as stream:
        if header := _header(stream):
            return int(header[3]), int(header[4])
    return None


def library_paths(file: BinaryIO) -> list[str]:
    """Read the linked files' paths as the file states them; as many as can be found, if it is damaged."""
    found = []
    with _unpacked(file) as stream:
        for code, size in _blocks(stream):
            if code == b"LI" and (path := _LIBRARY_PATH.search(stream.read(min(size, _LARGEST_LIBRARY_BLOCK)))):
                found.append(path[0].decode(errors="replace"))
    return found


@contextmanager
def _unpacked(file: BinaryIO) -> Iterator[Any]:
    """Yield the file as a decompressed stream. Damage ends the `with` block without an error."""
    magic = file.read(4)
    file.seek(0)
    stream: Any = file
    damage: list[type[Exception]] = [EOFError, zlib.error, gzip.BadGzipFile, struct.error]
    if magic.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=file)
    elif magic == b"\x28\xb5\x2f\xfd" and importlib.util.find_spec("zstandard"):  # Blender and bpy bring it.
        zstandard = importlib.import_module("zstandard")
        stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True, closefd=False)
        damage.append(zstandard.ZstdError)
    with suppress(*damage):
        yield stream


def _header(stream: Any) -> re.Match[bytes] | None:
    start = stream.read(12)
    return _HEADER.fullmatch(start) or _HEADER.fullmatch(start + stream.read(5))


def _blocks(stream: Any) -> Iterator[tuple[bytes, int]]:
    """Each block's code and size, with the stream at its content."""
    if not (header := _header(stream)):
        return
    block = struct.Struct("<4s12xq8x")  # Since Blender 5.0.
    if header[1]:
        block = struct.Struct(f"{'<' if header[2] == b'v' else '>'}4si{12 if header[1] == b'_' else 16}x")
    while True:
        code, size = block.unpack(stream.read(block.size))
        code, end = code.strip(b"\0"), stream.tell() + size
        if code in (b"ENDB", b"") or size < 0 or end > limits.SCENE_BYTES:
            return
        yield code, size
        stream.seek(end)
