"""Choosing the best of many candidates: top-k, local minima, and the suppression of overlaps."""

import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints
from .intervals import Intervals


def places_in_groups(groups: Ints) -> Ints:
    """For each item, count the earlier items of its group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places


def top_k(scores: Floats, count: int, groups: Ints | None = None, per_group: int = 1) -> Ints:
    """Return the indices of the `count` highest scores, the highest first. Of equal scores, the earlier comes first.

    With `groups`, such as each score's take, at most `per_group` come from one group.
    """
    sorted_count = max(count, 1) * (1 if groups is None else 4)
    while True:
        is_all = sorted_count >= len(scores)
        if is_all:
            best = np.argsort(-scores, kind="stable")
        else:
            best = np.flatnonzero(scores >= np.partition(scores, -sorted_count)[-sorted_count])
            best = best[np.argsort(-scores[best], kind="stable")]
        if groups is not None:
            best = best[places_in_groups(groups[best]) < per_group]
        if is_all or len(best) >= count:
            return best[:count]
        sorted_count *= 8


def local_minima(costs: Floats, begins: Bools | None = None) -> Bools:
    """Tell which costs are below the one before and not above the one after, along the first axis.

    Infinity is never a minimum. `begins` marks where a new sequence starts, which is not compared with the last.
    """
    below, not_above = costs < np.inf, np.ones(costs.shape, bool)
    np.less(costs[1:], costs[:-1], out=below[1:], where=True if begins is None else ~begins[1:])
    np.logical_not(below[1:], out=not_above[:-1], where=True if begins is None else ~begins[1:])
    minima: Bools = below & not_above
    return minima


def suppress_overlaps(intervals: Intervals, per_take: int = sys.maxsize, slack: int = 0) -> Iterator[int]:
    """Go through intervals that are sorted best first, and yield the index of each that overlaps none yielded before.

    Two may share `slack` frames. At most `per_take` come from one take.
    """
    kept: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    columns = intervals.takes, intervals.starts, np.maximum(intervals.ends - slack, intervals.starts)
    for index, (take, start, end) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        starts, ends = kept[take]
        place = bisect_right(starts, end)
        if len(starts) < per_take and not (place and ends[place - 1] >= start):
            starts.insert(place, start)
            ends.insert(place, end)
            yield index
