"""Method `exact`: the query's own progression of features, under a mask that shrinks until there are enough hits."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np

from ....arrays import Ints
from ....errors import MocapError
from ....features.relational import SETS, to_words
from ....indexes.conditions import Condition
from ....indexes.segments import segment_starts
from ....kernels.intervals import Runs
from ....retrieval.context import Context
from ..plan import Plan
from ..query import Example
from . import muller
from .feature_choice import most_telling
from .lookup import Lookup

_FEATURE_COUNTS = (24, 16, 12, 9, 7, 5, 4, 3, 2, 1)
_MARGIN = 2
_FRAMES_AT_ONCE = 500_000


def _around(borders: Ints, firsts: Ints, frames: int) -> Runs:
    """Make the hits' ranges. A first or last step may last for minutes, so it is cut to its length in the query."""
    return Runs.covering(borders[:, 0] - firsts[1] - _MARGIN, borders[:, -1] + frames - firsts[-1] + _MARGIN)


def without_mismatches(lookup: Lookup, steps: Sequence[Condition], firsts: Ints, *, overlap: bool = False) -> Runs:
    """Find the ranges that pass through `steps`, which begin at the query's frames `firsts`.

    With `overlap`, neighbouring steps may share words.
    """
    known, fitting = lookup.rarest(steps)
    if len(steps) == 1 or not len(fitting):
        return fitting[fitting.lengths >= lookup.plan.frames // 2]
    hits = muller.adaptive_hits if overlap else muller.exact_hits
    return _around(hits(lookup.frames, steps, known, fitting), firsts, lookup.plan.frames)


def follow(lookup: Lookup, steps: Sequence[Condition], firsts: Ints, mask: int, *, overlap: bool = False) -> Runs:
    """Find ranges as `without_mismatches` does, but allow the query's mismatches: segments under `mask`."""
    query = lookup.plan.query
    if not (isinstance(query, Example) and query.mismatches):
        return without_mismatches(lookup, steps, firsts, overlap=overlap)
    if max(query.mismatch_at, default=0) > len(steps):
        raise MocapError(f"'mismatch_at' names step {max(query.mismatch_at)}, and the last is {len(steps)}.")
    if len(steps) == 1:
        return without_mismatches(lookup, steps, firsts)
    most, places = min(query.mismatches, len(steps) - 1), {number - 1 for number in query.mismatch_at} or None
    # Among any `most + 1` steps, at least one must fit.
    found = Runs.none()
    for takes in lookup.takes_with_any(steps, most + 1).batches(_FRAMES_AT_ONCE):
        segments = lookup.frames.segments(takes, mask)
        fitting = (segments.runs(step.admits(segments.words)) for step in steps)
        if len(bounds := muller.mismatch_hits(fitting, segments, most, places)):
            found |= _around(bounds[:, 1:-1], firsts, lookup.plan.frames)
    return found


def _progression(plan: Plan, mask: int) -> tuple[list[Condition], Ints]:
    """Masking is fuzzy search with every word that agrees in the mask as an alternative (section 5.2)."""
    masked = to_words(plan.bits) & np.uint64(mask)
    firsts = segment_starts(masked)
    return list(map(cache(lambda word: Condition.like(word, mask)), masked[firsts].tolist())), firsts


def under_mask(lookup: Lookup, mask: int) -> Runs:
    return follow(lookup, *_progression(lookup.plan, mask), mask)


def under_shrinking_masks(lookup: Lookup) -> Iterator[Runs]:
    plan = lookup.plan
    whole_sets = (_progression(plan, mask) for mask in SETS.values() if mask & plan.mask == mask)
    yield reduce(Runs.__or__, (without_mismatches(lookup, *each) for each in whole_sets), Runs.none())
    order = most_telling(lookup.snapshot, plan.bits, plan.mask)
    for count in sorted({min(count, len(order)) for count in _FEATURE_COUNTS}, reverse=True):
        yield under_mask(lookup, sum(1 << bit for bit in order[:count]))


def propose(context: Context, plan: Plan) -> Iterator[Runs]:
    lookup = Lookup(context, plan)
    if plan.query.features:
        return lookup.thoroughly(lambda each: under_mask(each, plan.mask))
    return under_shrinking_masks(lookup)
