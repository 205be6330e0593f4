"""Takes that travel along a drawn path, wherever it lies and however it is turned.

Each take's way over the floor is kept as points at equal distances, so that pace does not matter. As complex
numbers, the best turn of a stretch onto the drawing is the angle of one sum of products.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...body.body import RATE, Body
from ...features.descriptor import heading
from ...features.sketch.strokes import evenly, ink, travelled
from ...index.catalog import Catalog
from ...index.derived import Derived
from ...index.runs import Runs, address, take_of
from ...motion.resampling import interpolate, smooth
from ..matching import Matches

FAIR = 0.06
_SPACING = 0.125
_SLOWEST = 0.15
"""Metres a second. Less is swaying on the spot."""
_LEGS = 16
"""The straight pieces that a path is compared by."""
_SPANS = np.unique(np.geomspace(6, 480, 38).round().astype(int))
"""The lengths that are tried, in points: 0.75 to 60 m."""
_DRAWN_METRES = (1.5, 25.0)
"""A path outside these was not drawn to scale."""
_POSITION, _DIRECTION, _OFF_SCALE, _DAWDLING, _MIRRORED = 1.0, 0.35, 0.035, 0.02, 0.002
_FROM_ABOVE = 55.0
_STARTS_AT_ONCE = 20_000

_Complex = NDArray[np.complexfloating]


def _trail(body: Body) -> Floats:
    floor = smooth(smooth(body["hips"][:, :2].astype(np.float64), RATE // 6), RATE // 6)
    steps = np.diff(travelled(floor), prepend=0)
    along = np.cumsum(steps * (steps > _SLOWEST / RATE))
    frames = np.searchsorted(along, np.arange(1e-6, along[-1], _SPACING))
    # Between frames, or a run's points would be unevenly spaced.
    exact = frames - (along[frames] - np.arange(len(frames)) * _SPACING) / np.maximum(steps[frames], 1e-9)
    return np.column_stack([interpolate(floor, exact), np.clip(exact.round(), 0, body.frames - 1)])


TRAIL = Derived("trail", 1, _trail, np.float32, (3,), 0)
"""The hips' x and y, and the frame, at every `_SPACING` metres."""


@dataclass(frozen=True, eq=False)
class _Trails:
    points: _Complex
    addresses: Ints
    ahead: Ints
    """How many more points each one's take has."""


def _trails(catalog: Catalog) -> _Trails:
    rows, counts = catalog.ragged(TRAIL)
    addresses = address(np.repeat(np.arange(len(counts)), counts), rows[:, 2].astype(np.int64))
    ahead = np.repeat(np.cumsum(counts), counts) - np.arange(len(rows)) - 1
    return _Trails(_complex(rows), addresses, ahead.astype(np.int32))


def _complex(points: Floats) -> _Complex:
    return (points[:, 0] + 1j * points[:, 1]).astype(np.complex64)


def _shape(points: _Complex) -> tuple[_Complex, _Complex]:
    """(points, ...) about their middle, and the steps between them; each scaled to a norm of 1."""
    centred, steps = points - points.mean(axis=0), np.diff(points, axis=0)
    norms = (np.sqrt((each.real**2 + each.imag**2).sum(axis=0)) + np.float32(1e-9) for each in (centred, steps))
    return centred * (1 / next(norms)), steps * (1 / next(norms))


def misfits(path: _Complex, stretches: _Complex) -> Floats:
    """(2, stretches): how far each of (points, stretches) is from the path's shape, and from its mirror image."""
    centred, steps = _shape(np.stack([path.conj(), path], axis=1))
    theirs, their_steps = _shape(stretches)
    costs: Floats = 2 * (_POSITION + _DIRECTION)
    costs -= 2 * np.abs(_POSITION * (centred.T @ theirs) + _DIRECTION * (steps.T @ their_steps))
    return costs


def _stretches(trails: _Trails, starts: Ints, span: int) -> _Complex:
    places = np.linspace(0, span, _LEGS + 1)
    before = np.minimum(places.astype(int), span - 1)
    shares = (places - before).astype(np.float32)[:, None]
    earlier = trails.points[starts + before[:, None]]
    stretches: _Complex = earlier + shares * (trails.points[starts + before[:, None] + 1] - earlier)
    return stretches


def _least_of_neighbours(costs: Floats, takes: Ints) -> Bools:
    edge = np.diff(takes, prepend=-1, append=-1) != 0
    least: Bools = (edge[:-1] | (costs < np.roll(costs, 1))) & (edge[1:] | (costs <= np.roll(costs, -1)))
    return least


def find(catalog: Catalog, points: Floats, allowed: Runs, most: int, *, mirror: bool) -> Matches:
    """With costs for scores: at most `most` of each length."""
    trails, path = catalog.kept(TRAIL, lambda: _trails(catalog)), _drawn(points)
    metres = np.clip(ink([points]), *_DRAWN_METRES)
    found = []
    for span in _SPANS.tolist():
        starts = np.flatnonzero((trails.ahead >= span) & ((trails.ahead - span) % max(span // 14, 1) == 0))
        if not len(starts):
            break
        batches = np.array_split(starts, len(starts) // _STARTS_AT_ONCE + 1)
        sides = np.hstack([misfits(path, _stretches(trails, batch, span)) for batch in batches])
        sides[1] += _MIRRORED if mirror else np.inf
        firsts, lasts = trails.addresses[starts], trails.addresses[starts + span]
        speeds = span * _SPACING * RATE / np.maximum(lasts - firsts, 1)
        costs = sides.min(axis=0) + _OFF_SCALE * np.log1p(np.log(span * _SPACING / metres) ** 2)
        costs += _DAWDLING * np.log(np.minimum(speeds / 0.6, 1)) ** 2
        best = np.flatnonzero(_least_of_neighbours(costs, take_of(firsts)))
        best = best[allowed.holds((firsts[best] + lasts[best]) // 2)]
        best = best[np.argsort(costs[best], kind="stable")[:most]]
        found.append(Matches(firsts[best], lasts[best], costs[best], sides[1, best] < sides[0, best]))
    return Matches.joined(found)


def _drawn(points: Floats) -> _Complex:
    return _complex(evenly((points - points[0]) / ink([points]), _LEGS + 1))


def viewpoint(body: Body, points: Floats) -> tuple[float, float]:
    """From where the body's way lies as the path does in the drawing."""
    ours, theirs = _shape(_drawn(points))[0], _shape(_complex(evenly(body["hips"][:, :2], _LEGS + 1)))[0]
    around = np.angle(ours.conj() @ theirs * np.exp(-1j * heading(body)[0]))
    return float(np.degrees(around).round()), _FROM_ABOVE
