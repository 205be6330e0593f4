"""Analysing and decoding footage through the worker, with progress, cancellation and a cache of results."""

import importlib.util
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ....errors import MocapError
from ....formats.files import blaming
from ..tracks.people import Detections
from .model import find_model
from .pictures import FrameStream, Picture
from .remote import footage_job, stamps
from .runtimes import runtime_name

Progress = Callable[[int, int, str], None]
_PACKAGES = ("av", runtime_name())
_NOT_INSTALLED = (
    "Reading footage needs the video extra. In Blender, install the video build of Mocap Search for your system in"
    ' place of this one; in a checkout, run pip install ".[video]". Keypoint files work without it.'
)
_MOST_KEPT = 8
_kept: dict[object, Detections] = {}
_keeping = threading.Lock()


class Cancelled(MocapError):
    """The user stopped the analysis."""


def footage_obstacle(model: str | os.PathLike[str] | None = None) -> str | None:
    """Say what the user must do before footage can be analysed, or return None. This loads nothing."""
    if not all(map(importlib.util.find_spec, _PACKAGES)):
        return _NOT_INSTALLED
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
) -> Detections:
    """Detect everyone in the `stills` of a sequence, or else in the movie or photo at `path`."""
    if obstacle := footage_obstacle(choice):
        raise MocapError(f"{path.name}: {obstacle}")
    model = find_model(choice)
    with blaming(path):
        key = (start or None, end, fps, stamps([*(stills.values() or [path]), *model.files]))
    if kept := _kept.get(key):
        return kept
    with footage_job(path, stills, start, end, fps, model=model, cancel=cancel) as replies:
        for reply in replies:
            if "expected" in reply.fields:
                footage = reply.fields
            elif progress and (done := reply.fields.get("done")):
                progress(done, max(footage["expected"], done), path.name)
    if cancel and cancel.is_set():
        raise Cancelled(f"{path.name}: the analysis was cancelled.")
    size, rotation = tuple(reply.fields["size"]), reply.fields["rotation"]
    detections = Detections(fps=footage["fps"], size=size, rotation=rotation, **reply.arrays)
    if progress and len(detections.times) < footage["expected"]:
        progress(footage["expected"], footage["expected"], path.name)
    with _keeping:
        _kept[key] = detections
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]
    return detections


@contextmanager
def decode(
    path: Path, stills: dict[int, Path], start: float | None, end: float | None, fps: float | None, longest: int
) -> Iterator[FrameStream]:
    """Open the pictures that `analyse` sees, at most `longest` pixels a side."""
    if not importlib.util.find_spec("av"):
        raise MocapError(f"{path.name}: {_NOT_INSTALLED}")
    with footage_job(path, stills, start, end, fps, longest=longest) as replies:
        footage = next(replies).fields
        pictures = (
            Picture(each.fields["time"], each.arrays["pixels"], tuple(each.fields["size"]), each.fields["rotation"])
            for each in replies
        )
        yield FrameStream(pictures, **footage)
