"""Matching a creature's example or key poses with every allowed frame of the library's creatures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints, dot, matmul, slices
from ...body.body import RATE, Body
from ...errors import MocapError
from ...features import creature
from ...features.parts import single_parts
from ...kernels import dtw
from ...kernels.intervals import address, concat_ranges, frame_of, take_of
from ...kernels.selection import local_minima
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ...store.columns import Derived
from ..example import baak
from ..example.plan import context_of
from ..example.query import Example, Poses
from ..example.searching import SHARED_WITH_FEEDBACK

ROWS = Derived("creature", creature.CREATURE_VERSION, creature.describe, np.int8, (creature.SIZE,), plain=True)

_MOST_ROWS = 96
"""A longer example is compared at every few frames."""
_BATCH_FRAMES = 20_000
_QUIET = 0.15
"""Added to the squared lengths by which distances are divided, so that two still poses are alike."""
_STALL = 0.15
_WHOLE_CLIP = 4 * RATE
_LEFT_OUT = 0.15
"""The cost of leaving out all of a take that is as short as `_WHOLE_CLIP`: such a take is one action."""
_OTHER_BUILD = 0.12
"""The cost of each difference in build. With no legs to compare, a snake would be a fair match for anything."""
_SLIGHT = 0.002
"""What decides a tie against a mirror image, and against a match across a cycle's seam."""


@dataclass(frozen=True, eq=False)
class _Batch:
    """The rows of some takes end to end, each followed by two `blocked` rows. A cycle goes round several times."""

    rows: Floats
    blocked: Bools
    addresses: Ints
    rounds: Ints


def _batches(context: Context, query: Query, frames: int, step: int) -> Iterator[_Batch]:
    """Batch the takes in the query's scope at every `step` frames, for a match of about so many `frames`."""
    snapshot = context.snapshot
    stored = snapshot.cached(ROWS, lambda: snapshot.ragged(ROWS))
    for runs in snapshot.everything[np.unique(allowed_frames(snapshot, query).takes)].batches(_BATCH_FRAMES):
        if not len(runs):
            return
        firsts = stored.layout.places(runs.starts)
        is_cycle = stored.rows[firsts, creature.CYCLE] > 0
        periods = np.maximum(runs.lengths - is_cycle, 1)
        counts = -(-(runs.lengths + is_cycle * np.minimum(2 * frames, 4 * _WHOLE_CLIP)) // step) + 2
        rounds, places = np.divmod(concat_ranges(0 * counts, counts, step), np.repeat(periods, counts))
        rows = stored.rows[np.repeat(firsts, counts) + places].astype(np.float32)
        yield _Batch(rows, concat_ranges(2 - counts, counts) >= 0, np.repeat(runs.starts, counts) + places, rounds)


def _costs(ours: Floats, theirs: Floats) -> Iterator[Floats]:
    """Yield each of our rows' squared distance to theirs, relative to how far both are from the rest pose."""
    sizes = dot(theirs, theirs)
    for some in slices(len(ours), 16):
        both = dot(ours[some], ours[some])[:, None] + sizes
        yield from np.maximum(both - 2 * matmul(ours[some], theirs.T), 0) / (both + _QUIET)


def _side(context: Context, query: Example | Poses, body: Body, *, mirrored: bool) -> Iterator[Matches]:
    first, last = map(body.frame, query.range)
    keys = (
        np.unique([*map(body.frame, query.times)]) if isinstance(query, Poses) else np.array([first] * (first == last))
    )
    weights = creature.weights(single_parts(query.parts, mirrored=mirrored), still=len(keys) > 0)
    described = creature.describe(body)
    rows, step = described * weights, 1 if len(keys) else -(-(last - first + 1) // _MOST_ROWS)
    rows = rows[keys] if len(keys) else rows[first : last + 1 : step]
    stiffness = baak.for_each_gap("stiffness", query.stiffness, len(keys) - 1, "poses") if len(keys) > 1 else []
    gaps = [*map(baak.gap, np.diff(keys).tolist(), stiffness)]
    for batch in _batches(context, query, last - first, step):
        each = (row / len(rows) for row in _costs(rows, batch.rows * weights))
        costs, firsts = (
            dtw.spaced(each, batch.blocked, gaps)
            if len(keys)
            else dtw.subsequence(each, batch.blocked, stall=_STALL / len(rows))
        )
        lasts = np.flatnonzero(local_minima(costs))
        costs, starts, ends = costs[lasts], batch.addresses[firsts[lasts]], batch.addresses[lasts]
        frames = context.snapshot.frames[take_of(starts)]
        # A match that runs over a cycle's seam is shown as the whole cycle.
        wraps = batch.rounds[lasts] > batch.rounds[firsts[lasts]]
        covered = np.minimum((lasts - firsts[lasts] + 1) * step / frames, 1)
        starts = np.where(wraps, starts - frame_of(starts), starts)
        ends = np.where(wraps, address(take_of(starts), frames - 1), ends)
        unlike = np.abs(batch.rows[lasts, creature.BUILD] - described[0, creature.BUILD]).sum(axis=1) * creature.UNIT
        costs = costs + _SLIGHT * wraps + _OTHER_BUILD * unlike
        if not len(keys):
            costs = costs + _LEFT_OUT * (1 - covered) * (frames <= _WHOLE_CLIP) * (costs > 0.01)
        yield Matches.of(starts, ends, np.maximum(1 - costs - _SLIGHT * mirrored, 0), mirrored=mirrored)


def match(context: Context, query: Example | Poses) -> Matches:
    """Score the library's creatures against the query, and against its mirror image."""
    if query.features or (isinstance(query, Example) and query.method not in ("best", "keyframes")):
        raise MocapError(
            "That method and relational features are for humanoids. Search for a creature with the method Best."
        )
    body = context.body_of(query.motion)
    if isinstance(query, Example) and query.keyframes:
        query = Poses(body, query.keyframes, stiffness=query.stiffness, **_shared(query))
    body = context_of(body, *query.range)
    found = [*_side(context, query, body, mirrored=False)]
    found += _side(context, query, body.mirrored(), mirrored=True) if query.mirror else ()
    return widened(context.snapshot, Matches.joined(found))


def _shared(query: Query) -> dict[str, Any]:
    return {name: getattr(query, name) for name in SHARED_WITH_FEEDBACK}


def feedback(context: Context, marked: Example, query: Query) -> Matches:
    """Search for an example that the user marked right or wrong, with the parts and the scope of `query`."""
    return match(context, replace(marked, **_shared(query)))
