"""Find in a track, by its motion alone, where someone sits down, gets up or reaches for something."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, length
from ...body.body import RATE
from ...motion import resampling
from ...motion.gaps import spans
from ...retarget.easing import blur
from ..plane import ahead, flat, raised
from ..tracks import STANDING, UPRIGHT, Track

# In a Body's lengths, and frames.
_BEHIND = 0.2  # hips this far behind the ankles would fall without a seat
_LOWEST_SEAT, _HIGHEST_SEAT = 0.27, 0.8
_LONGEST = 4 * RATE
_REACH = 0.28  # the least that a hand goes from where it hangs
_LONGEST_REACH = 2 * RATE


@dataclass(frozen=True)
class Event:
    """Hold the frames of one action in a track, and the one at which it touches the set."""

    first: int
    key: int
    last: int
    flaws: float = 0.0
    """A cost for how far it is from a plain case."""


def seated(track: Track) -> Bools:
    """Mark the frames of sitting on something, with the feet in front."""
    behind = ((flat(track.joint("ankle")).mean(axis=1) - track.places) / ahead(track.headings)).real
    heights = track.hips[:, 2]
    is_upright = track.joint("shoulder")[..., 2].mean(axis=1) - heights > 0.22
    found: Bools = _is_resting(track) & (behind > _BEHIND) & (heights > _LOWEST_SEAT) & (heights < _HIGHEST_SEAT)
    found &= is_upright & (track.soles.min(axis=1) < 0.12)
    return found


def squatting(track: Track) -> Bools:
    """Mark the frames of resting low down on both feet, which can pass for sitting."""
    heights = track.hips[:, 2]
    is_upright = track.joint("shoulder")[..., 2].mean(axis=1) - heights > 0.15
    is_on_feet = (track.soles.max(axis=1) < 0.08) & (track.joint("knee")[..., 2].min(axis=1) > 0.2)
    found: Bools = _is_resting(track) & is_upright & is_on_feet & (heights > _LOWEST_SEAT) & (heights < UPRIGHT)
    return found | seated(track)


def lowered(track: Track) -> Bools:
    """Mark the frames of resting low down in any way: sitting, squatting, kneeling or lying."""
    found: Bools = _is_resting(track) & (track.heights < UPRIGHT - 0.05)
    return (found & (track.ground < 0.15)) | seated(track)


def _is_resting(track: Track) -> Bools:
    return length(resampling.rate_of_change(blur(track.hips, 1.5), RATE)) < 0.14


def descents(track: Track, resting: Bools) -> list[Event]:
    """Find each way from standing down to frames that are `resting`. Its key is the first of those."""
    return _settlings(track.hips[:, 2], track.soles, resting)


def rises(track: Track, resting: Bools) -> list[Event]:
    """Find each way from `resting` frames up to standing. Its key is the last of those."""
    end, found = track.frames - 1, _settlings(track.hips[::-1, 2], track.soles[::-1], resting[::-1])
    return [Event(end - each.last, end - each.key, end - each.first, each.flaws) for each in found[::-1]]


def _settlings(heights: Floats, soles: Floats, resting: Bools) -> list[Event]:
    found, since = [], 0
    for span in spans(resting):
        earliest = max(span.start - _LONGEST, since)
        since, before = span.start, heights[earliest : span.start + 1]
        top = min(before.max(), STANDING)
        if top < max(UPRIGHT + 0.05, heights[span.start] + 0.1):
            continue
        first = earliest + int(np.flatnonzero(before > top - 0.025)[-1])
        key = min(span.start + 3, span.stop - 1)
        flaws = 8 * max(soles[max(key - 8, 0) : key + 12].max() - 0.06, 0) + 0.5 * max((key - first) / RATE - 1.8, 0)
        found.append(
            Event(max(first - 3, 0), key, min(key + 2 * RATE // 3, span.stop - 1), flaws + 3 * (STANDING - top))
        )
    return found


def reaches(track: Track, side: int) -> list[Event]:
    """Find each time that a hand (0 left, 1 right) goes out and comes back. Its key is where it is furthest out."""
    wrists, shoulders = track.joint("wrist"), track.joint("shoulder")
    hanging = track.places[:, None] + np.array([0.24, -0.24]) * np.exp(1j * track.headings)[:, None]
    out = blur(length(wrists - raised(hanging, STANDING - 0.02)), 1.5)
    stoop = np.maximum(np.quantile(shoulders[..., 2], 0.9) - shoulders[..., 2].mean(axis=1), 0)
    stretch = length(wrists - shoulders)[:, side]
    effort = blur(out[:, side] + 0.5 * stoop + 0.5 * (stretch - 0.5), 1.5)
    widest = resampling.most_nearby(effort, RATE // 2)
    speeds = length(resampling.rate_of_change(wrists[:, side], RATE))
    found = []
    for peak in np.flatnonzero((effort == widest) & (out[:, side] > _REACH)).tolist():
        back, on = effort[max(peak - _LONGEST_REACH, 0) : peak + 1][::-1], effort[peak : peak + _LONGEST_REACH + 1]
        if min(effort[peak] - back.min(), 2 * (effort[peak] - on.min())) < 0.6 * _REACH:
            continue
        first, last = (int(np.argmax(each < each.min() + 0.12 * (each[0] - each.min()))) for each in (back, on))
        near = np.arange(max(peak - 4, peak - first + 1), min(peak + 4, peak + last - 1) + 1)
        key = int(near[np.argmin(speeds[near] - 3 * effort[near])]) if len(near) else peak
        forward = ((flat(wrists[key, side]) - track.places[key]) / ahead(track.headings[key])).real
        flaws = 0.8 * speeds[key] + 4 * max(track.soles[key].max() - 0.08, 0) + 3 * max(0.15 - forward, 0)
        flaws += 3 * max(out[key, 1 - side] - out[key, side], 0) + 2.5 * (stoop[peak - first] + stoop[peak + last])
        flaws += 0.8 * abs(track.velocities[key]) + 0.5 * np.ptp(track.headings[peak - first : peak + last + 1])
        found.append(Event(peak - first, key, peak + last, float(flaws)))
    return found


def _above(track: Track, name: str, other: str) -> Floats:
    heights: Floats = (track.joint(name) - track.joint(other))[..., 2].max(axis=1)
    return heights


def _speed(track: Track, name: str) -> Floats:
    speeds: Floats = length(resampling.rate_of_change(track.joint(name) - track.hips[:, None], RATE)).max(axis=1)
    return speeds


def _is_striking(track: Track) -> Bools:
    """A hand moves fast, also against the rest of the take, in which it may catch or guard."""
    speeds = _speed(track, "wrist")
    return speeds > max(1.5, 0.6 * float(np.quantile(speeds, 0.99)))


SIGNS: dict[str, Callable[[Track], Bools]] = {
    **dict.fromkeys(("jump", "leap"), lambda track: track.soles.min(axis=1) > track.soles.min() + 0.06),
    **dict.fromkeys(("crouch", "squat", "sit"), lambda track: track.heights < UPRIGHT + 0.03),
    **dict.fromkeys(("punch", "throw"), _is_striking),
    **dict.fromkeys(("wave", "reach up"), lambda track: _above(track, "wrist", "shoulder") > -0.15),
    **dict.fromkeys(("cartwheel", "flip"), lambda track: _above(track, "ankle", "shoulder") > 0),
    "kick": lambda track: (np.ptp(track.soles, axis=1) > 0.2) & (_speed(track, "ankle") > 1.5),
    "lie": lambda track: track.joint("shoulder")[..., 2].max(axis=1) < 0.5,
    "stand": lambda track: (track.heights > UPRIGHT) & (np.abs(track.velocities) < 0.15),
}
"""For some words, the frames that show the action. A hit with none of them is a mistake of the search."""
ONCE = ("jump", "leap", "punch", "throw", "cartwheel", "flip", "kick")
"""The actions that are done once, however often a take repeats them."""
