"""Scored ranges of the library, and finding them by a DTW matcher over padded batches of rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..features.descriptor import Rows
from ..index.catalog import Catalog
from ..index.derived import DESCRIPTOR
from ..index.ranges import coded_rows
from ..index.runs import Runs, spread, take_of

GOOD = 0.5
"""From this score on, a hit is about as likely as not to show the query's action."""

_WALL = 2
_TAPE_ROWS = 4000
"""Small enough for the processor's cache, and for `dtw.spaced`, which allows 8,000 walls."""


@dataclass(frozen=True, eq=False)
class Matches:
    """Scored ranges, which may overlap. Their ends are frame addresses."""

    starts: Ints
    ends: Ints
    scores: Floats
    mirrored: Bools

    @staticmethod
    def of(starts: Ints, ends: Ints, scores: Floats | float = 1.0, *, mirrored: bool = False) -> "Matches":
        """Make matches that are all mirrored, or all not. One number is the score of each."""
        return Matches(starts, ends, np.full(len(starts), scores), np.full(len(starts), mirrored))

    @staticmethod
    def joined(several: Sequence["Matches"]) -> "Matches":
        every = [Matches(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool)), *several]
        return Matches(*(np.concatenate([getattr(each, name) for each in every]) for name in Matches.__annotations__))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Matches":
        return Matches(self.starts[chosen], self.ends[chosen], self.scores[chosen], self.mirrored[chosen])

    def apart(self) -> "Matches":
        """Without those that overlap a better one that is kept."""
        kept: list[int] = []
        taken: dict[int, list[tuple[int, int]]] = defaultdict(list)
        order = np.argsort(-self.scores, kind="stable")
        columns = order, take_of(self.starts)[order], self.starts[order], self.ends[order]
        for number, take, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if not any(start <= last and first <= end for first, last in taken[take]):
                taken[take].append((start, end))
                kept.append(number)
        return self[np.array(kept, int)]

    def outside(self, runs: Runs) -> "Matches":
        """Those that do not touch `runs`."""
        return self[np.searchsorted(runs.ends, self.starts) == np.searchsorted(runs.starts, self.ends, "right")]


def places_in_groups(groups: Ints) -> Ints:
    """For each, how many of its group come before it."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places


@dataclass(frozen=True, eq=False)
class Tape:
    """Pieces of takes end to end, with a wall after each."""

    rows: Rows
    blocked: Bools
    addresses: Ints


def tapes(runs: Runs, step: int, load: Callable[[Runs], tuple[Rows, Ints]]) -> Iterator[Tape]:
    """`load` gives rows that lie `step` frames apart, and for each of its runs the row that holds the first frame."""
    starts = runs.starts - runs.starts % step
    counts = (runs.ends - starts) // step + 1
    edges = np.flatnonzero(np.diff(np.cumsum(counts + _WALL) // _TAPE_ROWS)) + 1
    for some in map(slice, [0, *edges], [*edges, len(runs)]) if len(runs) else ():
        rows, firsts = load(runs[some])
        sizes = counts[some] + _WALL
        within = spread(np.zeros_like(sizes), sizes)
        yield Tape(
            rows.take(np.repeat(firsts, sizes) + within, axis=0, mode="clip"),
            within >= np.repeat(counts[some], sizes),
            np.repeat(starts[some], sizes) + within * step,
        )


def descriptor_tapes(catalog: Catalog, runs: Runs) -> Iterator[Tape]:
    """The descriptor of `runs`, which lie inside their takes, with the code beside it. A `Lens` does not see that."""
    return tapes(runs, DESCRIPTOR.step, lambda some: coded_rows(catalog, some))


class Matcher(Protocol):
    def __call__(self, tape: Tape) -> tuple[Floats, Ints]:
        """For each row, the cost (0 is the same, 1 is unrelated) and first row of the best match that ends there."""


def find(matcher: Matcher, on: Iterable[Tape], *, mirrored: bool) -> Matches:
    """The matches that are better than their neighbours."""
    found = []
    for tape in on:
        costs, firsts = matcher(tape)
        # The last row is a wall.
        lasts = np.flatnonzero((costs[:-1] < np.append(np.inf, costs[:-2])) & (costs[:-1] <= costs[1:]))
        starts, ends = tape.addresses[firsts[lasts]], tape.addresses[lasts]
        found.append(Matches.of(starts, ends, 1 - costs[lasts], mirrored=mirrored))
    return Matches.joined(found)
