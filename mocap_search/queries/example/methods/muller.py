"""Exact, adaptive fuzzy and m-mismatch hits on inverted lists (Müller et al. 2005, section 5)."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from ....arrays import Ints
from ....indexes.conditions import Condition
from ....indexes.segments import FrameWords, Segments
from ....kernels.intervals import NEVER, Runs


def _onward(frames: FrameWords, steps: Sequence[Condition], borders: Ints, way: int) -> tuple[Ints, Ints]:
    """From the `borders` where the first of `steps` takes over, each in turn lasts as long as it can.

    Returns which of them get through all steps, and (those, steps): where each takes over.
    """
    kept, hits = np.arange(len(borders)), borders[:, None]
    for step in steps[:-1]:
        lengths = frames.lasting(step, hits[:, -1] - (way < 0), way)
        going = lengths.nonzero()[0]
        kept, hits = kept.take(going), np.column_stack([hits, hits[:, -1] + way * lengths]).take(going, axis=0)
        if not len(kept):
            return kept, np.zeros((0, len(steps)), np.int64)
    going = frames.holds(steps[-1], hits[:, -1] - (way < 0)).nonzero()[0]
    return kept.take(going), hits.take(going, axis=0)


def exact_hits(frames: FrameWords, steps: Sequence[Condition], known: int, fitting: Runs) -> Ints:
    """Find hits as `adaptive_hits` does, but faster, where neighbouring steps share no word (eq. 7)."""
    before, after = steps[:known][::-1], steps[known + 1 :]
    if before and after:
        fitting = fitting[frames.holds(before[0], fitting.starts - 1).nonzero()[0]]
    hits: Ints = np.zeros((len(fitting), 0), np.int64)
    if after:
        kept, hits = _onward(frames, after, fitting.ends + 1, 1)
        fitting = fitting[kept]
    if before:
        kept, earlier = _onward(frames, before, fitting.starts, -1)
        hits = np.hstack([earlier[:, ::-1], hits[kept]])
    return hits


def adaptive_hits(frames: FrameWords, steps: Sequence[Condition], known: int, fitting: Runs) -> Ints:
    """Where each of two or more steps takes over just as a run of the step before ends (section 5.2).

    Only hits whose step number `known` lies in `fitting`, which are whole runs of it, are sure to be found. Returns
    (hits, steps - 1): the first frame of each step but the first. Where neighbouring sets overlap, a step lasts as
    long as it can and the next goes on from there.
    """
    if known + 1 < len(steps):
        fitting = fitting[_onward(frames, steps[known + 1 :], fitting.ends + 1, 1)[0]]
    for step in steps[:known][::-1]:
        # A step may take over anywhere in a run of its words.
        fitting = frames.within(step, fitting.shifted(-1, -1))
        fitting = frames.whole(step, fitting[~frames.holds(step, fitting.ends + 1)])
    return _onward(frames, steps[1:], fitting.ends + 1, 1)[1]


def mismatch_hits(steps: Iterable[Runs], segments: Segments, most: int, places: Container[int] | None = None) -> Ints:
    """`adaptive_hits` in which up to `most` steps may each stand on one of `segments` that does not fit them.

    Returns (hits, steps + 1), with the first step's first frame and the frame after the last step too.
    `places` are the steps, from 0, that may; by default, any. The steps' runs must consist of whole segments.
    """
    starts = np.append(segments.starts, NEVER)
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
