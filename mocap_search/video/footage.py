"""Analysing footage: what it needs, its progress, and the results that are kept."""

import importlib
import importlib.util
import os
import threading
from collections.abc import Callable
from pathlib import Path

from ..errors import MocapError
from ..formats.files import blaming
from .model import find_model
from .networks import Networks
from .people import Sightings
from .pictures import reel_of
from .tracking import sightings_in

Progress = Callable[[int, int, str], None]
_PACKAGES = ("av", "ai_edge_litert.interpreter")
_HOW_TO_GET = (
    "In Blender, install the video build of Mocap Search for your system in place of this one; in a checkout, run"
    ' pip install ".[video]". Keypoint files work without it.'
)
_MOST_KEPT = 8
_kept: dict[object, Sightings] = {}
_keeping = threading.Lock()


class Cancelled(MocapError):
    """The user stopped the analysis."""


def footage_obstacle(model: str | os.PathLike[str] | None = None) -> str | None:
    """What the user must do before footage can be analysed, if anything. Loads nothing."""
    if not all(importlib.util.find_spec(package.partition(".")[0]) for package in _PACKAGES):
        return f"Reading footage needs the video extra. {_HOW_TO_GET}"
    try:
        find_model(model)
    except MocapError as error:
        return str(error)
    return None


def analyse(
    path: Path,
    stills: dict[int, Path],
    start: float | None,
    end: float | None,
    fps: float | None,
    choice: str | os.PathLike[str] | None,
    progress: Progress | None,
    cancel: threading.Event | None,
) -> Sightings:
    """Everyone in the `stills` of a sequence, or else in the movie or photo at `path`."""
    if obstacle := footage_obstacle(choice):
        raise MocapError(f"{path.name}: {obstacle}")
    model = find_model(choice)
    with blaming(path):
        files = [(file.absolute(), file.stat()) for file in (*(stills.values() or [path]), *model.files)]
    key = (start or None, end, fps, *((file, status.st_size, status.st_mtime_ns) for file, status in files))
    if kept := _kept.get(key):
        return kept
    for package in _PACKAGES:
        load_package(package)
    networks = Networks(model)
    with reel_of(path, stills, start, end, fps) as reel:

        def after_each(done: int) -> None:
            if cancel and cancel.is_set():
                raise Cancelled("the analysis was cancelled.")
            if progress:
                progress(done, max(reel.expected, done), path.name)

        sightings = sightings_in(reel, networks, after_each)
    if progress and len(sightings.times) < reel.expected:
        progress(reel.expected, reel.expected, path.name)
    with _keeping:
        _kept[key] = sightings
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return sightings


def load_package(package: str) -> None:
    try:
        importlib.import_module(package)
    except (ImportError, OSError) as error:
        raise MocapError(f"The video extra does not load: {error}. {_HOW_TO_GET}") from None
