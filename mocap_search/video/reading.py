"""One door for footage, photos and keypoint files."""

import json
import os
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..formats.files import blaming, read_text
from .keypoints import Keypoints


def read_video(
    file: str | os.PathLike[str],
    *,
    start: float | None = None,
    end: float | None = None,
    person: int | None = None,
    model: str | os.PathLike[str] | None = None,
    fps: float | None = None,
    progress: Callable[[int, int, str], None] | None = None,
    cancel: threading.Event | None = None,
) -> Keypoints:
    path = Path(file)
    with blaming(path):
        data = json.loads(read_text(path))
    return Keypoints(np.array(data["frames"], np.float32), fps or data["fps"], label=path.name).between(start, end)
