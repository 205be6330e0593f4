"""The records of a binary FBX file."""

import mmap
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Data = bytes | mmap.mmap
BINARY = b"Kaydara FBX Binary"
_NUMBERS = {ord(kind): struct.Struct(f"<{code}") for kind, code in zip("YCIFDLSR", "hbifdqII", strict=True)}
_TEXTS = b"SR"
_ARRAYS = {ord(kind): np.dtype(code) for kind, code in zip("bilfd", ("u1", "<i4", "<i8", "<f4", "<f8"), strict=True)}
_ARRAY_HEADER = struct.Struct("<BIII")
_LONGEST_ARRAY = 1 << 24


def version(data: Data) -> int:
    """Read a binary file's version, such as 7400. It is 0 for any other file."""
    return int.from_bytes(data[23:27], "little") if data[: len(BINARY)] == BINARY else 0


class Record(NamedTuple):
    """A record's values lie from `start` to `inner`, and its children from there to `end`."""

    data: Data
    header: struct.Struct
    start: int
    inner: int
    end: int

    @staticmethod
    def root(data: Data) -> "Record":
        return Record(data, struct.Struct("<QQQB" if version(data) >= 7500 else "<IIIB"), 27, 27, len(data))

    def children(self) -> Iterator[tuple[bytes, "Record"]]:
        data, header, _, position, last = self
        while position < last:
            end, _, size, letters = header.unpack_from(data, position)
            if end == 0:
                return
            start = position + header.size + letters
            if not start + size <= end <= last:
                raise ValueError("a record reaches past its parent")
            yield data[start - letters : start], Record(data, header, start, start + size, end)
            position = end

    def find(self, name: bytes, *deeper: bytes) -> Iterator["Record"]:
        """The children of that name, or what the `deeper` names lead to from them."""
        for found, child in self.children():
            if found == name:
                yield from child.find(*deeper) if deeper else [child]

    def values(self) -> list[Any]:
        """The record's numbers and texts."""
        data, _, position, last, _ = self
        values = []
        while position < last:
            kind = data[position]
            (value,) = _NUMBERS[kind].unpack_from(data, position + 1)
            position += 1 + _NUMBERS[kind].size
            if kind in _TEXTS:  # The number was its length.
                values.append(data[position : position + value])
                position += value
            else:
                values.append(value)
        return values

    def properties(self, names: re.Pattern[bytes]) -> dict[bytes, list[Any]]:
        """The values of the properties below this record that a pattern from `named` asks for."""
        found = {}
        for match in names.finditer(self.data, self.inner, self.end):
            start = match.start() + 2
            size = self.header.unpack_from(self.data, start - 1 - self.header.size)[2]
            name, *values = Record(self.data, self.header, start, min(start + size, self.end), 0).values()
            found[name] = values[3:]
        return found

    def packed_arrays(self, *names: bytes) -> list[bytes]:
        """The arrays of the children with these names, in the file's order, for `unpacked`.

        They are found by their names' bytes, which is several times as fast as a walk. A file has thousands.
        """
        data, _, _, position, end = self
        arrays = []
        for name in names:
            if (found := data.find(name, position, end)) < 0:
                raise ValueError(f"no {name!r}")
            start = found + len(name)
            position = start + _ARRAY_HEADER.size + _ARRAY_HEADER.unpack_from(data, start)[3]
            arrays.append(data[start:position])
        return arrays


def named(*names: str) -> re.Pattern[bytes]:
    """Make a pattern that finds the properties with these names. A node may have 70 others."""
    return re.compile(rb"\x01PS.\0\0\0(?:%s)S" % "|".join(map(re.escape, names)).encode(), re.DOTALL)


def count(packed: bytes) -> int:
    """Count the values of a packed array."""
    return int.from_bytes(packed[1:5], "little")


def unpacked(packed: bytes) -> NDArray[Any]:
    """Read a packed array, and decompress no more than the length that it states."""
    kind, stated, compressed, _ = _ARRAY_HEADER.unpack_from(packed)
    if stated > _LONGEST_ARRAY:
        raise ValueError("an array is too long")
    data = packed[_ARRAY_HEADER.size :]
    if compressed and stated:
        data = zlib.decompressobj().decompress(data, stated * _ARRAYS[kind].itemsize)
    return np.frombuffer(data, _ARRAYS[kind], stated)
