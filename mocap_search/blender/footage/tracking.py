"""From footage to a question: how long it is, which range is meant, and the person who was found in it."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import bpy

from ...errors import MocapError
from ...search import Video
from ...search.target import MAX_SECONDS
from ...video import Keypoints, footage_obstacle, is_footage, open_footage, read_video
from ...video.numbered import numbered_files
from ...video.pictures import IMAGE_SUFFIXES
from .. import jobs, libraries
from ..jobs import Job, Steps
from ..preferences import pose_model
from ..ranges import FrameRange
from ..session import Asked, Clock, redraw
from ..settings import settings
from .references import Footage, chosen_footage

_FOUND_KEPT = 24


@dataclass(frozen=True)
class Facts:
    clock: Clock
    last: float
    """The last picture's second; 0 for a photo."""
    size: tuple[int, int] | None
    """Of the upright pictures; None for a keypoint file."""
    fps: float | None = None
    """The rate to read it at, if it has none of its own."""


@dataclass(frozen=True, eq=False)
class Found:
    path: Path
    person: int
    keypoints: Keypoints

    def covers(self, seconds: float) -> bool:
        slack = 1.5 / self.keypoints.fps
        return self.keypoints.start - slack <= seconds <= self.keypoints.end + slack


class Look(NamedTuple):
    """What is known about the chosen footage before a search."""

    facts: Facts | None
    problem: str | None


_found = deque[Found](maxlen=_FOUND_KEPT)
_looks = jobs.Fetched[tuple[Footage, str | None], Look](life=20)


def facts_of(footage: Footage) -> Facts:
    """Reads the disk, so it belongs on a thread."""
    path, first, rate = footage.path, footage.first_frame, footage.scene_fps
    if not is_footage(path):
        return Facts(Clock(first, rate), read_video(path).end, None)
    fps = rate if footage.numbered else None
    with open_footage(path, fps=fps, longest=16) as reel:
        size = next(reel.pictures).size
    if footage.numbered:
        first += min(numbered_files(path, IMAGE_SUFFIXES))
    elif footage.pictures:
        # Of fast footage, the reel has only every second or third picture.
        rate = reel.fps * max(round(footage.pictures / (reel.last * reel.fps + 1)), 1)
    return Facts(Clock(first, rate), reel.last, size, fps)


def _look_at(footage: Footage, model: str | None) -> Look:
    obstacle = footage_obstacle(model) if is_footage(footage.path) else None
    try:
        return Look(facts_of(footage), obstacle)
    except MocapError as error:
        return Look(None, obstacle or str(error))


def follow(footage: Footage) -> None:
    key = footage, pose_model()
    _looks.follow(key, partial(_look_at, *key))


def look(footage: Footage) -> Look:
    return _looks.get((footage, pose_model())) or Look(None, None)


def forget() -> None:
    _found.clear()
    _looks.forget()


def found_in(footage: Footage, person: int, *seconds: float) -> Keypoints | None:
    """The latest that covers these seconds."""
    same = (each for each in _found if (each.path, each.person) == (footage.path, person))
    return next((each.keypoints for each in same if all(map(each.covers, seconds))), None)


def detect(context: bpy.types.Context, facts: Facts) -> FrameRange:
    """The preview range, else all of the footage; or with Live, two seconds of it at the playhead."""
    scene, clock = context.scene, facts.clock
    assert scene
    first, last = clock.frame(0), clock.frame(facts.last)
    if facts.last and scene.use_preview_range:
        return FrameRange(scene.frame_preview_start, scene.frame_preview_end, "Preview range")
    if facts.last and settings(context).live:
        second = round(clock.rate)
        start = max(min(scene.frame_current - second, last - 2 * second), first)
        return FrameRange(start, min(start + 2 * second, last), "Around the playhead")
    return FrameRange(first, last, "All of the footage" if facts.last else "One pose")


def shown_range(context: bpy.types.Context) -> FrameRange | None:
    """For the panel, once the chosen footage has been looked at."""
    assert context.scene
    try:
        facts = look(chosen_footage(context.scene)).facts
    except MocapError:
        return None
    return detect(context, facts) if facts else None


def seconds_meant(context: bpy.types.Context, footage: Footage, facts: Facts) -> tuple[float, float]:
    """The panel's range, as far as the footage goes."""
    if not facts.last:
        return 0.0, 0.0
    detected, clock = detect(context, facts), facts.clock
    first, last = settings(context).range_or(detected.start, detected.end)
    if last < first:
        raise MocapError(f"The range {first} to {last} is empty. End it after it starts.")
    if last < clock.frame(0) or first > clock.frame(facts.last):
        raise MocapError(
            f"Frames {first} to {last} are outside {footage.name}, which plays from {clock.frame(0)} to "
            f"{clock.frame(facts.last)}. Pick a range inside it."
        )
    return min(max(clock.seconds(first), 0), facts.last), min(max(clock.seconds(last), 0), facts.last)


def video_query(
    job: Job, start: float | None = None, end: float | None = None, *, whole: bool = False, reuse: bool = False
) -> Steps[Asked]:
    """The chosen person, between these seconds. What is left out is the panel's, or with `whole` the footage's own.

    With `reuse`, a longer range that was analysed before will do.
    """
    assert bpy.context.scene
    libraries.paths(bpy.context)
    footage, person, model = chosen_footage(bpy.context.scene), settings(bpy.context).video.person, pose_model()
    job.label = "Opening the footage"
    seen = look(footage) if reuse else (yield from job.off_thread(partial(_look_at, footage, model)))
    if seen.problem or not seen.facts:
        raise MocapError(seen.problem or f"{footage.name} has not been opened yet.")
    facts = seen.facts
    meant = (0.0, facts.last) if whole else seconds_meant(bpy.context, footage, facts)
    start, end = meant[0] if start is None else start, meant[1] if end is None else end
    if min(end, facts.last) - start > MAX_SECONDS:
        raise MocapError(f"The range of {footage.name} is longer than {MAX_SECONDS} seconds. Pick one action in it.")
    if reuse and (known := found_in(footage, person, start, end)):
        keypoints = known.between(start, end)
    else:

        def progress(done: int, total: int, name: str) -> None:
            job.label, job.share = "Finding the person", done / max(total, 1)

        read = partial(read_video, footage.path, start=start, end=end, person=person or None, fps=facts.fps)
        keypoints = yield from job.off_thread(partial(read, model=model, progress=progress, cancel=job.cancel))
        _found.appendleft(Found(footage.path, person, keypoints))
        redraw()
    query = Video(keypoints)
    first, last = map(facts.clock.frame, query.range)
    if first == last:
        return Asked(query, f"{footage.name}, pose {first}" if facts.last else footage.name)
    return Asked(query, f"{footage.name} {first}\N{EN DASH}{last}", (first, last), clock=facts.clock)
