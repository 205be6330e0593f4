"""Giving jobs to the footage worker. A worker is kept for a while after a job, as starting one takes up to seconds."""

import importlib.util
import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ....errors import MocapError
from ....workers import Message, Worker, WorkerLost
from .model import Model
from .runtimes import runtime_name
from .worker import SET_UP

_IDLE_SECONDS = 120
_idle: dict[object, tuple[Worker, threading.Timer]] = {}


def stamps(files: list[Path]) -> tuple[tuple[Path, int, int], ...]:
    """Return a value that changes when one of the files does."""
    return tuple((file.absolute(), (status := file.stat()).st_size, status.st_mtime_ns) for file in files)


@contextmanager
def footage_job(
    path: Path,
    stills: dict[int, Path],
    start: float | None,
    end: float | None,
    fps: float | None,
    *,
    longest: int = 1920,
    model: Model | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Iterator[Message]]:
    """Run a job, and yield its replies: the rate and length, then the pictures or, with `model`, their analysis.

    They end early when `cancel` is set.
    """
    numbers = {"start": start, "end": end, "fps": fps}
    first = {
        "path": str(path.absolute()),
        "stills": [(number, str(file.absolute())) for number, file in stills.items()],
        "longest": longest,
        **{name: None if number is None else float(number) for name, number in numbers.items()},
    }
    # A forked process must not share its parent's workers.
    key = os.getpid(), model, model and stamps(model.files)
    worker = _take(key) or _start(model)

    def replies() -> Iterator[Message]:
        request = Message(first)
        while not (cancel and cancel.is_set()):
            try:
                reply = worker.ask(request, cancel=cancel)
            except WorkerLost as lost:
                if cancel and cancel.is_set():
                    return
                raise MocapError(
                    f"{path.name}: the process that reads footage {lost}. Export the footage again as MP4. If all"
                    " footage does this, install the video build or the video extra again."
                ) from None
            if "error" in reply.fields:
                worker.close()  # The next one loads its packages anew, in case the user has mended them.
                raise MocapError(reply.fields["error"])
            if not reply.fields:
                return
            yield reply
            request = Message({})

    try:
        yield replies()
    finally:
        with suppress(WorkerLost):
            worker.ask(Message({"stop": True}), cancel=cancel)  # It closes the file, which Windows keeps locked.
            _keep(key, worker)


def close_idle_workers() -> None:
    """End the idle workers. On Windows this unlocks the video build's files, so that it can be updated or removed."""
    for key in list(_idle):
        _close(key)


def _start(model: Model | None) -> Worker:
    # A Blender binary's Python does not see an extension's wheels.
    specs = map(importlib.util.find_spec, ("av", runtime_name()))
    folders = [str(Path(spec.origin).parents[1]) for spec in specs if spec and spec.origin]
    networks = model and (str(model.source), model.detector, model.landmarker)
    try:
        return Worker("queries.video.footage.worker", environment={SET_UP: json.dumps([folders, networks])})
    except OSError as error:
        raise MocapError(
            f"The process that reads footage would not start: {error}. Check that security software lets Python run."
        ) from None


def _take(key: object) -> Worker | None:
    if not (idle := _idle.pop(key, None)):
        return None
    worker, timer = idle
    timer.cancel()
    if worker.running:
        return worker
    worker.close()
    return None


def _keep(key: object, worker: Worker) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _close, [key])
    timer.daemon = True
    if _idle.setdefault(key, (worker, timer))[0] is worker:
        timer.start()
    else:
        worker.close()


def _close(key: object) -> None:
    if worker := _take(key):
        worker.close()
