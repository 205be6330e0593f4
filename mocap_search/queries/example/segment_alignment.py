"""Aligning a query and a hit by their segments, refined by DTW inside them (Müller et al. 2005, section 7)."""

from collections.abc import Sequence

import numpy as np

from ... import checks
from ...arrays import Bools, Floats, Ints
from ...body.body import RATE, Body
from ...features import relational
from ...features.parts import single_parts
from ...indexes.segments import segment_starts
from ...kernels import dtw
from .scoring import align_times

_MARGIN = RATE // 6
"""Frames by which matched segments are enlarged, so that DTW need not follow their borders exactly."""
_MOST_FEATURES = 8


def _shared_features(ours: Bools, theirs: Bools, parts: frozenset[str]) -> Ints:
    """Choose features that change about equally often in both motions, and are true about half of the time."""
    changes = [np.diff(bits, axis=0).sum(axis=0) for bits in (ours, theirs)]
    usable = (np.minimum(*changes) > 0) & [feature.parts <= parts for feature in relational.FEATURES]
    unlike = np.abs(changes[0] - changes[1]) / np.maximum(changes[0], 1)
    order = np.argsort(unlike + np.abs(ours.mean(axis=0) - 0.5), kind="stable")
    shared: Ints = order[usable[order]][:_MOST_FEATURES]
    return shared


def matched_segments(ours: Bools, theirs: Bools) -> Ints:
    """Pair the segments of two feature sequences (frames, features), in order.

    Returns (pairs, 2, 2): the first frame and the frame after the last, of our segment and of theirs. Equal sequences
    of segments are paired one to one, and others by DTW on the number of features that differ.
    """
    borders = [np.append(segment_starts(relational.to_words(bits)), len(bits)) for bits in (ours, theirs)]
    a, b = (bits[edges[:-1]].astype(np.float32) for bits, edges in zip((ours, theirs), borders, strict=True))
    if np.array_equal(a, b):
        pairs = np.repeat(np.arange(len(a))[:, None], 2, axis=1)
    else:
        pairs = dtw.warping_path(a @ (1 - b).T + (1 - a) @ b.T + 0.05)
    return np.stack([edges[pairs[:, [side]] + [0, 1]] for side, edges in enumerate(borders)], axis=1)


def band(pairs: Ints, margin: int) -> tuple[Ints, Ints]:
    """Give, for each of our frames, the range of their frames (first, end) that lies within `margin` of a pair."""
    (our_starts, our_ends), (their_starts, their_ends) = pairs.transpose(1, 2, 0)
    frames = np.arange(our_ends[-1])
    lows = their_starts[np.searchsorted(our_ends, frames - margin, side="right")] - margin
    highs = their_ends[np.searchsorted(our_starts, frames + margin, side="right") - 1] + margin
    return np.maximum(lows, 0), np.minimum(highs, their_ends[-1])


def align_segments(query: Body, hit: Body, *, features: Sequence[str] = (), parts: Sequence[str] = ()) -> Floats:
    """Align two motions from end to end: for each frame of `query`, give the matching second of `hit`.

    Seconds count from the hit's start. Changes of the relational `features` are aligned first, and DTW on `parts`
    refines that. By default the features are those that change in both motions.
    """
    single, names = single_parts(checks.texts("parts", parts)), checks.texts("features", features)
    relational.mask_of(names)
    our_bits, their_bits = relational.evaluate(query), relational.evaluate(hit)
    chosen = [relational.BIT[name] for name in set(names)] or _shared_features(our_bits, their_bits, single)
    pairs = matched_segments(our_bits[:, chosen], their_bits[:, chosen])
    return align_times(query, hit, sorted(single), band=band(pairs, _MARGIN))
