"""Run slow work as jobs: generators that a timer steps, and that wait for calls in the child process.

When a script calls an operator, the same generator runs to its end in the script's process.
"""

import contextlib
import math
import re
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

import bpy

from ...errors import MocapError
from ...features.laban.registry import FAMILIES, KEYS, family_of
from ...queries.video.footage.remote import close_idle_workers
from .child import Call, Child, Crashed
from .feature import Feature
from .session import Notice, redraw, session
from .steps import Steps, finish

Result = TypeVar("Result")
Key = TypeVar("Key")
Arguments = ParamSpec("Arguments")

_TICK = 0.01
_REDRAW_EVERY = 0.1
_RETRY = 10.0
_SLICE = 0.04

child = Child()
"""The process that searches, and reads what the panel shows."""


def spawn(work: Callable[[], Result]) -> Call[Result]:
    """Start a call in the child process, outside any job."""
    _wake()
    return child.start(work)


def custom_keys() -> list[str]:
    """List the features and motion keys that scripts have registered. The child process does not have them."""
    return [name for name, key in KEYS.items() if family_of(key) not in FAMILIES]


class AsyncValue(Generic[Key, Result]):
    """A value that the child process computes for the latest key, and again once it is `life` seconds old."""

    def __init__(self, life: float = math.inf) -> None:
        self._life, self._due = life, 0.0
        self._known: tuple[Key, Result] | None = None
        self._asked: Key | None = None
        self._coming: Call[Result] | None = None

    def get(self, key: Key) -> Result | None:
        return self._known[1] if self._known and self._known[0] == key else None

    def follow(self, key: Key, work: Callable[[], Result]) -> None:
        # The call for an earlier key may hang on a lost network share, so a new call does not wait for it.
        if key != self._asked or time.monotonic() > self._due:
            self._asked, self._due, self._coming = key, time.monotonic() + _RETRY, None
            self._coming, self._due = spawn(work), math.inf
        if self._coming and self._coming.done():
            call, self._coming, self._due = self._coming, None, time.monotonic() + _RETRY
            try:
                self._known, self._due = (key, call.result()), time.monotonic() + self._life
            except MocapError as error:
                session.notices["search"] = Notice(str(error), is_error=True)
            redraw()

    def expire(self) -> None:
        self._due = 0.0


@dataclass
class Job:
    """A running job's progress and cancellation, and its way to call the child process."""

    blocking: bool
    """True if a script waits for the job. Its calls then run in this process."""
    label: str = ""
    share: float = 0.0
    """Progress, from 0 to 1."""
    cancel: threading.Event = field(default_factory=threading.Event)
    is_wanted: Callable[[], bool] = lambda: True
    """Checked before each step. The job is stopped if this returns False."""
    is_modal: bool = False
    """True if a modal operator waits for it, so that no button can be pressed."""
    child: Child = child
    last_call: Call[Any] | None = None
    """The latest call in the child, which may still run after the job was stopped."""

    def call(
        self, function: Callable[Arguments, Result], /, *given: Arguments.args, **named: Arguments.kwargs
    ) -> Steps[Result]:
        """Run a function in the child process, and wait for its result. Its module must not import bpy."""
        if not self.blocking:
            call: Call[Result] = self.child.start(partial(function, *given, **named))
            self.last_call = call
            try:
                while not call.done():
                    yield
                return call.result()
            except GeneratorExit:
                call.cancel.set()
                raise
            except MocapError as error:
                # If the error names a script's custom key, retry in this process, which has that key.
                mentioned = set(re.findall(r"\w+", str(error))) & {name.partition(".")[0] for name in custom_keys()}
                if isinstance(error, Crashed) or not mentioned:
                    raise
        return function(*given, **named)

    def paced(self, steps: Steps[Result]) -> Steps[Result]:
        """Run work that pauses very often, and pass a pause on only once the window has waited for a while."""
        with contextlib.closing(steps):
            while True:
                deadline = time.monotonic() + _SLICE
                try:
                    next(steps)
                    while self.blocking or (time.monotonic() < deadline and not self._is_waiting()):
                        next(steps)
                except StopIteration as end:
                    result: Result = end.value
                    return result
                yield

    def _is_waiting(self) -> bool:
        return self.last_call is not None and not self.last_call.done()

    @contextlib.contextmanager
    def own_child(self) -> Iterator[None]:
        """Give the job's calls a process of their own, so that they neither slow searches nor crash with one."""
        with contextlib.closing(Child()) as self.child:
            yield
        self.child = child

    def use_custom_keys(self) -> None:
        """Run the job's later calls in this process if scripts have registered keys that they could use."""
        self.blocking |= bool(custom_keys())

    def progress(self, label: str) -> Callable[[int, int, str], None]:
        """Return a progress callback that updates this job. The label may contain `{done}` and `{total}`."""

        def show(done: int, total: int, name: str) -> None:
            self.label, self.share = label.format(done=done, total=total), done / max(total, 1)

        return show


