"""Reading the selected hit's file ahead, since an FBX takes seconds and Add Strip should not."""

import time
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from .. import internal
from ..formats import Reader
from ..motion import Take
from ..search import Hit
from . import jobs, libraries, sampling

_DWELL = 0.4
"""Seconds that a hit must stay selected, so that stepping through the list reads nothing."""

_Key = tuple[str, str, str]
_Stamp = tuple[int, int] | None
_selected: tuple[_Key, float] | None = None
_ahead: tuple[_Key, Future[tuple[_Stamp, Take]]] | None = None
_reader: Reader | None = None


def _key(hit: Hit) -> _Key:
    return hit.library, hit.file, hit.take


def _stamp(hit: Hit) -> _Stamp:
    library = Path(hit.library)
    try:
        status = (library / hit.file if library.is_dir() else library).stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _read(hit: Hit, reader: Reader | None = None) -> tuple[_Stamp, Take]:
    library = libraries.open_library(Path(hit.library))
    return _stamp(hit), internal.source(library, hit, reader) if reader else library.source(hit)


def _read_and_close(hit: Hit, reader: Reader) -> tuple[_Stamp, Take]:
    with reader:
        return _read(hit, reader)


def is_ready(hit: Hit) -> bool:
    """Whether `take_of` would answer at once. Asking sets the reading off, one file at a time."""
    global _selected, _ahead, _reader
    if libraries.is_open_file(hit.library):
        return True
    if _ahead and _ahead[0] == _key(hit):
        return _ahead[1].done()
    if not _selected or _selected[0] != _key(hit):
        _selected = _key(hit), time.monotonic()
    if time.monotonic() - _selected[1] >= _DWELL and (not _ahead or _ahead[1].done()):
        _reader = Reader()
        _ahead = _key(hit), jobs.spawn(partial(_read_and_close, hit, _reader))
    return False


def take_of(hit: Hit) -> Take:
    if libraries.is_open_file(hit.library):
        return sampling.action_take(hit.take)
    if _ahead and _ahead[0] == _key(hit) and not _ahead[1].exception():
        stamp, take = _ahead[1].result()
        if stamp == _stamp(hit):
            return take
    return _read(hit)[1]


def forget() -> None:
    global _selected, _ahead, _reader
    if _reader:
        _reader.close()
    _selected = _ahead = _reader = None
