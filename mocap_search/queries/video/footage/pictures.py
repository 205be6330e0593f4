"""The upright pictures of a movie, an image sequence or a photo, decoded by PyAV in the footage worker."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....errors import MocapError
from ....formats import limits
from ....formats.files import blaming, check_size
from ..tracks.keypoints import outside
from .crops import Pixels

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.frame import VideoFrame
    from av.video.stream import VideoStream

MOVIE_SUFFIXES = (".mp4", ".mov", ".avi", ".m4v", ".mkv", ".webm", ".mpg", ".mpeg", ".mts", ".wmv", ".ogv", ".gif")
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".tga", ".webp", ".exr")
SEQUENCE_RATE = 24.0
_FASTEST = 36
"""Frames a second. Of faster footage only every second or third frame is looked at: takes are matched at 24."""
# A playlist that is named like a movie must not make FFmpeg open anything else.
_OPTIONS = {
    "protocol_whitelist": "file",
    "format_whitelist": "mov,avi,matroska,mpeg,mpegts,mpegvideo,asf,ogg,flv,mxf,gif,apng,h264,hevc,mjpeg,image2,"
    "png_pipe,jpeg_pipe,bmp_pipe,tiff_pipe,webp_pipe,exr_pipe",
}
_UNREADABLE = "no picture can be read from it: it is damaged, unfinished or not footage. Export it again as MP4 or PNG."


@dataclass(frozen=True, eq=False)
class Picture:
    """One decoded frame, with its time in seconds and its rotation in degrees."""

    time: float
    pixels: Pixels
    """Upright, and perhaps smaller than `size`."""
    size: tuple[int, int]
    rotation: int


@dataclass(frozen=True, eq=False)
class FrameStream:
    """The pictures of some footage, decoded as they are read."""

    pictures: Iterator[Picture]
    fps: float
    expected: int
    """About how many pictures there are."""
    last: float
    """About when the last picture of the whole clip is."""


@contextmanager
def open_stream(
    path: Path, files: dict[int, Path], start: float | None, end: float | None, fps: float | None, longest: int
) -> Iterator[FrameStream]:
    """Open a sequence's `files`, or else the movie or photo at `path`, at most `longest` pixels a side."""
    if files or path.suffix.lower() in IMAGE_SUFFIXES:
        with blaming(path):
            yield _stills(files or {0: path}, start, end, fps, longest, named=bool(files))
    else:
        with blaming(path), _opened(path) as (container, stream):
            yield _movie(container, stream, start, end, fps, longest)


