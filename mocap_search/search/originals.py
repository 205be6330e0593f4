"""Telling the query's own recording, on another skeleton, from other performances of the same motion.

A conversion shifts the limbs by more than two careful performances differ, so the descriptor cannot. It copies the
turning of the pelvis as it is, though, and nobody repeats that frame for frame.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, unit
from ..body.body import RATE, Body
from ..index.catalog import Catalog
from ..index.runs import frame_of, take_of
from .matching import GOOD, Matches, places_in_groups
from .target import Target

_NEAR_TIE = 0.04
_NO_CONVERSION = 0.975
"""A best match this close has lost nothing to another skeleton, so the descriptor's own order is the finer one."""
_MOST_LOOKED_AT = 20
_SAME_LENGTH = 0.12
"""How much longer or shorter than the query its own recording may seem."""
_SHORTEST = 3 * RATE // 2
"""Frames. Shorter stretches agree by chance."""
_EDGE, _SLACK = 3, RATE // 2
_AGREEMENT, _LIFT = (0.98, 0.995), (0.0, 0.8)
"""From chance to certainty, the share of the way to 1 by which a score rises."""


def _pelvis(body: Body) -> Floats:
    return unit(body["hip.L"] - body["hip.R"]).astype(np.float64)


def _wobble(paths: Floats) -> Floats:
    """(..., 3, frames) without their mean and steady drift, at length 1."""
    ramp = unit(np.linspace(-1, 1, paths.shape[-1]))
    centred = paths - paths.mean(axis=-1, keepdims=True)
    left = centred - (centred @ ramp)[..., None] * ramp
    scaled: Floats = left / np.maximum(np.linalg.norm(left, axis=(-2, -1), keepdims=True), 1e-3)
    return scaled


def agreement(ours: Floats, theirs: Floats) -> float:
    """The best correlation of a pelvis axis (frames, 3) with any stretch of a longer one, whichever way each faces."""
    if len(theirs) < len(ours):
        return 0.0
    products = _wobble(sliding_window_view(theirs, len(ours), axis=0)) @ _wobble(ours.T).T
    level = np.hypot(products[:, 0, 0] + products[:, 1, 1], products[:, 0, 1] - products[:, 1, 0])
    return float((level + products[:, 2, 2]).max())


def originals_first(catalog: Catalog, targets: Sequence[Target], matches: Matches) -> Matches:
    """Of the matches that nearly tie for first place, lift those that are the query's own recording."""
    top = matches.scores.max(initial=0)
    if not GOOD <= top < _NO_CONVERSION or not targets[0].is_encoded or targets[0].frames < _SHORTEST:
        return matches
    lengths = (matches.ends - matches.starts + 2) / targets[0].frames
    best = np.flatnonzero((matches.scores >= top - _NEAR_TIE) & (np.abs(lengths - 1) <= _SAME_LENGTH))
    best = best[np.argsort(-matches.scores[best], kind="stable")]
    # Each costs a Body, and matches that start together are one.
    best = best[places_in_groups(2 * (matches.starts[best] // _SLACK) + matches.mirrored[best]) == 0][:_MOST_LOOKED_AT]
    ours = {target.mirrored: _pelvis(target.body)[target.first + _EDGE : target.last - _EDGE] for target in targets}
    scores = matches.scores.copy()
    for number, body in zip(best.tolist(), catalog.bodies(take_of(matches.starts[best]).tolist()), strict=True):
        first = int(frame_of(matches.starts[number]))
        around = body.cut(max(first - _SLACK, 0), first + targets[0].frames + _SLACK)
        agrees = agreement(ours[bool(matches.mirrored[number])], _pelvis(around))
        scores[number] += (1 - scores[number]) * np.interp(agrees, _AGREEMENT, _LIFT)
    return replace(matches, scores=scores)
