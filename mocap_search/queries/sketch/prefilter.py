"""Narrowing a large library for a sketch, by comparing the poses with an inverted file's centroids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...arrays import Floats, Ints
from ...body.body import RATE
from ...features.descriptor import Rows
from ...indexes.ivf import IvfLists
from ...kernels.intervals import Runs, concat_ranges, distinct
from ...retrieval.context import Context
from ...retrieval.quota import Quota
from ...store.snapshot import Snapshot

_MARGIN = 4
"""Frames added on each side of what is kept."""
_WORTHWHILE = 0.7
"""To keep a larger share costs more time than it saves."""
_PROBED = 2
"""For each window that is kept, the windows that are read from the lists."""
_WIDEST = 3
"""The most windows by which a pose is looked for before or after its likeliest place."""


@dataclass(frozen=True, eq=False)
class Cells:
    """An inverted file of windows of `step` frames, with a row for each list that stands for its windows."""

    lists: IvfLists
    centroids: Rows
    step: int


def kept_share(context: Context, allowed: Runs) -> float:
    """Choose the share of the `allowed` frames to keep. Their number grows with the square root of all."""
    share = (context.tuning.sketch_frames * context.quota.ranges / Quota().ranges / max(allowed.frames, 1)) ** 0.5
    return float(share) if share < _WORTHWHILE else 1.0


def _offsets(gaps: Sequence[tuple[float, float]], step: int) -> list[Ints]:
    """List, for each pose, the windows in which it may lie, counted from that of the middle pose."""
    times = np.cumsum([(0, 0), *gaps], axis=0) * RATE / step
    times = np.sort(times - times[len(times) // 2], axis=1)
    middles = times.mean(axis=1, keepdims=True)
    bounds = np.clip(times + np.array([-0.3, 0.3]), middles - _WIDEST, middles + _WIDEST)
    return [np.arange(first, last + 1) for first, last in np.rint(bounds).astype(int)]


def prefiltered(
    context: Context,
    allowed: Runs,
    cells_of: Callable[[Snapshot], Cells],
    costs_of: Callable[[Rows], Floats],
    gaps: Sequence[tuple[float, float]],
) -> Runs:
    """Keep the stretches whose windows are most like the poses, in order.

    `costs_of(rows)` gives (poses, rows), and `gaps` has the least and most seconds from each pose to the next.
    """
    snapshot = context.snapshot
    if (share := kept_share(context, allowed)) == 1:
        return allowed.shifted(-_MARGIN, _MARGIN) & snapshot.everything
    cells, frames = cells_of(snapshot), share * allowed.frames
    windows, tables, offsets = snapshot.layout(cells.step), costs_of(cells.centroids), _offsets(gaps, cells.step)
    if allowed is snapshot.everything:
        listed = np.zeros(windows.origins[-1], bool)
        for own, at in zip(tables, offsets, strict=True):
            best = cells.lists.best(-own, _PROBED * frames / cells.step / len(tables))
            listed.put(best - at[len(at) // 2], True, mode="clip")
        places: Ints = np.flatnonzero(listed)
    else:
        places = distinct(concat_ranges(windows.places(allowed.starts), allowed.on_rows(cells.step)[1]))
    totals = np.zeros(len(places), np.float32)
    for own, at in zip(tables, offsets, strict=True):
        totals += reduce(np.minimum, (own.take(cells.lists.assignments.take(places + by, mode="clip")) for by in at))
    before, after = offsets[0][0] * cells.step - _MARGIN, (offsets[-1][-1] + 1) * cells.step - 1 + _MARGIN
    # Good windows lie side by side, so each adds about half of its stretch.
    count = min(int(frames / ((after - before) / 2)), len(places) - 1)
    starts = windows.addresses(places[totals <= np.partition(totals, count)[count]])
    near = Runs.joined(starts + before, starts + after) & snapshot.everything
    return near if allowed is snapshot.everything else near & allowed.shifted(-_MARGIN, _MARGIN)
