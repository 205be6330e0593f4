"""Digesting files on every core."""

import os
import queue
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

from .. import formats
from ..workers import Message, Worker, WorkerLost
from .digest import Digest, Job

_TICK = 0.05


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def digest_files(jobs: Mapping[str, Job], processes: int) -> Generator[tuple[str, Digest] | None]:
    """Each job's key and digest as it is done, and None while waiting. Closing this ends the processes at once."""
    waiting = iter(jobs.items())
    done: queue.Queue[tuple[str, Digest]] = queue.Queue(2 * processes)
    workers: list[Worker] = []
    lock, stopped = threading.Lock(), threading.Event()

    def work() -> None:
        worker = None
        while True:
            with lock:
                key, job = next(waiting, ("", None))
                if job is None or stopped.is_set():
                    return
                if worker is None:
                    worker = Worker("index.digest", environment=formats.blender.environment())
                    workers.append(worker)
            try:
                digest = Digest.from_message(worker.ask(Message(asdict(job))))
            except WorkerLost as lost:
                reason = f"the process that read it {lost}. Check that it is not too large for this computer."
                digest, worker = Digest(reason=reason, passing=True), None
            while not stopped.is_set():
                try:
                    done.put((key, digest), timeout=_TICK)
                    break
                except queue.Full:
                    continue

    with ThreadPoolExecutor(processes) as threads:
        try:
            running = [threads.submit(work) for _ in range(min(processes, len(jobs)))]
            remaining = len(jobs)
            while remaining:
                try:
                    yield done.get(timeout=_TICK)
                    remaining -= 1
                except queue.Empty:
                    for future in running:
                        if future.done():
                            future.result()
                    yield None
        finally:
            with lock:
                stopped.set()
            for worker in workers:
                worker.close()
