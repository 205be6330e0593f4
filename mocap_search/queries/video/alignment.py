"""Finding the camera's viewpoint on a hit, and the time in the hit that matches each frame of the footage."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, matmul
from ...body.body import RATE
from ...features import descriptor
from ...features.descriptor import COLUMNS, STEP, Projection
from ...kernels import dtw
from ...motion.resampling import smooth
from ...retrieval.caching import cached_on_first
from ...retrieval.hits import Hit
from ...store.columns import DESCRIPTOR
from ...store.snapshot import Snapshot
from ..example.plan import plans_of
from ..example.weighting import weighting_of
from .query import Video

_STEP_COST = 1.05
"""A step costs this minus the similarity, which is at most 1. The extra keeps a path straight in still motion."""


@dataclass(frozen=True, eq=False)
class _Stretch:
    """What a hit may have matched: all of the query, or one repeat of it. Rows are a descriptor's."""

    projection: Projection
    vectors: Floats
    times: Floats
    headings: Floats
    """The heading of the person as filmed, even when the mirror image is compared."""


@cached_on_first
def _stretches(query: Video, mirrored: bool) -> list[_Stretch]:
    plan = plans_of(query.example(), query._lifted.body)[mirrored]
    weighting = weighting_of(plan)
    times = plan.body.start + np.arange(plan.first, plan.last + 1, STEP) / RATE
    headings = descriptor.heading(plan.body)[plan.first : plan.last + 1 : STEP] * (-1 if mirrored else 1)
    vectors = weighting.projection(plan.rows[::STEP])
    spans = [slice(None), *([weighting.repeat] if weighting.repeat else [])]
    return [_Stretch(weighting.projection, vectors[rows], times[rows], headings[rows]) for rows in spans]


def _warp(stretch: _Stretch, rows: descriptor.Rows) -> tuple[float, Floats]:
    """Warp the whole stretch onto the hit's rows. Return the mean cost, and the hit's row for each of its own."""
    cost = _STEP_COST - matmul(stretch.vectors, stretch.projection(rows).T)
    path = dtw.warping_path(cost)
    places = smooth(dtw.mean_columns(path), 1)
    # Penalise a large difference in length, however similar the frames are.
    mean = cost[tuple(path.T)].mean() + 0.1 * abs(np.log(len(places) / len(rows)))
    if len(places) == 1:
        return float(mean), np.array([cost[0].argmin()], float)
    places[0], places[-1] = 0, len(rows) - 1
    return float(mean), places


def align_hit(
    snapshot: Snapshot, query: Video, hit: Hit
) -> tuple[tuple[float, float], tuple[tuple[float, float], ...]]:
    """Compute a hit's `viewpoint` and `alignment`."""
    number = snapshot.numbers[hit.file, hit.take]
    origin = snapshot.takes[number].start
    first, last = (round((time - origin) * RATE) // STEP for time in (hit.start, hit.end))
    rows = next(snapshot.arrays(DESCRIPTOR, [number]))[first : last + 1]
    tried = [(*_warp(stretch, rows), stretch) for stretch in _stretches(query, hit.mirrored)]
    _, places, stretch = min(tried, key=lambda each: each[0])

    turning = descriptor.values_of(rows)[:, COLUMNS["turn"].start] * (-1 if hit.mirrored else 1)
    turned = np.cumsum(np.sign(turning) * np.expm1(np.abs(turning))) * STEP / RATE
    around = np.interp(places, np.arange(len(rows)), turned - turned[0]) - stretch.headings
    angles = np.degrees([np.angle(np.exp(1j * around).sum()), query._lifted.elevation]).round(1)

    times = stretch.times[0] + np.arange(STEP * (len(places) - 1) + 1) / RATE
    shown = hit.start + np.interp(times, stretch.times, places) / max(len(rows) - 1, 1) * (hit.end - hit.start)
    pairs = zip(times.round(4).tolist(), np.clip(shown.round(4), hit.start, hit.end).tolist(), strict=True)
    return (float(angles[0]), float(angles[1])), tuple(pairs)
