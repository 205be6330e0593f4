"""Cut tracks into steps, each from one foot passing the other to the next such moment."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...arrays import Floats, Ints, ParallelArrays
from ...body.body import RATE
from ...motion import resampling
from ...motion.rotations import wrapped
from ..plane import flat
from ..tracks import Track, mirrored_poses

_SLOWEST = 0.12
_SECONDS = (0.15, 1.8)
_PHASES = np.linspace(0, 1, 4)


@dataclass(frozen=True, eq=False)
class Steps(ParallelArrays):
    """Hold steps, in the order of their tracks and times."""

    tracks: Ints
    """Each one's place in a list of tracks."""
    frames: Floats
    """(steps, 2): where it begins and ends, between frames."""
    sides: Ints
    """The foot that is passing the other as it begins."""
    lengths: Floats
    turns: Floats
    rises: Floats
    crabs: Floats
    """The angle from the way that the body goes to the way that it faces."""
    poses: Floats
    """(steps, phases, n): rows of `Track.poses`, from its beginning to its end."""

    @property
    def seconds(self) -> Floats:
        seconds: Floats = (self.frames[:, 1] - self.frames[:, 0]) / RATE
        return seconds

    @property
    def speeds(self) -> Floats:
        return self.lengths / self.seconds

    @property
    def looks(self) -> Floats:
        """(steps, n): rows that are near for steps of one foot in one style."""
        poses = self.poses[:, :-1].reshape(len(self), 3 * self.poses.shape[-1]) / np.sqrt(3)
        return np.column_stack([poses, 0.6 * np.log(self.seconds), 1.5 * self.rises])


_found: WeakKeyDictionary[Track, Steps] = WeakKeyDictionary()


def steps_of(track: Track) -> Steps:
    """Find the steps by which a track travels. The two halves of a hop count as steps too."""
    if track not in _found:
        _found[track] = _mirrored(steps_of(track.original)) if track.original else _cut(track)
    return _found[track]


def _mirrored(steps: Steps) -> Steps:
    return replace(
        steps, sides=1 - steps.sides, turns=-steps.turns, crabs=-steps.crabs, poses=mirrored_poses(steps.poses)
    )


def _cut(track: Track) -> Steps:
    speeds = np.abs(track.velocities)
    leads = ((flat(track.joint("ankle")) - track.places[:, None]) * track.velocities.conj()[:, None]).real
    leads /= np.maximum(speeds, 1e-6)[:, None]
    moving = (speeds > max(_SLOWEST, 0.4 * speeds.max())) | (speeds == speeds.max())
    swing = leads[:, 0] - leads[:, 1]
    swing = swing if swing[moving].std() > 0.07 else leads.sum(axis=1)
    if abs(bias := swing[moving].mean()) > 0.5 * swing[moving].std():  # In a sidestep one foot always leads.
        swing = swing - bias
    before = np.flatnonzero((swing[:-1] < 0) != (swing[1:] < 0))
    passes = before + swing[before] / (swing[before] - swing[before + 1])
    frames, time = np.column_stack([passes[:-1], passes[1:]]), np.arange(track.frames)

    def over(values: Floats) -> Floats:
        at = np.interp(passes, time, values)
        return at[1:] - at[:-1]

    lengths, seconds = over(np.cumsum(speeds) - speeds / 2) / RATE, over(time.astype(float)) / RATE
    widest = np.maximum.reduceat(np.abs(swing), before + 1)[:-1] if len(before) else seconds
    slowest = np.interp(frames, time, speeds).min(axis=1)
    is_step = (slowest > _SLOWEST) & (widest > 0.06) & (seconds > _SECONDS[0]) & (seconds < _SECONDS[1])
    is_step &= (over(np.cumsum(track.pops)) == 0) & (np.abs(over(track.courses)) < 2.2)
    phases = frames[:, :1] + (frames[:, 1:] - frames[:, :1]) * _PHASES
    steps = Steps(
        np.zeros(len(frames), int),
        frames,
        (swing[before[:-1]] >= 0).astype(int),
        lengths,
        over(track.courses),
        over(track.soles.min(axis=1)),
        wrapped(np.interp(frames.mean(axis=1), time, track.headings - track.courses)),
        resampling.interpolate(track.poses, phases.ravel()).reshape(*phases.shape, track.poses.shape[1]),
    )
    return steps[is_step]
