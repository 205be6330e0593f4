"""Which of a scheduler's workers are usable, as they come and go, and why the others are not."""

import time
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from ..errors import MocapError
from ..workers import Message, from_bytes
from .connection import Connection
from .tasks import identity

TICK = 0.05
FIRST_WORKER_SECONDS = 5.0
_SECONDS_BETWEEN_COUNTS = 0.25
_SILENT_SECONDS = 30.0
"""After this, a scheduler or a worker that has not answered is taken for dead."""
_LATE_SECONDS = 3.0
"""How long to wait for the other workers' first replies, once one is ready."""


@dataclass(frozen=True)
class WorkerInfo:
    threads: int
    sees: frozenset[str]
    """Those of the registry's files that it can read."""


class WorkerRegistry:
    """Asks each new worker for its version and the files that it sees, and files it under `usable` or `unusable`."""

    def __init__(self, connection: Connection, files: Mapping[str, int | None]) -> None:
        """A worker must see one of `files`, if there are any, and at its size unless that is None."""
        self.connection = connection
        self.usable: dict[str, WorkerInfo] = {}
        self.unusable: dict[str, str] = {}
        """Each with the cause and the remedy."""
        self._files = dict(files)
        self._threads: dict[str, int] = {}
        self._greetings: dict[str, tuple[Future[bytes], float]] = {}
        self._count: Future[dict[str, int]] | None = None
        self._counted_at = -_SECONDS_BETWEEN_COUNTS

    def gather(self) -> None:
        """Wait until the workers have answered. Raises MocapError if none is usable."""
        began = time.monotonic()
        while True:
            self.refresh()
            waited = time.monotonic() - began
            if self.usable and (not self._greetings or waited > _LATE_SECONDS):
                return
            if not self._greetings and not self._count and (self.unusable or waited > FIRST_WORKER_SECONDS):
                raise self._no_worker_error()
            awaited: list[Future[Any]] = [future for future, _ in self._greetings.values()]
            wait([*awaited, self._count or Future()], TICK, FIRST_COMPLETED)

    def refresh(self) -> None:
        """Handle the replies that have come, and ask the scheduler for its workers if that is due. It never waits."""
        now = time.monotonic()
        if not self.connection.is_open:
            raise self.connection.lost()
        if self._count and self._count.done():
            if self._count.cancelled() or self._count.exception():
                raise self.connection.lost()
            self._take_count(self._count.result())
            self._count = None
        elif self._count and now - self._counted_at > _SILENT_SECONDS:
            raise self.connection.lost()
        elif not self._count and now - self._counted_at >= _SECONDS_BETWEEN_COUNTS:
            self._count, self._counted_at = self.connection.threads(), now
        for worker, (greeting, sent) in list(self._greetings.items()):
            if greeting.done() or now - sent > _SILENT_SECONDS:
                del self._greetings[worker]
                self._register(worker, greeting)

    def _take_count(self, threads: dict[str, int]) -> None:
        for worker in self._threads.keys() - threads.keys():
            self.usable.pop(worker, None)
            self._greetings.pop(worker, None)
        for worker in threads.keys() - self._threads.keys():
            greeting = self.connection.ask(worker, Message({"do": "greet", "files": self._files}))
            self._greetings[worker] = greeting, time.monotonic()
        self._threads = threads

    def _register(self, worker: str, greeting: Future[bytes]) -> None:
        error = TimeoutError() if greeting.cancel() else greeting.exception()
        theirs = {} if error else from_bytes(greeting.result()).fields
        if fault := _failure(error) if error else self._mismatch(theirs):
            self.unusable[worker] = fault
        else:
            self.usable[worker] = WorkerInfo(self._threads[worker], frozenset(theirs["sees"]))
            self.unusable.pop(worker, None)

    def _mismatch(self, theirs: dict[str, Any]) -> str | None:
        ours = identity()
        if "error" in theirs:
            return f"cannot work: {theirs['error']}"
        if theirs.get("code") != ours["code"]:
            return "has another version of Mocap Search. Install the same as here, and start the worker again."
        if theirs["weights"] != ours["weights"]:
            return "has other encoder weights. Set MOCAP_SEARCH_ENCODER as it is here, and start the worker again."
        if self._files and not theirs["sees"]:
            return f"cannot see {next(iter(self._files))}. Mount the library there under the same path as here."
        return None

    def _no_worker_error(self) -> MocapError:
        address = self.connection.address
        for worker, fault in self.unusable.items():
            return MocapError(f"No worker of the Dask scheduler at {address} can be used. The one at {worker} {fault}")
        return MocapError(f"The Dask scheduler at {address} has no workers. Start some with 'dask worker {address}'.")


def _failure(error: BaseException) -> str:
    if isinstance(error, ImportError | AttributeError):
        return f"lacks this version of Mocap Search ({error}). Install it there, and start the worker again."
    if isinstance(error, OSError):
        return "does not answer. Check that the scheduler can reach its port."
    return f"failed to load Mocap Search ({error!r}). Check its installation."
