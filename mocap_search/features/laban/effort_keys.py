"""The effort keys (Kapadia et al. 2013, section 4.2), each over the second around a frame.

Hands, feet and head are followed relative to the hips, so that being carried along takes no effort.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Floats, dot, length
from ...body.body import RATE, other_side
from ...motion.timeline import Timeline
from ..parts import both_sides
from .body_keys import WHOLE
from .key import Key, graded
from .movement import Movement

_WINDOW = RATE // 2
_STOP = 0.4
"""A minimum of speed ends a stroke if it is below this share of the highest speed nearby."""
_STILL = 0.15
"""Metres a second, under which a segment has no effort."""
_TRAVELLING = 0.3
_ROUTE = RATE * 3 // 2
_GAINS = {"wrist.L": 1.0, "wrist.R": 1.0, "ankle.L": 0.6, "ankle.R": 0.6, "head_top": 1.5, "centre": 2.5}
"""Gains that let all segments share one scale: feet swing fast in any walk, and the whole body moves slowly."""
_ENDS = tuple(_GAINS)

Quality = Callable[[Timeline, Floats], Floats]
"""From paths, (frames, segments, 3), to (frames, segments)."""


def _derivative(timeline: Timeline, paths: Floats, order: int) -> Floats:
    for _ in range(order):
        paths = timeline.rate_of_change(paths, RATE)
    return paths


def _detour(timeline: Timeline, paths: Floats) -> Floats:
    """Distance travelled over displacement (eq. 8), of each stroke from one stop or reversal to the next."""
    steps = timeline.steps(paths)
    sizes = length(steps)
    stops = (sizes == -timeline.most_nearby(-sizes, 1)) & (sizes <= _STOP * timeline.most_nearby(sizes, _WINDOW))
    begins = stops | (dot(steps, np.roll(steps, 1, axis=0)) < 0)
    begins[timeline.firsts] = True
    # Each segment's frames end to end, so that one pass sums the strokes of all.
    firsts = np.flatnonzero(begins.T)
    way = np.add.reduceat(sizes.T.ravel(), firsts)
    straight = length(np.add.reduceat(steps.swapaxes(0, 1).reshape(-1, steps.shape[-1]), firsts))
    ratios = np.minimum(way / np.maximum(straight, 1e-6), 2)
    by_frame = np.repeat(ratios, np.diff(firsts, append=sizes.size)).reshape(sizes.T.shape).T
    # Fast strokes count for more than the drift between them.
    detour: Floats = timeline.smooth(by_frame * sizes**2, _WINDOW) / np.maximum(
        timeline.smooth(sizes**2, _WINDOW), 1e-12
    )
    return detour


def _braking(timeline: Timeline, paths: Floats) -> Floats:
    """The hardest deceleration (eq. 9)."""
    return np.maximum(
        timeline.most_nearby(-timeline.rate_of_change(length(_derivative(timeline, paths, 1)), RATE), _WINDOW), 0
    )


def _acceleration(timeline: Timeline, paths: Floats) -> Floats:
    """Eq. 10 as a root mean square, so that one sharp stroke outweighs a steady swing."""
    acceleration: Floats = np.sqrt(timeline.smooth(length(_derivative(timeline, paths, 2)) ** 2, _WINDOW))
    return acceleration


def _jerk(timeline: Timeline, paths: Floats) -> Floats:
    """Eq. 11, per second."""
    return timeline.smooth(length(_derivative(timeline, paths, 3)), _WINDOW)


def _speeds(timeline: Timeline, paths: Floats) -> Floats:
    return timeline.smooth(length(_derivative(timeline, paths, 1)), _WINDOW)


def _paths(movement: Movement) -> Floats:
    """Stack the scaled paths (frames, ends, 3) of `_ENDS`, named as in the unmirrored Body."""
    body, names = movement.body, map(other_side, _ENDS) if movement.is_mirrored else _ENDS
    paths = [movement.centre if end == "centre" else body[end] - body["hips"] for end in names]
    scaled: Floats = np.stack([path.T * _GAINS[end] for path, end in zip(paths, _ENDS, strict=True)], axis=1)
    return scaled.T


def _of_all(quality: Quality, movement: Movement) -> Floats:
    return quality(movement.timeline, movement.once(_paths, symmetric=True))


def _where_moving(quality: Quality, movement: Movement) -> Floats:
    """(frames, ends). No quality changes in a mirror, so it is measured once for both sides."""
    speeds, values = (movement.once(_of_all, each, symmetric=True) for each in (_speeds, quality))
    return np.where(speeds < _STILL, -1, values)


def _effort(quality: Quality, end: str | None, movement: Movement) -> Floats:
    """Return the quality's value for one `end`, or its highest for all, or -1 where none moves."""
    values = movement.once(_where_moving, quality, symmetric=True)
    if end:
        return values[:, _ENDS.index(other_side(end) if movement.is_mirrored else end)]
    most: Floats = values.max(axis=1)
    return most


def _body_space(movement: Movement) -> Floats:
    """Measure the detour of the ground path while the body travels, and otherwise that of its fastest segment."""
    speeds, detours = (movement.once(_of_all, quality, symmetric=True) for quality in (_speeds, _detour))
    fastest = detours[np.arange(len(speeds)), speeds.argmax(axis=1)]
    timeline = movement.timeline
    way = timeline.smooth(movement.centre[:, :2], 2)
    travelled = timeline.change(np.cumsum(length(timeline.steps(way)), dtype=float), _ROUTE)
    winding = travelled / np.maximum(length(timeline.change(way, _ROUTE)), 1e-6)
    travelling = length(timeline.smooth(movement.velocity[:, :2], _WINDOW)) > _TRAVELLING
    return np.where(travelling, winding, np.where(speeds.max(axis=1) >= _STILL, fastest, -1))


_SCALES: dict[str, tuple[Quality, tuple[str | float, ...]]] = {
    "space": (_detour, ("still", -0.5, "direct", 1.12, "neutral", 1.3, "indirect")),
    "weight": (_braking, ("still", -0.5, "light", 6, "neutral", 17, "strong")),
    "time": (_acceleration, ("still", -0.5, "sustained", 4, "neutral", 9.5, "sudden")),
    "flow": (_jerk, ("still", -0.5, "free", 35, "neutral", 95, "bound")),
}
_SEGMENTS = (("head_{}", "torso", "head_top"), ("hand_{}.R", "arm.R", "wrist.R"), ("foot_{}.R", "leg.R", "ankle.R"))

BODY_EFFORT: tuple[Key, ...] = tuple(
    graded(name, WHOLE, _body_space if name == "space" else partial(_effort, quality, None), *scale)
    for name, (quality, scale) in _SCALES.items()
)
SEGMENT_EFFORT = both_sides(
    *(
        graded(pattern.format(name), part, partial(_effort, quality, joint), *scale)
        for pattern, part, joint in _SEGMENTS
        for name, (quality, scale) in _SCALES.items()
    )
)
EFFORT_WORDS = {key.values[letter]: (key, letter) for key in BODY_EFFORT for letter in (1, 3)}
"""Laban's eight poles, which a pattern may use on their own."""
