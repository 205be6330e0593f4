"""Scoring stretches of the library against a query with the continuous descriptor and the encoder's code."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..align import dtw
from ..align.banded import banded_path
from ..arrays import Bools, Floats, Ints
from ..body.body import RATE, Body
from ..features import descriptor
from ..features.descriptor import Rows
from ..features.parts import single_parts
from ..index.catalog import Catalog
from ..index.derived import DESCRIPTOR
from ..index.ranges import coded_rows
from ..index.runs import Runs, spread, take_of
from . import baak
from .focus import fair_cost, focus_of
from .likeness import Likeness
from .target import Target

GOOD = 0.5
"""From this score on, a hit is about as likely as not to show the query's action."""

_FEWER_REPEATS = 0.08
"""What a match pays for having only one of the query's repeats."""
_STEP_COST = 1.05
"""Less a likeness of at most 1. The extra keeps an alignment straight where nothing happens."""
_WALL = 2
_TAPE_ROWS = 4000
"""Small enough for the processor's cache, and for `dtw.spaced`, which allows 8,000 walls."""
_ROWS_AT_ONCE = 96
_STALL = 0.15
"""What a query frame pays where the take runs more than twice as fast; a frame's likeness is at most 1."""
_COARSE_STALL = 0.1


@dataclass(frozen=True, eq=False)
class Matches:
    """Scored ranges, which may overlap. Their ends are frame addresses."""

    starts: Ints
    ends: Ints
    scores: Floats
    mirrored: Bools

    @staticmethod
    def joined(several: Sequence["Matches"]) -> "Matches":
        every = [Matches(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool)), *several]
        return Matches(*(np.concatenate([getattr(each, name) for each in every]) for name in Matches.__annotations__))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Matches":
        return Matches(self.starts[chosen], self.ends[chosen], self.scores[chosen], self.mirrored[chosen])

    def apart(self) -> "Matches":
        """Without those that overlap a better one that is kept."""
        kept: list[int] = []
        taken: dict[int, list[tuple[int, int]]] = defaultdict(list)
        order = np.argsort(-self.scores, kind="stable")
        columns = order, take_of(self.starts)[order], self.starts[order], self.ends[order]
        for number, take, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if not any(start <= last and first <= end for first, last in taken[take]):
                taken[take].append((start, end))
                kept.append(number)
        return self[np.array(kept, int)]

    def outside(self, runs: Runs) -> "Matches":
        """Those that do not touch `runs`."""
        return self[np.searchsorted(runs.ends, self.starts) == np.searchsorted(runs.starts, self.ends, "right")]


def places_in_groups(groups: Ints) -> Ints:
    """For each, how many of its group come before it."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places


@dataclass(frozen=True, eq=False)
class Tape:
    """Pieces of takes end to end, with a wall after each."""

    rows: Rows
    blocked: Bools
    addresses: Ints


def tapes(runs: Runs, step: int, load: Callable[[Runs], tuple[Rows, Ints]]) -> Iterator[Tape]:
    """`load` gives rows that lie `step` frames apart, and for each of its runs the row that holds the first frame."""
    starts = runs.starts - runs.starts % step
    counts = (runs.ends - starts) // step + 1
    edges = np.flatnonzero(np.diff(np.cumsum(counts + _WALL) // _TAPE_ROWS)) + 1
    for some in map(slice, [0, *edges], [*edges, len(runs)]) if len(runs) else ():
        rows, firsts = load(runs[some])
        sizes = counts[some] + _WALL
        within = spread(np.zeros_like(sizes), sizes)
        yield Tape(
            rows.take(np.repeat(firsts, sizes) + within, axis=0, mode="clip"),
            within >= np.repeat(counts[some], sizes),
            np.repeat(starts[some], sizes) + within * step,
        )


def descriptor_tapes(catalog: Catalog, runs: Runs) -> Iterator[Tape]:
    """The descriptor of `runs`, which lie inside their takes, with the code beside it. A `Lens` does not see that."""
    return tapes(runs, DESCRIPTOR.step, lambda some: coded_rows(catalog, some))


class Matcher(Protocol):
    def __call__(self, tape: Tape) -> tuple[Floats, Ints]:
        """For each row, the cost (0 is the same, 1 is unrelated) and first row of the best match that ends there."""


def _cost_rows(likeness: Callable[[slice], Floats], weights: Floats, rows: slice) -> Iterator[Floats]:
    """For each of a query's `rows`, its share of what it lacks in likeness to each row of a tape."""
    first, end, _ = rows.indices(len(weights))
    shares = (weights / weights[rows].sum()).astype(np.float32)[:, None]
    for some in (slice(low, min(low + _ROWS_AT_ONCE, end)) for low in range(first, end, _ROWS_AT_ONCE)):
        costs = 1 - likeness(some)
        costs *= shares[some]
        yield from costs


