"""What runs on a Dask worker: ingesting files in child processes, and searching a library."""

import hashlib
import os
import threading
import time
from collections.abc import Callable
from functools import cache
from itertools import islice, starmap
from pathlib import Path

from ..errors import MocapError
from ..library_reader import LibraryReader
from ..models import encoder
from ..store.update.ingest import IngestResult, Job, to_message
from ..store.update.pool import IngestProcess
from ..workers import Message, from_bytes, to_bytes
from . import wire

_OPEN_SECONDS = 3600
"""How long a library that nobody searches stays in a worker's memory."""

_lock = threading.Lock()
_idle: list[IngestProcess] = []
_busy: dict[IngestProcess, str] = {}
"""The update that each busy process is working for."""
_ended: set[str] = set()
_libraries: dict[tuple[str, str], tuple[LibraryReader, float]] = {}


@cache
def identity() -> dict[str, str | int]:
    """Identify the code and the encoder's weights, which must be the same on two machines for equal results."""
    package, code = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("[!.]*.py")):
        code.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("[!.]*.npz")):
        code.update((package / name).read_bytes())
    return {"code": code.hexdigest(), "weights": encoder.current().version}


def size_of(file: str) -> int | None:
    """Return a file's size in bytes, or None if it cannot be read."""
    try:
        return Path(file).stat().st_size if os.access(file, os.R_OK) else None
    except (OSError, ValueError):
        return None


def _greet(request: Message) -> Message:
    files = request.fields["files"]
    sees = [file for file, size in files.items() if (found := size_of(file)) is not None and size in (None, found)]
    return Message({**identity(), "sees": sees})


def refusal(sizes: dict[str, int | None]) -> IngestResult | None:
    """Refuse a job unless its files have the `sizes` here that they have for the client."""
    for file, size in sizes.items():
        if size is not None and size_of(file) != size:
            reason = f"{file} is missing there, or is not the file that is here. Mount the library under the same path."
            return IngestResult(reason=reason, transient=True)
    return None


def _ingest(update: str, jobs: list[Job]) -> list[IngestResult]:
    with _lock:
        if update in _ended:
            return [IngestResult(reason="reading was cancelled.", transient=True)] * len(jobs)
        process = _idle.pop() if _idle else IngestProcess()
        _busy[process] = update
    try:
        return process.ingest(jobs)
    finally:
        with _lock:
            if _busy.pop(process, None):
                _idle.append(process)


def _ingest_all(request: Message) -> Message:
    jobs = [Job(**each["job"]) for each in request.fields["files"]]
    refusals = [refusal(each["sizes"]) for each in request.fields["files"]]
    results = iter(_ingest(request.fields["update"], [job for job, no in zip(jobs, refusals, strict=True) if not no]))
    return to_message([each or next(results) for each in refusals])


def _end_update(request: Message) -> Message:
    """Stop an update's reads, and end the idle processes and their Blenders to free their memory."""
    with _lock:
        _ended.add(request.fields["update"])
        ending = [*_idle, *(process for process, update in _busy.items() if update in _ended)]
        _idle.clear()
        for process in ending:
            _busy.pop(process, None)
    for process in ending:
        process.close()
    return Message({})


def _open(path: str, index: str, keep_seconds: float = _OPEN_SECONDS) -> LibraryReader:
    now = time.monotonic()
    with _lock:
        library = _libraries[path, index][0] if (path, index) in _libraries else LibraryReader(Path(path), Path(index))
        _libraries[path, index] = library, now
        for stale in [key for key, (_, used) in _libraries.items() if now - used > keep_seconds]:
            del _libraries[stale]
    return library


def _search(request: Message) -> Message:
    """Return each library's hits, with the generation of the sidecar that gave them."""
    places, query, quota, tuning, first, last = wire.unpack(request)
    found = []
    for library in starmap(_open, places):
        hits = list(islice(library.hits(query, quota, tuning), first, last))
        found.append((hits, library.with_snapshot(lambda snapshot: snapshot.generation)))
    return wire.pack("found", *found)


_TASKS: dict[str, Callable[[Message], Message]] = {
    "greet": _greet,
    "ingest": _ingest_all,
    "end_update": _end_update,
    "search": _search,
}


def answer(data: bytes) -> bytes:
    """Run one request on a worker. A failure is returned as a reply, so that it is not taken for a lost worker."""
    request = from_bytes(data)
    task = _TASKS[request.fields["do"]]
    try:
        return to_bytes(task(request))
    except MocapError as error:
        return to_bytes(Message({"error": str(error)}))
    except Exception as error:
        return to_bytes(Message({"error": f"A worker failed unexpectedly ({error!r}). Please report this."}))
