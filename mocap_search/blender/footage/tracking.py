"""Build a query from footage: choose the range, and track the person in it."""

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import bpy

from ...errors import MocapError
from ...queries import Video
from ...queries.video.reading import read_video
from ...queries.video.tracks.keypoints import Keypoints
from ...retrieval.query import MAX_SECONDS
from ..common import libraries
from ..properties.preferences import pose_model
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.jobs import AsyncValue, Job
from ..runtime.session import FrameRange, Search, redraw, session
from ..runtime.steps import Steps
from .references import chosen_footage
from .tasks import Footage, FootageInfo, Probe, probe

_FOUND_KEPT = 24


@dataclass(frozen=True, eq=False)
class Found:
    path: Path
    person: int
    keypoints: Keypoints

    def covers(self, seconds: float) -> bool:
        slack = 1.5 / self.keypoints.fps
        return self.keypoints.start - slack <= seconds <= self.keypoints.end + slack


@dataclass(eq=False)
class Tracker(Feature):
    found: deque[Found] = field(default_factory=lambda: deque(maxlen=_FOUND_KEPT))
    probes: AsyncValue[tuple[Footage, str | None], Probe] = field(default_factory=lambda: AsyncValue(life=20))

    def tick(self, context: bpy.types.Context) -> bool:
        assert context.scene
        session.footage_range = None
        if settings(context).source == "VIDEO":
            key = chosen_footage(context.scene), pose_model()
            self.probes.follow(key, partial(probe, *key))
            if info := known_probe(key[0]).info:
                session.footage_range = detect(context, info)
        return False


tracker = Tracker()


def known_probe(footage: Footage) -> Probe:
    """Return what is known about the footage so far, without opening it."""
    return tracker.probes.get((footage, pose_model())) or Probe(None, None)


def cached_keypoints(footage: Footage, person: int, *seconds: float) -> Keypoints | None:
    """Return the latest keypoints that were tracked for this person and cover these times, or None."""
    same = (each for each in tracker.found if (each.path, each.person) == (footage.path, person))
    return next((each.keypoints for each in same if all(map(each.covers, seconds))), None)


def detect(context: bpy.types.Context, info: FootageInfo) -> FrameRange:
    """Return the preview range, or else all of the footage; with Live, two seconds of it at the playhead."""
    scene, clock = context.scene, info.clock
    assert scene
    first, last = clock.frame(0), clock.frame(info.last)
    if info.last and scene.use_preview_range:
        return FrameRange(scene.frame_preview_start, scene.frame_preview_end, "Preview range")
    if info.last and settings(context).live:
        second = round(clock.rate)
        start = max(min(scene.frame_current - second, last - 2 * second), first)
        return FrameRange(start, min(start + 2 * second, last), "Around the playhead")
    return FrameRange(first, last, "All of the footage" if info.last else "One pose")


def chosen_seconds(context: bpy.types.Context, footage: Footage, info: FootageInfo) -> tuple[float, float]:
    """Return the panel's range in seconds of the footage, clamped to its length."""
    if not info.last:
        return 0.0, 0.0
    detected, clock = detect(context, info), info.clock
    first, last = settings(context).range_or(detected.start, detected.end)
    if last < first:
        raise MocapError(f"The range {first} to {last} is empty. End it after it starts.")
    if last < clock.frame(0) or first > clock.frame(info.last):
        raise MocapError(
            f"Frames {first} to {last} are outside {footage.name}, which plays from {clock.frame(0)} to "
            f"{clock.frame(info.last)}. Pick a range inside it."
        )
    return min(max(clock.seconds(first), 0), info.last), min(max(clock.seconds(last), 0), info.last)


def video_query(
    job: Job, start: float | None = None, end: float | None = None, *, whole: bool = False, reuse: bool = False
) -> Steps[Search]:
    """Track the chosen person from `start` to `end` seconds, and build a search for that motion.

    A missing end comes from the panel's range, or with `whole` from the footage. With `reuse`, keypoints that were
    tracked before are used if they cover the range.
    """
    assert bpy.context.scene
    libraries.paths(bpy.context)
    footage, person, model = chosen_footage(bpy.context.scene), settings(bpy.context).video.person, pose_model()
    job.label = "Opening the footage"
    seen = known_probe(footage) if reuse else (yield from job.call(probe, footage, model))
    if seen.problem or not seen.info:
        raise MocapError(seen.problem or f"{footage.name} has not been opened yet.")
    info = seen.info
    meant = (0.0, info.last) if whole else chosen_seconds(bpy.context, footage, info)
    start, end = meant[0] if start is None else start, meant[1] if end is None else end
    if min(end, info.last) - start > MAX_SECONDS:
        raise MocapError(f"The range of {footage.name} is longer than {MAX_SECONDS} seconds. Pick one action in it.")
    if reuse and (known := cached_keypoints(footage, person, start, end)):
        keypoints = known.between(start, end)
    else:
        read = partial(read_video, footage.path, start=start, end=end, person=person or None, fps=info.fps)
        keypoints = yield from job.call(
            read, model=model, progress=job.progress("Finding the person"), cancel=job.cancel
        )
        tracker.found.appendleft(Found(footage.path, person, keypoints))
        redraw()
    query = Video(keypoints)
    first, last = map(info.clock.frame, query.range)
    if first == last:
        return Search(query, f"{footage.name}, pose {first}" if info.last else footage.name)
    return Search(query, f"{footage.name} {first}\N{EN DASH}{last}", (first, last), clock=info.clock)
