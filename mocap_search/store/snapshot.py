"""One state of a sidecar as searches see it: the takes, and their arrays, loaded on demand."""

import contextlib
import copy
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..body.body import HUMANOID, RATE, Body
from ..errors import MocapError
from ..kernels.intervals import Runs, address
from ..kernels.ragged import Layout, Ragged
from . import memory
from .columns import Derived, Excerpt, pieces_of
from .database import plain, records
from .database.packing import Damaged, unpack_body
from .database.sidecar import Sidecar, state
from .update.update import Progress

T = TypeVar("T")

_TAKES_AT_ONCE = 500
_SAVE_PATIENCE = 1.0
_ARRAYS = "SELECT take, data FROM derived WHERE kind = ? AND version = ? AND take IN ({}) ORDER BY take, piece"


class Outdated(Exception):
    """An update has removed a take of this snapshot. Open a new one and start again."""


class Snapshot:
    """The takes of a library at one moment. A take's number is its index in `takes`; `Runs` address frames by it.

    It shows the takes of one `kind` of body: the humanoids, or for the snapshot that `of` gives, those of another.
    """

    def __init__(self, sidecar: Sidecar) -> None:
        self.sidecar = sidecar
        self.progress: Progress | None = None
        """Called while something is built on first use. Set only on a copy: see `reporting_to`."""
        with sidecar.reading() as connection:
            self.generation = state(connection, "generation")
            self._takes = records.Takes(connection, sidecar.explained).by_body()
            hours = sum(sum(takes.column("frames", int)) for takes in self._takes.values()) / RATE / 3600
            self._cache = memory.Cache(max(memory.LEAST_BYTES, memory.BYTES_AN_HOUR * hours))
            self._began = next(self._cache.clock)
            self._show(HUMANOID)
        self._views = {HUMANOID: self}

    def _show(self, kind: str) -> None:
        self.kind, self.takes = kind, self._takes[kind]
        self.ids: Ints = np.array(self.takes.column("id", int), np.int64)
        self.frames: Ints = np.array(self.takes.column("frames", int), np.int64)
        self.starts: Floats = np.array(self.takes.column("start", float))
        self.paths = self.takes.column("path", str)
        self.names = self.takes.column("name", str)
        numbers = np.arange(len(self.takes))
        self.everything = Runs(address(numbers, 0), address(numbers, self.frames - 1))

    @property
    def kinds(self) -> list[str]:
        """The kinds of body of which the library has takes."""
        return [kind for kind, takes in self._takes.items() if takes]

    def of(self, kind: str) -> "Snapshot":
        """Return the same state of the library, showing the takes of one of its `kinds`, or the humanoids."""
        if kind == self.kind:
            return self
        if kind not in self._views:
            view = self.reporting_to(None)
            with self.sidecar.explained():
                view._show(kind)
            self._views.setdefault(kind, view)
        own = self._views[kind].reporting_to(self.progress)
        own._began = self._began
        return own

    def views(self) -> list["Snapshot"]:
        """Return a snapshot for each of the library's `kinds`."""
        return [*map(self.of, self.kinds)]

    def reporting_to(self, progress: Progress | None) -> "Snapshot":
        """Return a copy. It shares all data and caches with this one, but has its own `progress`."""
        own = copy.copy(self)
        own.progress = progress
        return own

    def for_call(self, progress: Progress | None) -> "Snapshot":
        """Do `reporting_to` for a new call. What only earlier calls have used may then be dropped from memory."""
        own = self.reporting_to(progress)
        own._began = next(self._cache.clock)
        return own

    def is_current(self) -> bool:
        with self.sidecar.reading() as connection:
            return state(connection, "generation") == self.generation

    @property
    def numbers(self) -> dict[tuple[str, str], int]:
        """Each take's number, by its path and name."""
        return self.cached(
            "numbers", lambda: {key: n for n, key in enumerate(zip(self.paths, self.names, strict=True))}
        )

    def cached(self, key: object, make: Callable[[], T]) -> T:
        """Return `make()`, cached under `key` for this state of the library, while the memory budget has room."""
        return self._cache.get((self.kind, key), make, self._began)

    def evict(self, key: object) -> None:
        """Drop a cached value."""
        self._cache.drop((self.kind, key))

    def body(self, number: int) -> Body:
        return next(self.bodies([number]))

    def bodies(self, numbers: Sequence[int]) -> Iterator[Body]:
        for batch, blobs in self._fetch("SELECT take, data FROM bodies WHERE take IN ({})", (), numbers):
            for number, found in zip(batch, blobs, strict=True):
                if not found:
                    raise Outdated
                take = self.takes[number]
                with self.sidecar.explained():
                    body = unpack_body(found[0], take.frames, take.start, records.anatomy_of(take.facts))
                yield body

    def arrays(self, kind: Derived | Excerpt, numbers: Sequence[int]) -> Iterator[NDArray[Any]]:
        """Yield each take's array of this kind. One that is missing or outdated is built, and saved if it can be."""
        if isinstance(kind, Excerpt):
            for number, array in zip(numbers, self.arrays(kind.source(), numbers), strict=True):
                yield kind.cut(array)[: -(-self.frames[number] // kind.step)]
            return
        for batch, blobs in self._packed(kind, numbers):
            with self.sidecar.explained():
                arrays = list(map(kind.unpack, blobs, self.frames[list(batch)].tolist()))
            yield from arrays

    def layout(self, step: int = 1) -> Layout:
        """Return where each take lies in a flat array that has a row for every `step` frames."""
        return self.cached((Layout, step), lambda: Layout.of(self.frames, step))

    def column(self, kind: Derived, numbers: Ints | None = None) -> NDArray[Any]:
        """Load the arrays of this kind end to end: of all takes, or of those with these `numbers`. It is not cached."""
        chosen = np.arange(len(self.takes)) if numbers is None else numbers
        batches = self._batches(kind, chosen.tolist())
        if not kind.step:
            return np.concatenate([np.empty((0, *kind.row), kind.dtype), *(rows for _, rows, _ in batches)])
        counts = self.layout(kind.step).counts
        whole, end = np.empty((int(counts[chosen].sum()), *kind.row), kind.dtype), 0
        for batch, rows, found in batches:
            if (found != counts[list(batch)]).any():
                with self.sidecar.explained():
                    raise Damaged("an array has the wrong size")
            whole[end : (end := end + len(rows))] = rows
        return whole

    def ragged(self, kind: Derived, numbers: Ints | None = None) -> Ragged:
        """Load `column` with its layout. For a kind with a `step`, ascending `numbers` can choose some takes."""
        if numbers is not None:
            frames = np.zeros_like(self.frames)
            frames[numbers] = self.frames[numbers]
            return Ragged(self.column(kind, numbers), Layout.of(frames, kind.step))
        if kind.step:
            return Ragged(self.column(kind), self.layout(kind.step))
        none = (), np.empty((0, *kind.row), kind.dtype), np.zeros(1, np.int64)
        batches = [none, *self._batches(kind, range(len(self.takes)))]
        origins = np.cumsum(np.concatenate([counts for *_, counts in batches]))
        return Ragged(np.concatenate([rows for _, rows, _ in batches]), Layout(origins, 0))

    def save(self, statement: str, rows: Sequence[tuple[object, ...]]) -> bool:
        """Store what a search has built, unless the sidecar is read-only, busy or changed. Tell whether it was."""
        if rows and self.sidecar.can_write():
            with contextlib.suppress(MocapError):
                with self.sidecar.writing(patience=_SAVE_PATIENCE) as connection:
                    if is_same := state(connection, "generation") == self.generation:
                        connection.executemany(statement, rows)
                return is_same
        return False

    def _batches(self, kind: Derived, numbers: Sequence[int]) -> Iterator[tuple[Sequence[int], NDArray[Any], Ints]]:
        """Yield takes in batches: their numbers, their rows end to end, and how many each has."""
        row_bytes = prod(kind.row) * np.dtype(kind.dtype).itemsize
        for batch, blobs in self._packed(kind, numbers):
            with self.sidecar.explained():
                if kind.is_plain:
                    rows = plain.unpack((piece for pieces in blobs for piece in pieces), kind.dtype, (-1, *kind.row))
                    sizes = [sum(map(len, pieces)) - plain.CHECKSUM_BYTES * len(pieces) for pieces in blobs]
                    counts, odd_bytes = np.divmod(sizes, row_bytes)
                    if odd_bytes.any():
                        raise Damaged("an array has the wrong size")
                else:
                    arrays = list(map(kind.unpack, blobs, self.frames[list(batch)].tolist()))
                    rows, counts = np.concatenate(arrays), np.array([len(array) for array in arrays])
            yield batch, rows, counts

    def _packed(self, kind: Derived, numbers: Sequence[int]) -> Iterator[tuple[Sequence[int], list[list[bytes]]]]:
        done = 0
        for batch, blobs in self._fetch(_ARRAYS, (kind.name, kind.version), numbers):
            counts = map(kind.piece_count, self.frames[list(batch)].tolist())
            missing = [place for place, count in enumerate(counts) if len(blobs[place]) != count]
            if missing:
                numbers_left, before = [batch[place] for place in missing], done + len(batch) - len(missing)
                for place, pieces in zip(missing, self._built(kind, numbers_left, before, len(numbers)), strict=True):
                    blobs[place] = pieces
            done += len(batch)
            yield batch, blobs

    def _built(self, kind: Derived, numbers: list[int], done: int, total: int) -> list[list[bytes]]:
        """Compute some takes' pieces of a kind, and of its family. What the sidecar does not take stays in memory."""

        def unsaved(kind: Derived) -> dict[int, list[bytes]]:
            return self.cached((Derived, kind), dict)

        kept, built = unsaved(kind), defaultdict[Derived, dict[int, list[bytes]]](dict)
        new = [number for number in dict.fromkeys(numbers) if number not in kept]
        for count, (number, body) in enumerate(zip(new, self.bodies(new), strict=True), 1):
            for each, array in (kind.family(body) if kind.family else {kind: kind.compute(body)}).items():
                built[each][number] = pieces_of(each.name, each.pack(array))
            if self.progress:
                self.progress(done + len(numbers) - len(new) + count, total, kind.name)
        rows = [
            (each.name, piece, each.version, blob, int(self.ids[number]))
            for each, takes in built.items()
            for number, pieces in takes.items()
            for piece, blob in enumerate(pieces)
        ]
        if not self.save("INSERT OR REPLACE INTO derived SELECT id, ?, ?, ?, ? FROM takes WHERE id = ?", rows):
            for each, takes in built.items():
                unsaved(each).update(takes)
        return [built[kind].get(number) or kept[number] for number in numbers]

    def _fetch(
        self, query: str, values: tuple[object, ...], numbers: Sequence[int]
    ) -> Iterator[tuple[Sequence[int], list[list[bytes]]]]:
        """Yield `numbers` in batches, with each take's blobs."""
        for first in range(0, len(numbers), _TAKES_AT_ONCE):
            batch = numbers[first : first + _TAKES_AT_ONCE]
            ids = self.ids[list(batch)].tolist()
            blobs: dict[int, list[bytes]] = defaultdict(list)
            with self.sidecar.reading() as connection:
                for take, blob in connection.execute(query.format(", ".join("?" * len(ids))), (*values, *ids)):
                    blobs[take].append(blob)
            yield batch, [blobs[take] for take in ids]
