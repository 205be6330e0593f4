"""Find a clip's best whole cycle, close it and repeat it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, length
from ..errors import MocapError
from ..motion import quaternions
from ..motion.rotations import LEVEL, UP, change, from_rotvec, to_rotvec, wrapped, yaw
from .clip import Clip, end_to_end
from .easing import fade
from .joins import distances, pose_features

_SHORTEST, _LONGEST, _SLACK = 0.35, 6.0, 0.15  # seconds
_FASTEST = 3.0  # times its own speed that a cycle may be played, and likewise slower
_STRAIGHT = np.radians(8)  # a cycle that turns less than this was meant to go straight


@dataclass(frozen=True, eq=False)
class Cycle:
    """Hold one closed period of a cyclic motion, and the step from each period to the next."""

    clip: Clip
    """One period, without the frame that repeats its first."""
    turn: float
    travel: Floats
    """Each period is the one before it, turned by `turn` about the world's origin and then moved by this."""
    stride: float
    """The ground that one period covers."""
    pace: float = 1.0
    """How many times faster than its source it plays."""

    @property
    def seconds(self) -> float:
        return self.clip.take.frames / self.clip.take.fps

    @property
    def speed(self) -> float:
        return self.stride / self.seconds


def find_cycle(clip: Clip, *, name: str, straight: bool) -> Cycle:
    """Find the cycle whose ends match best, and make them match exactly. `name` is for error messages."""
    first, last = _best_ends(clip, name)
    leg, period = clip.proxy.leg_length, last - first
    cycle = clip.frames(slice(first, last + 1))
    share = np.linspace(0, 1, period + 1)
    standing = bool(cycle.contacts.planted.all(axis=0).any())
    turn = float(cycle.headings[-1] - cycle.headings[0])
    if standing or straight or abs(turn) < _STRAIGHT:
        unbend = -turn * (np.arange(clip.take.frames) - first) / period
        steps = quaternions.rotate(yaw(unbend), np.diff(clip.hips, axis=0, prepend=clip.hips[:1]))
        clip, turn = clip.moved(unbend, clip.hips, clip.hips[0] + np.cumsum(steps, axis=0)), 0.0
        cycle = clip.frames(slice(first, last + 1))
    travel = (cycle.hips[-1] - cycle.hips[0]) * LEVEL
    if standing or length(travel) < 0.1 * leg:
        travel = np.zeros(3)
    rise = float((cycle.contacts.levels[-1] - cycle.contacts.levels[0]).mean())
    travel = travel + UP * (rise if abs(rise) > 0.1 * leg else 0)

    # The frames around the end, brought back to the start, say what is left to close in pose and velocity.
    around = np.clip(np.add.outer([first, last], [-1, 0, 1]), 0, clip.take.frames - 1)
    head = clip.frames(around[0]).take
    tail = clip.frames(around[1]).moved(-turn, cycle.hips[0] + travel, cycle.hips[0]).take
    turns, gaps = to_rotvec(change(tail.rotations, head.rotations)), head.translations - tail.translations
    if around[0, 0] == first or around[1, 2] == last:
        turns[:], gaps[:] = turns[1], gaps[1]
    ease = min(period / 2, 0.3 * clip.take.fps)
    to_end = (period * (1 - share))[:, None, None]
    spread, bend = 1 - fade(share)[:, None, None], -to_end * np.clip(1 - to_end / ease, 0, 1) ** 2
    is_top = (clip.take.skeleton.parents < 0)[:, None]
    onward = np.where(is_top, yaw(turn), quaternions.identity())
    turned, moved = (quaternions.rotate(onward, g[1] * spread + (g[2] - g[0]) / 2 * bend) for g in (turns, gaps))
    closed = cycle.with_pose(
        quaternions.multiply(from_rotvec(turned), cycle.take.rotations), cycle.take.translations + moved
    )
    origin = cycle.hips[0] + travel - quaternions.rotate(yaw(turn), cycle.hips[0])
    stride = float(length(travel * LEVEL) / np.sinc(wrapped(turn) / (2 * np.pi)))
    return Cycle(closed.frames(slice(0, period)), turn, origin, stride)


def frames_at_speed(frames: float, own: float, wanted: float, name: str) -> int:
    """Count the frames that a loop takes at the `wanted` speed, if it takes `frames` at its `own`."""
    if not own:
        raise MocapError(f"{name} does not travel, so it has no speed to set. Set its speed to 0.")
    if not 1 / _FASTEST <= wanted / own <= _FASTEST:
        raise MocapError(
            f"{name}: that speed is {wanted / own:.2g} times the loop's own. Choose one within {_FASTEST:g} times, "
            "or another clip."
        )
    return max(round(frames * own / wanted), 2)