def _warping_matcher(likeness: Likeness, weights: Floats, repeat: slice | None, stall: float = _STALL) -> Matcher:
    """Subsequence DTW of a query's rows, or of one repeat among them. A row with several vectors has their best."""
    tries = len(likeness) // len(weights)

    def best(each: Floats) -> Floats:
        return each if tries == 1 else each.reshape(-1, tries, each.shape[1]).max(axis=1)

    def matcher(tape: Tape) -> tuple[Floats, Ints]:
        whole = best(likeness(tape.rows)) if len(weights) <= _ROWS_AT_ONCE else None

        def of(rows: slice) -> Floats:
            return best(likeness[tries * rows.start : tries * rows.stop](tape.rows)) if whole is None else whole[rows]

        def warped(rows: slice) -> tuple[Floats, Ints]:
            return dtw.subsequence(_cost_rows(of, weights, rows), tape.blocked, stall=stall / len(weights[rows]))

        costs, firsts = warped(slice(None))
        if repeat:
            once, their_firsts = warped(repeat)
            once += _FEWER_REPEATS
            costs, firsts = np.minimum(once, costs), np.where(once < costs, their_firsts, firsts)
        return costs, firsts

    return matcher


def _pose_matcher(target: Target, step: int) -> Matcher:
    keyframes, lens = target.keyframes or [0], descriptor.lens(target.parts, still=True)
    poses = lens(target.rows[keyframes])
    stiffness = baak.for_each_gap("stiffness", target.query.stiffness, len(keyframes) - 1, "poses")
    gaps = map(baak.gap, np.diff(keyframes).tolist(), stiffness)
    row_gaps = [(least // step, -(-most // step)) for least, most in gaps]

    def matcher(tape: Tape) -> tuple[Floats, Ints]:
        costs = _cost_rows(lambda some: Likeness.of(lens, poses[some])(tape.rows), np.ones(len(poses)), slice(None))
        return dtw.spaced(costs, tape.blocked, row_gaps)

    return matcher


def _fine_matcher(target: Target) -> Matcher:
    if target.still:
        return _pose_matcher(target, descriptor.STEP)
    focus = focus_of(target)
    return _warping_matcher(focus.fine, focus.weights, focus.repeat)


def coarse_matcher(target: Target) -> Matcher:
    """Like `matcher_for`, on coarse rows, and without the scale of its scores."""
    if target.still:
        return _pose_matcher(target, descriptor.COARSE_STEP)
    focus, size = focus_of(target), descriptor.COARSE_STEP // descriptor.STEP
    repeat = focus.repeat and slice(focus.repeat.start // size, -(-focus.repeat.stop // size))
    weights = np.add.reduceat(focus.weights, np.arange(0, len(focus.rows), size))
    return _warping_matcher(focus.coarse, weights, repeat, _COARSE_STALL)


def matcher_for(target: Target) -> Matcher:
    """Its scores mean the same for every query: see `GOOD`."""
    raw, fair = _fine_matcher(target), fair_cost(target)

    def matcher(tape: Tape) -> tuple[Floats, Ints]:
        costs, firsts = raw(tape)
        scaled = np.interp(costs, (0, fair, 1, 2), (0, 1 - GOOD, 0.98, 1))
        return np.where(np.isfinite(costs), scaled, np.inf), firsts

    return matcher


def find(matcher: Matcher, on: Iterable[Tape], *, mirrored: bool) -> Matches:
    """The matches that are better than their neighbours."""
    found = []
    for tape in on:
        costs, firsts = matcher(tape)
        # The last row is a wall.
        lasts = np.flatnonzero((costs[:-1] < np.append(np.inf, costs[:-2])) & (costs[:-1] <= costs[1:]))
        sides = np.full(len(lasts), mirrored)
        found.append(Matches(tape.addresses[firsts[lasts]], tape.addresses[lasts], 1 - costs[lasts], sides))
    return Matches.joined(found)


def align_times(query: Body, hit: Body, parts: Sequence[str] = (), *, band: tuple[Ints, Ints] | None = None) -> Floats:
    """For each frame of `query`, the seconds into `hit` at which the same thing happens. Ends meet ends.

    `band` limits each query frame to the hit's frames from its first array to before its second.
    """
    lens = descriptor.lens(single_parts(parts))
    ours, theirs = (lens(descriptor.describe_frames(body)) for body in (query, hit))
    if band is None:
        path = dtw.warping_path(_STEP_COST - ours @ theirs.T)
    else:
        path = banded_path(lambda row, low, high: _STEP_COST - theirs[low:high] @ ours[row], *band)
    frames: Floats = np.bincount(path[:, 0], path[:, 1]) / np.bincount(path[:, 0])
    frames[-1], frames[0] = hit.frames - 1, 0
    return frames / RATE
