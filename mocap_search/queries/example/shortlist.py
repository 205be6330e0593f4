"""Cutting any amount of proposed motion down to what the ranking can score at once.

Cells and gists pick a share that shrinks as the library grows, and time warping on its coarse rows picks the ranges.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...body.body import RATE
from ...features.descriptor import COARSE_STEP
from ...indexes.descriptor_rows import coarse_of
from ...kernels.intervals import Runs
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...retrieval.matches import Matches, Tape, find, tapes
from ...retrieval.quota import Demand
from ...store.snapshot import Catalog
from .plan import Target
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


def _wanted(catalog: Catalog, demand: Demand) -> int:
    """Coarse matches. A hit has several."""
    return round((_EXTRA + max(demand.limit, 20) * (4 + 2 / demand.per_take)) * _crowding(catalog))


def _crowding(catalog: Catalog) -> float:
    """Beyond ten hours the best matches lie ever closer together, so each sieve must keep more of them."""
    return float(max(_hours(catalog) / 10, 1) ** 0.17)


def _hours(catalog: Catalog) -> float:
    return catalog.kept(_hours, lambda: catalog.everything.frames / _HOUR)


def _affordable(catalog: Catalog, target: Target, demand: Demand) -> float:
    """Frames to warp for one side. The cells say less of poses and of single parts."""
    blur = 1 if target.is_encoded else 3.4 if target.still else 17
    longer = max(target.frames / (2 * RATE), 1)
    size = (max(demand.limit / 20, 1) * longer * min(longer, 2)) ** 0.5
    return float(_WARPED * blur * size * (max(_hours(catalog), 4) / 10) ** _GROWTH * _crowding(catalog))


def _coarse_tapes(catalog: Catalog, runs: Runs) -> Iterator[Tape]:
    coarse = coarse_of(catalog)
    return tapes(runs, COARSE_STEP, lambda some: (coarse.rows, coarse.layout.places(some.starts)))


def _front_runners(matches: Matches, demand: Demand, wanted: int) -> Matches:
    """The best, where one long take does not use up the places, and the best of enough takes."""
    takes = matches.takes
    fair = top_k(matches.scores, wanted, 2 * takes + matches.mirrored, 4 * demand.per_take + 1)
    best = matches[np.union1d(fair, top_k(matches.scores, demand.limit, takes))]
    return best[np.argsort(-best.scores, kind="stable")]


def _contenders(best: Matches, demand: Demand) -> Matches:
    """Without those that lie so far behind the likely hits, and a few spare ones, that they will hardly pass them."""
    last = demand.limit + demand.limit // 8
    apart = best[: 4 * last].apart()
    likely = apart.scores[top_k(apart.scores, last + 1, apart.takes, demand.per_take)]
    return best[best.scores >= likely[last] - _CATCHING_UP] if last < len(likely) else best


def _is_enough(best: Matches, sides: Sequence[tuple[Target, Runs]], demand: Demand) -> bool:
    """A few long takes may hold all that is near, and each gives only so many hits."""
    if demand.is_met_by(best):
        return True
    counts = np.unique(best.takes, return_counts=True)[1]
    takes = np.unique(np.concatenate([runs.takes for _, runs in sides]))
    return len(counts) == len(takes) and bool((counts >= demand.per_take).all())


def shortlist(context: Context, sides: Sequence[tuple[Target, Runs]]) -> list[Runs]:
    """The parts of each side's ranges that are worth ranking."""
    catalog, demand, tuning, first = context.catalog, context.quota, context.tuning, sides[0][0]
    wanted = int(min(_wanted(catalog, demand), tuning.max_coarse_matches * demand.limit))
    margin = COARSE_STEP + first.frames // 12
    frames = sum(runs.frames for _, runs in sides)
    if frames <= wanted * (first.frames + 2 * margin):
        return [runs for _, runs in sides]
    affordable = len(sides) * min(_affordable(catalog, first, demand), tuning.max_warped_frames)
    while True:
        is_all = frames <= 1.5 * affordable
        near = [runs for _, runs in sides] if is_all else nearby(catalog, sides, affordable)
        found = (
            find(coarse_matcher(target), _coarse_tapes(catalog, runs), mirrored=target.mirrored)
            for (target, _), runs in zip(sides, near, strict=True)
        )
        best = _front_runners(Matches.joined(list(found)), demand, wanted)
        if is_all or _is_enough(best, sides, demand):
            break
        affordable *= 4
    if first.is_encoded and not (first.query.right or first.query.wrong):
        best = _contenders(best, demand)
    # The very best are likely hits, whose ends must be free; and their takes' next hits often lie beside them.
    margins = np.where(np.arange(len(best)) < demand.limit, margin + 3 * first.frames // 4, margin)
    starts, ends = best.starts - margins, best.ends + COARSE_STEP + margins
    chosen = (best.mirrored == target.mirrored for target, _ in sides)
    ranges = (Runs.covering(starts[own], ends[own]) for own in chosen)
    return [some & runs for some, (_, runs) in zip(ranges, sides, strict=True)]
