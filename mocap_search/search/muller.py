"""Exact, adaptive fuzzy and m-mismatch hits on inverted lists (Müller et al. 2005, section 5)."""

from collections.abc import Container, Iterable

import numpy as np

from ..arrays import Ints
from ..features.relational import Words
from ..index.inverted import InvertedLists
from ..index.runs import Runs, take_of
from ..index.segments import Segments


def exact_hits(lists: InvertedLists, sequence: Words) -> Ints:
    """The segments at which the words of `sequence` follow one another (eq. 7)."""
    hits = lists.segments(lists.words == sequence[0])
    for shift, word in enumerate(sequence[1:], 1):
        hits = np.intersect1d(hits, lists.segments(lists.words == word) - shift, assume_unique=True)
    in_one_take: Ints = hits[take_of(lists.starts[hits]) == take_of(lists.starts[hits + len(sequence) - 1])]
    return in_one_take


def adaptive_hits(steps: Iterable[Runs]) -> Ints:
    """Where each step takes over just as a run of the step before ends (section 5.2).

    `steps` are the frames of each fuzzy set; they are read only while there are hits left. Returns (hits, steps + 1):
    the first frame of each step, and the frame after the last. Where neighbouring sets overlap, a step lasts as long
    as it can and the next goes on from there.
    """
    remaining = iter(steps)
    opening = next(remaining)
    bounds = np.stack([opening.starts, opening.ends + 1], axis=1)
    for step in remaining:
        runs = np.searchsorted(step.ends, bounds[:, -1])
        going_on = np.append(step.starts, np.iinfo(np.int64).max)[runs] <= bounds[:, -1]
        bounds = np.column_stack([bounds[going_on], step.ends[runs[going_on]] + 1])
        if not len(bounds):
            break
    hits: Ints = bounds
    return hits


def mismatch_hits(steps: Iterable[Runs], segments: Segments, most: int, places: Container[int] | None = None) -> Ints:
    """`adaptive_hits` in which up to `most` steps may each stand on one of `segments` that does not fit them.

    `places` are the steps, from 0, that may; by default, any. The steps' runs must consist of whole segments.
    """
    starts = np.append(segments.starts, np.iinfo(np.int64).max)
    bounds, missed = segments.starts[:, None], np.zeros(len(segments.starts), np.int64)
    for place, step in enumerate(steps):
        at = bounds[:, -1]
        segment, run, fits = np.searchsorted(starts, at), np.searchsorted(step.ends, at), step.holds(at)
        going_on = fits if place else fits & ~step.holds(at - 1)
        if places is None or place in places:
            going_on = going_on | (~fits & (missed < most) & (starts[segment] == at))
        at, segment, run, fits = at[going_on], segment[going_on], run[going_on], fits[going_on]
        after = np.where(fits, np.append(step.ends, 0)[run] + 1, at + segments.lengths[segment])
        bounds, missed = np.column_stack([bounds[going_on], after]), missed[going_on] + ~fits
        if not len(bounds):
            break
    return bounds
