"""Telling keypoint files apart by their content, and finding the frames in them."""

import json
import re
from pathlib import Path
from typing import Any

from ....errors import MocapError
from ....formats.files import blaming, read_text
from ..tracks.frame_files import number_in
from ..tracks.people import Detections
from . import coco, mediapipe, openpose
from .archives import read_archive
from .records import Frame, Recording, detections_of, field_of, is_number, number, with_header

KEYPOINT_SUFFIXES = (".json", ".jsonl", ".npz", ".npy")
_FRAME_LISTS = ("frames", "data", "results", "posedata", "sequence")
_NUMBERS = ("frame", "frameindex", "frameidx", "frameid", "framenumber", "framenum", "frameno")
_TIMES = ("timestampms", "timems", "timestamp", "timestampsec", "timesec", "time", "t")
_UNKNOWN = (
    "holds no keypoints in a known form. Use the coco17 format, OpenPose's JSON, COCO results or MediaPipe landmarks."
)


def read_file(path: Path, fps: float | None) -> Detections:
    """Read a keypoint file of any known format. `fps` overrides the rate that it states."""
    return detections_of(_recording(_document(path)) if "json" in path.suffix.lower() else read_archive(path), fps)


def read_frame_files(files: dict[int, Path], fps: float | None) -> Detections:
    """Read one file for each frame. An unreadable file is an empty frame, unless half or more are unreadable."""
    recordings, failures = {}, []
    for count, file in files.items():
        try:
            with blaming(file):
                recording = _recording(_document(file) or None)
                if len(recording.frames) != 1:
                    raise MocapError("it is a whole clip, not one frame. Name that file instead of its folder.")
            recording.frames[0].number = count
            recordings[count] = recording
        except MocapError as error:
            failures.append(error)
    if len(failures) >= len(recordings):
        raise failures[0]
    first = next(iter(recordings.values()))
    return detections_of(Recording([each.frames[0] for each in recordings.values()], first.fps, first.size), fps)


def _document(path: Path) -> Any:
    """Parse the file's JSON. Several values, one after another, make a list."""
    text, decoder, space = read_text(path), json.JSONDecoder(), re.compile(r"\s*")
    values: list[Any] = []
    position = 0
    try:
        while (blank := space.match(text, position)) and (blank.end() < len(text) or not values):
            value, position = decoder.raw_decode(text, blank.end())
            values.append(value)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise MocapError(f"it is not valid JSON ({error.msg}: {where}). Correct it, or export it again.") from None
    except (RecursionError, ValueError):
        raise MocapError(f"it {_UNKNOWN}") from None
    return values[0] if len(values) == 1 else values


def _recording(document: Any) -> Recording:
    if isinstance(document, dict) and "format" in document and _is_own(document):
        return coco.read_own(document)
    if coco.is_coco(document):
        return coco.read_coco(document)
    listed = _listed_frames(document)
    frames = []
    for index, (count, content) in enumerate(listed):
        try:
            frames.append(_frame(content, count))
        except MocapError as error:
            where = f"in frame {index if count is None else count}, " if len(listed) > 1 else ""
            raise MocapError(f"{where}{error}") from None
    recording = with_header(frames, document)
    if not recording.size and listed and isinstance(listed[0][1], dict):
        recording.size = with_header([], listed[0][1]).size
    return recording


def _is_own(document: dict[str, Any]) -> bool:
    """Tell whether this is our coco17 format. Other programs use the key "format" too."""
    frames = document.get("frames")
    return document["format"] == "coco17" or (
        isinstance(frames, list) and any(isinstance(frame, list) and len(frame) == 17 for frame in frames[:1])
    )


def _listed_frames(document: Any) -> list[tuple[int | None, Any]]:
    """List each frame's number, if its key has one, and its content."""
    if isinstance(document, dict) and not mediapipe.is_pose(document):
        if isinstance(inner := field_of(document, *_FRAME_LISTS), list | dict):
            document = inner
        elif _is_series(inner := field_of(document, *mediapipe.IMAGE_KEYS), document):
            world = field_of(document, *mediapipe.WORLD_KEYS)
            worlds = world if isinstance(world, list) and len(world) == len(inner) else None
            document = [{"landmarks": a, "world": b} for a, b in zip(inner, worlds, strict=True)] if worlds else inner
    if mediapipe.is_pose(document):
        return [(None, document)]
    if isinstance(document, list):
        return [(None, content) for content in document]
    if isinstance(document, dict):
        counts = [(number_in(key), content) for key, content in document.items()]
        numbered: list[tuple[int | None, Any]] = [(count, content) for count, content in counts if count is not None]
        if len(numbered) > len(document) / 2 and field_of(document, *mediapipe.IMAGE_KEYS, "people") is None:
            return numbered
    return [(None, document)]


def _is_series(poses: Any, document: dict[str, Any]) -> bool:
    """Whether a list of poses is one person's frames, rather than the people of one frame."""
    if not isinstance(poses, list) or mediapipe.is_pose(poses):
        return False
    return len(poses) > 8 or (
        field_of(document, *_NUMBERS, *_TIMES) is None and with_header([], document).fps is not None
    )


def _frame(content: Any, count: int | None) -> Frame:
    frame = Frame(openpose.people_in(content)) if openpose.is_openpose(content) else mediapipe.frame_of(content)
    stated, time = (field_of(content, *names) if isinstance(content, dict) else None for names in (_NUMBERS, _TIMES))
    if frame is None:
        # A frame with nobody in it is sometimes saved as its number alone.
        if stated is time is None or any(isinstance(value, list | dict) and value for value in content.values()):
            raise MocapError(f"it {_UNKNOWN}")
        frame = Frame([])
    if isinstance(stated, str):
        stated = number_in(stated)
    frame.number = count if stated is None else round(number(stated, "the frame number"))
    frame.time = number(time, "the time") if is_number(time) else None
    return frame
