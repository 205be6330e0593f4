"""Buffer the rig's animation around the playhead while the user is idle, so that scrubbing need not sample the rig."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial

import bpy

from ...motion import Take
from ..common import ranges
from ..runtime import jobs
from ..runtime.child import Call, Crashed
from ..scene import sampling
from ..scene.rigs import Recording
from ..scene.scratch import scene_fps

_SLICE = 0.012
_REACH = 15
"""Seconds that are read ahead on each side of the range."""
_MOST_WORK = 3.0
"""The seconds that reading ahead may take, in all its slices. A heavy rig is read less far."""


@dataclass(frozen=True)
class _Segment:
    first: int
    last: int
    take: Call[Take]

    def cut(self, first: int, last: int) -> Take:
        take, frames = self.take.result(), slice(first - self.first, last - self.first + 1)
        return replace(take, rotations=take.rotations[frames], translations=take.translations[frames])


class PoseBuffer:
    """The sampled frames of one rig. It is replaced when the rig's animation is edited."""

    def __init__(self) -> None:
        self._segments: list[_Segment] = []
        self._spent = self._affordable = 0.0
        """The seconds spent on the current read, and how many frames fit in `_MOST_WORK` at the last read's speed."""
        self._reading: tuple[tuple[int, int], Generator[float, None, Recording]] | None = None

    def frames(self, first: int, last: int) -> Callable[[], Take] | None:
        """Return a function that gives those frames as a take, or None if they are not buffered yet."""
        self._segments = [each for each in self._segments if not isinstance(each.take.outcome, Crashed)]
        return next((partial(each.cut, first, last) for each in self._holding(first, last) if each.take.done()), None)

    def _holding(self, first: int, last: int) -> list[_Segment]:
        return [each for each in self._segments if each.first <= first and last <= each.last]

    def read_ahead(self, rig: bpy.types.Object, first: int, last: int) -> bool:
        """Sample for one time slice: first the range, then the frames around it. Return False when done."""
        assert bpy.context.scene
        reach = min(_REACH * scene_fps(bpy.context.scene), self._affordable / 2)
        if not self._holding(first, last):
            wanted = first, last
        elif not self._holding(*_around(rig, first, last, int(reach / 3))):
            wanted = _around(rig, first, last, int(reach))
            if self._reading and self._reading[0][0] <= first and last <= self._reading[0][1]:
                wanted = self._reading[0]
        else:
            return not all(each.take.done() for each in self._segments)
        if not self._reading or self._reading[0] != wanted:
            self._reading, self._spent = (wanted, sampling.record(rig, *wanted, _SLICE)), 0.0
        (span, steps), self._reading = self._reading, None
        began = time.perf_counter()
        try:
            next(steps)
            self._reading = span, steps
            self._spent += time.perf_counter() - began
        except StopIteration as done:
            self._affordable = _MOST_WORK * (span[1] - span[0] + 1) / (self._spent + time.perf_counter() - began)
            longest = sorted(self._segments, key=lambda each: each.first - each.last)[:1]
            self._segments = [_Segment(*span, jobs.spawn(partial(done.value.take, rig.name))), *longest]
        return True


def _around(rig: bpy.types.Object, first: int, last: int, reach: int) -> tuple[int, int]:
    scene = bpy.context.scene
    assert scene
    start, end = ranges.animated_span(rig) or (scene.frame_start, scene.frame_end)
    return min(first, max(first - reach, start)), max(last, min(last + reach, end))
