"""Find the neutral poses around a range: where the body stands upright and calm, with its arms down."""

import numpy as np

from ..arrays import Floats, length, unit
from ..body.body import JOINT, LEG_LENGTH, RATE, STANDARD, Body
from ..motion import resampling

_REACH = 3.0
"""The most seconds that a range grows at each end."""
_PATIENCE = 1.5
"""How much more neutral a pose must be, for each second that it is further away."""
_CALM_FRAMES = 3


def unrest(body: Body) -> Floats:
    """Measure how far each frame is from a neutral pose, (frames,). A calm stance is near 1, and a crouch above 4."""

    def both(joint: str) -> Floats:
        return body.positions[:, [JOINT[f"{joint}.L"], JOINT[f"{joint}.R"]]]

    bent_legs = (1 - (both("hip") - both("ankle"))[..., 2] / LEG_LENGTH).mean(axis=1)
    lean = np.arccos(unit(body["neck"] - body["hips"])[:, 2].clip(-1, 1))
    arms = length(both("shoulder") - both("elbow")) + length(both("elbow") - both("wrist"))
    raised_arms = (1 - (both("shoulder") - both("wrist"))[..., 2] / np.maximum(arms, 1e-6)).mean(axis=1)
    # Travel is left out, so that a walk has neutral poses. Smoothing keeps the top of a jump from seeming calm.
    on_the_spot = body.positions - body["hips"][:, None] * np.array([1, 1, 0])
    speed = length(np.diff(on_the_spot, axis=0, prepend=on_the_spot[:1])).mean(axis=1) * RATE
    speed[0] = speed[min(1, len(speed) - 1)]
    speed = resampling.smooth(speed[:, None], _CALM_FRAMES)[:, 0]
    terms: Floats = np.column_stack([bent_legs / 0.05, lean / np.radians(15), raised_arms / 0.3, speed / 0.25])
    # Only a humanoid rests upright.
    return length(terms if body.anatomy == STANDARD else terms[:, -1:])


def grown(take: Body, start: float, end: float) -> tuple[float, float]:
    """Extend seconds `start` to `end` of a take to the nearest neutral poses. It never gets shorter."""
    cost, steps = unrest(take), np.arange(round(_REACH * RATE) + 1)
    ends = []
    for seconds, direction in ((start, -1), (end, 1)):
        frames = take.frame(seconds) + direction * steps
        frames = frames[(frames >= 0) & (frames < take.frames)]
        best = int(np.argmin(cost[frames] + _PATIENCE * steps[: len(frames)] / RATE))
        ends.append(take.time(int(frames[best])) if best else seconds)
    return ends[0], ends[1]
