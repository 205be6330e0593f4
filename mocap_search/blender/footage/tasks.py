"""Open and decode footage, in the child process."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...errors import MocapError
from ...queries.video.footage.analysis import footage_obstacle
from ...queries.video.footage.pictures import IMAGE_SUFFIXES, Picture
from ...queries.video.reading import is_footage, open_footage, read_video
from ...queries.video.tracks.frame_files import numbered_files
from ..runtime.clock import Clock

_LONGEST = 480


@dataclass(frozen=True)
class Footage:
    path: Path
    """A file or a folder, or a sequence's name with # for its number."""
    first_frame: int
    """The scene frame of the first picture; for `numbered` ones, of the picture numbered 0."""
    scene_fps: float
    pictures: int = 0
    """The length of a movie that Blender plays, at one picture per scene frame whatever its rate. Otherwise 0."""
    numbered: bool = False
    """True for an image sequence that Blender plays."""
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class FootageInfo:
    clock: Clock
    last: float
    """The last picture's second; 0 for a photo."""
    size: tuple[int, int] | None
    """The width and height of the upright pictures; None for a keypoint file."""
    fps: float | None = None
    """The rate to read it at, if it has none of its own."""


class Probe(NamedTuple):
    """What opening the footage has shown: its timing and size, or why it cannot be searched."""

    info: FootageInfo | None
    problem: str | None


def read_info(footage: Footage) -> FootageInfo:
    path, first, rate = footage.path, footage.first_frame, footage.scene_fps
    if not is_footage(path):
        return FootageInfo(Clock(first, rate), read_video(path).end, None)
    fps = rate if footage.numbered else None
    with open_footage(path, fps=fps, longest=16) as stream:
        size = next(stream.pictures).size
    if footage.numbered:
        first += min(numbered_files(path, IMAGE_SUFFIXES))
    elif footage.pictures:
        # At high frame rates, the stream keeps only every second or third picture.
        rate = stream.fps * max(round(footage.pictures / (stream.last * stream.fps + 1)), 1)
    return FootageInfo(Clock(first, rate), stream.last, size, fps)


def probe(footage: Footage, model: str | None) -> Probe:
    obstacle = footage_obstacle(model) if is_footage(footage.path) else None
    try:
        return Probe(read_info(footage), obstacle)
    except MocapError as error:
        return Probe(None, obstacle or str(error))


def decode(path: Path, start: float, end: float, fps: float | None, *, progress: Callable[[Picture], None]) -> None:
    """Pass small copies of the pictures to `progress`. Errors are ignored, as the panel shows them already."""
    with contextlib.suppress(MocapError), open_footage(path, start=start, end=end, fps=fps, longest=_LONGEST) as stream:
        for picture in stream.pictures:
            progress(picture)
