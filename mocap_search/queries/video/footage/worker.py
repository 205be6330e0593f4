"""The child process that decodes and analyses footage, so that a crash in FFmpeg or a network's runtime ends only it.

A request with a `path` starts a job, and each further request gets the job's next reply.
"""

import ctypes
import importlib
import json
import os
import sys
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....errors import MocapError
from ....workers import Message, serve
from .model import Model
from .networks import Networks
from .pictures import FrameStream, open_stream
from .runtimes import runtime_name
from .tracking import Tracker

SET_UP = "MOCAP_SEARCH_FOOTAGE_WORKER"
"""The variable that holds, as JSON, the folders of the video extra's packages and the pose model, if any."""
_NO_ERROR_DIALOGS = 0x8003


def main() -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetErrorMode(_NO_ERROR_DIALOGS)
    folders, model = json.loads(os.environ[SET_UP])
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    try:
        with _loading("av"):
            importlib.import_module("av")
        with _loading(runtime_name()):
            networks = Networks(Model(Path(model[0]), *model[1:])) if model else None
    except MocapError as error:
        refusal = Message({"error": str(error)})
        serve(lambda request: refusal)
    job: Generator[Message, None, None] | None = None

    def answer(request: Message) -> Message:
        nonlocal job
        if "path" in request.fields:
            job = _job(networks, **request.fields)
        elif job and "stop" in request.fields:
            job.close()
        return next(job, Message({})) if job else Message({})

    serve(answer)


@contextmanager
def _loading(package: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, OSError) as error:
        remedy = "Check that it was made for this system and this version of Python"
        if sys.platform == "win32":
            remedy = "Install Microsoft's latest Visual C++ Redistributable (x64)"
        raise MocapError(
            f"The package {package}, which reads footage, is installed but does not load: {str(error).rstrip('.')}."
            f" {remedy}. Keypoint files work without it."
        ) from None


def _job(
    networks: Networks | None, path: str, stills: list[tuple[int, str]], **options: Any
) -> Generator[Message, None, None]:
    """Yield the stream's rate and length, and then its pictures or, with `networks`, their analysis."""
    try:
        with open_stream(Path(path), {number: Path(file) for number, file in stills}, **options) as footage:
            yield Message({"fps": footage.fps, "expected": footage.expected, "last": footage.last})
            yield from _analysis(footage, networks) if networks else _pictures(footage)
    except MocapError as error:
        yield Message({"error": str(error)})


def _pictures(footage: FrameStream) -> Iterator[Message]:
    for picture in footage.pictures:
        fields = {"time": picture.time, "size": picture.size, "rotation": picture.rotation}
        yield Message(fields, {"pixels": picture.pixels})


def _analysis(footage: FrameStream, networks: Networks) -> Iterator[Message]:
    """Yield a count after each picture, and finally the detections."""
    tracker = Tracker(footage, networks)
    for done, picture in enumerate(footage.pictures, 1):
        tracker.add(picture)
        yield Message({"done": done})
    seen = tracker.detections()
    assert seen.world is not None
    arrays = {"times": seen.times, "frame": seen.frame, "points": seen.points, "world": seen.world}
    yield Message({"size": seen.size, "rotation": seen.rotation}, arrays)
