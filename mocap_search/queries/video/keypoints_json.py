"""The keypoints of a video query in JSON: the name of a file, or embedded arrays."""

import base64
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ... import checks
from ...features.camera import POINTS
from ...retrieval.context import Attachment
from ...retrieval.serialising.embedded_json import embedded_data
from ...retrieval.serialising.query_json import path_in
from ...store.database.packing import Damaged, pack, unpack
from .query import Video
from .reading import read_video
from .tracks.keypoints import Keypoints

_MOST_FPS = 1000


def _embed(query: Video, fields: dict[str, Any], _: object) -> None:
    keypoints = query._appearance
    for name in ("start", "end"):
        fields.pop(name, None)  # The keypoints are already cut to them.
    arrays = [keypoints.points, *([] if keypoints.world is None else [keypoints.world])]
    data = base64.b64encode(pack(np.stack(arrays, axis=1).astype(np.float32))).decode()
    facts = {"fps": float(keypoints.fps), "world": keypoints.world is not None}
    fields["keypoints"] = {"start": float(keypoints.start), "frames": keypoints.frames, **facts, "data": data}


def _from_embedded(fields: object) -> Keypoints:
    with embedded_data("keypoints", fields, {"fps", "world"}, _MOST_FPS) as (own, data, frames, start):
        has_world = checks.flag("world", own["world"])
        arrays = unpack(data, np.float32, (frames, 1 + has_world, len(POINTS), 3))
        if not np.isfinite(arrays).all():
            raise Damaged
        fps = checks.number("fps", own["fps"], 0.01, _MOST_FPS)
        return Keypoints(arrays[:, 0], fps, start, world=arrays[:, 1] if has_world else None)


def _from_file(fields: dict[str, Any], folder: Path | None, readers: Mapping[str, Any]) -> object:
    options: dict[str, Any] = {key: checks.number(key, fields[key]) for key in ("start", "end") if key in fields}
    for key, check in (("person", checks.count), ("fps", checks.number), ("model", partial(path_in, folder=folder))):
        if key in fields:
            options[key] = check(key, fields.pop(key))
    return readers.get("read_video", read_video)(path_in("file", fields.pop("file"), folder), **options)


KEYPOINTS = Attachment(
    "keypoints", ("file", "person", "model", "fps"), "footage or a keypoint file", _embed, _from_embedded, _from_file
)
