"""Check whether a take's motion fits the frame rate that its file states.

Gravity and the pace of steps are much the same for everyone, so they show how fast a take plays.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, length
from .body import JOINT, RATE, Body, centre_of_mass
from .ground import CLEARANCE, FEET

RATE_REMEDY = "correct the frame rate."
"""How every warning ends."""
_GRAVITY = 9.81
_USUAL_RATES = (12, 15, 24, 30, 60, 120, 240)
_PAL_RATES = (25, 50, 100)
_HANDS_AND_FEET = [JOINT[f"{joint}.{side}"] for joint in ("wrist", "ankle") for side in "LR"]
_SHORTEST = 6  # frames
_GAME_CLIP = 2.0  # seconds
_JUMPS = 5  # the highest are looked at
_LOWEST_JUMP = 0.08
_HARDEST = 9  # times gravity, which a sprinter's feet do not keep up
_SLOWEST, _FAR = 0.9, 0.9  # metres a second, and metres

# Seconds a step: the least that is believed, the usual, and the most.
_WALK = (0.36, 0.58, 1.0)
_RUN = (0.2, 0.36, 0.6)


class _Estimate(NamedTuple):
    speed: float
    """How many times too fast the take seems to play; 1 if it seems right."""
    evidence: str


_RIGHT = _Estimate(1, "")


def rate_warning(body: Body, fps: float) -> str | None:
    """Write a warning if the motion is unlikely at `fps`, the frame rate of the take that `body` came from.

    It names the evidence, a likely true rate and the remedy. Many motions, such as gestures, show nothing either way.
    """
    if body.frames < _SHORTEST:
        return None
    centre = centre_of_mass(body.positions)
    jumps, steps = _from_jumps(body, centre), _from_steps(body, centre)
    if jumps and jumps.speed < 1 and steps == _RIGHT:
        jumps = None  # A vault or a swing has a slow arc too.
    is_game_clip = fps <= 60 and body.frames < _GAME_CLIP * RATE
    if is_game_clip and jumps and 1 < jumps.speed < 3:
        jumps = _RIGHT  # Short keyed clips are snappier than life on purpose.
    found = jumps or steps or (None if is_game_clip else _from_limbs(body))
    if found is None or found == _RIGHT:
        return None
    return (
        f"At {fps:.4g} fps, {found.evidence}. The true rate may be about {_likely_rate(fps, found.speed):.4g} fps. "
        f"If the take plays too {'fast' if found.speed > 1 else 'slowly'}, {RATE_REMEDY}"
    )


def _likely_rate(fps: float, speed: float) -> float:
    usual = (*_USUAL_RATES, *(_PAL_RATES if round(fps) % 25 == 0 else ()), fps * 2, fps / 2)
    nearest = min(usual, key=lambda rate: abs(math.log(rate * speed / fps)))
    return nearest if abs(math.log(nearest * speed / fps)) < 0.4 else float(f"{fps / speed:.2g}")


def _from_jumps(body: Body, centre: Floats) -> _Estimate | None:
    """In the air, the centre of mass falls at gravity times the square of the take's speed."""
    heights, clear = centre[:, 2], (body.positions[..., 2] - CLEARANCE).min(axis=1)
    is_top = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]) & (clear[1:-1] > _LOWEST_JUMP)
    tops = np.flatnonzero(is_top) + 1
    falls = [_fall(body, heights, clear, top) for top in tops[np.argsort(-clear[tops])[:_JUMPS]].tolist()]
    if not (known := sorted(fall for fall in falls if fall)):
        return None
    fall = known[len(known) // 2]
    if 0.36 < fall < 2.6:
        return _RIGHT
    return _Estimate(math.sqrt(fall), f"a jump falls at {fall:.2g} times gravity")


def _fall(body: Body, heights: Floats, clear: Floats, top: int) -> float | None:
    """The acceleration around frame `top` as a multiple of gravity, if the body is in free flight there."""
    drop = min(0.7 * float(clear[top]), 0.3)
    lower = np.flatnonzero(heights < heights[top] - drop)
    after = int(np.searchsorted(lower, top))
    if not 0 < after < len(lower):
        return None
    first, last = lower[after - 1 : after + 1].tolist()
    if clear[top] - max(clear[first], clear[last]) < 0.4 * drop:
        return None
    # Someone who steps onto a box and off again follows such an arc too, but with a foot at rest.
    steps = length(np.diff(body.positions[first : last + 1, FEET], axis=0)).min(axis=1)
    if (steps < 0.5 * drop / (last - first)).mean() > 0.25:
        return None
    seconds, arc = np.arange(first - top, last - top + 1) / RATE, heights[first : last + 1]
    parabola = np.polyfit(seconds, arc, 2)
    fits = parabola[0] < 0 and np.abs(np.polyval(parabola, seconds) - arc).max() < 0.15 * drop
    return float(-2 * parabola[0] / _GRAVITY) if fits else None


def _from_steps(body: Body, centre: Floats) -> _Estimate | None:
    """A step lasts from one moment at which the feet pass each other to the next."""
    hips, feet = body["hip.L"] - body["hip.R"], body["ankle.L"] - body["ankle.R"]
    ahead = (feet[:, 0] * hips[:, 1] - feet[:, 1] * hips[:, 0]) / np.maximum(length(hips), 1e-6)
    passes = np.flatnonzero((ahead[1:] > 0) != (ahead[:-1] > 0))
    if len(passes) < 3:
        return None
    share = ahead[passes] / (ahead[passes] - ahead[passes + 1])
    places = centre[passes] + (centre[passes + 1] - centre[passes]) * share[:, None]
    seconds, moves = np.diff(passes + share) / RATE, np.diff(places, axis=0)
    lengths, widest = length(moves[:, :2]), np.maximum.reduceat(np.abs(ahead), passes + 1)[:-1]
    is_step = (widest > 0.3) & (lengths > 0.4) & (np.abs(moves[:, 2]) < 0.1) & (places[1:, 2] > 0.7)
    if is_step.sum() < 2:
        return None
    slowest = np.minimum.reduceat(length(np.diff(centre[:, :2], axis=0)), passes)[:-1] * RATE
    mean_heights = np.add.reduceat(centre[:, 2], passes + 1)[:-1] / np.diff(passes)
    # A walker is highest as the feet pass, and a runner lowest.
    vaults = (places[1:, 2] + places[:-1, 2]) / 2 - mean_heights
    columns = np.sort(
        np.array([seconds, lengths, slowest * seconds / np.maximum(lengths, 0.4), vaults, widest])[:, is_step]
    )
    step, stride, evenness, vault, reach = columns[:, columns.shape[1] // 2].tolist()
    is_walk = stride < 0.95 and stride < 1.3 * reach and vault > -0.01
    is_run = stride > max(0.8, 1.2 * reach) and vault < -0.01
    least, _, most = _RUN if is_run else _WALK if is_walk else (_RUN[0], 0, _WALK[2])
    if least <= step <= most:
        return _RIGHT
    # Someone who really steps slowly has to pause over each foot to keep their balance, or takes only a step or two.
    is_steady = (
        evenness > (0.8 if step < 2 * most else 0.7) and (is_step[1:] & is_step[:-1]).sum() >= 0.5 * is_step.sum()
    )
    if step > most and not is_steady:
        return None
    gait, usual = ("walk", _WALK[1]) if is_walk or (stride < 0.85 and not is_run) else ("run", _RUN[1])
    return _Estimate(usual / step, f"a {gait} takes {60 / step:.0f} steps a minute and goes at {stride / step:.2g} m/s")


def _from_limbs(body: Body) -> _Estimate | None:
    """Judge by the speed and acceleration of hands and feet, which show only a rate that is far off."""
    limbs = body.positions[:, _HANDS_AND_FEET]
    moves = np.diff(limbs, axis=0) * RATE
    pulls = np.sort(length(np.diff(moves, axis=0)).max(axis=1)) * (RATE / _GRAVITY)
    if (usual := float(pulls[len(pulls) // 2])) > _HARDEST:
        return _Estimate(
            math.sqrt(usual / 1.5), f"hands or feet accelerate at over {usual:.0f} times gravity half of the time"
        )
    fastest = float(length(moves).max())
    if fastest < _SLOWEST and length(np.ptp(limbs, axis=0)).max() > _FAR:
        return _Estimate(0.25, f"no hand or foot moves faster than {fastest:.1g} m/s, though they move far")
    return None
