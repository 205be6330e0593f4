"""Keypoints that NumPy saved, as .npz or .npy. Nothing is unpickled."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ....formats import limits
from ....formats.files import check_size
from . import mediapipe
from .records import Frame, Recording, field_of, with_header

_REMEDY = 'Save numbers as "image": frames x 33 x 4 (MediaPipe), or as "points": frames x 17 x 3 (COCO).'


def read_archive(path: Path) -> Recording:
    arrays = _arrays(path)
    tracks = {name: array for name, array in arrays.items() if array.ndim > 1}
    image, world = field_of(tracks, "points", *mediapipe.IMAGE_KEYS), field_of(tracks, *mediapipe.WORLD_KEYS)
    if image is None and len(tracks) == 1:
        (image,) = tracks.values()
    if image is None:
        raise MocapError(f"it holds no landmarks under a known name. {_REMEDY}")
    image, world = _by_person(image), None if world is None else _by_person(world)
    if world is not None and (world.shape[:3] != image.shape[:3] or world.shape[3] < 3):
        raise MocapError("its world landmarks do not match those in the picture. Save both for every frame.")
    limits.check_length(len(image), 17 * image.shape[1], limits.FASTEST_RATE)
    if image.shape[2:] == (17, 3):
        frames = [
            Frame(list(people), [] if world is None else list(world[at, ..., :3])) for at, people in enumerate(image)
        ]
    elif image.shape[2] == mediapipe.LANDMARKS:
        image, world = mediapipe.from_array(image), None if world is None else mediapipe.from_array(world)
        frames = [
            mediapipe.frame_from(list(people), None if world is None else list(world[at]))
            for at, people in enumerate(image)
        ]
    else:
        raise MocapError(f"its poses are {image.shape[2]} x {image.shape[3]} numbers. {_REMEDY}")
    small = {name: array.squeeze().tolist() for name, array in arrays.items() if array.size <= 2}
    return with_header(frames, small)


def _arrays(path: Path) -> dict[str, Any]:
    check_size(path, limits.TEXT_BYTES)
    try:
        with path.open("rb") as stream:
            loaded = np.load(stream, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                arrays = {"image": loaded}
            elif sum(member.file_size for member in loaded.zip.infolist()) > limits.TEXT_BYTES:
                raise MocapError("it unpacks to more than 1 GB, the limit. Save a shorter clip.")
            else:
                arrays = dict(loaded)
    except (ValueError, EOFError, RuntimeError, TokenError, zipfile.BadZipFile, zlib.error):
        raise MocapError(f"it is damaged, or holds Python objects, which are not safe to load. {_REMEDY}") from None
    return {
        name: array for name, array in arrays.items() if isinstance(array, np.ndarray) and array.dtype.kind in "fiu"
    }


def _by_person(array: Floats) -> Floats:
    """Reshape landmarks to (frames, people, joints, values)."""
    if array.ndim == 2:
        flat = array.shape[1] > 5 and array.shape[1] % mediapipe.LANDMARKS == 0
        shape = (len(array), mediapipe.LANDMARKS, array.shape[1] // mediapipe.LANDMARKS)
        array = array.reshape(shape) if flat else array[None]
    array = array[:, None] if array.ndim == 3 else array
    if array.ndim != 4 or not 2 <= array.shape[3] <= 5:
        raise MocapError(f"its landmarks have a shape that is not known. {_REMEDY}")
    return array.astype(np.float64)
