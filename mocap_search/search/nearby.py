"""The first sieve: the places whose cells, one after another, are most like a query.

The query is compared with the centres, not with the library. The lists of the best cells give places to look at,
and a place scores by the cells before and after it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..features import cells, descriptor
from ..features.parts import SINGLE_PARTS
from ..index.catalog import Catalog
from ..index.cells import CellLists, lists_of, window_offsets
from ..index.runs import Runs, address, frame_of, spread
from .focus import focus_of
from .target import Target

_ROWS = cells.STEP // descriptor.STEP
_MOST_WINDOWS = 8
_RIGID_WINDOWS = 5
"""Over more than these, two performances drift apart by a window."""
_LOOKED_AT = 3
"""Places that are scored for each window that is kept."""


@dataclass(frozen=True, eq=False)
class _Probe:
    """Some of a query's windows, which are looked for at their distances from each other."""

    rows: Floats
    weights: Floats
    offsets: Ints
    """In windows, from the one that a place stands for."""
    before: int
    after: int
    """Frames that a match needs around that window."""


def _probe(rows: descriptor.Rows, weights: Floats, first: int, end: int, *, alone: bool = False) -> _Probe:
    """Of the rows from `first` to before `end`. A match is of all rows, or of these `alone`."""
    count = max(round((end - first) / _ROWS), 1)
    edges = np.linspace(0, end - first, count + 1).astype(int)
    means = np.add.reduceat(rows[first:end], edges[:-1], dtype=np.float32) / np.diff(edges)[:, None]
    shares = np.add.reduceat(weights[first:end], edges[:-1])
    chosen = np.array(
        [some[shares[some].argmax()] for some in np.array_split(np.arange(count), min(count, _MOST_WINDOWS))]
    )
    middle, size = (0, end - first) if alone else (first, len(rows))
    middle += int(edges[count // 2])
    before, after = (round(1.15 * descriptor.STEP * some) + descriptor.COARSE_STEP for some in (middle, size - middle))
    return _Probe(
        means[chosen], shares[chosen] / shares[chosen].sum(), chosen - count // 2, before, max(after, cells.STEP)
    )


def _probes(target: Target) -> list[_Probe]:
    if target.still:
        frames = np.array(target.keyframes or [0])
        frames = frames[np.unique(np.linspace(0, len(frames) - 1, _MOST_WINDOWS).astype(int))]
        middle = int(frames[len(frames) // 2])
        offsets = np.rint((frames - middle) / cells.STEP).astype(int)
        around = 2 * middle + descriptor.COARSE_STEP, 2 * (target.frames - middle) + cells.STEP
        return [_Probe(target.rows[frames].astype(np.float32), np.full(len(frames), 1 / len(frames)), offsets, *around)]
    focus = focus_of(target)
    probes = [_probe(focus.rows, focus.weights, 0, len(focus.rows))]
    if len(focus.rows) > (_RIGID_WINDOWS + 1) * _ROWS:
        size = (_RIGID_WINDOWS - 1) * _ROWS
        heaviest = int(np.convolve(focus.weights, np.ones(size), "valid").argmax())
        probes.append(_probe(focus.rows, focus.weights, heaviest, heaviest + size))
    if focus.repeat:
        probes.append(_probe(focus.rows, focus.weights, focus.repeat.start, focus.repeat.stop, alone=True))
    return probes


def _likeness(catalog: Catalog, target: Target, probe: _Probe) -> list[tuple[CellLists, Floats]]:
    """For each set of centres that the query needs, what each of the probe's windows gains from each cell."""
    tables = {}
    if len(target.parts) == len(SINGLE_PARTS):
        focus = focus_of(target)
        tables[cells.WHOLE] = focus.likeness(focus.vectors_of(probe.rows), cells.centres()[cells.WHOLE].rows)
    else:
        for part in sorted(target.parts):
            lens = descriptor.lens(frozenset([part]), still=target.still)
            tables[part] = lens(probe.rows) @ lens(cells.centres()[part].rows).T
    return [
        (lists_of(catalog, name), (table * probe.weights[:, None]).astype(np.float32)) for name, table in tables.items()
    ]


def _scored(catalog: Catalog, target: Target, probe: _Probe, runs: Runs, count: float) -> tuple[Ints, Floats]:
    """Windows and their scores: about `count` from the best cells, or else all those of `runs`."""
    tables, offsets = _likeness(catalog, target, probe), window_offsets(catalog)
    if runs is catalog.everything and count < offsets[-1]:
        places = np.concatenate(
            [
                lists.best(gains, count * weight / len(tables)) - offset
                for lists, table in tables
                for gains, weight, offset in zip(table, probe.weights.tolist(), probe.offsets.tolist(), strict=True)
            ],
            dtype=np.int64,
        ).clip(0, offsets[-1] - 1)
    else:
        firsts, lasts = (frame_of(ends) // cells.STEP for ends in (runs.starts, runs.ends))
        places = spread(offsets[runs.takes] + firsts, lasts - firsts + 1)
    scores = np.zeros(len(places), np.float32)
    for lists, table in tables:
        for gains, offset in zip(table, probe.offsets.tolist(), strict=True):
            scores += gains.take(lists.cells.take(places + offset, mode="clip"))
    return places, scores


def _least_score(places: Ints, scores: Floats, windows: float, span: int) -> float:
    """The score from which the ascending `places` cover about so many `windows`, each `span` of them."""
    blocks = np.maximum.reduceat(scores, np.flatnonzero(np.diff(places // span, prepend=-1)))
    count = min(max(round(windows / (1.25 * span)), 1), len(blocks))
    return float(np.partition(blocks, -count)[-count])


def nearby(catalog: Catalog, sides: Sequence[tuple[Target, Runs]], frames: float) -> list[Runs]:
    """The most promising parts of each side's ranges, about so many `frames` together."""
    offsets = window_offsets(catalog)
    found = [Runs.none()] * len(sides)
    probes = list(zip(*(_probes(target) for target, _ in sides), strict=False))
    windows = frames / cells.STEP / len(probes)
    for own in probes:
        scored = [
            _scored(catalog, *side, _LOOKED_AT * windows)
            for side in ((t, p, r) for (t, r), p in zip(sides, own, strict=True))
        ]
        places = np.concatenate([some + side * offsets[-1] for side, (some, _) in enumerate(scored)])
        scores = np.concatenate([some for _, some in scored])
        sample = scores[:: len(scores) // 2000 + 1]
        better = np.flatnonzero(scores >= np.quantile(sample, max(1 - windows / len(scores), 0)))
        better = better[np.argsort(places[better])]
        places, scores = places[better], scores[better]
        span = -(-(own[0].before + own[0].after) // cells.STEP)
        numbers, places = np.divmod(places[scores >= _least_score(places, scores, windows, span)], offsets[-1])
        takes = np.searchsorted(offsets, places, "right") - 1
        firsts = (places - offsets[takes]) * cells.STEP
        starts = address(takes, np.maximum(firsts - own[0].before, 0))
        ends = address(takes, np.minimum(firsts + own[0].after, catalog.frames[takes]) - 1)
        found = [runs | Runs.joined(starts[numbers == side], ends[numbers == side]) for side, runs in enumerate(found)]
    return [some if runs is catalog.everything else some & runs for some, (_, runs) in zip(found, sides, strict=True)]
