"""Listing the takes that have faults: pops, sliding feet or a doubtful frame rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools
from ...body.body import RATE
from ...body.rate import RATE_REMEDY
from ...kernels.intervals import Runs
from ...retrieval.filters import FAULTS, POP, SLIDE
from ...retrieval.hits import Hit
from ...store.database import records
from ...store.database.records import TakeRecord
from ...store.snapshot import Snapshot
from .ranges import hit_in

KINDS = ("pop", "slide", "rate")
_LONG_SLIDE, _MUCH_SLIDING = RATE // 2, 0.3
"""A take slides if it does so for this many frames on end, or for this share of its length."""
_CONTEXT = 0.5
"""Seconds before and after a fault in its hit."""

Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Fault:
    """One kind of fault in one take."""

    kind: str
    """`pop`, `slide`, or `rate` for a doubtful frame rate."""
    hit: Hit
    """The range around its longest occurrence, or the whole take for a rate."""
    ranges: Spans
    """The start and end of each occurrence, in seconds. A rate has none."""
    text: str
    """What is wrong, as a sentence."""


def _runs(flags: Bools, gap: int) -> Runs:
    """The flagged frames, joined over gaps of up to `gap` frames."""
    frames = np.flatnonzero(flags)
    joined = Runs.joined(frames, frames + gap)
    return Runs(joined.starts, joined.ends - gap)


def _timed(snapshot: Snapshot, number: int, kind: str, runs: Runs) -> Fault:
    take, longest = snapshot.takes[number], int(runs.lengths.argmax())
    times = (take.start + np.column_stack([runs.starts, runs.ends]) / RATE).round(3)
    start, end = times[longest].tolist()
    text = f"A joint pops at {(start + end) / 2:.2f} s"
    text = text if kind == "pop" else f"The feet slide from {start:.2f} to {end:.2f} s"
    text += f", and {len(runs) - 1} more {'time' if len(runs) == 2 else 'times'}." if len(runs) > 1 else "."
    spans = tuple((first, last) for first, last in times.tolist())
    return Fault(kind, hit_in(snapshot, number, start - _CONTEXT, end + _CONTEXT), spans, text)


def _rate_warnings(take: TakeRecord, warnings: Sequence[str]) -> Iterator[str]:
    for warning in warnings:
        # In a file of several takes, each warning begins with its take's name.
        if warning.endswith(RATE_REMEDY) and (own := warning.removeprefix(f"{take.name}: ")).startswith("At "):
            yield own


def faults(snapshot: Snapshot) -> Iterator[Fault]:
    """Yield the faults of a library's takes, in the order of their files."""
    with snapshot.sidecar.reading() as connection:
        files = records.files(connection)
    for number, flags in enumerate(snapshot.arrays(FAULTS, range(len(snapshot.takes)))):
        take, pops = snapshot.takes[number], (flags & POP) > 0
        if isinstance(stated := take.facts.get("pops"), list):
            pops[[frame for frame in stated if type(frame) is int and 0 <= frame < len(pops)]] = True
        if pops.any():
            yield _timed(snapshot, number, "pop", _runs(pops, 3))
        slides = _runs((flags & SLIDE) > 0, 0)
        if slides.lengths.max(initial=0) >= _LONG_SLIDE or slides.frames >= _MUCH_SLIDING * take.frames:
            yield _timed(snapshot, number, "slide", slides)
        for warning in _rate_warnings(take, files[take.path].warnings if take.path in files else ()):
            yield Fault("rate", hit_in(snapshot, number), (), warning)
