"""Read the selected hit's file ahead of time, since an FBX takes seconds and Add Strip should not."""

import contextlib
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import bpy

from ...errors import MocapError
from ...motion import Take
from ...queries import Hit
from ..common import libraries, state
from ..runtime import jobs
from ..runtime.child import Call
from ..runtime.codec import open_library
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene import sampling
from .tasks import Stamp, read_source, stamp

_DWELL = 0.4
"""Seconds that a hit must stay selected, so that stepping through the list reads nothing."""

_Key = tuple[str, str, str, str]


def _key(hit: Hit) -> _Key:
    return hit.library, hit.file, hit.take, hit.fingerprint


@dataclass(eq=False)
class ReadAhead(Feature):
    selected: tuple[_Key, float] | None = None
    reading: tuple[_Key, Call[tuple[Stamp, Take]]] | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        if (row := state.active_row(context)) and state.find_armature(context):
            is_ready(row.hit())
        return False

    def index_updated(self) -> None:
        self.close()


_ahead = ReadAhead()


def is_ready(hit: Hit, *, dwell: float = _DWELL) -> bool:
    """Tell whether `take_of` would answer at once. If not, start reading the file, one at a time."""
    if libraries.is_open_file(hit.library):
        return True
    if _ahead.reading and _ahead.reading[0] == _key(hit):
        return _ahead.reading[1].done()
    if not _ahead.selected or _ahead.selected[0] != _key(hit):
        _ahead.selected = _key(hit), time.monotonic()
    if time.monotonic() - _ahead.selected[1] >= dwell and (not _ahead.reading or _ahead.reading[1].done()):
        _ahead.reading = _key(hit), jobs.spawn(partial(read_source, hit))
    return False


def reading(job: Job, hit: Hit) -> Steps[None]:
    """Wait until `take_of` would answer at once. A script's job reads the file itself."""
    while not job.blocking and not is_ready(hit, dwell=0):
        job.last_call = _ahead.reading and _ahead.reading[1]
        yield


def take_of(hit: Hit) -> Take:
    """Read a hit's whole take, or return the one that was read ahead if its file is unchanged."""
    if libraries.is_open_file(hit.library):
        take = sampling.action_take(hit.take)
        return replace(take, fps=open_library(Path(hit.library)).rates.get(hit.file) or take.fps)
    if _ahead.reading and _ahead.reading[0] == _key(hit):
        with contextlib.suppress(MocapError):  # The cause may have been mended since.
            then, take = _ahead.reading[1].result()
            if then == stamp(hit):
                return take
    return read_source(hit)[1]
