"""Telling the query's own recording, on another skeleton, from other performances of the same motion.

Retargeting shifts the limbs by more than two careful performances differ, so the descriptor cannot tell them apart.
But it keeps the rotation of the pelvis, which no performer repeats frame for frame.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, length, matmul, unit
from ...body.body import RATE
from ...kernels.intervals import concat_ranges, frame_of, take_of
from ...kernels.selection import places_in_groups
from ...retrieval.matches import GOOD, Matches
from ...store.columns import PELVIS
from ...store.snapshot import Snapshot
from .plan import Plan

_NEAR_TIE = 0.04
_NO_CONVERSION = 0.975
"""A best match with this score was not retargeted, so the descriptor's own order is kept."""
_MOST_LOOKED_AT = 20
_SAME_LENGTH = 0.12
"""How much longer or shorter than the query its own recording may seem."""
_SHORTEST = 3 * RATE // 2
"""Frames. Shorter stretches agree by chance."""
_EDGE, _SLACK = 3, RATE // 2
_AGREEMENT, _LIFT = (0.98, 0.995), (0.0, 0.8)
"""As the correlation rises through `_AGREEMENT`, a score moves by `_LIFT` of its distance to 1."""


def _detrended(paths: Floats) -> Floats:
    """Remove the mean and the linear trend from signals (..., 3, frames), and scale each to length 1."""
    frames = paths.shape[-1]
    trends, flat = unit(np.array([np.ones(frames), np.linspace(-1, 1, frames)], paths.dtype)), paths.reshape(-1, frames)
    left = (flat - matmul(matmul(flat, trends.T), trends)).reshape(-1, 3 * frames)
    scaled: Floats = left / np.maximum(length(left), 1e-3)[:, None]
    return scaled.reshape(paths.shape)


def agreements(ours: Floats, theirs: Sequence[Floats]) -> Floats:
    """Correlate a pelvis axis (frames, 3) with each longer one, at the best offset and whichever way it faces."""
    counts, best = np.maximum([len(each) - len(ours) + 1 for each in theirs], 0), np.zeros(len(theirs))
    if counts.any():
        starts = concat_ranges(np.cumsum([0, *map(len, theirs[:-1])]), counts)
        stretches = _detrended(
            sliding_window_view(unit(np.concatenate(theirs, dtype=np.float32)), len(ours), 0)[starts]
        )
        own = _detrended(unit(ours.astype(np.float32)).T)
        products = matmul(stretches.reshape(-1, len(ours)), own.T).reshape(-1, 3, 3)
        level = np.hypot(products[:, 0, 0] + products[:, 1, 1], products[:, 0, 1] - products[:, 1, 0])
        np.maximum.at(best, np.repeat(np.arange(len(theirs)), counts), level + products[:, 2, 2])
    return best


def originals_first(snapshot: Snapshot, plans: Sequence[Plan], matches: Matches) -> Matches:
    """Raise the scores of the query's own recording, among the matches that nearly tie for first place."""
    top = matches.scores.max(initial=0)
    if not GOOD <= top < _NO_CONVERSION or not plans[0].is_encoded or plans[0].frames < _SHORTEST:
        return matches
    lengths = (matches.ends - matches.starts + 2) / plans[0].frames
    best = np.flatnonzero((matches.scores >= top - _NEAR_TIE) & (np.abs(lengths - 1) <= _SAME_LENGTH))
    best = best[np.argsort(-matches.scores[best], kind="stable")]
    # Of matches that start together, keep the best.
    best = best[places_in_groups(2 * (matches.starts[best] // _SLACK) + matches.mirrored[best]) == 0][:_MOST_LOOKED_AT]
    scores = matches.scores.copy()
    for plan in plans:
        own = best[matches.mirrored[best] == plan.mirrored]
        starts = matches.starts[own]
        takes = zip(snapshot.arrays(PELVIS, take_of(starts).tolist()), frame_of(starts), strict=True)
        around = [axes[max(first - _SLACK, 0) : first + plan.frames + _SLACK + 1] for axes, first in takes]
        agrees = agreements(PELVIS.compute(plan.body)[plan.first + _EDGE : plan.last - _EDGE], around)
        scores[own] += (1 - scores[own]) * np.interp(agrees, _AGREEMENT, _LIFT)
    return replace(matches, scores=scores)
