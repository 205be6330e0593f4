"""Run calls in a long-lived child process. Blender supports no thread that outlives a call, so this polls pipes."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from ... import workers
from ...errors import MocapError
from ...formats.scene.blender import environment
from . import codec
from .serving import GREETING, HEADER, PATH_VARIABLE, framed

Result = TypeVar("Result")

_CHUNK = 1 << 16
_SLICE = 0.005
"""The most seconds that one poll spends on a long message."""
_GRACE = 1.0
"""Seconds that cancelled calls get to finish, before their process is ended."""


class Crashed(MocapError):
    """The child ended during a call."""


@dataclass(eq=False)
class Call(Generic[Result]):
    """A function call that is running in the child process, like a future."""

    child: "Child"
    cancel: threading.Event
    """Setting it asks the work to stop."""
    progress: Callable[..., None] | None
    is_cancel_sent: bool = False
    outcome: tuple[Result] | Exception | None = None

    def done(self) -> bool:
        if self.outcome is None:
            self.child.poll()
        return self.outcome is not None

    def result(self) -> Result:
        """Wait for the call, and return its result or raise its error."""
        while not self.done():
            time.sleep(0.002)
        if isinstance(self.outcome, Exception):
            raise self.outcome
        assert self.outcome
        return self.outcome[0]


def _pipe(ours: int) -> tuple[int, int]:
    """Open a pipe, and return its ends for reading and writing. The end at index `ours` never blocks."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # A write that does not fit writes nothing there, so the buffer holds many chunks.
        handles = _winapi.CreatePipe(None, 16 * _CHUNK)
        _winapi.SetNamedPipeHandleState(handles[ours], 1, None, None)  # PIPE_NOWAIT, as os.set_blocking does from 3.12.
        ends = msvcrt.open_osfhandle(handles[0], os.O_RDONLY), msvcrt.open_osfhandle(handles[1], os.O_WRONLY)
    else:
        ends = os.pipe()
        os.set_blocking(ends[ours], False)
    return ends


class Child:
    """A child process. It starts with the first call, and restarts with the first call after it has ended."""

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.calls: dict[int, Call[Any]] = {}
        self._numbers = itertools.count()
        self._unsent, self._received, self._has_greeted = bytearray(), bytearray(), False

    def start(self, work: Callable[[], Result]) -> Call[Result]:
        """Start a function of this package, or a `partial` of one. Keywords `progress` and `cancel` are relayed."""
        work = partial(work)
        hooks = {name: work.keywords.pop(name) for name in ("progress", "cancel") if name in work.keywords}
        request = codec.to_bytes((work, list(hooks)))
        self.poll()
        if not self.process:
            self._launch()
        number = next(self._numbers)
        call = self.calls[number] = Call[Result](self, hooks.get("cancel") or threading.Event(), hooks.get("progress"))
        self._unsent += framed(number, request)
        self.poll()
        return call

    def _launch(self) -> None:
        (their_input, self._output), (self._input, their_output) = _pipe(1), _pipe(0)
        ours = {PATH_VARIABLE: os.pathsep.join(map(str, sys.path))}
        self._log, streams = tempfile.TemporaryFile(), (their_input, their_output)  # noqa: SIM115
        try:
            self.process = workers.launch("blender.runtime.serving", self._log, environment() | ours, streams=streams)
        except OSError as error:
            os.close(self._input)
            os.close(self._output)
            raise Crashed(f"{sys.executable} would not start: {error.strerror}. Allow it to run.") from None
        finally:
            os.close(their_input)
            os.close(their_output)

    def poll(self) -> None:
        """Send and receive without waiting, and store the outcome of each call that has ended."""
        if not self.process:
            return
        for number, call in self.calls.items():
            if call.cancel.is_set() and not call.is_cancel_sent:
                self._unsent += framed(number, b"")
                call.is_cancel_sent = True
        status, deadline = self.process.poll(), time.monotonic() + _SLICE
        while time.monotonic() < deadline:
            if self._transfer():
                self._deliver()
            elif self._has_greeted and (self._unsent or self._received):
                time.sleep(0.0002)  # The rest of a message is on its way.
            else:
                break
        if status is not None:
            self._end(f"The background process {workers.crash_report(self._log)}. Try again, which starts a new one.")

    def _transfer(self) -> bool:
        """Move bytes, and return whether any moved. A full, empty or broken pipe raises an OSError."""
        sent, before = 0, len(self._received)
        with contextlib.suppress(OSError):
            sent = os.write(self._output, self._unsent[:_CHUNK]) if self._unsent else 0
            del self._unsent[:sent]
        with contextlib.suppress(OSError):
            self._received += os.read(self._input, _CHUNK)
        return sent > 0 or len(self._received) > before

    def _deliver(self) -> None:
        if not self._has_greeted and GREETING in self._received:
            self._received, self._has_greeted = self._received.partition(GREETING)[2], True
        while self._has_greeted and len(self._received) >= HEADER.size:
            number, size = HEADER.unpack_from(self._received)
            if len(self._received) < (end := HEADER.size + size):
                return
            data = bytes(self._received[HEADER.size : end])
            del self._received[:end]
            kind, value = codec.from_bytes(data)
            if kind != "progress":
                failure = MocapError if kind == "error" else RuntimeError
                self.calls.pop(number).outcome = (value,) if kind == "result" else failure(value)
            elif progress := self.calls[number].progress:
                progress(*value)

    def close(self) -> None:
        """Cancel every call, and end the process."""
        for call in self.calls.values():
            call.cancel.set()
        deadline = time.monotonic() + _GRACE
        while self.calls and time.monotonic() < deadline:
            self.poll()
            time.sleep(0.002)
        self._end("Stopped.")

    def _end(self, reason: str) -> None:
        if self.process:
            os.close(self._input)
            os.close(self._output)
            self.process.kill()
            self.process.wait()
            self._log.close()
        for call in self.calls.values():
            call.outcome = Crashed(reason)
        self.process, self.calls = None, {}
        self._unsent, self._received, self._has_greeted = bytearray(), bytearray(), False