def _stills(
    files: dict[int, Path], start: float | None, end: float | None, fps: float | None, longest: int, *, named: bool
) -> FrameStream:
    """Open an image sequence, timed by its numbers. A picture that cannot be read is left out."""
    fps, first = fps or SEQUENCE_RATE, min(files)
    spacing = math.gcd(*(b - a for a, b in pairwise(files))) or 1
    step = spacing * math.ceil(fps / spacing / _FASTEST)
    limits.check_length((max(files) - first) // step + 1, 1, fps / step)
    low, high = _bounds(start, end, fps / step)
    chosen = {(n - first) / fps: file for n, file in files.items() if (n - first) % step == 0}
    chosen = {time: file for time, file in chosen.items() if low <= time < high}
    if not chosen:
        raise outside(None, 0, (max(files) - first) / fps)

    def pictures() -> Iterator[Picture]:
        failures = []
        for time, file in chosen.items():
            try:
                with blaming(file) if named else nullcontext(), _opened(file) as (container, stream):
                    frame = next(_decoded(container, stream), None)
                    if frame is None:
                        raise MocapError(_UNREADABLE)
                    picture = _Converter(stream, frame, longest)(frame, time)
            except MocapError as error:
                failures.append(error)
            else:
                yield picture
        if len(failures) == len(chosen):
            raise failures[0]

    return FrameStream(pictures(), fps / step, len(chosen), (max(files) - first) / fps)


def _movie(
    container: "InputContainer",
    stream: "VideoStream",
    start: float | None,
    end: float | None,
    fps: float | None,
    longest: int,
) -> FrameStream:
    """Open a movie, timed by its frames' time stamps. `fps` is the rate at which it was really filmed."""
    stored = _rate(stream)
    pace = stored / (fps or stored)
    rate = stored / pace / math.ceil(stored / pace / _FASTEST)
    ticks = stream.duration and stream.time_base and stream.duration * stream.time_base
    seconds = float(ticks or (container.duration or 0) / 1e6) * pace
    low, high = _bounds(start, end, rate)

    def pictures() -> Iterator[Picture]:
        converter, latest, due = None, None, -math.inf
        for stamp, frame in _timed(container, stream, max(low, 0) / pace):
            latest = time = stamp * pace
            if time >= min(high, limits.SECONDS + max(low, 0)):
                break
            if time >= max(low, due):
                due = time + 1 / rate - 0.6 * pace / stored
                converter = converter or _Converter(stream, frame, longest)
                yield converter(frame, time)
        if latest is None:
            raise MocapError(_UNREADABLE)
        if converter is None:
            raise outside(None, 0, max(latest, seconds - 1 / rate))

    return FrameStream(
        pictures(), rate, max(round((min(high, seconds) - max(low, 0)) * rate), 1), max(seconds - 1 / rate, 0)
    )


def _bounds(start: float | None, end: float | None, rate: float) -> tuple[float, float]:
    return -math.inf if start is None else start - 0.5 / rate, math.inf if end is None else end + 0.5 / rate


@contextmanager
def _opened(file: Path) -> Iterator[tuple["InputContainer", "VideoStream"]]:
    import av

    check_size(file, 1 << 40)
    # Before version 19, PyAV stops at a title that is not UTF-8 unless told otherwise.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}
    name = str(file.resolve())
    literal = {"pattern_type": "none"} if re.search(r"%[0-9]*d", name) else {}
    try:
        with av.open(name, container_options=_OPTIONS | literal, **lenient) as container:
            # Cover art and thumbnails are video streams too.
            stream = container.streams.best("video")
            if not isinstance(stream, av.VideoStream) or stream.codec_context is None:
                raise MocapError(_UNREADABLE)
            yield container, stream
    except av.FFmpegError:
        raise MocapError(_UNREADABLE) from None


def _rate(stream: "VideoStream") -> float:
    """The nominal rate, unless the frames come much more seldom than that."""
    rates = [float(rate) for rate in (stream.guessed_rate, stream.average_rate) if rate and rate <= 1000]
    return SEQUENCE_RATE if not rates else rates[0] if rates[0] < 1.5 * rates[-1] else rates[-1]


def _decoded(container: "InputContainer", stream: "VideoStream") -> Iterator["VideoFrame"]:
    """Decode all that can be decoded, skipping damaged packets and stopping where the file was cut off."""
    import av

    with suppress(av.FFmpegError):
        for packet in container.demux(stream):
            with suppress(av.FFmpegError):
                yield from packet.decode()


def _timed(container: "InputContainer", stream: "VideoStream", start: float) -> Iterator[tuple[float, "VideoFrame"]]:
    """Frames with their seconds from the first, beginning at `start` or before."""
    import av

    frames, rate = _decoded(container, stream), _rate(stream)
    first = next(frames, None)
    if first is None:
        return
    yield 0, first
    # AVI keeps no display times, and those that FFmpeg makes up for reordered frames are out of order.
    reordered = container.format.name == "avi" and stream.codec_context.has_b_frames
    if first.pts is None or not stream.time_base or reordered:
        yield from ((count / rate, frame) for count, frame in enumerate(frames, 1))
        return
    if start > 2 and container.format.name not in ("mpeg", "mpegts"):
        with suppress(av.FFmpegError):
            container.seek(first.pts + int((start - 0.5) / stream.time_base), stream=stream)
            frames = _decoded(container, stream)
    time = 0.0
    for frame in frames:
        time = time + 1 / rate if frame.pts is None else float((frame.pts - first.pts) * stream.time_base)
        yield time, frame


class _Converter:
    """Converts a stream's frames to upright RGBA with square pixels, by the first frame's metadata."""

    def __init__(self, stream: "VideoStream", first: "VideoFrame", longest: int) -> None:
        from av.video.reformatter import VideoReformatter

        self._reformatter = VideoReformatter()
        self._linear = stream.codec_context.name == "exr"
        width, height = max(round(first.width * (stream.sample_aspect_ratio or 1)), 1), first.height
        scale = min(longest / max(width, height), 1)
        self._scaled = max(round(width * scale), 1), max(round(height * scale), 1)
        # The display matrix shows the stored pixel (x, y) at (ax + cy, bx + dy). EXIF orientations become one.
        matrix = bytes(first.side_data.get("DISPLAYMATRIX") or b"")
        a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist() if matrix else (1, 0, 0, 0, 1)
        self._mirrored = a * d < b * c
        self._turns = round(math.atan2(-b, -a if self._mirrored else a) / (math.pi / 2)) % 4
        self._size = (height, width) if self._turns % 2 else (width, height)

    def __call__(self, frame: "VideoFrame", time: float) -> Picture:
        colours = self._reformatter.reformat(frame, *self._scaled, format="rgba").to_ndarray()
        packed = np.rot90(colours.view(np.uint32)[..., 0], self._turns)
        pixels = np.ascontiguousarray(packed[:, ::-1] if self._mirrored else packed)[..., None].view(np.uint8)
        if self._linear:
            pixels = (255 * np.linspace(0, 1, 256) ** (1 / 2.2)).astype(np.uint8)[pixels]
        return Picture(time, pixels, self._size, 90 * self._turns)
