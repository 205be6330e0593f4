"""Exact, adaptive fuzzy and m-mismatch hits on inverted lists (Müller et al. 2005, section 5)."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from ..arrays import Ints
from ..index.conditions import Condition
from ..index.runs import Runs
from ..index.segments import FrameWords, Segments


def adaptive_hits(frames: FrameWords, steps: Sequence[Condition], known: int, fitting: Runs) -> Ints:
    """Where each of two or more steps takes over just as a run of the step before ends (section 5.2).

    Only hits whose step number `known` touches `fitting`, some of the frames that fit it, are sure to be found.
    Returns (hits, steps - 1): the first frame of each step but the first. Where neighbouring sets overlap, a step lasts
    as long as it can and the next goes on from there. If each set is one word, these are exact hits (eq. 7).
    """
    if known + 1 < len(steps):
        after = fitting.ends + 1 + frames.lasting(steps[known], fitting.ends + 1)
        fitting = fitting[np.flatnonzero(frames.holds(steps[known + 1], after))]
    for number in range(known, 0, -1):
        # A step may take over anywhere in a run of its words.
        starts = fitting.starts - frames.lasting(steps[number], fitting.starts - 1, -1)
        fitting = frames.within(steps[number - 1], Runs.covering(starts - 1, fitting.ends - 1))
        fitting = fitting[np.flatnonzero(~frames.holds(steps[number - 1], fitting.ends + 1))]
        if not len(fitting):
            break
    hits: Ints = np.unique(fitting.ends + 1 + frames.lasting(steps[0], fitting.ends + 1))[:, None]
    for step in steps[1:-1]:
        lengths = frames.lasting(step, hits[:, -1])
        hits = np.column_stack([hits, hits[:, -1] + lengths])[lengths > 0]
        if not len(hits):
            return np.zeros((0, len(steps) - 1), np.int64)
    return hits[frames.holds(steps[-1], hits[:, -1])]


def mismatch_hits(steps: Iterable[Runs], segments: Segments, most: int, places: Container[int] | None = None) -> Ints:
    """`adaptive_hits` in which up to `most` steps may each stand on one of `segments` that does not fit them.

    Returns (hits, steps + 1), with the first step's first frame and the frame after the last step too.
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
