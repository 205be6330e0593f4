"""Method `keyframes`, and `Poses` queries: Baak's search on keyframes and features chosen from the query."""

from collections.abc import Iterator

import numpy as np

from ....arrays import Floats
from ....body.body import RATE
from ....features.relational import to_words
from ....indexes.conditions import Condition
from ....kernels.intervals import Runs
from ....motion.resampling import smooth
from ....retrieval.context import Context
from .. import baak
from ..plan import Plan
from .feature_choice import evidence, shortfalls, surprise, within
from .lookup import Lookup

_MOST_KEYFRAMES = 4
_LEAST_APART = RATE // 3
_BLUR = 2
"""Frames each way. A feature that changes this near a keyframe counts less there."""
_MARGIN = 2


def _choose(telling: Floats) -> list[int]:
    """Choose the most informative frames that lie well apart."""
    apart = max(_LEAST_APART, len(telling) // (2 * _MOST_KEYFRAMES))
    left = telling.copy()
    chosen: list[int] = []
    while len(chosen) < _MOST_KEYFRAMES and left.max() > -np.inf:
        chosen.append(frame := int(left.argmax()))
        left[max(frame - apart + 1, 0) : frame + apart] = -np.inf
    return sorted(chosen)


def propose(context: Context, plan: Plan) -> Iterator[Runs]:
    rates = smooth(plan.bits.astype(np.float32), 0 if plan.still else _BLUR)
    frames = plan.keyframes or _choose(surprise(context.snapshot, rates, plan.mask).sum(axis=1))
    stiffness = baak.for_each_gap("stiffness", plan.query.stiffness, len(frames) - 1, "keyframes")
    gaps = list(map(baak.gap, np.diff(frames).tolist(), stiffness))

    def ranges(lookup: Lookup, keyframes: list[Condition]) -> Runs:
        found = baak.hit_ranges(lookup.frames, keyframes, gaps, *lookup.rarest(keyframes))
        return found.shifted(-frames[0] - _MARGIN, plan.frames - 1 - frames[-1] + _MARGIN)

    lookup = Lookup(context, plan)
    if plan.query.features:
        words = to_words(plan.bits[frames]).tolist()
        yield from lookup.thoroughly(lambda each: ranges(each, [Condition.like(word, plan.mask) for word in words]))
        return
    keyframes = [shortfalls(odds) for odds in evidence(context.snapshot, rates[frames], plan.mask)]
    for tolerance in lookup.tolerances(keyframes):
        yield ranges(lookup, [within(keyframe, tolerance) for keyframe in keyframes])
