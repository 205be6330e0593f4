"""Cutting any amount of proposed motion down to what the ranking can score at once.

The IVF prefilters pick a share that shrinks as the library grows, and time warping on its coarse rows picks the ranges.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...body.body import RATE
from ...features.descriptor import COARSE_STEP
from ...indexes.descriptor_rows import coarse_of
from ...kernels.intervals import Runs
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...retrieval.matches import Batch, Matches, batches, find
from ...retrieval.quota import Quota
from ...store.snapshot import Snapshot
from .plan import Plan
from .prefilter import nearby
from .scoring import coarse_matcher

_HOUR = 3600 * RATE
_WARPED = 0.28 * _HOUR
"""Frames of one side that are warped in a library of ten hours."""
_GROWTH = 0.25
"""The power of a library's size with which they grow."""
_EXTRA = 80
"""Coarse matches that are kept beyond those that the hits need, for the two orders differ."""
_CATCHING_UP = 0.04
"""The most that the ranking is expected to give a match of the whole body over another, beyond their coarse scores."""


def _wanted(snapshot: Snapshot, quota: Quota) -> int:
    """Coarse matches. A hit has several."""
    return round((_EXTRA + max(quota.limit, 20) * (4 + 2 / quota.per_take)) * _crowding(snapshot))


def _crowding(snapshot: Snapshot) -> float:
    """Beyond ten hours the best matches lie ever closer together, so each prefilter must keep more of them."""
    return float(max(_hours(snapshot) / 10, 1) ** 0.17)


def _hours(snapshot: Snapshot) -> float:
    return snapshot.kept(_hours, lambda: snapshot.everything.frames / _HOUR)


def _affordable(snapshot: Snapshot, plan: Plan, quota: Quota) -> float:
    """Frames to warp for one side. The cells say less of poses and of single parts."""
    blur = 1 if plan.is_encoded else 3.4 if plan.still else 17
    longer = max(plan.frames / (2 * RATE), 1)
    size = (max(quota.limit / 20, 1) * longer * min(longer, 2)) ** 0.5
    return float(_WARPED * blur * size * (max(_hours(snapshot), 4) / 10) ** _GROWTH * _crowding(snapshot))


def _coarse_batches(snapshot: Snapshot, runs: Runs) -> Iterator[Batch]:
    coarse = coarse_of(snapshot)
    return batches(runs, COARSE_STEP, lambda some: (coarse.rows, coarse.layout.places(some.starts)))


def _front_runners(matches: Matches, quota: Quota, wanted: int) -> Matches:
    """The best, where one long take does not use up the places, and the best of enough takes."""
    takes = matches.takes
    fair = top_k(matches.scores, wanted, 2 * takes + matches.mirrored, 4 * quota.per_take + 1)
    best = matches[np.union1d(fair, top_k(matches.scores, quota.limit, takes))]
    return best[np.argsort(-best.scores, kind="stable")]


def _contenders(best: Matches, quota: Quota) -> Matches:
    """Without those that lie so far behind the likely hits, and a few spare ones, that they will hardly pass them."""
    last = quota.limit + quota.limit // 8
    apart = best[: 4 * last].apart()
    likely = apart.scores[top_k(apart.scores, last + 1, apart.takes, quota.per_take)]
    return best[best.scores >= likely[last] - _CATCHING_UP] if last < len(likely) else best


def _is_enough(best: Matches, sides: Sequence[tuple[Plan, Runs]], quota: Quota) -> bool:
    """A few long takes may hold all that is near, and each gives only so many hits."""
    if quota.is_met_by(best):
        return True
    counts = np.unique(best.takes, return_counts=True)[1]
    takes = np.unique(np.concatenate([runs.takes for _, runs in sides]))
    return len(counts) == len(takes) and bool((counts >= quota.per_take).all())


def shortlist(context: Context, sides: Sequence[tuple[Plan, Runs]]) -> list[Runs]:
    """The parts of each side's ranges that are worth ranking."""
    snapshot, quota, tuning, first = context.snapshot, context.quota, context.tuning, sides[0][0]
    wanted = int(min(_wanted(snapshot, quota), tuning.max_coarse_matches * quota.limit))
    margin = COARSE_STEP + first.frames // 12
    frames = sum(runs.frames for _, runs in sides)
    if frames <= wanted * (first.frames + 2 * margin):
        return [runs for _, runs in sides]
    affordable = len(sides) * min(_affordable(snapshot, first, quota), tuning.max_warped_frames)
    while True:
        is_all = frames <= 1.5 * affordable
        near = [runs for _, runs in sides] if is_all else nearby(snapshot, sides, affordable)
        found = (
            find(coarse_matcher(plan), _coarse_batches(snapshot, runs), mirrored=plan.mirrored)
            for (plan, _), runs in zip(sides, near, strict=True)
        )
        best = _front_runners(Matches.joined(list(found)), quota, wanted)
        if is_all or _is_enough(best, sides, quota):
            break
        affordable *= 4
    if first.is_encoded and not (first.query.right or first.query.wrong):
        best = _contenders(best, quota)
    # The very best are likely hits, whose ends must be free; and their takes' next hits often lie beside them.
    margins = np.where(np.arange(len(best)) < quota.limit, margin + 3 * first.frames // 4, margin)
    starts, ends = best.starts - margins, best.ends + COARSE_STEP + margins
    chosen = (best.mirrored == plan.mirrored for plan, _ in sides)
    ranges = (Runs.covering(starts[own], ends[own]) for own in chosen)
    return [some & runs for some, (_, runs) in zip(ranges, sides, strict=True)]
