"""The generic geometric measures that relational features are made of (Müller et al. 2005, section 3).

Each gives one number per frame, in metres, metres per second or degrees. Vectors are (3, sides, frames), where the
sides are the body and its mirror image.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Ints
from ..body.body import JOINT, JOINTS, RATE, Body, other_side, timeline_of

_SIDES = np.array([[JOINT[name], JOINT[other_side(name)]] for name in JOINTS])


def _dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("i...,i...->...", a, b)
    return product


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))


def _unit(vectors: Floats) -> Floats:
    scaled: Floats = vectors / np.maximum(_length(vectors), 1e-12)
    return scaled


def _degrees(cosines: Floats) -> Floats:
    between: Floats = np.degrees(np.arccos(np.maximum(np.minimum(cosines, 1), -1)))
    return between


@cache
def _numbers(joints: tuple[str, ...]) -> Ints:
    return np.array([JOINT[joint] for joint in joints])


class Paths:
    """The joint positions of a body, of its mirror image or of both, with cached directions and normals."""

    def __init__(self, body: Body, mirrored: Sequence[bool] = (False,)) -> None:
        sides = np.array(mirrored, dtype=np.intp)
        self.positions: Floats = np.ascontiguousarray(body.positions.T).take(_SIDES[:, sides], axis=1)
        """(3, joints, sides, frames)."""
        self.positions[0] *= (1 - 2 * sides[:, None]).astype(self.positions.dtype)
        self.timeline = timeline_of(body)
        self._known: dict[tuple[str, ...], Floats] = {}
        self._windows: dict[float, Floats] = {}

    def of(self, joints: Iterable[str]) -> Floats:
        return self.positions.take(_numbers(tuple(joints)), axis=1)

    def span(self, start: str, end: str) -> Floats:
        return self.positions[:, JOINT[end]] - self.positions[:, JOINT[start]]

    def mean_length(self, links: Iterable[tuple[str, str]]) -> Floats:
        """Return the total length of these segments, averaged over the frames of each take, as (takes,)."""
        starts, ends = map(self.of, zip(*links, strict=True))
        return self.timeline.means(_length((ends - starts)[:, :, 0]).sum(axis=0))

    def direction(self, start: str, end: str) -> Floats:
        if (start, end) not in self._known:
            self._known[start, end] = _unit(self.span(start, end))
        return self._known[start, end]

    def normal(self, a: str, b: str, c: str) -> Floats:
        if (a, b, c) not in self._known:
            (ax, ay, az), (bx, by, bz) = self.span(c, a), self.span(c, b)
            self._known[a, b, c] = _unit(np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]))
        return self._known[a, b, c]

    def velocity(self, values: Floats, window: float) -> Floats:
        """Compute the change per second over `window` seconds around each frame, and over at least one frame."""
        timeline, reach = self.timeline, max(window * RATE, 1) / 2
        whole = math.floor(reach)
        if window not in self._windows:
            frames, (firsts, lasts) = timeline.frames, timeline.ends
            seconds = (np.minimum(lasts - frames, reach) + np.minimum(frames - firsts, reach)) / RATE
            self._windows[window] = np.maximum(seconds, 1e-6).astype(values.dtype)
        # The window's ends lie between two frames, so it is a mix of a wider and a narrower difference.
        change: Floats = timeline.change(values.T, whole + 1).T * (reach - whole)
        if whole:
            change += timeline.change(values.T, whole).T * (whole + 1 - reach)
        change /= self._windows[window]
        return change


class Measure:
    """The base of the geometric measures."""

    moving: ClassVar[bool] = False
    """Whether it needs more than one pose."""

    def of(self, paths: Paths) -> Floats:
        """Compute the values (sides, frames)."""
        raise NotImplementedError


@dataclass(frozen=True)
class OffPlane(Measure):
    """Signed distance of `joint` from the plane through three joints, or from a parallel one through `origin`."""

    joint: str
    plane: tuple[str, str, str]
    origin: str = ""

    def of(self, paths: Paths) -> Floats:
        return _dot(paths.span(self.origin or self.plane[2], self.joint), paths.normal(*self.plane))


@dataclass(frozen=True)
class Along(Measure):
    """How far `joint` lies past `origin` in the direction from one joint to another."""

    joint: str
    origin: str
    direction: tuple[str, str]
    either_way: bool = False

    def of(self, paths: Paths) -> Floats:
        past = _dot(paths.span(self.origin, self.joint), paths.direction(*self.direction))
        return np.abs(past) if self.either_way else past


@dataclass(frozen=True)
class MovesAlong(Measure):
    """Velocity of `joint` relative to `origin`, in the direction from one joint to another."""

    joint: str
    origin: str
    direction: tuple[str, str]
    window: float = 0.0
    moving = True

    def of(self, paths: Paths) -> Floats:
        return _dot(paths.velocity(paths.span(self.origin, self.joint), self.window), paths.direction(*self.direction))


@dataclass(frozen=True)
class MovesOffPlane(Measure):
    """Velocity of `joint` along the normal of the plane through three joints, relative to the last of them."""

    joint: str
    plane: tuple[str, str, str]
    window: float = 0.0
    moving = True

    def of(self, paths: Paths) -> Floats:
        return _dot(paths.velocity(paths.span(self.plane[2], self.joint), self.window), paths.normal(*self.plane))


@dataclass(frozen=True)
class Speed(Measure):
    """World speed of the slowest of `joints`."""

    joints: tuple[str, ...]
    window: float = 0.0
    moving = True

    def of(self, paths: Paths) -> Floats:
        slowest: Floats = _length(paths.velocity(paths.of(self.joints), self.window)).min(axis=0)
        return slowest


@dataclass(frozen=True)
class Angle(Measure):
    """Degrees at joint `at` between its segments to `a` and to `b`."""

    a: str
    at: str
    b: str

    def of(self, paths: Paths) -> Floats:
        return _degrees(-_dot(paths.direction(self.a, self.at), paths.direction(self.at, self.b)))


@dataclass(frozen=True)
class OffSpine(Measure):
    """Degrees between the spine's downward direction and a segment; of several segments, the smallest angle."""

    segments: tuple[tuple[str, str], ...]

    def of(self, paths: Paths) -> Floats:
        down = paths.direction("neck", "hips")
        return _degrees(np.maximum.reduce([_dot(down, paths.direction(*segment)) for segment in self.segments]))


