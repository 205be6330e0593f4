"""Turn a script's keys into a value for every frame."""

import numpy as np
from numpy.random import Generator

from mocap_search.arrays import Bools, Floats
from mocap_search.body.body import RATE
from mocap_search.motion.resampling import interpolate, smooth

from .scripts import Keys

_RETURN = 0.6
"""Seconds in which a channel goes back to the take's own motion after the last key."""
_LAG = 0.03
"""The deviation in seconds by which a channel leads or follows the others."""
_KEPT = 0.5
"""Of the take's own quick movements, the share that stays on a keyed limb."""


def _monotone_cubic(times: Floats, values: Floats, seconds: Floats) -> Floats:
    """Interpolate `values` (keys, size) without overshoot, resting at extremes (Fritsch and Carlson 1980)."""
    gaps = np.diff(times)[:, None]
    slopes = np.diff(values, axis=0) / gaps
    products, tangents = np.maximum(slopes[:-1] * slopes[1:], 0), np.zeros_like(values)
    tangents[1:-1] = 2 * products / np.where(products > 0, slopes[:-1] + slopes[1:], 1)
    place = np.interp(seconds, times, np.arange(len(times)))
    key = np.minimum(place.astype(int), len(times) - 2)
    share = (place - key)[:, None]
    eased = values[key] + (values[key + 1] - values[key]) * share**2 * (3 - 2 * share)
    return eased + gaps[key] * share * (1 - share) * (tangents[key] * (1 - share) - tangents[key + 1] * share)


class Curves:
    """The keys, played in the middle of so many frames."""

    def __init__(self, keys: Keys, frames: int, random: Generator) -> None:
        self.random, self.seconds = random, np.arange(frames) / RATE
        # A body that has turned, or is lying down, does not spring back.
        last = keys[-1][1]
        after = last if last.keys() & {"pitch", "roll"} else {"turn": last["turn"]} if "turn" in last else {}
        self.poses = [{}, *(pose for _, pose in keys), after]
        self.times = np.cumsum([0, *(seconds for seconds, _ in keys), _RETURN])
        spare = self.seconds[-1] - (self.times[-2] - self.times[1])
        self.times += spare / 2 - self.times[1] if spare < 0 else (self.seconds[-1] - self.times[-1]) / 2
        self.keyed = {name for pose in self.poses for name in pose}

    @property
    def during(self) -> Bools:
        """The frames in which the action is under way."""
        return ((self.times[0] + self.times[1]) / 2 <= self.seconds) & (self.seconds <= self.times[-2] + 0.2)

    def noise(self, *shape: int, radius: int = 4) -> Floats:
        """(frames, ...): smooth noise with a deviation of about 1."""
        white = self.random.standard_normal((len(self.seconds) + 4 * radius, *shape))
        return smooth(smooth(white, radius), radius)[2 * radius : -2 * radius] * (3 * radius + 1) ** 0.5

    def _through(self, values: list[Floats]) -> Floats:
        return _monotone_cubic(self.times + self.random.normal(0, _LAG), np.array(values), self.seconds)

    def number(self, channel: str) -> Floats:
        """(frames,): 0 where the channel has no key."""
        if channel not in self.keyed:
            return np.zeros(len(self.seconds))
        return self._through([pose.get(channel, np.zeros(1)) for pose in self.poses])[:, 0]

    def point(self, channel: str, own: Floats, lowest: Floats) -> tuple[Floats, Floats]:
        """A limb's end (frames, 3), from `own` and back, with no key below `lowest`; and its share on the trunk."""
        if channel not in self.keyed:
            return own, np.zeros(len(own))
        values, frames = [], self.times * RATE
        for pose, its_own, floor in zip(self.poses, interpolate(own, frames), interpolate(lowest, frames), strict=True):
            value = np.append(pose[channel], 0) if channel in pose else np.append(its_own, (0, 1))
            value[2] = value[2] if value[3] else max(value[2], floor)
            values.append(value)
        point, on_trunk, free = np.hsplit(self._through(values), [3, 4])
        return free * own + (1 - free) * (point + _KEPT * (own - smooth(own, 4))), on_trunk[:, 0]
