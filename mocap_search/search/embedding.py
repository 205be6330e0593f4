"""Motions and keypoints inside a query's JSON, so that a saved search needs no other file."""

import base64
import binascii
from collections.abc import Iterator, Set
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..body import Body
from ..body.body import RATE
from ..errors import MocapError
from ..features.camera import POINTS
from ..index.packing import Damaged, pack, pack_body, unpack, unpack_body
from ..video import Keypoints
from . import checks
from .target import MAX_SECONDS

_MOST_SECONDS = MAX_SECONDS + 60
_MOST_FPS = 1000


@contextmanager
def _opened(name: str, fields: object, own: Set[str], rate: int) -> Iterator[tuple[dict[str, Any], bytes, int, float]]:
    """The fields, and their data, frames and start."""
    names = {"start", "frames", "data", *own}
    if not isinstance(fields, dict) or fields.keys() != names:
        raise MocapError(f"{name!r} must hold {', '.join(map(repr, sorted(names)))}. Save the query again.")
    frames = checks.count("frames", fields["frames"])
    checks.number("frames", frames, 1, _MOST_SECONDS * rate)
    try:
        data = base64.b64decode(checks.text("data", fields["data"]), validate=True)
        yield fields, data, frames, checks.number("start", fields["start"], 0, 1e7)
    except (binascii.Error, ValueError, Damaged):
        raise MocapError(f"The query's embedded {name} is damaged. Save the query again.") from None


def embed_body(body: Body) -> dict[str, Any]:
    return {"start": body.start, "frames": body.frames, "data": base64.b64encode(pack_body(body)).decode()}


def embedded_body(fields: object) -> Body:
    with _opened("motion", fields, set(), RATE) as (_, data, frames, start):
        return unpack_body(data, frames, start)


def embed_keypoints(keypoints: Keypoints) -> dict[str, Any]:
    arrays = [keypoints.points, *([] if keypoints.world is None else [keypoints.world])]
    data = base64.b64encode(pack(np.stack(arrays, axis=1).astype(np.float32))).decode()
    facts = {"fps": float(keypoints.fps), "world": keypoints.world is not None}
    return {"start": float(keypoints.start), "frames": keypoints.frames, **facts, "data": data}


def embedded_keypoints(fields: object) -> Keypoints:
    with _opened("keypoints", fields, {"fps", "world"}, _MOST_FPS) as (own, data, frames, start):
        has_world = checks.flag("world", own["world"])
        arrays = unpack(data, np.float32, (frames, 1 + has_world, len(POINTS), 3))
        if not np.isfinite(arrays).all():
            raise Damaged
        fps = checks.number("fps", own["fps"], 0.01, _MOST_FPS)
        return Keypoints(arrays[:, 0], fps, start, world=arrays[:, 1] if has_world else None)
