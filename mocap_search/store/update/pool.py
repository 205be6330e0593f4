"""Ingesting files in child processes, one for each core."""

import os
import queue
import threading
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ... import formats
from ...workers import Message, Worker, WorkerLost
from .ingest import IngestResult, Job, from_message

_TICK = 0.05
_BATCH_FILES, _BATCH_BYTES, _BATCHES_A_PROCESS = 64, 8_000_000, 4
_WAITING = 3
"""Batches that are started ahead for each process, so that none stalls while the writer commits."""


def core_count() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(jobs: Mapping[str, Job], processes: int) -> Iterator[tuple[str, ...]]:
    """Group the keys of small files, whose features take far less time together. Batches shrink near the end."""
    batch: list[str] = []
    size = 0
    for left, (key, job) in zip(range(len(jobs), 0, -1), jobs.items(), strict=True):
        batch.append(key)
        with suppress(OSError, ValueError):
            size += _BATCH_BYTES if formats.format_of(job.file).needs_blender else Path(job.file).stat().st_size
        if size >= _BATCH_BYTES or len(batch) >= min(_BATCH_FILES, left // (_BATCHES_A_PROCESS * processes)):
            yield tuple(batch)
            batch, size = [], 0


class IngestProcess:
    """A child that ingests batches of files, here or on a cluster's worker. A file that crashes it is refused."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._lock = threading.Lock()
        self._closed = False

    def ingest(self, jobs: Sequence[Job]) -> list[IngestResult]:
        with self._lock:
            if self._closed:
                return [IngestResult(reason="reading was cancelled.", transient=True)] * len(jobs)
            worker = self._worker = self._worker or Worker(
                "store.update.ingest", environment=formats.blender.environment()
            )
        try:
            return from_message(worker.ask(Message({"jobs": [vars(job) for job in jobs]})))
        except WorkerLost as lost:
            self._worker = None
            if len(jobs) > 1:
                return [result for job in jobs for result in self.ingest([job])]
            reason = f"the process that read it {lost}. Check that it is not too large for this computer."
            return [IngestResult(reason=reason, transient=True)]

    def close(self) -> None:
        """End the process, and any read that another thread is waiting for."""
        with self._lock:
            self._closed = True
            if worker := self._worker:
                worker.close()


def ingest_files(jobs: Mapping[str, Job], processes: int | None) -> Generator[tuple[str, IngestResult] | None]:
    """Yield each job's key and result as it is done, and None while waiting. Closing this ends the processes."""
    children = [IngestProcess() for _ in range(min(processes or core_count(), len(jobs)))]
    idle, waiting = deque(children), batches(jobs, len(children))
    done: queue.SimpleQueue[Future[list[tuple[str, IngestResult]]]] = queue.SimpleQueue()

    def work(keys: tuple[str, ...]) -> list[tuple[str, IngestResult]]:
        child = idle.popleft()  # There are as many as threads.
        try:
            return list(zip(keys, child.ingest([jobs[key] for key in keys]), strict=True))
        finally:
            idle.append(child)

    def start(count: int) -> None:
        for keys in islice(waiting, count):
            threads.submit(work, keys).add_done_callback(done.put)

    with ThreadPoolExecutor(len(children) or 1) as threads:
        try:
            start(_WAITING * len(children))
            remaining = len(jobs)
            while remaining:
                try:
                    results = done.get(timeout=_TICK).result()
                    remaining -= len(results)
                    start(1)
                    yield from results
                except queue.Empty:
                    yield None
        finally:
            for child in children:
                child.close()
