"""Learning a motion template by warping examples onto one another (Müller and Röder 2006)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, matmul
from ...kernels import dtw

DONT_CARE = 0.5
_DELTA = 0.1
_MOST_ROUNDS = 10
_SETTLED = 0.0035
_MOST_REFERENCES = 6
"""Each round warps everything onto every reference, so their number bounds the time."""


@dataclass(frozen=True, eq=False)
class Columns:
    """Values (columns, size), and how many frames each column stands for."""

    values: Floats
    weights: Floats


def quantised(rates: Floats) -> Floats:
    """Round rates to 0 or 1 where the examples agree, and to `DONT_CARE` where they do not."""
    return np.where(rates <= _DELTA + 1e-6, 0, np.where(rates >= 1 - _DELTA - 1e-6, 1, DONT_CARE)).astype(np.float32)


def warped(other: Columns, path: Ints) -> Columns:
    """Warp `other` onto the reference's columns. A column that is stretched over several divides its weight."""
    ours, theirs = path.T
    shares = other.weights[theirs] / np.bincount(theirs)[theirs]
    firsts = np.flatnonzero(np.diff(ours, prepend=-1))
    weights = np.add.reduceat(shares, firsts)
    return Columns(np.add.reduceat(other.values[theirs] * shares[:, None], firsts) / weights[:, None], weights)


def unwarped(columns: Columns) -> Columns:
    """Resample to columns of equal weight, about one frame each: light ones merge and heavy ones repeat."""
    edges = np.append(0, np.cumsum(columns.weights))
    cuts = np.linspace(0, edges[-1], max(round(edges[-1]), 1) + 1)
    inside = np.minimum(np.searchsorted(edges, cuts, side="right"), len(columns.weights)) - 1
    amounts = columns.values * columns.weights[:, None]
    totals = (np.cumsum(amounts, axis=0) - amounts)[inside] + (cuts - edges[inside])[:, None] * columns.values[inside]
    return Columns(np.diff(totals, axis=0) / cuts[1], np.diff(cuts))


def _path(ours: Floats, theirs: Floats) -> Ints:
    squared = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * matmul(ours, theirs.T)
    return dtw.warping_path(squared + 0.05)  # The extra keeps the path straight where nothing happens.


def _averaged(everything: Sequence[Columns]) -> Iterator[Columns]:
    """Yield the average of `everything` as it is warped onto each reference, which are the first few."""
    paths: dict[tuple[int, int], Ints] = {}
    for own, reference in enumerate(everything[:_MOST_REFERENCES]):
        aligned = list(everything)
        for other, each in enumerate(everything):
            if other != own:
                # Two references share one path.
                paths[own, other] = paths[other, own][:, ::-1] if other < own else _path(reference.values, each.values)
                aligned[other] = warped(each, paths[own, other])
        weights = np.sum([each.weights for each in aligned], axis=0)
        values = np.sum([each.values * each.weights[:, None] for each in aligned], axis=0) / weights[:, None]
        yield unwarped(Columns(values, weights / len(everything)))


def average(examples: Sequence[Floats]) -> Floats:
    """Average `examples`, each (frames, size), after warping them to their mean timing."""
    current = [Columns(example.astype(np.float64), np.ones(len(example))) for example in examples]
    usual = np.median([len(example) for example in examples])
    current.sort(key=lambda each: abs(len(each.weights) - usual))
    for _ in range(_MOST_ROUNDS):
        current = list(_averaged(current))
        shortest = min(len(each.weights) for each in current)
        if np.std([each.values[:shortest] for each in current], axis=0).mean() < _SETTLED:
            break
    return current[0].values.astype(np.float32)
