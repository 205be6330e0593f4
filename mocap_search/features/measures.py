"""The generic geometric tests that relational features are made of (Müller et al. 2005, section 3).

Each gives one number a frame. Lengths and speeds are in the body's own units; a feature scales its thresholds.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Floats, cross, dot, length, unit
from ..body.body import JOINT, RATE, Body
from ..motion.resampling import interpolate


def velocity(values: Floats, window: float) -> Floats:
    """Change per second, averaged over `window` seconds around each frame (at least one frame's step)."""
    frames = np.arange(len(values), dtype=np.float32)
    reach = max(window * RATE, 1) / 2
    before, after = np.maximum(frames - reach, 0), np.minimum(frames + reach, len(values) - 1)
    seconds = np.maximum(after - before, 1e-6).reshape(-1, *[1] * (values.ndim - 1)) / RATE
    change: Floats = (interpolate(values, after) - interpolate(values, before)) / seconds
    return change


def _normal(body: Body, a: str, b: str, c: str) -> Floats:
    return unit(cross(body[a] - body[c], body[b] - body[c]))


def _degrees(a: Floats, b: Floats) -> Floats:
    between: Floats = np.degrees(np.arccos(np.clip(dot(unit(a), unit(b)), -1, 1)))
    return between


class Measure:
    moving: ClassVar[bool] = False
    """Whether it needs more than one pose."""

    def __call__(self, body: Body) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True)
class OffPlane(Measure):
    """Signed distance of `joint` from the plane through three joints, or from a parallel one through `origin`."""

    joint: str
    plane: tuple[str, str, str]
    origin: str = ""

    def __call__(self, body: Body) -> Floats:
        return dot(body[self.joint] - body[self.origin or self.plane[2]], _normal(body, *self.plane))


@dataclass(frozen=True)
class Along(Measure):
    """How far `joint` lies past `origin` in the direction from one joint to another."""

    joint: str
    origin: str
    direction: tuple[str, str]
    either_way: bool = False

    def __call__(self, body: Body) -> Floats:
        past = dot(body[self.joint] - body[self.origin], unit(body[self.direction[1]] - body[self.direction[0]]))
        return np.abs(past) if self.either_way else past


@dataclass(frozen=True)
class MovesAlong(Measure):
    """Velocity of `joint` relative to `origin`, in the direction from one joint to another."""

    joint: str
    origin: str
    direction: tuple[str, str]
    window: float = 0.0
    moving = True

    def __call__(self, body: Body) -> Floats:
        direction = unit(body[self.direction[1]] - body[self.direction[0]])
        return dot(velocity(body[self.joint] - body[self.origin], self.window), direction)


@dataclass(frozen=True)
class MovesOffPlane(Measure):
    """Velocity of `joint` along the normal of the plane through three joints, relative to the last of them."""

    joint: str
    plane: tuple[str, str, str]
    window: float = 0.0
    moving = True

    def __call__(self, body: Body) -> Floats:
        return dot(velocity(body[self.joint] - body[self.plane[2]], self.window), _normal(body, *self.plane))


@dataclass(frozen=True)
class Speed(Measure):
    """World speed of the slowest of `joints`."""

    joints: tuple[str, ...]
    window: float = 0.0
    moving = True

    def __call__(self, body: Body) -> Floats:
        paths = body.positions[:, [JOINT[joint] for joint in self.joints]]
        slowest: Floats = length(velocity(paths, self.window)).min(axis=1)
        return slowest


@dataclass(frozen=True)
class Angle(Measure):
    """Degrees at joint `at` between its segments to `a` and to `b`."""

    a: str
    at: str
    b: str

    def __call__(self, body: Body) -> Floats:
        return _degrees(body[self.a] - body[self.at], body[self.b] - body[self.at])


@dataclass(frozen=True)
class OffSpine(Measure):
    """Degrees between straight down the spine and a segment; of several, the one that is least off."""

    segments: tuple[tuple[str, str], ...]

    def __call__(self, body: Body) -> Floats:
        down = body["hips"] - body["neck"]
        least: Floats = np.min([_degrees(down, body[end] - body[start]) for start, end in self.segments], axis=0)
        return least


@dataclass(frozen=True)
class OffLevel(Measure):
    """Degrees between a segment and the ground plane."""

    start: str
    end: str

    def __call__(self, body: Body) -> Floats:
        off: Floats = np.abs(90 - _degrees(body[self.end] - body[self.start], np.array([0.0, 0.0, 1.0])))
        return off


@dataclass(frozen=True)
class Height(Measure):
    """Height of `joint` above the body's lowest joint, of those not in `ignoring`."""

    joint: str
    ignoring: tuple[str, ...] = ()

    def __call__(self, body: Body) -> Floats:
        others = [index for name, index in JOINT.items() if name not in self.ignoring]
        height: Floats = body[self.joint][:, 2] - body.positions[:, others, 2].min(axis=1)
        return height


@dataclass(frozen=True)
class Tallness(Measure):
    """From the lowest joint to the highest."""

    def __call__(self, body: Body) -> Floats:
        extent: Floats = np.ptp(body.positions[..., 2], axis=1)
        return extent


@dataclass(frozen=True)
class Width(Measure):
    """The largest distance over the ground between any two of `joints`."""

    joints: tuple[str, ...]

    def __call__(self, body: Body) -> Floats:
        ground = body.positions[:, [JOINT[joint] for joint in self.joints], :2]
        widest: Floats = length(ground[:, :, None] - ground[:, None]).max(axis=(1, 2))
        return widest


@dataclass(frozen=True)
class Gap(Measure):
    """The least distance from any of `joints` to any of `segments`."""

    joints: tuple[str, ...]
    segments: tuple[tuple[str, str], ...]

    def __call__(self, body: Body) -> Floats:
        starts, ends = (body.positions[:, None, [JOINT[name] for name in names]] for names in zip(*self.segments))  # noqa: B905
        offsets, spans = body.positions[:, [JOINT[joint] for joint in self.joints], None] - starts, ends - starts
        shares = np.clip(dot(offsets, spans) / np.maximum(dot(spans, spans), 1e-12), 0, 1)
        least: Floats = length(offsets - shares[..., None] * spans).min(axis=(1, 2))
        return least
