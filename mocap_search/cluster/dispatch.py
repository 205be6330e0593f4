"""Handing tasks to workers a few at a time, and to other workers when those are lost.

Dask would choose workers and retry by itself, but it knows neither which are usable nor which have a library open,
and it counts a worker's death against all of that worker's tasks.
"""

import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass

from ..errors import MocapError
from ..workers import Message, from_bytes
from .registry import TICK, WorkerRegistry

COMEBACK_SECONDS = 30.0
"""How long to wait with no worker: a nanny starts its dead one again."""
STRAGGLER_SECONDS = 20.0
_MOST_LOSSES = 3
_AHEAD = 2
"""Tasks for each thread, so that it never waits for the network."""

Keys = tuple[str, ...]
"""The things that one task is about: files or libraries."""
Choose = Callable[[Keys, Sequence[str]], str | None]
"""Picks the worker for a task from a list that has the least busy first. None if none of them will do."""


@dataclass(eq=False)
class _Task:
    keys: Keys
    losses: int = 0
    """How many workers died with it. After one, each key is retried alone, to find the key that kills them."""
    copies: int = 0


@dataclass(frozen=True)
class _Attempt:
    task: _Task
    worker: str
    began: float


@dataclass(frozen=True)
class Outcome:
    """The end of a task: the worker that did it, and its reply."""

    keys: Keys
    worker: str = ""
    reply: Message | None = None
    """None if the task kept killing its workers."""


class Dispatch:
    """Runs tasks on a registry's workers. `request` makes the message for a task."""

    def __init__(
        self,
        registry: WorkerRegistry,
        request: Callable[[Keys], Message],
        choose: Choose,
        *,
        at_once: int | None = None,
        queue_all: bool = False,
    ) -> None:
        """At most `at_once` tasks run at a time. With `queue_all`, a worker is given tasks however many it has."""
        self._registry, self._request, self._choose = registry, request, choose
        self._at_once, self._queue_all = at_once, queue_all
        self._suspects: deque[_Task] = deque()
        self._out: dict[Future[bytes], _Attempt] = {}
        self._load: Counter[str] = Counter()
        self._finished: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()

    def run(self, tasks: Iterable[Keys]) -> Generator[Outcome | None]:
        """Yield each outcome as it comes, and None while waiting."""
        fresh = map(_Task, tasks)
        upcoming, worked_at = next(fresh, None), time.monotonic()
        try:
            while upcoming or self._suspects or self._out:
                self._registry.refresh()
                for future in [f for f, attempt in self._out.items() if attempt.worker not in self._registry.usable]:
                    yield from self._settle(future)
                while upcoming and self._hand_out(upcoming, self._with_room()):
                    upcoming = next(fresh, None)
                if not upcoming:
                    self._use_idle_workers()
                if self._out:
                    worked_at = time.monotonic()
                elif time.monotonic() - worked_at > COMEBACK_SECONDS:
                    yield from self._give_up(upcoming)
                yield from self._collect()
        finally:
            for future in self._out:
                future.cancel()

    def _with_room(self) -> list[str]:
        busy = {worker: self._load[worker] / info.threads for worker, info in self._registry.usable.items()}
        return sorted((worker for worker in busy if self._queue_all or busy[worker] < _AHEAD), key=busy.__getitem__)

    def _idle(self) -> list[str]:
        return [worker for worker in self._registry.usable if not self._load[worker]]

    def _hand_out(self, task: _Task, workers: list[str]) -> bool:
        worker = self._choose(task.keys, workers) if len(self._out) != self._at_once else None
        if worker is None:
            return False
        future = self._registry.connection.submit(worker, self._request(task.keys))
        self._out[future] = _Attempt(task, worker, time.monotonic())
        self._load[worker] += 1
        task.copies += 1
        future.add_done_callback(self._finished.put)
        return True

    def _use_idle_workers(self) -> None:
        while self._suspects and self._hand_out(self._suspects[0], self._idle()):
            self._suspects.popleft()
        # A worker may be frozen, or busy with another's work, long before the scheduler gives it up.
        for attempt in list(self._out.values()):
            if attempt.task.copies == 1 and time.monotonic() - attempt.began > STRAGGLER_SECONDS:
                self._hand_out(attempt.task, self._idle())

    def _collect(self) -> Generator[Outcome | None]:
        try:
            finished = [self._finished.get(timeout=TICK)]
        except queue.Empty:
            yield None
            return
        finished += [self._finished.get() for _ in range(self._finished.qsize())]
        for future in finished:
            yield from self._settle(future)

    def _settle(self, future: Future[bytes]) -> Generator[Outcome]:
        """Yield the outcome of an attempt that has ended or lost its worker, or else queue its task again."""
        if future not in self._out:
            return
        task, worker = self._out[future].task, self._out[future].worker
        self._withdraw(future)
        if not future.cancelled() and not future.exception():
            for twin in [twin for twin, attempt in self._out.items() if attempt.task is task] if task.copies else ():
                self._withdraw(twin)
            yield Outcome(task.keys, worker, from_bytes(future.result()))
            return
        if not self._registry.connection.is_open:
            raise self._registry.connection.lost()
        task.losses += 1
        if task.copies:
            return
        if len(task.keys) > 1:
            self._suspects += [_Task((key,), 1) for key in task.keys]
        elif task.losses < _MOST_LOSSES:
            self._suspects.append(task)
        else:
            yield Outcome(task.keys)

    def _withdraw(self, future: Future[bytes]) -> None:
        attempt = self._out.pop(future)
        self._load[attempt.worker] -= 1
        attempt.task.copies -= 1
        future.cancel()

    def _give_up(self, upcoming: _Task | None) -> Generator[Outcome]:
        if upcoming or any(task.losses < 2 for task in self._suspects):
            raise MocapError(
                f"The Dask scheduler at {self._registry.connection.address} has lost every worker that could do the "
                "rest. Start them again, and repeat this: what was done is kept."
            )
        while self._suspects:
            yield Outcome(self._suspects.popleft().keys)
