"""Reading one person's keypoints from footage, a photo or a keypoint file."""

import os
import threading
from contextlib import AbstractContextManager
from pathlib import Path

from ...errors import MocapError
from ...formats import limits
from ...formats.files import blaming
from .files.reader import KEYPOINT_SUFFIXES, read_file, read_frame_files
from .footage.analysis import Progress, analyse, decode
from .footage.pictures import IMAGE_SUFFIXES, MOVIE_SUFFIXES, FrameStream
from .tracks.frame_files import is_sequence, numbered_files
from .tracks.keypoints import Keypoints, check_range
from .tracks.people import follow
from .tracks.side_swaps import with_sides_mended
from .tracks.timing import smoothed

SUFFIXES = (*MOVIE_SUFFIXES, *IMAGE_SUFFIXES, *KEYPOINT_SUFFIXES)


def read_video(
    file: str | os.PathLike[str],
    *,
    start: float | None = None,
    end: float | None = None,
    person: int | None = None,
    model: str | os.PathLike[str] | None = None,
    fps: float | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Keypoints:
    """Read one person's 2D joints from a movie, a photo, a keypoint file, or a folder of numbered files of frames.

    `start` and `end` are seconds. `person` counts from 1, from the left; by default the largest is followed. `model`
    is MediaPipe's pose model, for pictures. `fps` is the rate of filming, where the file states none or another.
    `progress(done, total, name)` is called after each picture, and setting `cancel` raises MocapError.

    >>> import numpy, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     numpy.savez(f"{folder}/clip.npz", points=numpy.full((60, 17, 3), 100.0), fps=30)
    ...     read_video(f"{folder}/clip.npz", start=1).points.shape
    (30, 17, 3)
    """
    path = Path(file)
    label = path.name or path.resolve().name
    check_range(start, end, label)
    with blaming(path):
        if fps is not None:
            limits.check_rate(fps)
        files = _files_of(path)
        detections = None
        if _holds_keypoints(path, files):
            detections = read_frame_files(files, fps) if files else read_file(path, fps)
    if detections:
        return follow(detections.between(start, end, label), person, label)
    detections = analyse(path, files, start, end, fps, model, progress, cancel)
    # Smoothing across a swap would smear the two sides together.
    return smoothed(with_sides_mended(follow(detections, person, label)))


def open_footage(
    file: str | os.PathLike[str],
    *,
    start: float | None = None,
    end: float | None = None,
    fps: float | None = None,
    longest: int,
) -> AbstractContextManager[FrameStream]:
    """Open the pictures that `read_video` analyses, at most `longest` pixels a side. This needs no pose model."""
    path = Path(file)
    with blaming(path):
        return decode(path, _files_of(path), start, end, fps, longest)


def is_footage(file: str | os.PathLike[str]) -> bool:
    """Tell whether the file holds pictures, which need the pose model, instead of keypoints."""
    path = Path(file)
    try:
        return not _holds_keypoints(path, _files_of(path))
    except (MocapError, OSError):
        return path.suffix.lower() in (*MOVIE_SUFFIXES, *IMAGE_SUFFIXES)


def _files_of(path: Path) -> dict[int, Path]:
    """List a sequence's files, or none for a single file. Keypoint files are preferred to pictures beside them."""
    if not is_sequence(path):
        path.stat()
        if path.suffix.lower() in (".heic", ".heif", ".avif"):
            raise MocapError("photos of this kind cannot be read. Export it as JPEG or PNG.")
        return {}
    keypoints = numbered_files(path, [".json"])
    files = keypoints if len(keypoints) > 1 else numbered_files(path, IMAGE_SUFFIXES) or keypoints
    if not files:
        raise MocapError("there are no numbered pictures or keypoint files here. Name a movie or one file instead.")
    return files


def _holds_keypoints(path: Path, files: dict[int, Path]) -> bool:
    return next(iter(files.values()), path).suffix.lower() in KEYPOINT_SUFFIXES
