"""Find a range of the library that leads from one pose to a very different one."""

import numpy as np

from ...arrays import Floats, length
from ...body.body import RATE
from ..takes import Takes
from ..tracks import State, Track

_UNLIKE = 0.6  # the distance between two poses from which a range is looked for
_WORTH = 1.2  # how much less than a plain cut it has to cost
_EACH_SECOND = 0.25


def bridge(takes: Takes, start: State, end: State) -> tuple[Track, int, int] | None:
    """Find a track, and its first and last frame, that joins two states better than a cut does; None if none does."""
    gap = float(length(start.pose - end.pose))
    if gap < _UNLIKE:
        return None
    phrases = ["get up", "get up from the floor", "lie then get up"] if start.is_low else []
    phrases += ["sit down", "lie down", "crouch"] if end.is_low else []
    hits = [hit for words in phrases or ["stand"] for hit in takes.search(words, 12)]
    for state in (start, end):
        if state.track and not state.track.repeated and state.track.frames > RATE:
            hits += takes.like(
                state.track.range(max(state.frame - 8, 0), min(state.frame + 8, state.track.frames - 1)), 8
            )
    tracks = [*(state.track for state in (start, end) if state.track), *takes.tracks(hits, most=8.0)]
    best, found = float(start.costs(end.pose[None])[0] + 6 * (start.pose[0] - end.pose[0]) ** 2) - _WORTH, None
    for track in dict.fromkeys([*tracks, *map(takes.mirrored, tracks)]):
        spent = _EACH_SECOND * np.arange(track.frames) / RATE + np.cumsum(
            3 * track.pops + 2 * np.maximum(track.ground - 0.08, 0)
        )
        spent = spent + 0.3 * np.cumsum(np.abs(track.velocities)) / RATE
        entering, leaving = (_costs(state, track) for state in (start, end))
        costs = np.minimum.accumulate(entering - spent)[: -RATE // 3] + (leaving + spent)[RATE // 3 :]
        if len(costs) and costs.min() < best:
            best, last = float(costs.min()), int(costs.argmin())
            found = track, int((entering - spent)[: last + 1].argmin()), last + RATE // 3
    return found


def _costs(state: State, track: Track) -> Floats:
    """A body that is lifted or dropped by a blend floats, so its height counts more than in other cuts."""
    costs: Floats = state.costs(track.poses) + 6 * (track.poses[:, 0] - state.pose[0]) ** 2
    return costs
