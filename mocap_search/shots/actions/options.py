"""List the ranges that could play a beat's action, each with the frames at which it may be entered and left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...body.body import RATE
from ...features import faults
from ...queries import Hit
from ..takes import Takes
from ..tracks import Track
from . import events
from .events import Event

_LONGEST = 6.0  # seconds of a long hit that play, unless the beat says otherwise
_MOST = 10
_UNSURE = 4.0  # the cost of a hit whose score is 0, against the best one's
_OUTSIDE, _INSIDE = 0.45, 3.0  # the cost of each second that is added to a range, or cut from it


@dataclass(frozen=True, eq=False)
class Option:
    """Hold one way to play an action. Frames are its track's."""

    track: Track
    take: Hit
    """What to give as `Beat.kept` to get it again."""
    event: Event
    cost: float
    entries: Ints
    exits: Ints

    @property
    def trimming(self) -> tuple[Floats, Floats]:
        """What each entry and each exit costs."""
        early, late = (self.event.first - self.entries) / RATE, (self.exits - self.event.last) / RATE
        return np.maximum(_OUTSIDE * early, -_INSIDE * early), np.maximum(_OUTSIDE * late, -_INSIDE * late)


def plain(takes: Takes, hits: Sequence[Hit], action: str, seconds: float, *, is_given: bool) -> list[Option]:
    """Make options of hits as they are. `seconds` is the length that is wanted, or 0. A given hit is not cut short."""
    found, best = [], max(hit.score for hit in hits)
    takes.tracks(hits)
    for hit in hits:
        most = hit.end - hit.start if is_given else max(1.15 * seconds, 1.5) if seconds else _LONGEST
        track = takes.track(hit, most=max(most, 20))
        first, last = track.body.frame(hit.start), track.body.frame(hit.end)
        shown = events.SIGNS[action](track) if action in events.SIGNS and not is_given else np.ones(track.frames, bool)
        if last - first < 2 or not (inside := np.flatnonzero(shown[first : last + 1])).size:
            continue
        if action in events.ONCE and not is_given:
            inside = inside[: 1 + int(np.argmax(np.diff(inside, append=np.inf) > 0.6 * RATE))]
            first, last = max(first + int(inside[0]) - RATE, first), min(first + int(inside[-1]) + RATE, last)
        elif last - first > most * RATE + 1:
            first = min(first + max(int(inside[0]) - RATE // 2, 0), last - round(most * RATE))
            last = first + round(most * RATE)
        # A throw or a kick has jolts of its own, so only a fault of the capture counts.
        cost = _UNSURE * (1 - hit.score / max(best, 1e-9)) + 2 * faults.pops(track.body)[first : last + 1].any()
        cost += (
            1.5 * abs(np.log((last - first) / RATE / seconds)) if seconds else 0.8 * max(1.2 - (last - first) / RATE, 0)
        )
        cost += 3 * (1 - shown[first : last + 1].mean()) * (action in ("stand", "sit", "lie"))
        cost += 4 * min(track.ground[[first, last]].sum(), 0.5)
        # The cuts may move into the range, but not past the first sign of the action.
        signs = first + np.flatnonzero(shown[first : last + 1])
        slack = min((last - first) // 6, RATE // 2)
        inner = (first + slack, last - slack) if shown.all() else (signs[0] - RATE // 3, signs[-1] + RATE // 3)
        inner = int(np.clip(inner[0], first, first + slack)), int(np.clip(inner[1], last - slack, last))
        outer = RATE // 2 if is_given else 3 * RATE // 2
        found.append(_option(track, hit, Event(first, (first + last) // 2, last), cost, inner, outer))
    return _best(found)


def around(
    takes: Takes,
    hits: Sequence[Hit],
    find: Callable[[Track], list[Event]],
    misfit: Callable[[Track, int], float] = lambda track, key: 0.0,
) -> list[Option]:
    """Make options of the events that `find` sees at the hits. `misfit` is a cost for the pose at an event's key."""
    found, best = [], max((hit.score for hit in hits), default=1.0)
    takes.tracks(hits)
    for hit in hits:
        track = takes.track(hit)
        for event in find(track):
            if hit.start - 0.7 <= track.body.time(event.key) <= hit.end + 0.7:
                cost = _UNSURE / 2 * (1 - hit.score / max(best, 1e-9)) + event.flaws + misfit(track, event.key)
                cost += 2 * bool(track.pops[event.first : event.last + 1].any())
                inner = min(event.first + 3, event.key), max(event.last - 3, event.key)
                found.append(_option(track, hit, event, cost, inner, RATE))
    return _best(found)


def mirrored(takes: Takes, option: Option) -> Option:
    return replace(option, track=takes.mirrored(option.track))


def _option(track: Track, hit: Hit, event: Event, cost: float, inner: tuple[int, int], outer: int) -> Option:
    entries = np.arange(inner[0], max(event.first - outer, 0) - 1, -2)
    exits = np.arange(inner[1], min(event.last + outer, track.frames - 1) + 1, 2)
    take = replace(hit, start=track.body.time(event.first), end=track.body.time(event.last))
    return Option(track, take, event, float(cost), entries, exits)


def _best(options: list[Option]) -> list[Option]:
    """The cheapest options, without those that repeat another: libraries hold copies of takes."""
    kept: dict[object, Option] = {}
    for option in sorted(options, key=lambda each: each.cost):
        kept.setdefault(np.round(option.track.body.positions[option.event.key, :, 2], 2).tobytes(), option)
    return list(kept.values())[:_MOST]
