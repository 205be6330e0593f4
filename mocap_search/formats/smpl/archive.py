"""The arrays of an .npz archive, read one at a time. Nothing is unpickled."""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...errors import MocapError
from .. import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError, OSError)
_BAD_HEADER = (ValueError, TypeError, LookupError, SyntaxError, TokenError)


def key(name: str) -> str:
    """Reduce an array's name to what its spellings share: `smplx_body_pose` and `bodyPose` give "bodypose"."""
    return re.sub(r"^smpl[hx]?_|[_ -]", "", name.lower())


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except _DAMAGE + _BAD_HEADER:
        raise MocapError("this is not an .npz archive, or it is damaged. Save it again with numpy.savez.") from None


class Archive:
    def __init__(self, stream: IO[bytes]) -> None:
        with _undamaged():
            self._zip = zipfile.ZipFile(stream)
        members = [each for each in self._zip.infolist() if each.filename.endswith(".npy")]
        self._members = {key(each.filename.removesuffix(".npy")): each for each in members}
        self.pickled: list[str] = []
        """The names of the arrays that were asked for, and skipped as they hold Python objects."""

    def has(self, names: str) -> bool:
        """Tell whether there is an array by one of the names, which spaces separate."""
        return any(key(name) in self._members for name in names.split())

    def keys(self) -> list[str]:
        return list(self._members)

    def get(self, names: str) -> NDArray[Any] | None:
        """Read the first array of numbers that has one of the names, which spaces separate."""
        members = (self._members[each] for each in map(key, names.split()) if each in self._members)
        return next((array for array in map(self._read, members) if array is not None), None)

    def _read(self, member: zipfile.ZipInfo) -> NDArray[Any] | None:
        name = member.filename.removesuffix(".npy")
        with _undamaged(), self._zip.open(member) as stream:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            header: Any = np.lib.format
            is_first_version = header.read_magic(stream) == (1, 0)
            shape, by_column, kind = (
                header.read_array_header_1_0 if is_first_version else header.read_array_header_2_0
            )(stream)
            if kind.hasobject:
                self.pickled.append(name)
            if kind.kind not in "fiu":
                return None
            if (size := math.prod(shape) * kind.itemsize) > limits.TEXT_BYTES:
                raise MocapError(f"its {name!r} unpacks to more than 1 GB, the limit. Split it into shorter takes.")
            values = np.frombuffer(stream.read(max(size, 0)), kind).reshape(shape, order="F" if by_column else "C")
        return values.astype(np.float32) if kind.kind == "f" and kind.itemsize < 4 else values