def at_speed(cycle: Cycle, speed: float, *, name: str) -> Cycle:
    """Retime a cycle to travel at `speed`. Its length is whole frames, so the stride makes up the small rest."""
    period, clip = cycle.clip.take.frames, cycle.clip
    frames = frames_at_speed(period, cycle.speed, speed, name)
    twice = end_to_end([clip, clip.moved(cycle.turn, np.zeros(3), cycle.travel)])
    clip = twice.resampled(np.arange(frames) * period / frames)
    more = (speed * frames / clip.take.fps / cycle.stride - 1) * LEVEL
    clip = clip.moved(0.0, clip.hips, clip.hips + more * (clip.hips - clip.hips[0]))
    travel = cycle.travel + more * (twice.hips[period] - twice.hips[0])
    return Cycle(clip, cycle.turn, travel, speed * frames / clip.take.fps, cycle.pace * period / frames)


def _best_ends(clip: Clip, name: str) -> tuple[int, int]:
    fps, seconds = clip.take.fps, (clip.last - clip.first) / clip.take.fps
    if seconds < 2:  # A hit that is about one cycle long may fall just short of it.
        slack = round(_SLACK * fps)
        clip = replace(clip, first=max(clip.first - slack, 0), last=min(clip.last + slack, clip.take.frames - 1))
    count = clip.last - clip.first + 1
    lags = np.arange(round(_SHORTEST * fps), min(round(_LONGEST * fps), count - 1) + 1)
    if not len(lags):
        raise MocapError(f"{name}: {seconds:.2f} s is too short to loop. Choose a range with a whole cycle.")
    rows = pose_features(clip)[clip.first : clip.last + 1]
    planted = clip.contacts.planted[clip.first : clip.last + 1]
    best = (np.inf, 0, 0)
    for block in range(0, count - lags[0], 256):
        starts = np.arange(block, min(block + 256, count - lags[0]))
        ends = starts[:, None] + np.arange(lags[-1] + 1)
        gaps = distances(rows[starts], rows[block : ends.max() + 1])
        gaps = np.take_along_axis(gaps, np.minimum(ends, count - 1) - block, axis=1)
        seams = gaps + 0.05 * (planted[starts, None] != planted[np.minimum(ends, count - 1)]).sum(axis=-1)
        # A whole cycle goes far from its first pose and comes back; two cycles are no better than one.
        cost = (seams + 0.02) / (np.maximum.accumulate(gaps, axis=1) + 1e-6) + 0.06 * np.arange(lags[-1] + 1) / fps
        cost = np.where(ends < count, cost, np.inf)[:, lags]
        row, column = np.unravel_index(np.argmin(cost), cost.shape)
        best = min(best, (float(cost[row, column]), int(starts[row]), int(lags[column])))
    _, start, lag = best
    farthest = length(rows[start : start + lag] - rows[start]).max()
    if length(rows[start + lag] - rows[start]) > max(0.6 * farthest, 0.25):
        raise MocapError(f"{name}: this range does not come back to any pose. Extend it to hold a whole cycle.")
    return clip.first + start, clip.first + start + lag


def repeat(cycle: Cycle, *, foot: int | None, seconds: float, spare: float) -> Clip:
    """Play a cycle once or for `seconds`, from a landing of `foot` (0 left, 1 right), plus `spare` seconds a side."""
    period, fps = cycle.clip.take.frames, cycle.clip.take.fps
    start = 0
    if foot is not None:
        down = cycle.clip.contacts.planted[:, foot]
        landings = np.flatnonzero(down & ~np.roll(down, 1))
        start = int(max(landings, key=lambda frame: int(np.argmin(np.roll(down, -frame))), default=0))
    frames = max(round(seconds * fps), 1) if seconds else period
    lead = int(np.ceil(spare * fps / period)) + 1
    rounds = [cycle.clip]
    for _ in range(2 * lead + (start + frames) // period):
        rounds.append(rounds[-1].moved(cycle.turn, np.zeros(3), cycle.travel))
    first = lead * period + start
    return replace(end_to_end(rounds), first=first, last=first + frames)


def squared_heading(cycle: Cycle, clip: Clip, heading: float) -> float:
    """Adjust `heading` so that a straight cycle travels exactly ahead, back, sideways or diagonally from it."""
    if cycle.turn or not cycle.stride:
        return heading
    x, y, _ = clip.hips[clip.first + cycle.clip.take.frames] - clip.hips[clip.first]
    return squared(float(np.arctan2(x, -y)), heading)


def squared(bearing: float, heading: float) -> float:
    """Find the heading nearest to `heading` that is a multiple of 45° from `bearing`."""
    return bearing - round(float(wrapped(bearing - heading)) / (np.pi / 4)) * np.pi / 4
