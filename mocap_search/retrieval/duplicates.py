"""Folding the hits of a take's copies into one."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from ..features.descriptor import SIZE, Rows
from .hits import Hit

_SAME = 1.0
"""Copies' coarse rows differ by less than this on average. Two performances of one walk differ by nearly 2."""
_LOOK_PAST = 0.005
"""How far below the last hit's score the search for its copies continues."""
_TIMES = 2
"""A first search asks for so many times the hits. Only takes with more copies than that need a second."""

_TakeName = tuple[str, str, str]
_RowsOf = Callable[[str, str, str], Rows]
"""A take's coarse rows, by its library, file and name."""


def _are_copies(a: Rows, b: Rows) -> bool:
    shared = min(len(a), len(b))
    is_alike = abs(len(a) - len(b)) <= 1 and a.shape[1] == b.shape[1]
    return is_alike and np.abs(a[:shared, :SIZE].astype(int) - b[:shared, :SIZE]).mean() < _SAME


def fold_duplicates(ranked: Callable[[int], Iterable[Hit]], coarse: _RowsOf, *, limit: int, per_take: int) -> list[Hit]:
    """Return the best hits, with copies of a take folded into one. `ranked(n)` searches for n times the hits."""
    hits = _folded(ranked(_TIMES), coarse, limit, per_take)
    times = max((1 + len(hit.copies) for hit in hits), default=1)
    return _folded(ranked(times), coarse, limit, per_take) if times > _TIMES else hits


def _folded(hits: Iterable[Hit], coarse: _RowsOf, limit: int, per_take: int) -> list[Hit]:
    """Keep the first `limit` of `hits`, counting copies as one take."""
    originals: list[tuple[_TakeName, Rows]] = []

    @cache
    def original_of(name: _TakeName) -> _TakeName:
        rows = coarse(*name)
        original = next((other for other, others in originals if _are_copies(rows, others)), None)
        if original is None:
            originals.append((name, rows))
        return original or name

    kept: list[Hit] = []
    places: dict[_TakeName, list[int]] = defaultdict(list)
    for hit in hits:
        if len(kept) == limit and hit.score <= kept[-1].score - _LOOK_PAST:
            break
        rows = places[original_of(name := (hit.library, hit.file, hit.take))]
        same = next((row for row in rows if hit.start <= kept[row].end and kept[row].start <= hit.end), None)
        if same is not None:
            twin = kept[same]
            if hit.file not in twin.copies and name != (twin.library, twin.file, twin.take):
                kept[same] = replace(twin, copies=(*twin.copies, hit.file))
        elif len(rows) < per_take and len(kept) < limit:
            rows.append(len(kept))
            kept.append(hit)
        elif len(kept) == limit and len(originals) > 2 * limit + 100:
            break  # Scores that are all the same, as in browsing.
    return kept
