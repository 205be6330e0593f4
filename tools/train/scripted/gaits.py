"""Change a real walk or run in time with its own steps. `places.toml` describes the settings."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from mocap_search.arrays import Floats, length
from mocap_search.body.body import JOINT, RATE, Body
from mocap_search.motion.resampling import interpolate, smooth

SETTINGS = {
    *("pace", "uneven", "lame", "pause"),
    *("stride", "clear", "lift", "heel", "reach", "width", "toes", "rigid", "peg", "drag"),
    *("limp", "bounce", "rock", "wag", "wring", "peck", "swing"),
}


def _swinging(body: Body) -> Floats:
    """For each frame, from 1 while the right foot swings to -1 while the left one does."""
    left, right = (length(np.gradient(body[f"ankle.{side}"], axis=0)) * RATE for side in "LR")
    difference = smooth(right - left, 2)
    return np.tanh(1.3 * difference / max(np.abs(difference).max() * 0.7, 1))


def retimed(body: Body, settings: dict[str, float], random: Generator) -> Body:
    """Play `body` at the gait's pace."""
    setting, swing = defaultdict(float, settings), _swinging(body)
    waves = np.sin(np.arange(body.frames) * random.uniform(0.08, 0.25) + random.uniform(0, 6))
    changes = setting["uneven"] * waves + setting["lame"] * swing + setting["pause"] * (np.abs(swing) - 0.6)
    elapsed = np.cumsum(1 / (settings.get("pace", 1) * np.exp(changes)))
    frames = np.interp(np.arange(elapsed[0], elapsed[-1]), elapsed, np.arange(body.frames))
    return Body(interpolate(body.positions, frames), body.facings[frames.astype(int)])


@dataclass(frozen=True, eq=False)
class Gait:
    """What a gait does to each frame. Points are (right, ahead, up) from the floor under the hips."""

    setting: defaultdict[str, float]
    swing: Floats
    """From 1 while the right foot swings to -1 while the left one does."""
    lead: Floats
    """From 1 while the right foot is ahead to -1 while the left one is."""

    @staticmethod
    def of(settings: dict[str, float], body: Body, joints: Floats) -> "Gait":
        if unknown := settings.keys() - SETTINGS:
            raise ValueError(f"{unknown} are no settings of a gait")
        apart = joints[:, JOINT["ankle.R"], 1] - joints[:, JOINT["ankle.L"], 1]
        apart = apart - apart.mean()
        return Gait(defaultdict(float, settings), _swinging(body), apart / max(np.abs(apart).max(), 0.35))

    def trunk(self) -> dict[str, Floats]:
        """What is added to the trunk's channels."""
        setting, swing = self.setting, self.swing
        on_bad_leg, landing = setting["limp"] * np.maximum(-swing, 0), self.lead**2 - (self.lead**2).mean()
        return {
            "tilt": -setting["rock"] * swing + 1.6 * setting["wag"] * swing + 0.15 * on_bad_leg,
            "sway": -(setting["wag"] + 0.3 * setting["rock"]) * swing,
            "twist": -setting["wring"] * self.lead,
            "drop": setting["bounce"] * (landing + 0.3) + 0.05 * np.abs(on_bad_leg) - setting["toes"],
            "lean": 0.15 * np.abs(on_bad_leg) + 0.25 * setting["peck"] * landing,
            "head": setting["peck"] * landing,
        }

    def ankle(self, own: Floats, sign: int) -> Floats:
        """Where an ankle goes, as (out, ahead, up) from the floor under its hip. `sign` is 1 on the right."""
        setting, bad = self.setting, sign > 0
        swinging, ahead = np.maximum(sign * self.swing, 0), (1 + sign * self.lead) / 2
        out, forward, up = own.T
        drag, peg = setting["drag"] * bad, setting["peg"] * bad
        forward = forward * (1 + setting["stride"]) * (1 - 0.45 * drag) - 0.14 * drag
        up = up * (1 + setting["clear"]) * (1 - 0.85 * max(drag, peg, setting["rigid"]))
        lift, heel, reach = (
            swinging * setting[name] * share for name, share in (("lift", 1), ("heel", 1 - ahead), ("reach", ahead))
        )
        out = out + setting["width"] + (0.13 * peg + 0.05 * drag + 0.04 * setting["rigid"]) * swinging
        return np.column_stack([out, forward + 0.4 * lift - 0.5 * heel + reach, up + lift + heel + reach])

    def straightness(self, sign: int) -> float:
        """How far a knee is kept from bending, from 0 to 1."""
        return max(self.setting["rigid"], self.setting["peg"] * (sign > 0))

    def wrist(self, sign: int) -> Floats:
        """What is added to a wrist's place, as (out, ahead, up)."""
        ahead = -sign * self.setting["swing"] * self.lead
        return np.column_stack([-0.15 * ahead, ahead, 1.3 * ahead**2 + 0.3 * np.maximum(ahead, 0)])
