"""One state of a sidecar as searches see it: the takes, and their arrays loaded on demand."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..body.body import Body
from ..errors import MocapError
from ..features.relational import SETS
from . import records
from .derived import RELATIONS, Derived
from .inverted import InvertedLists
from .packing import unpack_body
from .runs import Runs, address
from .sidecar import Sidecar, state
from .update import Progress

T = TypeVar("T")

_TAKES_AT_ONCE = 500
_SAVE_PATIENCE = 1.0


class Outdated(Exception):
    """An update has removed a take of this catalog. Open a new one and start again."""


class Catalog:
    """A take's number here is its place in `takes`; `Runs` address frames by it."""

    def __init__(self, sidecar: Sidecar) -> None:
        self.sidecar = sidecar
        self.progress: Progress | None = None
        """Told when something is built on first use."""
        with sidecar.reading() as connection:
            self.generation = state(connection, "generation")
            self.takes = records.takes(connection)
        self.frames: Ints = np.array([take.frames for take in self.takes], dtype=np.int64)
        self._kept: dict[object, object] = {}

    def is_current(self) -> bool:
        with self.sidecar.reading() as connection:
            return state(connection, "generation") == self.generation

    @cached_property
    def numbers(self) -> dict[tuple[str, str], int]:
        """Each take's number, by its path and name."""
        return {(take.path, take.name): number for number, take in enumerate(self.takes)}

    @cached_property
    def everything(self) -> Runs:
        numbers = np.arange(len(self.takes))
        return Runs(address(numbers, 0), address(numbers, self.frames - 1))

    def kept(self, key: object, make: Callable[[], T]) -> T:
        """What `make` gives, made once for this state of the library."""
        if key not in self._kept:
            self._kept[key] = make()
        return cast(T, self._kept[key])

    def body(self, number: int) -> Body:
        return next(self.bodies([number]))

    def bodies(self, numbers: Sequence[int]) -> Iterator[Body]:
        for batch, blobs in self._fetch("SELECT take, data FROM bodies WHERE take IN ({})", (), numbers):
            for number in batch:
                take = self.takes[number]
                if take.id not in blobs:
                    raise Outdated
                with self.sidecar.explained():
                    body = unpack_body(blobs[take.id], take.frames, take.start)
                yield body

    def arrays(self, kind: Derived, numbers: Sequence[int]) -> Iterator[NDArray[Any]]:
        """Each take's array of this kind. What is missing or of another version is built, and saved if it can be."""
        query = "SELECT take, data FROM derived WHERE kind = ? AND version = ? AND take IN ({})"
        done = 0
        for batch, blobs in self._fetch(query, (kind.name, kind.version), numbers):
            missing = [number for number in batch if self.takes[number].id not in blobs]
            built = {}
            for count, (number, body) in enumerate(zip(missing, self.bodies(missing), strict=True), 1):
                built[self.takes[number].id] = kind.pack(kind.compute(body))
                if self.progress:
                    self.progress(done + len(batch) - len(missing) + count, len(numbers), kind.name)
            self.save(
                "INSERT OR REPLACE INTO derived SELECT id, ?, ?, ? FROM takes WHERE id = ?",
                [(kind.name, kind.version, blob, take) for take, blob in built.items()],
            )
            blobs |= built
            done += len(batch)
            with self.sidecar.explained():
                arrays = [kind.unpack(blobs[self.takes[number].id], self.takes[number].frames) for number in batch]
            yield from arrays

    def column(self, kind: Derived) -> NDArray[Any]:
        """All takes' arrays of this kind, end to end. The caller decides whether to keep it."""
        rows = -(-self.frames // kind.step)
        whole = np.empty((int(rows.sum()), *kind.row), kind.dtype)
        for end, array in zip(np.cumsum(rows).tolist(), self.arrays(kind, range(len(self.takes))), strict=True):
            whole[end - len(array) : end] = array
        return whole

    @cached_property
    def inverted(self) -> dict[str, InvertedLists]:
        """The inverted lists of each feature set."""
        words = self.column(RELATIONS)
        return {name: InvertedLists.build(words & np.uint64(mask), self.frames) for name, mask in SETS.items()}

    def save(self, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
        """Keep what a search has built. If the sidecar is read-only or busy, it is built again next time."""
        if rows and self.sidecar.can_write():
            with contextlib.suppress(MocapError), self.sidecar.writing(patience=_SAVE_PATIENCE) as connection:
                if state(connection, "generation") == self.generation:
                    connection.executemany(statement, rows)

    def _fetch(
        self, query: str, values: tuple[object, ...], numbers: Sequence[int]
    ) -> Iterator[tuple[Sequence[int], dict[int, object]]]:
        for first in range(0, len(numbers), _TAKES_AT_ONCE):
            batch = numbers[first : first + _TAKES_AT_ONCE]
            ids = [self.takes[number].id for number in batch]
            with self.sidecar.reading() as connection:
                blobs = dict(connection.execute(query.format(", ".join("?" * len(ids))), (*values, *ids)))
            yield batch, blobs
