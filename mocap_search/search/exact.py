"""Method `exact`: the query's own progression of features, under a mask that shrinks until there are enough hits."""

from collections.abc import Iterable, Iterator
from functools import cache, reduce

import numpy as np

from ..arrays import Ints
from ..errors import MocapError
from ..features.relational import SETS, Words, to_words
from ..index.catalog import Catalog
from ..index.inverted import segment_starts
from ..index.runs import Runs
from ..index.segments import segments_of
from . import muller
from .demand import Demand
from .feature_choice import frames_like, most_telling
from .queries import Example
from .target import Target

_FEATURE_COUNTS = (24, 16, 12, 9, 7, 5, 4, 3, 2, 1)
_MARGIN = 2


def around(bounds: Ints, firsts: Ints, frames: int) -> Runs:
    """The ranges to rank for `muller.adaptive_hits`, if the query has `frames` and its steps begin at `firsts`.

    A hit's first and last step may last for minutes, so they are cut to what the query has of them.
    """
    if len(firsts) == 1:
        lasting = bounds[bounds[:, 1] - bounds[:, 0] >= frames // 2]
        return Runs.covering(lasting[:, 0], lasting[:, 1] - 1)
    return Runs.covering(bounds[:, 1] - firsts[1] - _MARGIN, bounds[:, -2] + frames - firsts[-1] + _MARGIN)


def _in_whole_set(catalog: Catalog, name: str, words: Words) -> Runs:
    lists, words = catalog.inverted[name], words & np.uint64(SETS[name])
    firsts = segment_starts(words)
    segments = muller.exact_hits(lists, words[firsts])[:, None] + np.arange(len(firsts))
    bounds = np.column_stack([lists.starts[segments], lists.starts[segments[:, -1]] + lists.lengths[segments[:, -1]]])
    return around(bounds, firsts, len(words))


def follow(catalog: Catalog, target: Target, steps: Iterable[Runs], firsts: Ints, mask: int) -> Runs:
    """The ranges to rank for `steps`, which begin at `firsts` in the query and speak of the features in `mask`."""
    query = target.query
    if not (isinstance(query, Example) and query.mismatches):
        return around(muller.adaptive_hits(steps), firsts, target.frames)
    if max(query.mismatch_at, default=0) > len(firsts):
        raise MocapError(f"'mismatch_at' names step {max(query.mismatch_at)}, and the last is {len(firsts)}.")
    most, places = min(query.mismatches, len(firsts) - 1), {number - 1 for number in query.mismatch_at} or None
    return around(muller.mismatch_hits(steps, segments_of(catalog).under(mask), most, places), firsts, target.frames)


def under_mask(catalog: Catalog, target: Target, mask: int) -> Runs:
    """Masking is fuzzy search with every word that agrees in the mask as an alternative (section 5.2)."""
    masked = to_words(target.bits) & np.uint64(mask)
    firsts = segment_starts(masked)
    frames = cache(lambda word: frames_like(catalog, word, mask))
    return follow(catalog, target, map(frames, masked[firsts].tolist()), firsts, mask)


def propose(catalog: Catalog, target: Target, demand: Demand) -> Iterator[Runs]:
    if target.query.features:
        yield under_mask(catalog, target, target.mask)
        return
    words = to_words(target.bits)
    whole_sets = [_in_whole_set(catalog, name, words) for name, mask in SETS.items() if mask & target.mask == mask]
    yield reduce(Runs.__or__, whole_sets, Runs.none())
    order = most_telling(catalog, target.bits, target.mask)
    for count in sorted({min(count, len(order)) for count in _FEATURE_COUNTS}, reverse=True):
        yield under_mask(catalog, target, sum(1 << bit for bit in order[:count]))
