"""Keyframe search with stiffness (Baak et al. 2008, section 3).

The paper walks the lists with pointers. One sweep forwards and one backwards over whole lists give the same ranges.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import MocapError
from ..index.runs import FAR, Runs


def gap(distance: float, stiffness: float) -> tuple[int, int]:
    """The fewest and the most frames between two keyframes (eq. 2)."""
    if stiffness == 0:
        return 0, FAR
    return math.ceil(stiffness * distance - 1e-9), math.floor(min(distance / stiffness, FAR) + 1e-9)


def for_each_gap(name: str, value: float | Sequence[float], gaps: int, between: str) -> list[float]:
    if not isinstance(value, Sequence):
        return [value] * gaps
    if len(value) != gaps:
        raise MocapError(
            f"{name!r} has {len(value)} values, and there are {gaps} gaps between the {between}. "
            "Give one for each gap, or a single number."
        )
    return list(value)


def reachable(runs: Runs, distance: int, stiffness: float) -> Runs:
    """Frames where the next keyframe may lie (eq. 9)."""
    return runs.shifted(*gap(distance, stiffness))


def spans(keyframes: Sequence[Runs], gaps: Sequence[tuple[int, int]]) -> Runs:
    """The frames from the first keyframe to the last of every hit. `keyframes` are the frames that fit each one."""
    alive = [keyframes[0]]
    for runs, bounds in zip(keyframes[1:], gaps, strict=True):
        alive.append(runs & alive[-1].shifted(*bounds))
    covered = later = alive[-1]
    for runs, (least, most) in zip(alive[-2::-1], gaps[::-1], strict=True):
        earlier = runs & later.shifted(-most, -least)
        # A run's last frame reaches furthest: to the last frame of `later` within the gap.
        limits = earlier.ends + min(most, FAR)
        furthest = np.minimum(later.ends[np.searchsorted(later.starts, limits, side="right") - 1], limits)
        covered, later = covered | Runs.covering(earlier.starts, furthest), earlier
    return covered


def hit_ranges(keyframes: Sequence[Runs], distances: Sequence[int], stiffness: Sequence[float]) -> Runs:
    """`spans` for keyframes that lie `distances` apart in the query, with a stiffness for each gap."""
    return spans(keyframes, [gap(distance, stiff) for distance, stiff in zip(distances, stiffness, strict=True)])