@dataclass(frozen=True)
class OffLevel(Measure):
    """Degrees between a segment and the ground plane."""

    start: str
    end: str

    def of(self, paths: Paths) -> Floats:
        off: Floats = np.abs(90 - _degrees(paths.direction(self.start, self.end)[2]))
        return off


@dataclass(frozen=True)
class Height(Measure):
    """Height of `joint` above the body's lowest joint, of those not in `ignoring`."""

    joint: str
    ignoring: tuple[str, ...] = ()

    def of(self, paths: Paths) -> Floats:
        heights, others = paths.positions[2], [index for name, index in JOINT.items() if name not in self.ignoring]
        height: Floats = heights[JOINT[self.joint]] - heights[others].min(axis=0)
        return height


@dataclass(frozen=True)
class Tallness(Measure):
    """The height of the highest joint above the lowest."""

    def of(self, paths: Paths) -> Floats:
        extent: Floats = np.ptp(paths.positions[2], axis=0)
        return extent


@dataclass(frozen=True)
class Width(Measure):
    """The largest distance over the ground between any two of `joints`."""

    joints: tuple[str, ...]

    def of(self, paths: Paths) -> Floats:
        ground = paths.of(self.joints)[:2]
        spans = ground[:, :, None] - ground[:, None]
        widest: Floats = np.sqrt(_dot(spans, spans).max(axis=(0, 1)))
        return widest


@dataclass(frozen=True)
class Gap(Measure):
    """The least distance from any of `joints` to any of `segments`."""

    joints: tuple[str, ...]
    segments: tuple[tuple[str, str], ...]

    def of(self, paths: Paths) -> Floats:
        starts, ends = (paths.of(names)[:, None] for names in zip(*self.segments, strict=True))
        offsets, spans = paths.of(self.joints)[:, :, None] - starts, ends - starts
        shares = _dot(offsets, spans) / np.maximum(_dot(spans, spans), 1e-12)
        offsets -= np.maximum(np.minimum(shares, 1), 0) * spans
        least: Floats = np.sqrt(_dot(offsets, offsets).min(axis=(0, 1)))
        return least
