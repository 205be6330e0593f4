"""The measurements of a Body that motion keys share: its own axes, its centre of mass and its ground contacts."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from ...arrays import Bools, Floats, length
from ...body.body import JOINT, JOINTS, RATE, Body, centre_of_mass, timeline_of
from ...body.ground import CLEARANCE
from ..descriptor import heading

T = TypeVar("T")


def joints(*names: str) -> list[int]:
    """Return the indices of these joints."""
    return [JOINT[name] for name in names]


FOOT = {side: joints(f"ankle.{side}", f"toe.{side}") for side in "LR"}
HAND = {side: joints(f"wrist.{side}", f"fingertip.{side}") for side in "LR"}
TRUNK = joints("hips", "belly", "chest", "hip.L", "hip.R")

_PLANTED_SPEED = 0.45
_FREE_FALL = -5.5
"""Metres a second squared. Gravity's 9.8 is blunted by smoothing in a short flight."""
_HIGHEST_STEP = 0.3
_TOUCH = np.full(len(JOINTS), 0.09)
"""How far above the ground a joint may seem and still touch it."""
_TOUCH[FOOT["L"] + FOOT["R"]] = 0.05
_TOUCH[TRUNK] = 0.15


def _level(planted: Floats, lowest: Floats, is_known: Bools) -> Floats:
    """Interpolate one take's `planted` heights between the frames in which they are known."""
    known = np.flatnonzero(is_known)
    return (
        np.interp(np.arange(len(planted)), known, planted[known]) if len(known) else np.full(len(lowest), lowest.min())
    )


class Movement:
    """The measurements of one Body or of several that are joined, each computed on first use."""

    def __init__(self, body: Body, symmetric: dict[Hashable, Any] | None = None) -> None:
        # Time is innermost in memory, so that each operation runs along the frames.
        self.body = replace(body, positions=np.asfortranarray(body.positions))
        self.timeline = timeline_of(body)
        self.is_mirrored = symmetric is not None
        self._own: dict[Hashable, Any] = {}
        self._symmetric = {} if symmetric is None else symmetric

    @cached_property
    def mirrored(self) -> "Movement":
        mirrored = Movement(self.body.mirrored(), self._symmetric)
        mirrored.timeline, mirrored.heading = self.timeline, -self.heading
        return mirrored

    def once(self, measure: Callable[..., T], *arguments: Hashable, symmetric: bool = False) -> T:
        """Compute and cache `measure(*arguments, self)`. If `symmetric`, the mirror image shares the result."""
        known = self._symmetric if symmetric else self._own
        if (measure, arguments) not in known:
            known[measure, arguments] = measure(*arguments, self)
        measured: T = known[measure, arguments]
        return measured

    def span(self, *chain: str) -> Floats:
        """(frames,): the mean length of a chain of joints in each frame's take."""
        lengths = np.add.reduce([length(self.body[end] - self.body[start]) for start, end in pairwise(chain)])
        return self.timeline.each(np.maximum(self.timeline.means(lengths), 1e-6).astype(lengths.dtype))

    @cached_property
    def heading(self) -> Floats:
        return self.timeline.smooth(heading(self.body), 1)

    def ahead(self, vectors: Floats) -> Floats:
        """Express vectors (frames, ..., 3) in the body's axes: right, forward, and up against gravity."""
        (x, y, z), cosine, sine = vectors.T, np.cos(self.heading), np.sin(self.heading)
        return np.array([-cosine * x - sine * y, sine * x - cosine * y, z]).T

    @cached_property
    def pose(self) -> Floats:
        """(frames, joints, 3): from the hips, on the axes of `ahead`."""
        return self.ahead(self.body.positions - self.body.positions[:, :1])

    @cached_property
    def centre(self) -> Floats:
        """(frames, 3): the centre of mass (Kapadia et al. 2013, eq. 6)."""
        return np.asfortranarray(centre_of_mass(self.body.positions))

    @cached_property
    def velocity(self) -> Floats:
        """(frames, 3): the velocity of the centre of mass."""
        return self.timeline.rate_of_change(self.centre, RATE)

    @cached_property
    def standing_height(self) -> Floats:
        """(frames,): the height that the centre of mass would have if the body stood straight with its arms down."""
        left, right = (self.span(f"hip.{side}", f"knee.{side}", f"ankle.{side}") for side in "LR")
        return (left + right) / 2 + 0.04 + 0.2 * self.span("hips", "belly", "chest", "neck")

    @cached_property
    def _soles(self) -> Floats:
        """(frames, joints): the height of the flesh under each joint."""
        soles: Floats = self.body.positions[..., 2] - CLEARANCE
        return soles

    @cached_property
    def _speeds(self) -> Floats:
        """(frames, joints): the slower of the steps to and from each frame, so that a landing counts at once."""
        steps = length(self.timeline.steps(self.body.positions)) * RATE
        following, firsts = steps.T.take(self.timeline.shifted(1), axis=1).T, self.timeline.firsts
        steps[firsts] = following[firsts]
        slower: Floats = np.minimum(steps, following)
        return slower

    @cached_property
    def _falling(self) -> Bools:
        return self.timeline.rate_of_change(self.velocity[:, 2], RATE) < _FREE_FALL

    @cached_property
    def _stillness(self) -> Floats:
        """(frames, 1): the speed under which a joint is planted. A runner's feet roll and slip more."""
        return _PLANTED_SPEED + 0.15 * length(self.velocity[:, None, :2])

    @cached_property
    def ground(self) -> Floats:
        """(frames,): the height of the surface under the body, such as a stair. It is interpolated during flight."""
        planted = np.where(self._speeds < self._stillness, self._soles, np.inf).min(axis=1)
        lowest = self._soles.min(axis=1)
        # At the top of a jump the feet are still too.
        is_known = (planted < lowest + _HIGHEST_STEP) & ~self._falling
        levels = map(_level, *map(self.timeline.split, (planted, lowest, is_known)))
        return self.timeline.median_nearby(np.concatenate(list(levels)), 3)

    @cached_property
    def contacts(self) -> Bools:
        """(frames, joints): which joints touch the ground."""
        above = self._soles - self.ground[:, None]
        touching: Bools = (above < _TOUCH) & (self._speeds < 1.6 * self._stillness)
        # A body that is not falling rests on something, even if that slides.
        sliding = np.flatnonzero(~touching.any(axis=1) & ~self._falling & (above.min(axis=1) < 0.03))
        effort = np.maximum(above[sliding], 0) + 0.02 * self._speeds[sliding]
        touching[sliding, effort.argmin(axis=1)] = True
        return touching
