"""Reducing the proposed ranges to as many as the ranking can score quickly.

The IVF prefilter keeps a share that shrinks as the library grows, and DTW on its coarse rows picks the ranges.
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
from .prefilter import ever_nearer
from .scoring import coarse_matcher

_HOUR = 3600 * RATE
_WARPED = 0.12 * _HOUR
"""The frames that coarse DTW first gets for each side of a query, in a library of ten hours."""
_GROWTH = 0.25
"""That number grows with this power of the library's size."""
_EXTRA = 80
"""Spare coarse matches, since the coarse and the fine scores give different orders."""
_HITS_A_SURPRISE = 25
"""One hit in so many may lie in the worse half of what the prefilter keeps."""
_SCORE_MARGIN = 0.025
"""The most by which fine scoring is expected to change the difference between two whole-body matches of
two seconds or more. Shorter ones have few coarse rows, and change more."""


def _wanted(snapshot: Snapshot, quota: Quota) -> int:
    """Count the coarse matches to keep. Several of them may end as one hit."""
    return round((_EXTRA + max(quota.limit, 20) * (4 + 2 / quota.per_take)) * _growth_factor(snapshot))


def _growth_factor(snapshot: Snapshot) -> float:
    """Give the factor by which the prefilters keep more beyond ten hours, where the best scores lie closer together."""
    return float(max(_hours(snapshot) / 10, 1) ** 0.17)


def _hours(snapshot: Snapshot) -> float:
    return snapshot.cached(_hours, lambda: snapshot.everything.frames / _HOUR)


def _affordable(snapshot: Snapshot, plan: Plan, quota: Quota) -> float:
    """Count one side's frames for coarse DTW. Poses and parts get more, as the prefilter is less exact there."""
    factor = 1 if plan.is_encoded else 8 if plan.still else 40
    longer = max(plan.frames / (2 * RATE), 1)
    size = (max(quota.limit / 20, 1) * longer * min(longer, 2)) ** 0.5
    return float(_WARPED * factor * size * (max(_hours(snapshot), 4) / 10) ** _GROWTH * _growth_factor(snapshot))


def _coarse_batches(snapshot: Snapshot, runs: Runs, mirrored: Runs | None = None) -> Iterator[Batch]:
    coarse = coarse_of(snapshot)
    return batches(runs, COARSE_STEP, lambda some: (coarse.rows, coarse.layout.places(some.starts)), mirrored)


def _best_matches(matches: Matches, quota: Quota, wanted: int) -> Matches:
    """Keep the best `wanted` matches, with a limit for each take, and the best match of enough different takes."""
    takes = matches.takes
    fair = top_k(matches.scores, wanted, 2 * takes + matches.mirrored, 4 * quota.per_take + 1)
    best = matches[np.union1d(fair, top_k(matches.scores, quota.limit, takes))]
    return best[np.argsort(-best.scores, kind="stable")]


def _likely_hits(best: Matches, count: int, per_take: int) -> Matches:
    """Choose the hits that the coarse scores would give."""
    apart = best[: 4 * count].apart()
    return apart[top_k(apart.scores, count, apart.takes, per_take)]


def _were_expected(hits: Matches, likeliest: Sequence[Runs]) -> bool:
    """Tell whether nearly all hits lie where the prefilter was surest. If not, it has probably left others out."""
    inside = np.where(hits.mirrored, likeliest[-1].holds(hits.middles), likeliest[0].holds(hits.middles))
    return np.count_nonzero(~inside) <= len(hits) // _HITS_A_SURPRISE


def _is_enough(best: Matches, sides: Sequence[tuple[Plan, Runs]], quota: Quota) -> bool:
    """Tell whether the matches fill the quota, or every take has given as many hits as it may."""
    if quota.is_met_by(best):
        return True
    counts = np.unique(best.takes, return_counts=True)[1]
    takes = np.unique(np.concatenate([runs.takes for _, runs in sides]))
    return len(counts) == len(takes) and bool((counts >= quota.per_take).all())


def shortlist(context: Context, sides: Sequence[tuple[Plan, Runs]]) -> list[Runs]:
    """Choose the parts of each side's ranges that are worth ranking."""
    snapshot, quota, tuning, first = context.snapshot, context.quota, context.tuning, sides[0][0]
    wanted = int(min(_wanted(snapshot, quota), tuning.max_coarse_matches * quota.limit))
    margin = COARSE_STEP // 2 + first.frames // 12
    frames = sum(runs.frames for _, runs in sides)
    if frames <= wanted * (first.frames + 2 * margin):
        return [runs for _, runs in sides]
    affordable = len(sides) * min(_affordable(snapshot, first, quota), tuning.max_warped_frames)
    is_trusted, likely = not first.is_encoded, quota.limit + quota.limit // 8 + 1
    while True:
        is_all = frames <= 1.5 * affordable
        near = iter([[runs for _, runs in sides]]) if is_all else ever_nearer(snapshot, sides, affordable)
        found = find(coarse_matcher(first), _coarse_batches(snapshot, *next(near)), mirrored=first.mirrored)
        best = _best_matches(found, quota, wanted)
        hits = _likely_hits(best, likely, quota.per_take) if first.is_encoded else best[:0]
        is_trusted = is_trusted or is_all or _were_expected(hits[: quota.limit], next(near))
        if is_all or (is_trusted and _is_enough(best, sides, quota)):
            break
        affordable, is_trusted = 4 * affordable, True
    # What scores far below the likely hits cannot overtake them in fine scoring.
    if len(hits) == likely and not (first.query.right or first.query.wrong):
        best = best[best.scores >= hits.scores[-1] - _SCORE_MARGIN * max(2 * RATE / first.frames, 1)]
    # The very best are likely hits, whose ends must be free; and their takes' next hits often lie beside them.
    margins = np.where(np.arange(len(best)) < quota.limit, margin + first.frames // 2, margin)
    starts, ends = best.starts - margins, best.ends + COARSE_STEP + margins
    chosen = (best.mirrored == plan.mirrored for plan, _ in sides)
    ranges = (Runs.covering(starts[own], ends[own]) for own in chosen)
    return [some & runs for some, (_, runs) in zip(ranges, sides, strict=True)]
