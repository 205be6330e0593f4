"""The common form into which every keypoint format is read, and its conversion to `Detections`."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ....arrays import Floats, Ints
from ....errors import MocapError
from ....formats import limits
from ..tracks.people import Detections
from .proportions import likely_size

USUAL_RATE = 30.0
_LATEST_START = 1000
"""A first frame number or second from here on is a label, such as 1001 or a date, and not a place in the footage."""


@dataclass
class Frame:
    people: list[Floats]
    """(17, 3) each."""
    worlds: list[Floats] = field(default_factory=list)
    number: int | None = None
    time: float | None = None


@dataclass
class Recording:
    frames: list[Frame]
    fps: float | None = None
    size: tuple[int, int] | None = None
    in_pixels: bool = False
    """Whether coordinates are known to be pixels. If not, they may be shares of the picture's width and height."""


@lru_cache(maxsize=1024)
def plain(name: str) -> str:
    """Remove case and separators from a key, so that poseLandmarks equals pose_landmarks."""
    return re.sub("[^a-z0-9]", "", name.lower())


def field_of(record: dict[str, Any], *names: str) -> Any:
    """Return the value under the first of these `plain` names that the record has, or None."""
    fields = {plain(key): value for key, value in record.items()}
    return next((fields[name] for name in names if fields.get(name) is not None), None)


def numbers(values: Any, what: str) -> Floats:
    """Convert JSON values to an array, with NaN for null. `what` names them in the error."""
    try:
        return np.array(values, np.float64)
    except (ValueError, TypeError, OverflowError):
        raise MocapError(f"{what} has something other than a number in a number's place. Export it again.") from None


def number(value: Any, what: str) -> float:
    found = numbers(value, what) if is_number(value) else np.array(np.nan)
    if not np.isfinite(found):
        raise MocapError(f"{what} is {str(value)[:40]!r}, which is not a number. Correct it.")
    return float(found)


def is_number(value: Any) -> bool:
    numeral = isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]+(\.[0-9]*)?\s*", value)
    return isinstance(value, int | float) or bool(numeral)


def with_header(frames: list[Frame], document: Any) -> Recording:
    """Make a recording, with the rate and the picture's size if the document or one of its sections states them."""
    header: dict[str, Any] = {}
    if isinstance(document, dict):
        for name in ("video", "videoinfo", "info", "meta", "metadata"):
            header |= section if isinstance(section := field_of(document, name), dict) else {}
        header |= {key: value for key, value in document.items() if not key[-1:].isdigit()}
    rate = field_of(header, "fps", "framerate", "videofps")
    prefixes = ("", "image", "frame", "video", "canvas")
    sides = [field_of(header, *(prefix + side for prefix in prefixes)) for side in ("width", "height")]
    if None in sides and isinstance(pair := field_of(header, "size", "resolution", "imagesize"), list):
        sides = pair
    size = None
    if len(sides) == 2 and None not in sides:
        width, height = (round(number(side, "the picture's size")) for side in sides)
        size = (width, height) if 0 < min(width, height) <= max(width, height) < 1e6 else None
    return Recording(frames, None if rate is None else number(rate, "the frame rate"), size)


def detections_of(recording: Recording, fps: float | None) -> Detections:
    """Convert a recording to detections in pixels. `fps` overrides the rate that the file states."""
    frames = recording.frames
    if not frames:
        raise MocapError("it has no frames. Export the keypoints again.")
    times, rate, slots = _timing(recording, fps)
    frame = np.repeat(slots, [len(each.people) for each in frames])
    order = np.argsort(frame, kind="stable")
    points = np.array([person for each in frames for person in each.people]).reshape(-1, 17, 3)[order]
    points[..., 2] = np.minimum(points[..., 2], 1)
    points[~((np.abs(points) < limits.MAGNITUDE).all(axis=-1) & (points[..., 2] > 0))] = 0
    world = None
    if len(points) and all(len(each.worlds) == len(each.people) for each in frames):
        world = np.array([person for each in frames for person in each.worlds])[order]
        world = np.where(np.abs(world) < limits.MAGNITUDE, world, 0).astype(np.float32)
    seen = points[..., 2] > 0
    if not recording.in_pixels and seen.any() and np.median(np.abs(points[seen][:, :2])) < 2:
        points[..., :2] *= recording.size or likely_size(points, world)
    return Detections(times, rate, frame[order], points.astype(np.float32), world, recording.size)


def _timing(recording: Recording, fps: float | None) -> tuple[Floats, float, Ints]:
    """Return the clip's times and rate, and the index among those times of each of the recording's frames."""
    frames = recording.frames
    stamps = np.array([np.nan if frame.time is None else frame.time for frame in frames])
    if fps is None and len(frames) > 1 and np.isfinite(stamps).all() and np.diff(np.sort(stamps)).all():
        step = float(np.median(np.diff(np.sort(stamps))))
        # Stamps that do not name their unit: nobody films at under one frame a second.
        unit = 1 if step < 1 else 1e-3 if step < 1000 else 1e-6
        times = np.sort(stamps) * unit
        times -= times[0] if not 0 <= times[0] < _LATEST_START else 0
        # Stamps are often rounded, so the rate is taken over all the usual steps.
        steps = np.diff(times)
        rate = 1 / float(steps[steps < 1.5 * step * unit].mean())
        limits.check_length(int(min(times[-1] * rate, 1e12)), 17, rate)
        return times, rate, np.argsort(np.argsort(stamps))
    rate = fps or (USUAL_RATE if recording.fps is None else recording.fps)
    limits.check_rate(rate)
    counts = [frame.number for frame in frames if frame.number is not None]
    counts = counts if len(counts) == len(frames) else list(range(len(frames)))
    first, spacing = min(counts), math.gcd(*(b - a for a, b in pairwise(counts))) or 1
    spacing = spacing if spacing <= rate / limits.SLOWEST_RATE else 1
    length = (max(counts) - first) // spacing + 1
    if length > 1000 * len(frames):
        raise MocapError("its frame numbers are too far apart for one clip. Number the frames 0, 1, 2 and so on.")
    limits.check_length(length, 17, rate / spacing)
    times = (np.arange(length) * spacing + (first if 0 <= first < _LATEST_START else 0)) / rate
    return times, rate / spacing, np.array([(count - first) // spacing for count in counts])
