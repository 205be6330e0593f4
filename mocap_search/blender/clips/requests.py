"""From a hit or a file to a request for a clip."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Context

from ... import formats, retarget
from ...arrays import Floats
from ...body import Body, to_body
from ...errors import MocapError, unknown
from ...motion import Take
from ...retarget import timing
from ...retarget.export import clip_name
from .. import libraries, state
from ..stage import scene_fps
from .adding import Request

if TYPE_CHECKING:
    from ...search import Query


def _corrections(paths: Iterable[Path], take: Take) -> dict[str, str]:
    for path in paths:
        with contextlib.suppress(MocapError):
            if found := libraries.open_library(path).bone_map(take.skeleton):
                return found
    return {}


def of_hit(context: Context, index: int, *, warped: bool = False, loop: retarget.Loop | None = None) -> Request:
    hit = state.hit_at(context, index)
    take = state.hit_take(context, hit)
    overrides = _corrections([Path(hit.library)], take)
    source = retarget.choose(take, hit.start, hit.end, mirrored=hit.mirrored, overrides=overrides)
    name = clip_name(hit.file, hit.take, mirrored=hit.mirrored, looped=loop is not None)
    seconds = _timing(context, source, to_body(take, overrides=overrides)) if warped else None
    return Request(source, name, {"library": hit.library, "file": hit.file}, loop, seconds)


def of_file(
    context: Context,
    path: Path,
    name: str,
    span: tuple[float, float | None],
    *,
    mirrored: bool,
    loop: retarget.Loop | None,
) -> Request:
    takes = {take.name: take for take in formats.read(path)}
    if name and name not in takes:
        raise unknown("take", name, takes)
    take, overrides = takes[name or next(iter(takes))], {}
    with contextlib.suppress(MocapError):
        overrides = _corrections(libraries.paths(context), take)
    source = retarget.choose(take, *span, mirrored=mirrored, overrides=overrides)
    return Request(
        source, clip_name(path.name, take.name, mirrored=mirrored, looped=bool(loop)), {"file": str(path)}, loop
    )


def searched(context: Context) -> "tuple[Query, tuple[int, int]]":
    last = state.last_query(context)
    if last is None:
        raise MocapError("These hits were not found from a range of frames. Search a range, or set When to Playhead.")
    return last


def _timing(context: Context, source: retarget.Source, whole: Body) -> Floats:
    """The take's second for each frame of the range that was searched for."""
    from ...search import Example, Poses, align_times

    assert context.scene
    (query, (first, last)), fps = searched(context), scene_fps(context.scene)
    hit = whole.cut(whole.frame(source.start), whole.frame(source.end))
    hit, frames = hit.mirrored() if source.mirrored else hit, last - first + 1
    if not isinstance(query, Example | Poses):
        return np.linspace(source.start, source.end, frames)
    body = query.motion if isinstance(query.motion, Body) else to_body(query.motion)
    if isinstance(query, Poses):
        return timing.through_poses(body, np.array(query.times), hit, frames, fps)
    return timing.eased(hit.start + align_times(body, hit), frames, fps)
