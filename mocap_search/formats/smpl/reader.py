"""Read the takes of an .npz archive."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...arrays import Floats, length
from ...body import calibrate, map_bones
from ...errors import MocapError
from ...motion import Take, quaternions, rotations
from .. import files, limits, mending, numbers
from . import layouts
from .archive import Archive

_AMASS_RATE = "mocap_framerate mocap_frame_rate"
_VIDEO_RATE = 30.0
_Y, _Z = np.eye(3)[1:]


def read(path: Path, fps: float | None) -> list[Take]:
    """Read an archive as one take for each person or sample. `fps` replaces the rate that it states."""
    files.check_size(path, limits.SCENE_BYTES)
    with path.open("rb") as stream:
        return parse(stream, path.stem, fps)


def parse(stream: IO[bytes], name: str, fps: float | None = None) -> list[Take]:
    """Do `read` on an open file. Raises NoMotion for an archive of another kind."""
    archive = Archive(stream)
    motion = layouts.find(archive)
    warnings = motion.warnings
    if not (fps := fps or _stated_rate(archive) or motion.usual_fps):
        fps, warnings = (
            _VIDEO_RATE,
            (*warnings, f"It states no frame rate, and was read at {_VIDEO_RATE:g} frames a second."),
        )
    people, frames, joints, _ = motion.rotations.shape
    limits.check_length(frames, joints, fps)
    lengths = archive.get("lengths")  # MDM pads its samples to one length.
    ends = (
        lengths.tolist() if lengths is not None and lengths.shape == (people,) and lengths.dtype.kind in "iu" else None
    )
    takes = []
    for person, (turns, places) in enumerate(zip(motion.rotations, motion.places, strict=True)):
        translations = np.tile(motion.skeleton.offsets.astype(np.float32), (frames, 1, 1))
        translations[:, 0] = places
        turns = np.where(length(turns)[..., None] > 0.99, turns, np.nan).astype(np.float32)
        own = name if people == 1 else f"{name} ({person + 1})"
        take = Take(own, motion.skeleton, fps, turns, translations, warnings=warnings)
        take = mending.bridged(
            take.picked(slice(max(ends[person], 1) if ends else None)), lambda frame: f"frame {frame + 1}"
        )
        takes.append(_upright(take, _Z if archive.has(_AMASS_RATE) else _Y))
    return takes


def _stated_rate(archive: Archive) -> float | None:
    stated = archive.get(f"{_AMASS_RATE} fps frame_rate")
    if stated is None or not stated.size:
        return None
    fps = limits.check_rate(float(stated.flat[0]))
    return numbers.usual_rate(1 / fps, slack=1e-5 / fps) or fps


def _upright(take: Take, likely: Floats) -> Take:
    """State the up axis, and stand the rest pose along it. No file says which it is, and a camera's is -Y."""
    take = _standing(take, likely)
    with suppress(MocapError):
        up = quaternions.rotate(quaternions.inverse(calibrate(take, map_bones(take.skeleton, take=take)).upright), _Z)
        return _standing(take, rotations.AXES[np.argmax(rotations.AXES @ up)])
    return take


def _standing(take: Take, up: Floats) -> Take:
    rest = quaternions.identity(len(take.skeleton))
    rest[0] = quaternions.between(_Y, up)
    x, y, z = (up + 0.0).tolist()
    return replace(take, skeleton=replace(take.skeleton, rest_rotations=rest), up=(x, y, z))
