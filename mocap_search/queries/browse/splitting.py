"""Splitting a take into named ranges, one for each action."""

from collections.abc import Sequence
from itertools import pairwise
from math import floor

import numpy as np

from ...arrays import Floats, dot, length, unit
from ...body.body import RATE, Body
from ...models import encoder
from ...motion.resampling import rate_of_change, smooth
from ...store.database.tags import Tag
from ...store.snapshot import Snapshot
from .. import words
from ..words.timeline import Timeline
from .actions import main_words, shares_in
from .naming import numbered, title
from .ranges import tags_of

_SHORTEST, _LONGEST = 1.0, 60.0
"""Seconds. A range can be longer once neighbours are joined."""
_PENALTY = 0.5
"""What a cut must gain: a tag that is certain on one side and absent on the other, for twice this many seconds."""
_REACH = RATE // 4
"""Frames by which a cut may move to a calmer moment."""
_SAME_ACTION = 0.75
"""Neighbours with one name are joined if the cosine of their mean chances is at least this."""
_UNKNOWN = "Motion"


def partition(rows: Floats, penalty: float, shortest: int, longest: int) -> list[int]:
    """Find the borders that minimise the squared error within segments, plus `penalty` for each (Jackson et al. 2005).

    `rows` is (count, size). The result begins with 0 and ends with `count`.
    """
    sums = np.cumsum(np.vstack([0 * rows[:1], rows]), axis=0, dtype=np.float64)
    costs, starts = np.append(0, np.full(len(rows), np.inf)), np.zeros(len(rows) + 1, int)
    for end in range(shortest, len(rows) + 1):
        firsts = np.arange(max(end - longest, 0), end - shortest + 1)
        totals = costs[firsts] - np.square(sums[end] - sums[firsts]).sum(axis=1) / (end - firsts) + penalty
        costs[end], starts[end] = totals.min(), firsts[totals.argmin()]
    borders = [len(rows)]
    while borders[-1]:
        borders.append(int(starts[borders[-1]]))
    return borders[::-1]


def _cuts(snapshot: Snapshot, number: int, recognised: Sequence[words.AutomaticTag], body: Body) -> list[float]:
    """The seconds at which the action changes, judged by the chances of all the encoder's labels."""
    timeline, model = Timeline(snapshot, np.array([number])), encoder.current()
    chances = np.column_stack([timeline.chances(model.classifier(label)) for label in model.labels])
    rate = RATE / timeline.step
    spans = list(pairwise(partition(chances, _PENALTY * rate, round(_SHORTEST * rate), round(_LONGEST * rate))))
    names = [_name(recognised, body.start + first / rate, body.start + end / rate) for first, end in spans]
    means = unit(np.array([chances[first:end].mean(axis=0) for first, end in spans]))
    is_cut = (dot(means[:-1], means[1:]) < _SAME_ACTION) | np.array([a != b for a, b in pairwise(names)], bool)
    speeds = smooth(length(rate_of_change(body.positions, RATE)).mean(axis=1), 1)
    frames = np.array(spans)[1:][is_cut, :1] * timeline.step - timeline.step // 2 + np.arange(-_REACH, _REACH + 1)
    return [body.time(near[speeds[near].argmin()]) for near in frames.clip(0, body.frames - 1)]


def _name(recognised: Sequence[words.AutomaticTag], start: float, end: float) -> str:
    return title(main_words(shares_in(recognised, start, end))) or _UNKNOWN


def split(snapshot: Snapshot, number: int) -> list[Tag]:
    """Make named ranges for the parts of a take that have none."""
    take, body = snapshot.takes[number], snapshot.body(number)
    recognised = words.automatic_tags(snapshot, [number])
    cuts = _cuts(snapshot, number, recognised, body)
    names = [tag for tag in tags_of(snapshot, number) if tag.kind == "name" and tag.text != tag.take]
    taken = sorted((tag.start or 0.0, tag.end) for tag in names if tag.end is not None)
    used, found = {tag.text for tag in names}, []
    for first, last in _gaps(taken, body.start, min(body.end, take.seconds)):
        inner = [cut for cut in cuts if first + _SHORTEST / 2 <= cut <= last - _SHORTEST / 2]
        for start, end in pairwise([first, *inner, last]):
            used.add(text := numbered(_name(recognised, start, end), used))
            found.append(Tag(take.path, take.name, text, floor(start * 1e4) / 1e4, floor(end * 1e4) / 1e4, "name"))
    return found


def _gaps(taken: list[tuple[float, float]], start: float, end: float) -> list[tuple[float, float]]:
    """The parts from `start` to `end` that none of the sorted spans `taken` covers, if they are long enough."""
    gaps = []
    for first, last in (*taken, (end, end)):
        if min(first, end) - start >= _SHORTEST * bool(taken):
            gaps.append((start, min(first, end)))
        start = max(start, last)
    return gaps
