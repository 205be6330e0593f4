"""Template DTW, and the chaining of its matches (Baak et al. 2008, section 4.3)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, matmul, slices
from ...features.relational import to_bits
from ...indexes.inverted import InvertedLists
from ...kernels import dtw
from ...kernels.intervals import Intervals, Runs
from ...retrieval.matches import Batch, Matches, descriptor_batches, find
from ...store.columns import DESCRIPTOR
from ...store.snapshot import Snapshot
from .model import Model

_FEATURE_WEIGHT = 0.75
_DESCRIPTOR_WEIGHT = 0.75
"""Unrelated motion differs in about a third of the features, so they make a quarter of its cost of 1."""
_STALL = 0.3
_GOOD, _SURE = 0.65, 0.8
_BETTER = 0.1
_ROWS_AT_ONCE = 64


def disagreement(quantised: Floats) -> tuple[Floats, Floats]:
    """Return slopes and offsets such that `slopes @ bits + offsets` is each template frame's share of wrong bits."""
    slopes = 1 - 2 * quantised
    cared = np.maximum(np.abs(slopes).sum(axis=1), 1)
    return slopes / cared[:, None], (slopes < 0).sum(axis=1) / cared


def _costs(model: Model) -> tuple[Floats, Floats]:
    """Return gains and bases such that `gains @ frame + bases` is each template row's cost for a library frame."""
    vectors = model.vectors[:: DESCRIPTOR.step]
    slopes, offsets = disagreement(model.quantised[:: DESCRIPTOR.step])
    distinctness = model.projection.distinctness(vectors)
    feature_share = _FEATURE_WEIGHT / len(vectors)
    shares = _DESCRIPTOR_WEIGHT * distinctness / distinctness.sum()
    gains = np.hstack([feature_share * slopes, -shares[:, None] * vectors]).astype(np.float32)
    return gains, (feature_share * offsets + shares).astype(np.float32)[:, None]


def good_score(model: Model) -> float:
    """Return the score from which a match counts as the action. It is above that of holding any one of its poses."""
    gains, bases = _costs(model)
    held = 1 - (np.hstack([model.rates.round(), model.vectors]) @ gains.sum(axis=0) + bases.sum()).min()
    return max(_GOOD, min(float(held + _BETTER * (1 - held)), _SURE))


def matches_in(snapshot: Snapshot, model: Model, runs: Runs) -> Matches:
    """Match a template within `runs` by subsequence DTW."""
    (gains, bases), words = _costs(model), InvertedLists.of(snapshot).frames

    def cost_rows(batch: Batch) -> Iterator[Floats]:
        frames = np.hstack([to_bits(words.at(batch.addresses)), model.projection(batch.rows)])
        for block in slices(len(gains), _ROWS_AT_ONCE):
            yield from np.maximum(matmul(gains[block], frames.T) + bases[block], 0)

    def matcher(batch: Batch) -> tuple[Floats, Ints]:
        return dtw.subsequence(cost_rows(batch), batch.blocked, stall=_STALL / len(gains))

    return find(matcher, descriptor_batches(snapshot, runs), mirrored=model.mirrored)


def followed_by(earlier: Matches, later: Matches, *, pause: int, overlap: int) -> Matches:
    """Join each of `later` to the best of `earlier` that it follows, and add their scores.

    It must start after that one does and end after it, from `overlap` frames before its end to `pause` after.
    """
    earlier = earlier[np.argsort(earlier.ends, kind="stable")]
    reach = Intervals(later.starts - pause, later.starts + overlap)
    numbers, theirs = reach.pairs(Intervals(earlier.ends, earlier.ends))
    before, after = earlier[theirs], later[numbers]
    order = np.lexsort((-before.scores, numbers))
    order = order[((before.starts < after.starts) & (before.ends < after.ends))[order]]
    best = order[np.unique(numbers[order], return_index=True)[1]]
    return Matches(before.starts, after.ends, before.scores + after.scores, after.mirrored)[best]


def disjoint(matches: Matches) -> Matches:
    """Drop the matches that overlap a better one, and trim neighbours that share a row. The result ascends."""
    found = matches[np.argsort(matches.starts, kind="stable")].apart(slack=DESCRIPTOR.step + 1)
    found = found[np.argsort(found.starts, kind="stable")]
    found = replace(found, ends=np.minimum(found.ends, np.append(found.starts[1:] - 1, found.ends[-1:])))
    return found[found.starts <= found.ends]
