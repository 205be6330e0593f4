"""Keyframe search with stiffness (Baak et al. 2008, section 3).

The paper walks the lists with pointers. Sweeps forwards and backwards over arrays of runs give the same ranges.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...errors import MocapError
from ...indexes.conditions import Condition
from ...indexes.segments import FrameWords
from ...kernels.intervals import FAR, Intervals, Runs


def gap(distance: float, stiffness: float) -> tuple[int, int]:
    """Give the fewest and the most frames allowed between two keyframes that lie `distance` frames apart (eq. 2)."""
    if stiffness == 0:
        return 0, FAR
    return math.ceil(stiffness * distance - 1e-9), math.floor(min(distance / stiffness, FAR) + 1e-9)


def for_each_gap(name: str, value: float | Sequence[float], gaps: int, between: str) -> list[float]:
    """Repeat a single value for each gap, or check that there is one for each. The names are for the error message."""
    if not isinstance(value, Sequence):
        return [value] * gaps
    if len(value) != gaps:
        raise MocapError(
            f"{name!r} has {len(value)} values, and there are {gaps} gaps between the {between}. "
            "Give one for each gap, or a single number."
        )
    return list(value)


def spans(keyframes: Sequence[Runs], gaps: Sequence[tuple[int, int]]) -> Runs:
    """Find the frames from the first keyframe to the last of every hit, given the frames that fit each keyframe."""
    alive = [keyframes[0]]
    for runs, bounds in zip(keyframes[1:], gaps, strict=True):
        alive.append(runs & alive[-1].shifted(*bounds))
    later = alive[-1]
    covered: list[Intervals] = [later]
    for runs, (least, most) in zip(alive[-2::-1], gaps[::-1], strict=True):
        earlier = runs & later.shifted(-most, -least)
        # A run's last frame reaches furthest: to the last frame of `later` within the gap.
        limits = earlier.ends + min(most, FAR)
        furthest = np.minimum(later.ends[np.searchsorted(later.starts, limits, side="right") - 1], limits)
        covered.append(Intervals(earlier.starts, furthest))
        later = earlier
    return Intervals.concatenate(covered).covered()


def hit_ranges(
    frames: FrameWords, keyframes: Sequence[Condition], gaps: Sequence[tuple[int, int]], known: int, fitting: Runs
) -> Runs:
    """`spans` of the hits whose keyframe number `known` is one of `fitting`.

    Each other keyframe is looked for only in the frames that its neighbour can reach (eq. 9).
    """
    if not len(fitting):
        return fitting
    found = {known: fitting}
    for number in range(known + 1, len(keyframes)):
        found[number] = frames.within(keyframes[number], found[number - 1].shifted(*gaps[number - 1]))
    for number in range(len(keyframes) - 2, -1, -1):
        least, most = gaps[number]
        reach = found[number + 1].shifted(-most, -least)
        if not len(reach):
            return reach
        found[number] = found[number] & reach if number >= known else frames.within(keyframes[number], reach)
    return spans([found[number] for number in range(len(keyframes))], gaps)
