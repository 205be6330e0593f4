"""Searching many libraries on a scheduler's workers, each on the worker that had it open last time."""

import hashlib
import logging
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache

from ..errors import MocapError
from ..library_reader import LibraryReader
from ..queries import Hit, Query
from ..retrieval.quota import Quota
from ..retrieval.tuning import Tuning
from ..store.database import sources
from ..store.database.sidecar import state
from ..store.update.update import Progress
from ..workers import Message
from . import wire
from .connection import connect
from .dispatch import Dispatch, Keys, Outcome
from .registry import WorkerInfo, WorkerRegistry

_QUIET_SECONDS = 1.0
"""A search that is done by then had nothing to build, and reports no progress."""


def homes(sidecars: Sequence[str], workers: Mapping[str, WorkerInfo]) -> dict[str, str]:
    """Assign each sidecar to a worker that sees it, evenly and in the same way from any client.

    This is rendezvous hashing (Thaler and Ravishankar 1998), with a cap on each worker's share.
    """
    share = -(-len(sidecars) // len(workers))
    load: Counter[str] = Counter()
    chosen = {}
    for sidecar in sorted(sidecars):
        if able := [worker for worker, info in workers.items() if sidecar in info.sees]:
            home = min(able, key=lambda worker: (load[worker] >= share, _hash(sidecar, worker)))
            chosen[sidecar] = home
            load[home] += 1
    return chosen


def _hash(sidecar: str, worker: str) -> bytes:
    return hashlib.sha256(f"{sidecar} {worker}".encode(errors="replace")).digest()


def _generation(library: LibraryReader) -> object:
    if not library.sidecar.exists():
        sources.require(library.path)
    with library.sidecar.reading() as connection:
        return state(connection, "generation")


@cache
def _warn_once(worker: str, fault: str) -> None:
    logging.getLogger("mocap_search").warning("The worker %s was left out: it %s", worker, fault)


@dataclass(frozen=True)
class _Search:
    registry: WorkerRegistry
    homes: dict[str, str]
    query: Query
    quota: Quota
    tuning: Tuning

    def fetch(
        self, libraries: Sequence[LibraryReader], first: int, last: int, progress: Progress | None = None
    ) -> list[list[Hit]]:
        """Fetch each library's hits from rank `first` up to `last`."""
        sidecars = {str(library.path): str(library.sidecar.path) for library in libraries}
        before = [_generation(library) for library in libraries]
        by_home = defaultdict(list)
        for path, sidecar in sidecars.items():
            by_home[self.homes[sidecar]].append(path)

        def request(paths: Keys) -> Message:
            places = [(path, sidecars[path]) for path in paths]
            return wire.pack("search", places, self.query, self.quota, self.tuning, first, last)

        def choose(paths: Keys, workers: Sequence[str]) -> str | None:
            needed, home = {sidecars[path] for path in paths}, self.homes[sidecars[paths[0]]]
            able = (worker for worker in workers if needed <= self.registry.usable[worker].sees)
            return home if home in workers else next(able, None)

        found: dict[str, tuple[list[Hit], object]] = {}
        began, dispatch = time.monotonic(), Dispatch(self.registry, request, choose, queue_all=True)
        with closing(dispatch.run(map(tuple, by_home.values()))) as outcomes:
            for outcome in filter(None, outcomes):
                found |= zip(outcome.keys, _answers(outcome), strict=True)
                if progress and time.monotonic() - began > _QUIET_SECONDS:
                    progress(len(found), len(libraries), outcome.keys[-1])
        for library, ours in zip(libraries, before, strict=True):
            # An update meanwhile would explain the difference.
            if found[str(library.path)][1] != ours == _generation(library):
                raise MocapError(f"A worker has another copy of {library.sidecar.path}. Mount the same one there.")
        return [found[path][0] for path in sidecars]

    def stream(self, library: LibraryReader, hits: list[Hit], asked: int) -> Iterator[Hit]:
        """Yield `hits`, which are the first `asked`, and then fetch more for as long as they are wanted."""
        yield from hits
        given = len(hits)
        while given == asked:
            asked *= 4
            (more,) = self.fetch([library], given, asked)
            yield from more
            given += len(more)


def _answers(outcome: Outcome) -> list[tuple[list[Hit], object]]:
    if outcome.reply is None:
        raise MocapError(f"The workers that searched {outcome.keys[0]} kept dying. Give them more memory.")
    if "error" in outcome.reply.fields:
        raise MocapError(outcome.reply.fields["error"])
    return wire.unpack(outcome.reply)


def registry_for(address: str, libraries: Sequence[LibraryReader]) -> WorkerRegistry:
    """Find the scheduler's usable workers. Raises MocapError unless some worker can search each library."""
    for library in libraries:
        if not library.sidecar.exists():
            _generation(library)  # Says why.
    sidecars = [str(library.sidecar.path) for library in libraries]
    registry = WorkerRegistry(connect(address), dict.fromkeys(sidecars))
    registry.gather()
    for worker, fault in registry.unusable.items():
        _warn_once(worker, fault)
    for sidecar in sidecars:
        if not any(sidecar in info.sees for info in registry.usable.values()):
            raise MocapError(f"No worker at {address} can see {sidecar}. Mount it there under the same path as here.")
    return registry


def hits_on(
    address: str,
    libraries: Sequence[LibraryReader],
    query: Query,
    quota: Quota,
    tuning: Tuning,
    progress: Progress | None,
) -> list[Iterator[Hit]]:
    """Search on the workers of the scheduler at `address`. Returns what each `LibraryReader.hits` would give here."""
    registry = registry_for(address, libraries)
    sidecars = [str(library.sidecar.path) for library in libraries]
    search = _Search(registry, homes(sidecars, registry.usable), query, quota, tuning)
    asked = min(quota.limit + tuning.spare_remote_hits, sys.maxsize)
    found = search.fetch(libraries, 0, asked, progress)
    return [search.stream(library, hits, asked) for library, hits in zip(libraries, found, strict=True)]
