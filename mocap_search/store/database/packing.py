"""Arrays as compressed blobs. The reader always knows the size, so a hostile blob cannot claim memory."""

import contextlib
import zlib
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...arrays import slices
from ...body.body import FACINGS, FINGER_MEASURES, STANDARD, Anatomy, Body

_POSITION_STEP = 0.001
_FACING_STEP = 0.01
_FINGER_STEP, _NO_HAND = 0.04, -100.0
_FRAMES_AT_ONCE = 1 << 15
_FINGER_COLUMNS = 2 * FINGER_MEASURES


class Damaged(Exception):
    """Stored data is not what was written."""


def pack(array: NDArray[Any]) -> bytes:
    """Compress an array (frames, ...). It is stored little-endian, byte plane by byte plane, with time innermost."""
    little = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<"))
    # Looking for runs alone is quicker than looking for repeats, and in motion it also gives less.
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return deflater.compress(little.reshape(len(array), -1).view(np.uint8).T.tobytes()) + deflater.flush()


def unpack(blob: object, dtype: DTypeLike, *shapes: tuple[int, ...]) -> NDArray[Any]:
    """Decompress what `pack` made of an array of this type and one of these shapes, or raise `Damaged`."""
    little = np.dtype(dtype).newbyteorder("<")
    by_size = {prod(shape) * little.itemsize: shape for shape in shapes}
    if not isinstance(blob, bytes):
        raise Damaged("an array is missing")
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(blob, max(by_size) + 1)
    except zlib.error as error:
        raise Damaged(f"an array does not decompress: {error}") from None
    if (shape := by_size.get(len(data))) is None or not inflater.eof:
        raise Damaged("an array has the wrong size")
    return np.frombuffer(data, np.uint8).reshape(-1, shape[0]).T.copy().view(little).reshape(shape)


def zigzag(steps: NDArray[Any]) -> NDArray[Any]:
    """Reorder signed numbers as 0, -1, 1, -2..., which leaves the high bytes of small ones zero whatever their sign."""
    ordered: NDArray[Any] = (steps << 1) ^ (steps >> (8 * steps.itemsize - 1))
    return ordered


def unzigzag(ordered: NDArray[Any]) -> NDArray[Any]:
    """Invert `zigzag`."""
    steps: NDArray[Any] = (ordered >> 1 & np.iinfo(ordered.dtype).max) ^ -(ordered & 1)
    return steps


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


def _units(anatomy: Anatomy) -> NDArray[np.float32]:
    return np.repeat(np.array([_POSITION_STEP, _FACING_STEP], np.float32), [3 * len(anatomy.joints), 3 * len(FACINGS)])


def _steps(body: Body) -> NDArray[np.int16]:
    """Frame-to-frame differences of the hips, the other joints relative to them, the facings and any fingers."""
    later = range(_FRAMES_AT_ONCE, body.frames, _FRAMES_AT_ONCE)
    blocks = (_block_steps(body.cut(first - 1, first + _FRAMES_AT_ONCE - 1))[1:] for first in later)
    return np.concatenate([_block_steps(body.cut(0, _FRAMES_AT_ONCE - 1)), *blocks])


def _block_steps(body: Body) -> NDArray[np.int16]:
    values = np.concatenate([body.positions, body.facings], axis=1).reshape(body.frames, -1)
    joints = len(body.anatomy.joints)
    values[:, 3 : 3 * joints] -= np.tile(values[:, :3], joints - 1)
    values /= _units(body.anatomy)
    if body.fingers is not None:
        values = np.hstack([values, np.nan_to_num(body.fingers, nan=_NO_HAND).reshape(body.frames, -1) / _FINGER_STEP])
    np.rint(values, out=values)
    values[1:] -= values[:-1].copy()
    steps: NDArray[np.int16] = np.clip(values, -32767, 32767, out=values).astype(np.int16)
    return steps


def _body(steps: NDArray[np.int16], start: float, anatomy: Anatomy) -> Body:
    joints = len(anatomy.joints)
    values = np.cumsum(steps, axis=0, dtype=np.int32).astype(np.float32)
    units, fingers = _units(anatomy), None
    if values.shape[1] > len(units):
        fingers = values[:, len(units) :].reshape(len(steps), 2, -1) * np.float32(_FINGER_STEP)
        fingers[fingers < _NO_HAND / 2] = np.nan
    values = values[:, : len(units)]
    values *= units
    positions, facings = values[:, : 3 * joints].copy(), values[:, 3 * joints :].copy()
    for some in slices(len(steps), _FRAMES_AT_ONCE):
        positions[some, 3:] += np.tile(positions[some, :3], joints - 1)
    return Body(positions.reshape(len(steps), -1, 3), facings.reshape(len(steps), -1, 3), start, anatomy, fingers)


def pack_body(body: Body) -> bytes:
    """Compress a Body, with positions rounded to a thousandth of its units."""
    return as_stored(body)[0]


def as_stored(body: Body) -> tuple[bytes, Body]:
    """Return what `pack_body` gives, and the rounded Body that `unpack_body` makes of that."""
    steps = _steps(body)
    return pack(zigzag(steps)), _body(steps, body.start, body.anatomy)


def unpack_body(blob: object, frames: int, start: float, anatomy: Anatomy = STANDARD) -> Body:
    """Decompress a Body of so many `frames`, which begins `start` seconds into its take, or raise `Damaged`."""
    columns = len(_units(anatomy))
    ordered = unpack(blob, np.int16, (frames, columns), (frames, columns + _FINGER_COLUMNS))
    return _body(unzigzag(ordered), start, anatomy)