Work = Callable[[Job], Steps[Notice | None]]
"""A function that makes a job's generator. The Notice that the generator returns is shown in the panel."""


@dataclass(eq=False)
class _Jobs(Feature):
    running: dict[str, tuple[Job, Steps[Notice | None]]] = field(default_factory=dict)
    redrawn_at: float = 0.0

    def close(self) -> None:
        for name in list(self.running):
            stop(name)

    def before_save(self) -> None:
        """Stop a modal job if another window saves or undoes. It holds Blender data, and has temporary copies."""
        for name in [name for name, (job, _) in self.running.items() if job.is_modal]:
            stop(name)

    before_undo = before_save


_jobs = _Jobs()


def running(name: str) -> Job | None:
    """Return the running job of that name, or None."""
    return _jobs.running[name][0] if name in _jobs.running else None


def names() -> list[str]:
    """List the running jobs, oldest first."""
    return list(_jobs.running)


def any_running() -> bool:
    """Tell whether any job is running."""
    return bool(_jobs.running)


def run(name: str, work: Work) -> Notice | None:
    """Run a job to its end in this process, after stopping any job of that name."""
    stop(name)
    try:
        notice = finish(work(Job(blocking=True)))
    finally:
        close_idle_workers()  # Their threads must not outlive the call.
    _announce(name, notice)
    return notice


def start(name: str, work: Work, is_wanted: Callable[[], bool] = lambda: True) -> Job:
    """Start a job in the background, after stopping any job of that name."""
    stop(name)
    job = Job(blocking=False, is_wanted=is_wanted)
    _jobs.running[name] = job, work(job)
    # The first step runs now, so that it sees the caller's context.
    _step(name)
    _wake()
    return job


def stop(name: str) -> None:
    """Cancel the job of that name, if there is one, and clear its message."""
    if name in _jobs.running:
        job, steps = _jobs.running.pop(name)
        job.cancel.set()
        steps.close()
    _announce(name, None)


def _wake() -> None:
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=_TICK, persistent=True)


def tick() -> float | None:
    """Step every running job once. Return the seconds until the next tick, or None to stop the timer."""
    child.poll()
    for name in list(_jobs.running):
        if job := running(name):
            _step(name) if job.is_wanted() else stop(name)
    if _jobs.running and time.monotonic() - _jobs.redrawn_at > _REDRAW_EVERY:
        _jobs.redrawn_at = time.monotonic()
        redraw("UI")
    return _TICK if _jobs.running or child.calls else None


def _step(name: str) -> None:
    try:
        next(_jobs.running[name][1])
        return
    except StopIteration as end:
        notice = end.value
    except MocapError as error:
        notice = Notice(str(error), is_error=True)
    except Exception as error:
        # A fault of ours must not kill the timer that the other jobs run on.
        traceback.print_exc()
        cause = traceback.format_exception_only(error)[-1].strip().splitlines()[-1]
        notice = Notice(f"This failed unexpectedly ({cause}). The system console has the details.", is_error=True)
    del _jobs.running[name]
    _announce(name, notice)


def _announce(name: str, notice: Notice | None) -> None:
    if notice:
        session.notices[name] = notice
    else:
        session.notices.pop(name, None)
    redraw()
