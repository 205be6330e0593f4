"""From what the user has in the scene to a query, and from a query to the hit list."""

from typing import Any

import bpy
import numpy as np

from ..body import Body, to_body
from ..errors import MocapError
from ..features.parts import SINGLE_PARTS
from ..motion import Take
from ..search import Example, Hit, Poses
from . import bones, libraries, ranges, sampling, state
from .jobs import Job, Steps
from .session import Asked, Notice, session
from .settings import FEATURE_METHODS, settings
from .stage import scene_fps

MAX_SECONDS = 120
MAX_POSES = 24
_SLICE_SECONDS = 0.04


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


def _parts() -> tuple[str, ...]:
    chosen = settings(bpy.context)
    if chosen.selected_bones_only:
        rig = state.active_armature(bpy.context)
        names = bones.selected_names(rig)
        if not names:
            raise MocapError("No bone is selected. Select some in Pose Mode, or turn off Selected Bones Only.")
        return bones.parts_of(sampling.skeleton_of(rig), names, bones.overrides(bpy.context, rig))
    if not any(chosen.parts):
        raise MocapError("Every body part is turned off. Turn one on under Refine.")
    return () if all(chosen.parts) else tuple(part for part, on in zip(SINGLE_PARTS, chosen.parts, strict=True) if on)


def _knobs(method: str) -> dict[str, Any]:
    """The fields that examples and poses share. The panel hides features from a method that takes none."""
    chosen = settings(bpy.context)
    features = tuple(chosen.features.split()) if method in FEATURE_METHODS else ()
    return {"parts": _parts(), "mirror": chosen.mirror, "features": features, "stiffness": chosen.stiffness}


def example_of(body: Body, keyframes: tuple[float, ...] = ()) -> Example:
    method = settings(bpy.context).method
    return Example(body, method=method, keyframes=keyframes if method == "keyframes" else (), **_knobs(method))


def _poses_of(body: Body, times: tuple[float, ...]) -> Poses:
    return Poses(body, times, **_knobs(settings(bpy.context).method))


def _sample(job: Job, rig: bpy.types.Object, start: int, end: int) -> Steps[Take]:
    assert bpy.context.scene
    if end <= start:
        raise MocapError(f"The range {start} to {end} is empty. End it after it starts.")
    if end - start > MAX_SECONDS * scene_fps(bpy.context.scene):
        raise MocapError(f"The range {start} to {end} is longer than {MAX_SECONDS} seconds. Pick one action in it.")
    job.label = "Reading the rig"
    steps = sampling.sample_range_steps(rig, start, end, slice_seconds=np.inf if job.blocking else _SLICE_SECONDS)
    while True:
        try:
            job.share = next(steps)
        except StopIteration as done:
            take: Take = done.value
            return take
        yield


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
    keys = tuple(key for key in detected.keys if first <= key <= last and settings(bpy.context).use_selected_keys)
    body = yield from _moving_body(job, _searchable_rig(), first, last)
    keyframes = tuple(np.clip(_seconds_from(first, keys), body.start, body.end).tolist())
    return Asked(example_of(body, keyframes), (first, last))


def pose_query(job: Job) -> Steps[Asked]:
    """The pose on screen, keyed or not."""
    rig = _searchable_rig()
    body = yield from _to_body(job, sampling.current_pose(rig), bones.overrides(bpy.context, rig))
    return Asked(_poses_of(body, (body.start,)))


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
    return Asked(_poses_of(body, times), (keys[0], keys[-1]))


def find(job: Job, asked: Asked) -> Steps[Notice | None]:
    """Search the current libraries and fill the hit list."""
    chosen = settings(bpy.context)
    limit, per_take = chosen.limit, chosen.per_take
    paths = libraries.paths(bpy.context)
    job.label, job.share = "Searching", 0.0
    session.notices.pop("library", None)

    def search() -> list[Hit]:
        found = [
            hit
            for path in paths
            for hit in libraries.open_library(path).search(asked.query, limit=limit, per_take=per_take)
        ]
        return sorted(found, key=lambda hit: -hit.score)[:limit]

    hits = yield from job.off_thread(search)
    state.show_hits(bpy.context, hits, asked)
    return None if hits else Notice(_what_to_loosen(asked))


def _what_to_loosen(asked: Asked) -> str:
    chosen, query = settings(bpy.context), asked.query
    by_motion = isinstance(query, Example | Poses)
    ideas = {
        "use the method Best": isinstance(query, Example) and query.method != "best",
        "choose fewer features": by_motion and bool(chosen.features),
        "turn on Find Mirrored": by_motion and not chosen.mirror,
        "lower the Stiffness": isinstance(query, Poses) and len(query.times) > 1,
        "pick a shorter range": isinstance(query, Example),
        "compare fewer body parts": by_motion,
        "search All Libraries": chosen.scope != "ALL",
    }
    return f"No hits. You could {', or '.join([idea for idea, helps in ideas.items() if helps][:3]) or 'add takes'}."
