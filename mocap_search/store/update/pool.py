"""Ingesting files in child processes, one for each core."""

import os
import queue
import threading
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

from ... import formats
from ...workers import Message, Worker, WorkerLost
from .ingest import IngestResult, Job

_TICK = 0.05
_WAITING = 16
"""Jobs that are started ahead for each process, so that none stalls while the writer commits."""


def core_count() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class IngestProcess:
    """A child that ingests one file after another, here or on a cluster's worker. A file that crashes it is refused."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._lock = threading.Lock()
        self._closed = False

    def ingest(self, job: Job) -> IngestResult:
        with self._lock:
            if self._closed:
                return IngestResult(reason="reading was cancelled.", transient=True)
            worker = self._worker = self._worker or Worker(
                "store.update.ingest", environment=formats.blender.environment()
            )
        try:
            return IngestResult.from_message(worker.ask(Message(vars(job))))
        except WorkerLost as lost:
            self._worker = None
            reason = f"the process that read it {lost}. Check that it is not too large for this computer."
            return IngestResult(reason=reason, transient=True)

    def close(self) -> None:
        """End the process, and any read that another thread is waiting for."""
        with self._lock:
            self._closed = True
            if worker := self._worker:
                worker.close()


def ingest_files(jobs: Mapping[str, Job], processes: int | None) -> Generator[tuple[str, IngestResult] | None]:
    """Yield each job's key and result as it is done, and None while waiting. Closing this ends the processes."""
    children = [IngestProcess() for _ in range(min(processes or core_count(), len(jobs)))]
    idle, waiting = deque(children), iter(jobs.items())
    done: queue.SimpleQueue[Future[tuple[str, IngestResult]]] = queue.SimpleQueue()

    def work(key: str, job: Job) -> tuple[str, IngestResult]:
        child = idle.popleft()  # There are as many as threads.
        try:
            return key, child.ingest(job)
        finally:
            idle.append(child)

    def start(count: int) -> None:
        for item in islice(waiting, count):
            threads.submit(work, *item).add_done_callback(done.put)

    with ThreadPoolExecutor(len(children) or 1) as threads:
        try:
            start(_WAITING * len(children))
            remaining = len(jobs)
            while remaining:
                try:
                    yield done.get(timeout=_TICK).result()
                    remaining -= 1
                    start(1)
                except queue.Empty:
                    yield None
        finally:
            for child in children:
                child.close()
