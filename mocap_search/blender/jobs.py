"""Slow work that leaves Blender usable: generators that a timer steps, and threads that they wait for.

A script runs the same generators to their end, so there is one code path.
"""

import math
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import bpy

from ..errors import MocapError
from ..motion import Take
from . import sampling
from .rigs import Recording
from .session import Notice, redraw, session
from .steps import Steps as Steps
from .steps import finish

Result = TypeVar("Result")
Key = TypeVar("Key")

_TICK = 0.02
_REDRAW_EVERY = 0.1
_SLICE = 0.02
_GRACE = 10.0
"""Seconds that a cancelled thread gets to close its workers."""


def spawn(work: Callable[[], Result]) -> Future[Result]:
    """Run `work`, which must not touch bpy, on a thread that never holds up Blender's exit."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="mocap_search", daemon=True).start()
    return future


class Fetched(Generic[Key, Result]):
    """The answer to the latest question, worked out on a thread, and again when it is `life` seconds old."""

    def __init__(self, life: float = math.inf) -> None:
        self._life, self._due = life, 0.0
        self._known: tuple[Key, Result] | None = None
        self._coming: tuple[Key, Future[Result]] | None = None

    def get(self, key: Key) -> Result | None:
        return self._known[1] if self._known and self._known[0] == key else None

    def follow(self, key: Key, work: Callable[[], Result]) -> None:
        if self._coming and self._coming[1].done():
            (asked, future), self._coming = self._coming, None
            self._known, self._due = (asked, future.result()), time.monotonic() + self._life
            redraw()
        # A question that is no longer wanted may hang on a lost share, so a new one does not wait for it.
        if (self.get(key) is None or time.monotonic() > self._due) and not (self._coming and self._coming[0] == key):
            self._coming = key, spawn(work)

    def expire(self) -> None:
        self._coming, self._due = None, 0.0

    def forget(self) -> None:
        self._known = self._coming = None


@dataclass
class Job:
    blocking: bool
    label: str = ""
    share: float = 0.0
    """How much is done, from 0 to 1."""
    cancel: threading.Event = field(default_factory=threading.Event)
    is_wanted: Callable[[], bool] = lambda: True
    """Asked before each step: a job that is not is dropped."""
    thread: Future[Any] | None = None
    """The latest work that it waited for, which may outlive it."""

    def off_thread(self, work: Callable[[], Result], *, heeds_cancel: bool = False) -> Steps[Result]:
        """Wait for `work`. If the job is dropped, work that heeds `cancel` is let finish; other work is left behind."""
        if self.blocking:
            return work()
        future = spawn(work)
        self.thread = future
        try:
            while not future.done():
                yield
        finally:
            if heeds_cancel:
                wait([future], timeout=_GRACE)
        return future.result()

    def preparing(self, done: int, total: int, name: str) -> None:
        """The progress of what a library builds on first use. Raising is the one way to stop that."""
        if self.cancel.is_set():
            raise MocapError("Stopped.")
        self.label, self.share = "Preparing, once", done / max(total, 1)

    def sampled(self, rig: bpy.types.Object, start: int, end: int) -> Steps[Take]:
        self.label, name = "Reading the rig", rig.name
        steps = sampling.record(rig, start, end, math.inf if self.blocking else _SLICE)
        while True:
            try:
                self.share = next(steps)
            except StopIteration as done:
                recording: Recording = done.value
                break
            yield
        return (yield from self.off_thread(lambda: recording.take(name)))


Work = Callable[[Job], Steps[Notice | None]]
"""A job's steps; what they return is shown to the user."""

_running: dict[str, tuple[Job, Steps[Notice | None]]] = {}
_last_redraw = 0.0


def running(name: str) -> Job | None:
    return _running[name][0] if name in _running else None


def any_running() -> bool:
    return bool(_running)


def run(name: str, work: Work) -> Notice | None:
    """Do the work now, in place of any job of that name."""
    stop(name)
    notice = finish(work(Job(blocking=True)))
    _announce(name, notice)
    return notice


def start(name: str, work: Work, is_wanted: Callable[[], bool] = lambda: True) -> Job:
    """Do the work in the background, in place of any job of that name."""
    stop(name)
    job = Job(blocking=False, is_wanted=is_wanted)
    _running[name] = job, work(job)
    # The first step runs now, so that it sees the caller's context.
    _step(name)
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_TICK, persistent=True)
    return job


def stop(name: str) -> None:
    if name in _running:
        job, steps = _running.pop(name)
        job.cancel.set()
        steps.close()
    _announce(name, None)


def stop_all() -> None:
    for name in list(_running):
        stop(name)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)


def tick() -> float | None:
    global _last_redraw
    for name in list(_running):
        if job := running(name):
            _step(name) if job.is_wanted() else stop(name)
    if time.monotonic() - _last_redraw > _REDRAW_EVERY:
        _last_redraw = time.monotonic()
        redraw("UI")
    return _TICK if _running else None


def _step(name: str) -> None:
    try:
        next(_running[name][1])
        return
    except StopIteration as end:
        notice = end.value
    except MocapError as error:
        notice = Notice(str(error), is_error=True)
    except Exception as error:
        # A fault of ours must not kill the timer that the other jobs run on.
        traceback.print_exc()
        notice = Notice(f"This failed unexpectedly ({error!r}). The system console has the details.", is_error=True)
    del _running[name]
    _announce(name, notice)


def _announce(name: str, notice: Notice | None) -> None:
    if notice:
        session.notices[name] = notice
    else:
        session.notices.pop(name, None)
    redraw()
