"""From what the user has in the scene to a query, and from a query to the hit list."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy
import numpy as np

from ..body import Body, to_body
from ..errors import MocapError
from ..library import Library, search_libraries
from ..motion import Take
from ..search import Browse, Example, Poses, Words
from ..search.matching import GOOD
from . import bones, jobs, libraries, ranges, refining, sampling, state
from .jobs import Job, Steps
from .session import Asked, Notice, readable, session
from .settings import settings
from .stage import scene_fps

MAX_SECONDS = 120
MAX_POSES = 24
_BROWSED = 100


def posed_rig(context: bpy.types.Context) -> bpy.types.Object:
    rig = state.active_armature(context)
    if rig.mode == "EDIT":
        raise MocapError(f"{rig.name} is in Edit Mode, which shows no pose. Switch to Object or Pose Mode.")
    return rig


def _searchable_rig() -> bpy.types.Object:
    libraries.paths(bpy.context)
    return posed_rig(bpy.context)


def check_key_poses(keys: tuple[int, ...]) -> None:
    if not 2 <= len(keys) <= MAX_POSES:
        raise MocapError(
            f"Select the keyframes of 2 to {MAX_POSES} poses in the Timeline or the Dope Sheet. Now there are "
            f"{len(keys)}."
        )


def _sample(job: Job, rig: bpy.types.Object, start: int, end: int) -> Steps[Take]:
    assert bpy.context.scene
    if end <= start:
        raise MocapError(f"The range {start} to {end} is empty. End it after it starts.")
    if end - start > MAX_SECONDS * scene_fps(bpy.context.scene):
        raise MocapError(f"The range {start} to {end} is longer than {MAX_SECONDS} seconds. Pick one action in it.")
    return (yield from job.sampled(rig, start, end))


def _to_body(job: Job, take: Take, corrections: dict[str, str]) -> Steps[Body]:
    try:
        return (yield from job.off_thread(lambda: to_body(take, overrides=corrections)))
    except MocapError as error:
        raise bones.unmappable(take.name, error) from None


def _moving_body(job: Job, rig: bpy.types.Object, start: int, end: int) -> Steps[Body]:
    span, corrections = ranges.animated_span(rig), bones.overrides(bpy.context, rig)
    take = yield from _sample(job, rig, start, end)
    body = yield from _to_body(job, take, corrections)
    if np.ptp(body.positions, axis=0).max() < 1e-3:
        if span is None:
            raise MocapError(f"{take.name} has no animation. Animate it, or pose it and search by Pose.")
        if end <= span[0] or start >= span[1]:
            raise MocapError(
                f"Frames {start} to {end} are outside {take.name}'s animation, which runs from {span[0]} to "
                f"{span[1]}. Pick a range inside it."
            )
        raise MocapError(f"{take.name} does not move in frames {start} to {end}. Pick others, or search by Pose.")
    return body


def _seconds_from(start: int, frames: tuple[int, ...]) -> tuple[float, ...]:
    assert bpy.context.scene
    return tuple((frame - start) / scene_fps(bpy.context.scene) for frame in frames)


def range_query(job: Job, start: int | None = None, end: int | None = None) -> Steps[Asked]:
    """The active rig's motion in the panel's range, or in the frames given."""
    detected = yield from ranges.detect(_searchable_rig().name)
    chosen = settings(bpy.context)
    shown = (chosen.typed_start, chosen.typed_end) if chosen.use_typed_range else (detected.start, detected.end)
    first, last = shown[0] if start is None else start, shown[1] if end is None else end
    keys = tuple(key for key in detected.keys if first <= key <= last)
    title = f"{_searchable_rig().name} {first}\N{EN DASH}{last}"
    body = yield from _moving_body(job, _searchable_rig(), first, last)
    keyframes = tuple(np.clip(_seconds_from(first, keys), body.start, body.end).tolist())
    return Asked(Example(body), title, (first, last), keyframes)


def pose_query(job: Job) -> Steps[Asked]:
    """The pose on screen, keyed or not."""
    assert bpy.context.scene
    rig = _searchable_rig()
    title = f"{rig.name}, pose {bpy.context.scene.frame_current}"
    body = yield from _to_body(job, sampling.current_pose(rig), bones.overrides(bpy.context, rig))
    return Asked(Poses(body, (body.start,)), title)


def keys_query(job: Job) -> Steps[Asked]:
    """The poses at the selected keyframes, with their timing and nothing of what lies between."""
    keys = (yield from ranges.detect(_searchable_rig().name)).keys
    check_key_poses(keys)
    rig = _searchable_rig()
    corrections, seconds = bones.overrides(bpy.context, rig), np.array(_seconds_from(keys[0], keys))
    take = yield from _sample(job, rig, keys[0], keys[-1])
    # A stepped pose starts at its key. Holding it on both sides keeps resampling from mixing in the pose before.
    moments = np.arange(take.frames) / take.fps
    held = take.at(seconds[np.abs(moments[:, None] - seconds).argmin(axis=1)], take.fps)
    body = yield from _to_body(job, held, corrections)
    times = tuple(np.clip(seconds, body.start, body.end).tolist())
    return Asked(Poses(body, times), f"{take.name}, {len(keys)} keys from {keys[0]}", (keys[0], keys[-1]))


def _note_settings(context: bpy.types.Context) -> None:
    assert context.scene
    session.searched_with[context.scene.session_uid] = refining.fingerprint(context)


def find(job: Job, asked: Asked, *, again: bool = False) -> Steps[Notice | None]:
    """Search the current libraries and fill the hit list. `again` is for the same question, refined."""
    context = bpy.context
    chosen = settings(context)
    chosen.words = _words_of(asked)
    _note_settings(context)
    asked = replace(asked, query=refining.refined(context, asked))
    is_browsing = isinstance(asked.query, Browse)
    page, per_take = (_BROWSED, _BROWSED) if is_browsing else (chosen.limit, chosen.per_take)
    opened = [libraries.open_library(path) for path in libraries.paths(context)]
    job.label, job.share = "Searching", 0.0
    if not is_browsing:
        session.notices.pop("library", None)
    if is_browsing and asked.group is not None:
        return (yield from _list_groups(job, opened, asked))
    search = partial(search_libraries, opened, asked.query, limit=page * asked.pages, per_take=per_take)
    hits = yield from job.off_thread(partial(search, fold=chosen.fold, progress=job.preparing))
    state.show_hits(bpy.context, hits, asked, carry=again)
    if asked.title and not (again or is_browsing or job.blocking):
        jobs.spawn(partial(_remember, opened[0], asked))
    text = _words_of(asked) or asked.query.words.strip()
    said = list((yield from job.off_thread(lambda: opened[0].understand(text))).notes) if text else []
    if not hits:
        said += ["No hits.", refining.what_to_loosen(bpy.context, asked)]
    elif isinstance(asked.query, Example | Words) and hits[0].score < GOOD:
        said += ["Nothing good was found: these are only the nearest.", refining.what_to_loosen(bpy.context, asked)]
    return Notice(" ".join(said)) if said else None


def _words_of(asked: Asked | None) -> str:
    return asked.query.text if asked and isinstance(asked.query, Words) else ""


def by_words(text: str) -> Asked:
    return Asked(Words(text.strip()), text.strip())


def _list_groups(job: Job, opened: list[Library], asked: Asked) -> Steps[Notice | None]:
    """Each group is a row that plays its most typical clip."""
    if len(opened) > 1:
        raise MocapError("Groups belong to one library. Choose which.")
    groups = yield from job.off_thread(partial(opened[0].groups, asked.group or (), progress=job.preparing))
    if not groups:
        return Notice("This library is too small to sort into groups.")
    state.show_hits(bpy.context, [group.typical for group in groups], replace(asked, groups=tuple(groups)))
    for row, group in zip(settings(bpy.context).hits, groups, strict=True):
        row.name = ", ".join(map(readable, group.traits)) or f"Like {row.name}"
    return None


def _remember(library: Library, asked: Asked) -> None:
    with contextlib.suppress(MocapError):  # A search is still good if its library can't be written.
        library.searches.save(asked.title, asked.query, recent=True)
        session.kept_is_stale = True


def may_have_more(context: bpy.types.Context) -> bool:
    asked, chosen = state.asked(context), settings(context)
    return bool(
        asked
        and not asked.groups
        and len(chosen.hits) >= asked.pages * (chosen.limit if state.is_ranked(context) else _BROWSED)
    )


def new_search(ask: Callable[[Job], Steps[Asked]]) -> jobs.Work:
    def steps(job: Job) -> Steps[Notice | None]:
        settings(bpy.context).gaps.clear()
        _note_settings(bpy.context)  # If the question fails, its message must not give way to another search.
        return (yield from find(job, (yield from ask(job))))

    return steps


def browsing() -> Asked:
    return Asked(Browse(), "Browse")


def follow_settings(context: bpy.types.Context) -> None:
    """Search again once the panel's settings or words have changed; with no query and no hits, browse."""
    assert context.scene
    asked = state.asked(context) or (None if settings(context).hits else browsing())
    is_stale = session.searched_with.get(context.scene.session_uid) != refining.fingerprint(context)
    if not is_stale or jobs.running("search"):
        return
    if (typed := settings(context).words.strip()) != _words_of(asked):
        jobs.start("search", partial(find, asked=by_words(typed) if typed else browsing()))
    elif asked:
        jobs.start("search", partial(find, asked=asked, again=True))
