"""Make a request for a clip from a hit or a file."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from bpy.types import Context

from ... import formats, retarget
from ...arrays import Floats
from ...body import Body, to_body
from ...errors import MocapError
from ...names import stored_name
from ...pairs.naming import shared_animation
from ...queries import Example, Hit, Poses, align_times
from ...queries.browse.naming import take_name
from ...retarget import timing
from ...retarget.creatures.source import CreatureSource
from ...retarget.hand_captures import HandSource
from ..common import libraries, state
from ..common.tasks import shared_overrides
from ..runtime.codec import open_library
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene.scratch import scene_fps
from . import prefetch


@dataclass(frozen=True)
class Request:
    """Say which clip to add."""

    source: retarget.Source
    name: str
    origin: dict[str, str] = field(default_factory=dict)
    """Where the take is from: `file`, and `library` if it has one."""
    loop: retarget.Loop | None = None
    timing: Floats | None = None
    """To replace a range: the take's second for each of its frames."""
    frame: int | None = None
    """The first scene frame of that range."""
    clip: retarget.Clip | None = None
    """For one of a pair: the source, already retargeted together with its partner."""
    mark: retarget.Mark | None = None
    """Where it must go, whatever the options say."""


def of_hit(
    job: Job, context: Context, index: int, *, warped: bool = False, loop: retarget.Loop | None = None
) -> Steps[Request]:
    """Request the hit at `index` in the list. `warped` retimes it to the frames that were searched for."""
    hit, speed = state.hit_at(context, index), state.row_at(context, index).speed
    yield from prefetch.reading(job, hit)
    request = _of(hit, speed, loop)
    frame, seconds = _timing(context, index, request.source) if warped else (None, None)
    return replace(request, timing=seconds, frame=frame)


def of_chosen(job: Job, context: Context, loop: retarget.Loop | None = None) -> Steps[list[Request]]:
    """Request the ticked hits, or else the selected one. The list may change meanwhile."""
    found = []
    for hit, speed in [(row.hit(), row.speed) for row in state.chosen_rows(context)]:
        yield from prefetch.reading(job, hit)
        found.append(_of(hit, speed, loop))
    return found


def _of(hit: Hit, speed: float, loop: retarget.Loop | None = None) -> Request:
    take = prefetch.take_of(hit)
    overrides = shared_overrides([Path(hit.library)], take.skeleton)
    source = retarget.choose(take, hit.start, hit.end, mirrored=hit.mirrored, overrides=overrides)
    name = open_library(Path(hit.library)).name_of(hit, loop=loop is not None)
    return Request(replace(source, speed=speed), name, {"library": hit.library, "file": hit.file}, loop)


def partner_of_hit(context: Context, index: int) -> Callable[[], Request] | None:
    """Return a function that reads the partner of the hit at `index`, or None if it has none."""
    hit = state.hit_at(context, index)
    partner = open_library(Path(hit.library)).pairs.partner(hit)
    return partial(_of, partner, state.row_at(context, index).speed) if partner else None


def partner_in_file(context: Context, path: Path, request: Request) -> Callable[[], Request] | None:
    """Likewise for a request from a file in which one animation moves two skeletons."""
    source = request.source
    if not (animation := shared_animation(source.take.name)):
        return None
    names = [take.name for take in formats.read(path) if shared_animation(take.name) == animation]
    if len(names) != 2:
        return None
    name, span = names[names[0] == source.take.name], (source.start, source.end)
    return partial(of_file, context, path, name, span, fps=source.take.fps, mirrored=source.mirrored, loop=None)


def of_file(
    context: Context,
    path: Path,
    name: str,
    span: tuple[float, float | None],
    *,
    fps: float | None,
    mirrored: bool,
    loop: retarget.Loop | None,
) -> Request:
    """Request seconds `span` of the take `name` in a file, or of its first take."""
    takes = {take.name: take for take in formats.read(path, fps=fps or _library_rate(context, path))}
    take, overrides = takes[stored_name("take", name, takes) if name else next(iter(takes))], {}
    with contextlib.suppress(MocapError):
        overrides = shared_overrides(libraries.paths(context), take.skeleton)
    source = retarget.choose(take, *span, mirrored=mirrored, overrides=overrides)
    name = take_name(path.name, take.name, mirrored=mirrored, looped=bool(loop))
    return Request(source, name, {"file": str(path)}, loop)


def _library_rate(context: Context, path: Path) -> float | None:
    """The rate at which a current library reads a file, if the file is in one and was corrected there."""
    with contextlib.suppress(MocapError):
        rates = (open_library(each).rates.get(path) for each in libraries.paths(context))
        return next(filter(None, rates), None)
    return None


def _timing(context: Context, index: int, source: retarget.Source) -> tuple[int, Floats]:
    """The first frame of what was searched for, and the take's second for each frame from there."""
    assert context.scene
    searched, fps = state.last_query(context), scene_fps(context.scene)
    if searched is None:
        raise MocapError(
            "These hits were not found from frames of this scene. Search a range or footage, or set When to Playhead."
        )
    if (pairs := state.alignment_of(context, index)) is not None:
        return timing.along(pairs, fps)
    query, (first, last) = searched
    frames = last - first + 1
    if not isinstance(query, Example | Poses) or isinstance(source, CreatureSource | HandSource):
        return first, np.linspace(source.start, source.end, frames)
    whole = to_body(source.take, overrides=source.overrides)
    hit = whole.cut(whole.frame(source.start), whole.frame(source.end))
    hit = hit.mirrored() if source.mirrored else hit
    body = query.motion if isinstance(query.motion, Body) else to_body(query.motion)
    if isinstance(query, Poses):
        return first, timing.through_poses(body, np.array(query.times), hit, frames, fps)
    # A T-pose that is held at either end of the range was not searched for, so the hit does not replace it.
    before, after = (round(cut * fps) * (cut > 0.2) for cut in (body.start, (last - first) / fps - body.end))
    return first + before, timing.eased(hit.start + align_times(body, hit), frames - before - after, fps)
