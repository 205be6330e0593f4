"""Reduce a clip's keys, so that no joint moves further than a given distance.

Each channel is fitted on its own. Errors add up along a limb and IK can magnify them, so the rig is then played,
and the channels that move a joint too far are fitted again, more closely at those frames.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from ...arrays import Bools, Floats, Ints, length
from ...kernels import splines
from ...motion import quaternions
from ...motion.gaps import spans
from .rig import Poses, Rig

ADULT_LEG = 85.0  # cm
PLANTED_SHARE = 0.25
"""The share of the error that a planted foot may have."""
_FIRST_SHARE = 0.7  # of the error, for each channel at first
_SHORTEST_LEVER = 0.3  # leg lengths: so that a short bone, such as the head, keeps its angles
_EXTREME = 4.0  # a swing of this many times the error ends in a key
_SLOPE_REACH = 0.08  # seconds
_FREE_ROUNDS, _CAREFUL_ROUNDS = 3, 10


@dataclass(eq=False)
class Channel:
    """Hold the curves of a bone's location, rotation or scale. They share their keys' frames, for easy editing."""

    bone: int
    kind: str
    """Blender's name for it, such as `rotation_euler`."""
    values: Floats
    """(frames, components)"""
    forced: Bools
    """(frames,): those that must have a key."""
    fitted: list[splines.Spline] = field(default_factory=list)
    """The result, for each component."""


def reduce(
    rig: Rig,
    channels: Sequence[Channel],
    play: Callable[[Sequence[Channel], Ints], Generator[None, None, Poses]],
    *,
    poses: Poses,
    planted: Bools,
    bones: Sequence[int],
    centimetres: float,
    fps: float,
    cyclic: bool,
) -> Generator[None, None, float]:
    """Choose the keys of `channels`, and return the largest error in cm at an adult's size.

    Both ends of each of `bones` stay within `centimetres` of where they are in `poses`, and those of a foot within
    `PLANTED_SHARE` of that while it is `planted` (frames, side). `play(channels, frames)` writes the keys of some
    channels, and returns the poses that the rig then has on some frames. Both are generators, which pause often.
    """
    armature, proxy, frames = rig.armature, rig.proxy, len(planted)
    error = centimetres / ADULT_LEG * proxy.leg_length
    allowed, feet = np.full((frames, len(armature.skeleton)), error), []
    for side, foot in enumerate(proxy.sides("foot")):
        parts = proxy.below(foot)
        own = rig.located_by[proxy.bones[parts]]
        feet.append({bone for bone, control in rig.controls.items() if control.part == foot})
        for span in spans(planted[:, side]):  # Just before and after a contact, a foot could still sink.
            allowed[max(span.start - 2, 0) : span.stop + 1, own] = PLANTED_SHARE * error

    measured = np.union1d(bones, np.flatnonzero((allowed < error).any(axis=0))).astype(int)
    influences = [armature.influences([bone]) for bone in measured.tolist()]
    moves = np.array([[channel.bone in each for each in influences] for channel in channels])
    levers = _levers(rig, measured)
    fits = [_Fit(each, _weight(rig, each, levers[each.bone]), error, fps, cyclic=cyclic) for each in channels]
    for side in range(2):
        edges = [edge for span in spans(planted[:, side]) for edge in (span.start, span.stop - 1)]
        for fit in (each for each in fits if each.channel.bone in feet[side]):
            fit.forced[edges, np.ptp(fit.channel.values, axis=0).argmax()] = True

    wanted, gaps = _ends(rig, poses, measured), np.zeros((frames, len(measured)))
    changed, stale = fits, np.arange(frames)
    for turn in count():
        before = np.array([fit.errors for fit in changed])
        for fit in changed:
            fit.choose(keeps=turn >= _FREE_ROUNDS)
            yield
        if turn:
            stale = np.flatnonzero((before != [fit.errors for fit in changed]).any(axis=0))
        if len(stale):
            played = _ends(rig, (yield from play([fit.channel for fit in changed], stale)), measured)
            gaps[stale] = length(played - wanted[:, stale]).max(axis=0)
        excess = gaps / allowed[:, measured]
        errors = np.array([fit.errors for fit in fits])
        limits = np.full(errors.shape, np.inf)
        for joint in np.flatnonzero((excess > 1).any(axis=0)):
            # Only the channels with the largest errors need more keys. In the end all get one, which is exact.
            blamed, over = moves[:, joint] | (turn > _CAREFUL_ROUNDS), np.flatnonzero(excess[:, joint] > 1)
            cap = errors[np.ix_(blamed, over)].max(axis=0, initial=0) * 0.7 / np.minimum(excess[over, joint], 2.5)
            limits[np.ix_(blamed, over)] = np.minimum(limits[np.ix_(blamed, over)], cap * (turn < _CAREFUL_ROUNDS))
        changed = [fit for fit, row in zip(fits, limits, strict=True) if fit.tighten(row)]
        if not changed and (turn > _CAREFUL_ROUNDS or excess.max() <= 1):
            break
    return float(gaps.max() / proxy.leg_length * ADULT_LEG)


