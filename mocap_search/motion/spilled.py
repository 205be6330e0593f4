"""Keeping the frames of a very long take in a temporary file, so that indexing it needs little memory."""

import copy
import os
import tempfile
import weakref
from math import prod
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike

from ..arrays import Floats, Ints, slices

_FRAMES_AT_ONCE = 16_384
_NEAR = 16
"""Frames that are this close are read together with those between them."""


class SpilledFrames(NDArrayOperatorsMixin):
    """Stands for a float32 array (frames, ...). An index loads only what it selects; any other use loads it all."""

    def __init__(self, row: tuple[int, ...]) -> None:
        self._row, self._frames = row, range(0)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Floats) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(np.ascontiguousarray(rows, np.float32).data)
        self._frames = range(len(self) + len(rows))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self), *self._row

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: Any) -> Any:
        """Select frames by a number, a slice or an array, and then optionally from the other axes of each."""
        frames, *rest = index if isinstance(index, tuple) else (index,)
        if isinstance(frames, slice) and not rest and len(self._frames[frames]) > _FRAMES_AT_ONCE:
            view = copy.copy(self)
            view._frames = self._frames[frames]
            vars(view)["_source"] = self  # The file is closed when that is gone.
            return view
        if isinstance(frames, int | np.integer):
            return self._read(np.array([self._frames[frames]]))[0, *rest]
        if frames is Ellipsis or frames is None or (rest and not isinstance(frames, slice)):
            return np.asarray(self)[index]
        numbers = np.arange(self._frames.start, self._frames.stop, self._frames.step)[frames]
        batches = slices(max(len(numbers), 1), _FRAMES_AT_ONCE // _NEAR)
        return np.concatenate([self._read(numbers[some])[:, *rest].copy() for some in batches])

    def _read(self, numbers: Ints) -> Floats:
        size, parts = 4 * prod(self._row), [np.empty((0, *self._row), np.float32)]
        for near in filter(len, np.split(numbers, np.flatnonzero(np.abs(np.diff(numbers)) > _NEAR) + 1)):
            first = int(near.min())
            self._file.seek(first * size)
            rows = np.frombuffer(self._file.read((int(near.max()) + 1 - first) * size), np.float32)
            parts.append(rows.reshape(-1, *self._row)[near - first])
        return np.concatenate(parts)

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:, ...], dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*(np.asarray(each) if each is self else each for each in inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)
