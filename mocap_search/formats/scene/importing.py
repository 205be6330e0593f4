"""Reading FBX, glTF and .blend files in a background Blender, which is reused for many files."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import MocapError
from ...motion import Take
from ...workers import Message, Worker, WorkerLost
from .. import files, limits
from ..files import NoMotion, Unavailable
from . import blender, transfer

Wrap = Callable[[Path, Callable[[Path], list[Take]]], list[Take]]
"""Work before and after Blender's import: `wrap(path, load)` calls `load(file)`, and returns the takes."""
_ERRORS = {kind.__name__: kind for kind in (Unavailable, NoMotion)}
"""The kinds of MocapError that an update tells apart, by the names that the worker sends."""
_OLDEST_BLENDER = [4, 2]
_FILES_A_WORKER = 200
"""Importers leak a little with every file."""


class SceneReader:
    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._files_read = 0
        self._stopped = threading.Event()

    def read(self, path: Path, wrap: Wrap | None) -> list[Take]:
        files.check_size(path, limits.SCENE_BYTES)
        self._stopped.clear()
        timeout = limits.SILENT_SECONDS + limits.SECONDS_A_MEGABYTE * path.stat().st_size / 1e6
        load = partial(self._import, timeout=timeout)
        return wrap(path, load) if wrap else load(path)

    def _import(self, path: Path, timeout: float) -> list[Take]:
        if self._files_read >= _FILES_A_WORKER:
            self._drop_worker()
        worker, was_fresh = self._worker or self._start(), not self._files_read
        self._files_read += 1
        try:
            return _receive_takes(worker, path, timeout)
        except WorkerLost as lost:
            self._drop_worker()
            if self._stopped.is_set():
                raise Unavailable("reading was cancelled.") from None
            if not was_fresh and str(lost).startswith("crashed"):
                return self._import(path, timeout)  # An earlier file may have done the damage.
            raise MocapError(f"Blender {lost} while reading it. It may be damaged: export it again.") from None
        except KeyboardInterrupt:
            self._drop_worker()  # Its late reply would be taken for the next file's.
            raise

    def _start(self) -> Worker:
        self._worker = worker = blender.start_worker("blender.worker")
        try:
            version = worker.ask(Message({"do": "greet"}), timeout=limits.START_SECONDS).fields["version"]
        except WorkerLost as lost:
            problem = f"Blender {lost} as it started"
        else:
            if version >= _OLDEST_BLENDER:
                return worker
            problem = f"Blender {version[0]}.{version[1]} is too old"
        self._drop_worker()
        raise Unavailable(f"{problem}. Install Blender 4.2 or later, and name it in {blender.VARIABLE}.")

    def _drop_worker(self) -> None:
        worker, self._worker, self._files_read = self._worker, None, 0
        if worker:
            worker.close()

    def close(self) -> None:
        """End the Blender, and any read that another thread is waiting for."""
        self._stopped.set()
        self._drop_worker()


def _receive_takes(worker: Worker, path: Path, timeout: float) -> list[Take]:
    """Import a file. The worker answers every few seconds, so that a long take is not mistaken for a hang."""
    takes = []
    reply = worker.ask(Message({"do": "open", "path": str(path.absolute())}), timeout=timeout)
    while "warnings" not in reply.fields:
        if "error" in reply.fields:
            raise _ERRORS.get(reply.fields["kind"], MocapError)(reply.fields["error"])
        if "take" in reply.fields:
            takes.append(transfer.from_message(reply))
        reply = worker.ask(Message({"do": "continue"}), timeout=timeout)
    return [replace(takes[0], warnings=(*takes[0].warnings, *reply.fields["warnings"])), *takes[1:]]
