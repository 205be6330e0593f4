"""Choosing the best few of many candidates."""

import numpy as np

from ..arrays import Floats, Ints
from .matching import places_in_groups


def best_of_takes(takes: Ints, scores: Floats, count: int, per_take: int) -> Ints:
    """The places of the `count` best, the best first, where one long take does not use them up."""
    looked_at = 2 * count
    while True:
        is_all = looked_at >= len(scores)
        best = np.arange(len(scores)) if is_all else np.argpartition(-scores, looked_at)[:looked_at]
        best = best[np.argsort(-scores[best], kind="stable")]
        best = best[places_in_groups(takes[best]) < per_take]
        if is_all or len(best) >= count:
            chosen: Ints = best[:count]
            return chosen
        looked_at *= 8
