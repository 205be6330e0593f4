"""Child processes that answer requests. A multiprocessing pool breaks inside Blender, so these are plain ones.

A message is JSON fields plus named arrays; nothing is pickled.
"""

import contextlib
import io
import json
import math
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

_MARK = b"@mocap_search "
_CANCEL_CHECK = 0.5
"""Seconds that a worker has to answer before a cancelled wait ends it."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# Loads the package by its path: inside Blender it has another name, and its folder is on no search path.
# Its __init__ is not run, as that imports much that no worker needs.
_BOOTSTRAP = """\
import importlib, importlib.util, os, sys
spec = importlib.util.spec_from_file_location("mocap_search", os.environ["MOCAP_SEARCH_PACKAGE"])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
importlib.import_module(os.environ["MOCAP_SEARCH_WORKER"]).main()
"""


@dataclass(frozen=True)
class Message:
    """A request or a reply: `fields` that JSON can hold, and arrays by name."""

    fields: dict[str, Any]
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)


class WorkerLost(Exception):
    """The worker crashed, was stopped or did not answer in time. It is no longer running."""


def _send(stream: IO[bytes], message: Message) -> None:
    layout = {name: (array.dtype.str, array.shape) for name, array in message.arrays.items()}
    stream.write(b"\n" + _MARK + json.dumps([message.fields, layout]).encode() + b"\n")
    for array in message.arrays.values():
        stream.write(array.tobytes())
    stream.flush()


def _receive(stream: IO[bytes]) -> Message | None:
    """Read the next message, or None at the end. Other lines, such as Blender's banner, are skipped."""
    line = next((line for line in iter(stream.readline, b"") if line.startswith(_MARK)), b"")
    if not line.endswith(b"\n"):
        return None
    fields, layout = json.loads(line[len(_MARK) :])
    arrays = {}
    for name, (dtype, shape) in layout.items():
        size = np.dtype(dtype).itemsize * int(np.prod(shape))
        data = stream.read(size)
        if len(data) < size:
            return None
        arrays[name] = np.frombuffer(data, dtype).reshape(shape)
    return Message(fields, arrays)


def to_bytes(message: Message) -> bytes:
    """Serialise a message."""
    stream = io.BytesIO()
    _send(stream, message)
    return stream.getvalue()


def from_bytes(data: bytes) -> Message:
    """Rebuild a message from `to_bytes`. Its arrays are read-only."""
    message = _receive(io.BytesIO(data))
    assert message
    return message


def python_launcher() -> list[str]:
    """Return the command that runs source text in this Python, isolated if this process is (as Blender's is)."""
    return [sys.executable, "-I" if sys.flags.isolated or sys.flags.ignore_environment else "-P", "-c"]


def launch(
    module: str,
    log: IO[bytes],
    environment: Mapping[str, str],
    launcher: Sequence[str] | None = None,
    streams: tuple[int, int] = (subprocess.PIPE, subprocess.PIPE),
) -> "subprocess.Popen[bytes]":
    """Start a process that runs `main()` of one of our modules. `streams` are its standard input and output."""
    ours = {
        "MOCAP_SEARCH_PACKAGE": str(Path(__file__).with_name("__init__.py")),
        "MOCAP_SEARCH_WORKER": f"mocap_search.{module}",
    }
    return subprocess.Popen(
        [*(launcher or python_launcher()), _BOOTSTRAP],
        stdin=streams[0],
        stdout=streams[1],
        stderr=log,
        env={**os.environ, **ours, **environment},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def crash_report(log: IO[bytes]) -> str:
    """Return "crashed", with the last line that the process wrote to its log."""
    with contextlib.suppress(OSError, ValueError, IndexError):
        log.seek(max(log.seek(0, os.SEEK_END) - 300, 0))
        lines = log.read().decode(errors="replace").strip().splitlines()
        return f"crashed ({[line for line in lines if not line.startswith('INFO:')][-1]})"
    return "crashed"


class Worker:
    """A process that runs `main()` of one of our modules, which calls `serve`."""

    def __init__(
        self, module: str, *, launcher: Sequence[str] | None = None, environment: Mapping[str, str] | None = None
    ) -> None:
        """`launcher` is a command whose next argument is Python source."""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = launch(module, self._log, {**_ONE_THREAD, **(environment or {})}, launcher)
        self._replies: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream:
            while reply := _receive(stream):
                self._replies.put(reply)
        self._replies.put(None)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: Message, *, timeout: float | None = None, cancel: threading.Event | None = None) -> Message:
        """Send a request and wait for the reply, for at most `timeout` seconds. Raises WorkerLost if none comes.

        `close` from another thread ends the wait, and so does `cancel` if the reply is slow.
        """
        assert self._process.stdin
        try:
            _send(self._process.stdin, request)
            reply = self._next_reply(timeout, cancel)
        except (OSError, ValueError):
            reply = None
        except BaseException:
            self.close()  # Its late reply would be taken for that of the next request.
            raise
        if reply is None:
            what_happened = crash_report(self._log)
            self.close()
            raise WorkerLost(what_happened)
        return reply

    def _next_reply(self, timeout: float | None, cancel: threading.Event | None) -> Message | None:
        # In short waits, since on Windows Ctrl-C does not interrupt one.
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=min(left, _CANCEL_CHECK))
            if cancel and cancel.is_set():
                raise WorkerLost("was stopped")
        raise WorkerLost(f"gave no answer in {timeout:g} s")

    def close(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._log.close()


def own_streams() -> tuple[IO[bytes], IO[bytes]]:
    """In the worker: reserve standard input and output for requests and replies, and return them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What importers print must not mix with the replies.
    # On Windows, a DLL that looks at the standard input while it loads would wait for the thread that reads it.
    stream = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return stream, replies


def serve(answer: Callable[[Message], Message]) -> NoReturn:
    """In the worker: answer requests until the parent closes or dies, then exit."""
    # Once glibc has seen a large block freed, it keeps freed memory, rather than fault it in again for every request.
    np.empty(30 << 20, np.uint8)
    stream, replies = own_streams()
    requests: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def listen() -> None:
        # On a thread of its own, so that a busy worker does not outlive a killed parent.
        while request := _receive(stream):
            requests.put(request)
        os._exit(0)  # The bpy module can hang or crash in an orderly exit.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(replies, answer(requests.get()))
