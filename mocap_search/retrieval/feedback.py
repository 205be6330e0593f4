"""Relevance feedback: ranking again after the user has marked hits as right or wrong.

Each marked hit is searched for as an example. A match then gains by its similarity to the right ones, and loses
where it is more like a wrong one.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..kernels.intervals import concat_ranges
from .matches import Matches

_BIN = 8
"""Similarity is looked up in bins of this many frames."""
_QUERY_SHARE = 0.15
_NEAREST_SHARE = 0.35
"""The weight of the most similar right example. The mean of all right examples has the rest."""
_WRONG_WEIGHT = 0.3
_ITSELF, _AS_GOOD = 0.9, 0.002
"""An example's best match is its own range if it scores `_ITSELF`. Those within `_AS_GOOD` of it are copies."""


def similarity(found: Matches, at: Ints) -> Floats:
    """Look up the best score of the matches that cover each address in `at`. It is at least their 10th percentile."""
    if not len(found):
        return np.zeros(len(at))
    found = found[np.argsort(-found.scores, kind="stable")]
    counts = found.ends // _BIN - found.starts // _BIN + 1
    bins, best = np.unique(concat_ranges(found.starts // _BIN, counts), return_index=True)
    scores = np.repeat(found.scores, counts)[best]
    places = np.minimum(np.searchsorted(bins, at // _BIN), len(bins) - 1)
    poor = np.quantile(scores, 0.1)
    return np.maximum(np.where(bins[places] == at // _BIN, scores[places], poor), poor)


def rescored(own: Matches, right: Sequence[Matches], wrong: Sequence[Matches], *, widen: bool) -> Matches:
    """Rescore the query's `own` matches by those of each marked example. With `widen`, add the `right` matches."""
    matches = Matches.joined([own, *right]) if widen else own
    middles = matches.middles
    like_query = np.concatenate([own.scores, similarity(own, middles[len(own) :])])
    scores = nearest = like_query
    if right:
        like_right = np.array([similarity(found, middles) for found in right])
        nearest = np.maximum(like_right.max(axis=0), like_query)
        gain = _NEAREST_SHARE * like_right.max(axis=0) + (1 - _NEAREST_SHARE) * like_right.mean(axis=0)
        scores = _QUERY_SHARE * like_query + (1 - _QUERY_SHARE) * gain
    if wrong:
        like_wrong = np.max([similarity(found, middles) for found in wrong], axis=0)
        scores = scores - _WRONG_WEIGHT * np.maximum(like_wrong - nearest, 0)
        for found in wrong:
            itself = found[found.scores >= max(found.scores.max(initial=0) - _AS_GOOD, _ITSELF)]
            scores = np.where(itself.covered().holds(middles), scores / 10, scores)
    # Of the matches at one place, the one that fits its own example best gives the range.
    return Matches(matches.starts, matches.ends, 0.98 * scores + 0.02 * matches.scores, matches.mirrored)
