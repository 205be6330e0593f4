"""Finding the takes that are one recording: copies of a file, and conversions to another skeleton or frame rate.

A conversion can change the poses as much as a second performance does. What it keeps is the exact timing of the feet,
and each small sway of the body's heading, so those are compared most strictly.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, length, matmul, slices, unit
from ...body.body import PARENTS, RATE, Body
from ...features import descriptor
from ...features.descriptor import COLUMNS, MOVING, Rows
from ...motion.resampling import interpolate, rate_of_change
from ...retrieval.hits import Hit
from ...store.columns import DESCRIPTOR
from ...store.snapshot import Snapshot
from .ranges import hit_in

_RATIOS = (1, 30 / 24, 2, 60 / 24, 4, 120 / 24)
"""Of two lengths, where one conversion states the wrong one of the usual frame rates."""
_SLACK = RATE // 4
"""Frames that a conversion may add or drop at the ends."""
_BINS, _ALIKE, _MISSES, _AT_ONCE = 12, 0.7, 3, 256
_TIMING = ("turn", "ankle_speed.L", "ankle_speed.R")
_LIMBS = tuple(f"{joint}.{side}" for joint in ("elbow", "wrist", "knee", "ankle") for side in "LR")
_STRICT, _LOOSE = 0.33, 0.75
"""The largest difference in a channel of `_TIMING` and of `_LIMBS`, as a share of how much it varies."""
_NOISE = np.where(MOVING, 0.07, 0.006)
"""A column that varies by less than this is still. Metres or radians a second, or metres."""
_NOISE[[COLUMNS[name].start for name in _TIMING[1:]]] = 0.35  # Pinning a standing figure's feet changes their speed.
_POSTURE = 0.02, 0.15
"""Metres between the mean places of a joint, in two takes that are still and in two that move."""
_SAME_BONE, _ON_ONE_SKELETON = 0.01, 0.4
"""Where no bone's length differs by so many metres, the poses were not converted, and may differ by only this share."""
_DRIFT = 0.2, 0.002
"""The frames by which two takes may drift apart, and more for each frame, as between 29.97 and 30 fps."""
_REFINEMENTS = 4


def _outline(rows: Rows) -> Floats:
    """A unit vector for the course of a take's poses, whatever its length and the skeleton's rest pose."""
    poses = descriptor.values_of(rows)[:, ~MOVING]
    sums = np.cumsum(np.vstack([0 * poses[:1], poses]), axis=0)
    means = np.diff(interpolate(sums, np.linspace(0, len(rows), _BINS + 1)), axis=0) * (_BINS / len(rows))
    # The small share of the mean pose is all that a still take has.
    return unit((means - 0.99 * means.mean(axis=0)).ravel())


def _candidates(frames: Ints, outlines: Floats) -> Iterator[tuple[int, float, list[int]]]:
    """For each take and ratio, list the takes that are so much longer and have a like outline, the most alike first."""
    order = np.argsort(frames, kind="stable")
    lengths = frames[order]
    for ratio in _RATIOS:
        lows = np.searchsorted(lengths, (lengths - _SLACK * (ratio != 1)) * ratio)
        lows = np.maximum(lows, np.arange(len(order)) + 1)
        highs = np.searchsorted(lengths, (lengths + _SLACK) * ratio, "right")
        for some in slices(len(order), _AT_ONCE):
            first, end = lows[some][0], highs[some][-1]
            cosines = matmul(outlines[order[some]], outlines[order[first:end]].T)
            for own, row, low, high in zip(order[some].tolist(), cosines, lows[some], highs[some], strict=True):
                if len(near := low - first + np.flatnonzero(row[low - first : max(high, low) - first] > _ALIKE)):
                    yield own, ratio, order[first + near[np.argsort(-row[near], kind="stable")]].tolist()


class _Motion(NamedTuple):
    values: Floats
    """The descriptor of each frame, (frames, SIZE)."""
    bones: Floats
    """The length of each bone, in metres."""

    @staticmethod
    def of(body: Body, ratio: float) -> "_Motion":
        frames = np.arange(0, body.frames, ratio)
        body = Body(interpolate(body.positions, frames), interpolate(body.facings, frames))
        bones = length(body.positions[:, 1:] - body.positions[:, PARENTS[1:]]).mean(axis=0)
        return _Motion(descriptor.values_of(descriptor.describe_frames(body)), bones)


