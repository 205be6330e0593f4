"""Scoring ranges of the library against an example or poses, by DTW on the descriptor and the embeddings."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ...arrays import Floats, Ints, matmul
from ...body.body import RATE, Body
from ...features import descriptor
from ...features.parts import single_parts
from ...kernels import dtw
from ...kernels.intervals import Runs
from ...retrieval.matches import GOOD, Batch, Matcher, Matches, descriptor_batches, find
from ...retrieval.ranking import widened
from ...store.snapshot import Snapshot
from .key_poses import pose_matcher
from .plan import Plan
from .similarity import Similarity
from .weighting import fair_cost, weighting_of

_FEWER_REPEATS = 0.08
"""The extra cost of a match that has only one of the query's repeats."""
_STEP_COST = 1.05
"""A step costs this less the similarity. The part above 1 keeps an alignment straight where nothing happens."""
_ROWS_AT_ONCE = 96
_STALL = 0.15
"""The extra cost of a query frame where the take runs more than twice as fast. Similarities are at most 1."""
_COARSE_STALL = 0.1


def _cost_rows(similarity: Callable[[slice], Floats], weights: Floats, rows: slice) -> Iterator[Floats]:
    """Yield the weighted costs of a query's `rows` against every row of a batch, in blocks of query rows."""
    first, end, _ = rows.indices(len(weights))
    shares = (weights / weights[rows].sum()).astype(np.float32)[:, None]
    for some in (slice(low, min(low + _ROWS_AT_ONCE, end)) for low in range(first, end, _ROWS_AT_ONCE)):
        costs = 1 - similarity(some)
        costs *= shares[some]
        yield costs


def _warping_matcher(similarity: Similarity, weights: Floats, repeat: slice | None, stall: float = _STALL) -> Matcher:
    """Match a query, or one repeat of it, by subsequence DTW. A row with several vectors scores by the best."""
    tries = len(similarity) // len(weights)

    def best(each: Floats) -> Floats:
        return each if tries == 1 else each.reshape(-1, tries, each.shape[1]).max(axis=1)

    def matcher(batch: Batch) -> tuple[Floats, Ints]:
        whole = best(similarity(batch.rows)) if len(weights) <= _ROWS_AT_ONCE else None

        def of(rows: slice) -> Floats:
            return (
                best(similarity[tries * rows.start : tries * rows.stop](batch.rows)) if whole is None else whole[rows]
            )

        def warped(rows: slice) -> tuple[Floats, Ints]:
            return dtw.subsequence(_cost_rows(of, weights, rows), batch.blocked, stall=stall / len(weights[rows]))

        costs, firsts = warped(slice(None))
        if repeat:
            once, their_firsts = warped(repeat)
            once += _FEWER_REPEATS
            costs, firsts = np.minimum(once, costs), np.where(once < costs, their_firsts, firsts)
        return costs, firsts

    return matcher


def _fine_matcher(plan: Plan) -> Matcher:
    if plan.still:
        return pose_matcher(plan, descriptor.STEP)
    weighting = weighting_of(plan)
    return _warping_matcher(weighting.fine, weighting.weights, weighting.repeat)


def coarse_matcher(plan: Plan) -> Matcher:
    """Make a matcher like that of `matcher_for`, but for coarse rows and with uncalibrated costs."""
    if plan.still:
        return pose_matcher(plan, descriptor.COARSE_STEP)
    weighting, size = weighting_of(plan), descriptor.COARSE_STEP // descriptor.STEP
    repeat = weighting.repeat and slice(weighting.repeat.start // size, -(-weighting.repeat.stop // size))
    weights = np.add.reduceat(weighting.weights, np.arange(0, len(weighting.rows), size))
    return _warping_matcher(weighting.coarse, weights, repeat, _COARSE_STALL)


def matcher_for(plan: Plan) -> Matcher:
    """Make the matcher that ranks a plan's matches. Its scores mean the same for every query: see `GOOD`."""
    raw, fair = _fine_matcher(plan), fair_cost(plan)

    def matcher(batch: Batch) -> tuple[Floats, Ints]:
        costs, firsts = raw(batch)
        scaled = np.interp(costs, (0, fair, 1, 2), (0, 1 - GOOD, 0.98, 1))
        return np.where(np.isfinite(costs), scaled, np.inf), firsts

    return matcher


def rank(snapshot: Snapshot, sides: Iterable[tuple[Plan, Runs]]) -> Matches:
    """Score the best alignments of one or both sides of a query, inside the ranges that were proposed for each."""
    (plan, *_), proposed = zip(*sides, strict=True)
    matches = find(matcher_for(plan), descriptor_batches(snapshot, *proposed), mirrored=plan.mirrored)
    return widened(snapshot, matches) if plan.still else matches


def align_times(query: Body, hit: Body, parts: Sequence[str] = (), *, band: tuple[Ints, Ints] | None = None) -> Floats:
    """Align two motions by DTW from end to end: for each frame of `query`, give the matching second of `hit`.

    Seconds count from the hit's start. `band` limits query frame n to the hit's frames `band[0][n]:band[1][n]`.
    """
    projection = descriptor.projection(single_parts(parts))
    ours, theirs = (projection(descriptor.describe_frames(body)) for body in (query, hit))
    if band is None:
        path = dtw.warping_path(_STEP_COST - matmul(ours, theirs.T))
    else:
        path = dtw.warping_path(lambda row, columns: _STEP_COST - theirs[columns] @ ours[row], band)
    frames = dtw.mean_columns(path)
    frames[-1], frames[0] = hit.frames - 1, 0
    return frames / RATE
