"""Arrays stored uncompressed, with a checksum, for what must load faster than zlib allows."""

import zlib
from collections.abc import Iterable
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .packing import Damaged

CHECKSUM_BYTES = 4
_RESIDUE = 0x2144DF1C
"""The CRC-32 of any bytes that end with their own CRC-32."""


def pack(array: NDArray[Any]) -> bytes:
    """Return an array's bytes, little-endian and row after row, followed by their CRC-32."""
    data = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).tobytes()
    return data + zlib.crc32(data).to_bytes(CHECKSUM_BYTES, "little")


def is_sound(blob: object) -> TypeGuard[bytes]:
    """Tell whether a blob from `pack` passes its checksum."""
    return isinstance(blob, bytes) and zlib.crc32(blob) == _RESIDUE


def contents(blob: object) -> memoryview:
    """Return a blob without its checksum, or raise `Damaged` if it fails that."""
    if not is_sound(blob):
        raise Damaged("an array fails its checksum")
    return memoryview(blob)[:-CHECKSUM_BYTES]


def unpack(blobs: Iterable[object], dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
    """Join the blobs' rows into one array. `shape` may start with -1."""
    try:
        return np.frombuffer(bytearray().join(map(contents, blobs)), np.dtype(dtype).newbyteorder("<")).reshape(shape)
    except ValueError:
        raise Damaged("an array has the wrong size") from None
