"""Arrays as compressed blobs. The reader always knows the size, so a hostile blob cannot claim memory."""

import contextlib
import zlib
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..body.body import FACINGS, JOINTS, Body

_POSITION_STEP = 0.001
_FACING_STEP = 0.01


class Damaged(Exception):
    """Stored data is not what was written."""


def pack(array: NDArray[Any]) -> bytes:
    """Little-endian, with time (the first axis) innermost and each byte of a number apart, which compresses best."""
    little = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
    return zlib.compress(little.reshape(len(array), -1).view(np.uint8).T.tobytes(), 1)


def unpack(blob: object, dtype: DTypeLike, shape: tuple[int, ...]) -> NDArray[Any]:
    little = np.dtype(dtype).newbyteorder("<")
    size = prod(shape) * little.itemsize
    if not isinstance(blob, bytes):
        raise Damaged("an array is missing")
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(blob, size + 1)
    except zlib.error as error:
        raise Damaged(f"an array does not decompress: {error}") from None
    if len(data) != size or not inflater.eof:
        raise Damaged("an array has the wrong size")
    return np.frombuffer(data, np.uint8).reshape(-1, shape[0]).T.copy().view(little).reshape(shape)


def verify(blob: object) -> None:
    """Check a blob against its own checksum, a piece at a time."""
    if not isinstance(blob, bytes):
        raise Damaged("an array is missing")
    inflater = zlib.decompressobj()
    with contextlib.suppress(zlib.error):
        while inflater.decompress(blob, 1 << 20):
            blob = inflater.unconsumed_tail
    if not inflater.eof:
        raise Damaged("an array fails its checksum")


def pack_body(body: Body) -> bytes:
    """Frame-to-frame differences in int16, of the hips, the other joints relative to them, and the facings."""
    hips = body.positions[:, :1]
    channels = [hips / _POSITION_STEP, (body.positions[:, 1:] - hips) / _POSITION_STEP, body.facings / _FACING_STEP]
    steps = np.diff(np.rint(np.concatenate(channels, axis=1)), axis=0, prepend=0)
    signed = np.clip(steps, -32767, 32767).astype(np.int16)
    # Zigzag order leaves the high byte of small steps zero, whatever their sign.
    return pack((signed << 1) ^ (signed >> 15))


def unpack_body(blob: object, frames: int, start: float) -> Body:
    zigzag = unpack(blob, np.uint16, (frames, len(JOINTS) + len(FACINGS), 3)).astype(np.int32)
    values = np.cumsum((zigzag >> 1) ^ -(zigzag & 1), axis=0, dtype=np.int32).astype(np.float32)
    positions = values[:, : len(JOINTS)] * np.float32(_POSITION_STEP)
    positions[:, 1:] += positions[:, :1]
    return Body(positions, values[:, len(JOINTS) :] * np.float32(_FACING_STEP), start)
