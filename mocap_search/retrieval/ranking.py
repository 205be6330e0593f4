"""The last stage of every search: sort the matches, drop overlaps, and make hits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..body.body import RATE
from ..kernels.intervals import address, frame_of
from ..kernels.selection import suppress_overlaps
from ..store.snapshot import Snapshot
from .hits import Hit
from .matches import Matches

_SHORTEST = RATE // 2
"""Frames. A match to a single pose is widened to this, so that there is something to play."""


def widened(snapshot: Snapshot, matches: Matches) -> Matches:
    """Lengthen matches that are shorter than half a second, within their takes."""
    takes, extra = matches.takes, np.maximum(_SHORTEST - (matches.ends - matches.starts), 0) // 2
    starts = np.maximum(matches.starts - extra, address(takes, 0))
    ends = np.minimum(matches.ends + extra, address(takes, snapshot.frames[takes] - 1))
    return replace(matches, starts=starts, ends=ends)


def ranked(matches: Matches, digits: int) -> Matches:
    """Sort matches by falling score, at so many decimals."""
    # Rounded, so that noise never decides between a take and its copy, or for the mirror image of a tie.
    return matches[np.lexsort((matches.starts, matches.mirrored, -matches.scores.round(digits)))]


def best_first(snapshot: Snapshot, matches: Matches, *, per_take: int, digits: int = 4) -> Iterator[Hit]:
    """Yield hits by falling score, without those that overlap a better one or exceed `per_take`."""
    matches = ranked(matches, digits)
    numbers, firsts, lasts = matches.takes, frame_of(matches.starts), frame_of(matches.ends)
    scores, library = matches.scores.round(digits).clip(0, 1), str(snapshot.sidecar.library)
    for index in suppress_overlaps(matches, per_take):
        take = snapshot.takes[numbers.item(index)]
        start = min(take.start + firsts.item(index) / RATE, take.seconds)
        end = min(take.start + lasts.item(index) / RATE, take.seconds)
        yield Hit(library, take.path, take.name, start, end, scores.item(index), matches.mirrored.item(index))