class _Fit:
    """Fit one channel. Limits and errors are distances: `weight` is how far one unit of the channel moves a joint."""

    def __init__(self, channel: Channel, weight: float, error: float, fps: float, *, cyclic: bool) -> None:
        self.channel, self.weight, self.least = channel, weight, error * 1e-4
        values = channel.values
        self.limits, self.errors = np.full(len(values), _FIRST_SHARE * error), np.zeros(len(values))
        self.samples = splines.Samples(
            values, splines.slopes_of(values, round(_SLOPE_REACH * fps), cyclic=cyclic), cyclic
        )
        self.forced = np.tile(channel.forced[:, None], values.shape[1])
        for column in np.argsort(-np.ptp(values, axis=0)):
            for frame in splines.extremes(values[:, column] * weight, _EXTREME * error):
                # Components turn round at about the same time, and one key serves them all.
                if not self.forced[max(frame - 2, 0) : frame + 3].any():
                    self.forced[frame, column], self.samples.slopes[frame, column] = True, 0

    def choose(self, *, keeps: bool) -> None:
        """Choose keys within the limits. With `keeps`, the present ones stay, so that little else changes."""
        for column, spline in enumerate(self.channel.fitted if keeps else ()):
            self.forced[spline.keys, column] = True
        self.channel.fitted = splines.fit(self.samples, self.limits / self.weight, self.forced)
        self.errors = length(np.column_stack([spline.misses for spline in self.channel.fitted])) * self.weight

    def tighten(self, limits: Floats) -> bool:
        """Lower the limits (frames,). Returns whether the keys must be chosen again."""
        self.limits = np.clip(limits, self.least, self.limits)
        return bool((self.errors > 1.001 * self.limits).any())


def _ends(rig: Rig, poses: Poses, bones: Ints) -> Floats:
    """The heads and tails (2, frames, bones, 3) of some bones."""
    heads = poses[1][:, bones]
    return np.array([heads, heads + quaternions.rotate(poses[0][:, bones], rig.armature.skeleton.tips[bones])])


def _levers(rig: Rig, measured: Ints) -> Floats:
    """(bones,): the distance at rest from each bone to the furthest measured one that hangs from it."""
    skeleton = rig.armature.skeleton
    ends = _ends(rig, (skeleton.rest[0][None], skeleton.rest[1][None]), measured)[:, 0]
    levers, above = np.full(len(skeleton), _SHORTEST_LEVER * rig.proxy.leg_length), measured
    while len(above):
        np.maximum.at(levers, above, length(ends - skeleton.rest[1][above]).max(axis=0))
        above = skeleton.parents[above]
        ends, above = ends[:, above >= 0], above[above >= 0]
    return levers


def _weight(rig: Rig, channel: Channel, lever: float) -> float:
    if channel.kind == "location":
        return float(rig.armature.units[channel.bone])
    return lever * (2 if channel.kind == "rotation_quaternion" else 1)
