"""Plain measurements of a Body, which say when in a described take its action happens. Only training uses them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mocap_search.arrays import Bools, Floats, length, unit
from mocap_search.body.body import RATE, Body
from mocap_search.features.descriptor import heading
from mocap_search.motion.resampling import rate_of_change, smooth


def _windows(values: Floats | Bools, before: float, after: float) -> Floats:
    reach = round(before * RATE), round(after * RATE)
    return sliding_window_view(np.pad(values, reach, mode="edge"), sum(reach) + 1)


def near(moments: Bools, before: float, after: float | None = None) -> Bools:
    """From `before` seconds ahead of each moment until `after` seconds past it."""
    return _windows(moments, before if after is None else after, before).any(axis=1)


def lasting(moments: Bools, seconds: float) -> Bools:
    """The stretches that are at least this long."""
    return near(~near(~moments, seconds / 2), seconds / 2)


def _change(values: Floats, seconds: float) -> Floats:
    windows = _windows(values, seconds / 2, seconds / 2)
    return windows[:, -1] - windows[:, 0]


class Signs:
    """Arrays over frames, in metres, seconds and radians. Those of limbs have a column for each side."""

    def __init__(self, body: Body) -> None:
        def both(joint: str) -> Floats:
            return np.stack([body[f"{joint}.L"], body[f"{joint}.R"]], axis=1)

        def speed_of(points: Floats) -> Floats:
            return length(rate_of_change(smooth(points, 1), RATE))

        hips, wrists, ankles, knees = body["hips"], both("wrist"), both("ankle"), both("knee")
        lowest = body.positions[..., 2].min(axis=1)
        facing = smooth(heading(body), 3)
        ahead = np.stack([np.sin(facing), -np.cos(facing)], axis=1)
        velocity = smooth(rate_of_change(hips[:, :2], RATE), 6)
        arms = wrists - both("shoulder")

        self.always = np.ones(body.frames, bool)
        self.speed = length(velocity)
        self.forward = (velocity * ahead).sum(axis=1)
        self.sideways = np.abs(velocity[:, 0] * ahead[:, 1] - velocity[:, 1] * ahead[:, 0])
        self.speeding = _change(self.speed, 0.7)
        self.turned = np.abs(_change(facing, 1.0))
        self.height = hips[:, 2] - lowest
        self.rising = _change(self.height, 0.7)
        self.climbing = _change(smooth(lowest, 4), 1.0)
        self.upright = unit(body["neck"] - hips)[:, 2]
        self.head = body["head"][:, 2] - lowest
        self.hands = wrists[..., 2] - lowest[:, None]
        self.hands_raised = arms[..., 2]
        self.hands_ahead = (arms[..., :2] * ahead[:, None]).sum(axis=2)
        self.hand_speed = speed_of(arms)
        self.hands_out = length(arms[..., :2])
        self.hands_to_head = length(wrists - body["head"][:, None])
        self.hands_busy = smooth(self.hand_speed.max(axis=1), 8)
        self.feet_apart = np.abs(ankles[:, 0, 2] - ankles[:, 1, 2])
        self.foot_speed = speed_of(ankles)
        self.thighs = unit(knees - both("hip"))[..., 2]
        self.knees = knees[..., 2] - lowest[:, None]

        ground = np.maximum(_windows(lowest, 0.5, 0).min(axis=1), _windows(lowest, 0, 0.5).min(axis=1))
        falling = rate_of_change(rate_of_change(smooth(hips[:, 2], 1), RATE), RATE) < -5
        self.airborne = falling & (lowest - ground > 0.05 + 0.04 * self.speed)
        self.on_feet = (self.height > 0.65) & (self.upright > 0.6)
        self.stepping = self.on_feet & (smooth(self.foot_speed.max(axis=1), 6) > 0.6)
        bouncing = lasting(smooth(falling * 1.0, 8) > 0.2, 0.7) & (smooth(self.feet_apart, 8) > 0.1)
        self.running = self.on_feet & ((self.speed > 2.1) | bouncing)
        self.walking = lasting(self.stepping & (self.speed > 0.4), 1) & ~near(self.running | self.airborne, 0.3)
        self.seated = (self.thighs.min(axis=1) > -0.75) & (self.upright > 0.5) & (self.speed < 0.15)
        self.lying = (self.height < 0.3) & (self.head < 0.45)
        self.inverted = self.upright < -0.3
        self.busy = smooth(np.maximum(self.hand_speed, self.foot_speed).max(axis=1), 8) > 0.35