def _shift(a: Floats, b: Floats, reach: int) -> int:
    """How many frames later `b` shows what `a` does, up to `reach` either way."""
    count = min(len(a), len(b))
    padded = np.pad(b, ((reach, reach), (0, 0)), "edge")[: count + 2 * reach]
    costs = [np.square(padded[first : first + count] - a[:count]).sum() for first in range(2 * reach + 1)]
    return int(np.argmin(costs)) - reach


def _aligned(a: Floats, b: Floats) -> tuple[Floats, Floats, float]:
    """Fit a shift and a stretch of time. Returns the frames that both have, and how far they drift apart over those."""
    shift, stretch = float(_shift(a[:, MOVING], b[:, MOVING], min(_SLACK, len(a) // 4))), 0.0
    # Speeds at a take's very ends depend on where it was cut.
    edge, slopes = min(2, len(a) // 5), rate_of_change(b, 1)
    frames, middle = np.arange(edge, len(a) - edge), len(a) / 2
    for _ in range(_REFINEMENTS):
        places = frames + shift + stretch * (frames - middle)
        inside = (places >= edge - 0.01) & (places <= len(b) - edge - 0.99)
        own, other, slope = a[frames[inside]], interpolate(b, places[inside]), interpolate(slopes, places[inside])
        if len(own) < 3:
            break
        basis = np.stack([np.ones(len(own)), frames[inside] - middle])
        errors = ((own - other - (own - other).mean(axis=0)) * slope).sum(axis=1)
        step = np.linalg.solve(basis * np.square(slope).sum(axis=1) @ basis.T + 1e-6 * np.eye(2), basis @ errors)
        shift, stretch = shift + step[0], stretch + step[1]
    return own, other, abs(stretch) * len(own)


def _difference(first: _Motion, second: _Motion) -> float:
    """Under 1, the two are one recording."""
    a, b, drift = _aligned(first.values, second.values)
    if 2 * len(a) < len(first.values):
        return np.inf
    apart, spread, offset = (a - b).var(axis=0), (a.var(axis=0) + b.var(axis=0)) / 2, (a - b).mean(axis=0)

    def share(name: str) -> float:
        return float(np.sqrt(apart[COLUMNS[name]].sum() / (spread + _NOISE**2)[COLUMNS[name]].sum()))

    posture = max(float(length(offset[COLUMNS[name]])) for name in _LIMBS)
    allowed = float(np.clip(np.sqrt(sum(spread[COLUMNS[name]].sum() for name in _LIMBS)), *_POSTURE))
    poses = max(max(map(share, _TIMING)) / _STRICT, max(map(share, _LIMBS)) / _LOOSE, posture / allowed)
    is_one_skeleton = np.abs(first.bones - second.bones).max() < _SAME_BONE
    return max(poses / (_ON_ONE_SKELETON if is_one_skeleton else 1), drift / (_DRIFT[0] + _DRIFT[1] * len(a)))


def copies(snapshot: Snapshot) -> list[list[Hit]]:
    """Find the sets of two or more takes that are one recording, each in the order of their files."""
    sets = snapshot.cached(copies, lambda: _sets(snapshot))
    return [[hit_in(snapshot, number) for number in members] for members in sets]


def _sets(snapshot: Snapshot) -> list[list[int]]:
    numbers = range(len(snapshot.takes))
    if len(numbers) < 2:
        return []
    outlines = np.array([_outline(rows) for rows in snapshot.arrays(DESCRIPTOR, numbers)], np.float32)
    motion = lru_cache(256)(lambda number, ratio: _Motion.of(snapshot.body(number), ratio))
    parents = list(numbers)

    def root(place: int) -> int:
        while parents[place] != place:
            parents[place] = parents[parents[place]]
            place = parents[place]
        return place

    candidates = list(_candidates(snapshot.frames, outlines))
    for done, (own, ratio, others) in enumerate(candidates, 1):
        misses = 0
        for other in others:
            if root(own) != root(other) and _difference(motion(own, 1), motion(other, ratio)) < 1:
                parents[root(other)] = root(own)
            elif root(own) != root(other) and (misses := misses + 1) == _MISSES:
                break
        if snapshot.progress:
            snapshot.progress(done, len(candidates), snapshot.paths[own])
    sets = defaultdict(list)
    for number in numbers:
        sets[root(number)].append(number)
    return [members for members in sets.values() if len(members) > 1]
