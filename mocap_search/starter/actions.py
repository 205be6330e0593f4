"""The control curves of each action. Times are seconds at an ordinary pace, lengths metres, angles degrees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .figure import HIPS_HEIGHT, Controls, Foot

_STAND = HIPS_HEIGHT - 0.012
_TOES_OUT = 7


@dataclass(frozen=True)
class Manner:
    side: int
    """The leading side: 1 is left, -1 right."""
    energy: float
    """Scales strides, heights and swings; about 1."""
    slump: float
    """Degrees of stoop."""
    turn: float
    """Degrees to the left per metre of a walk or a run."""


def _curve(times: Floats, keys: Mapping[float, float]) -> Floats:
    """A smooth curve through `keys` that never overshoots, so that equal neighbours hold perfectly still."""
    at, values = np.array(list(keys), dtype=float), np.array(list(keys.values()), dtype=float)
    slopes = np.diff(values) / np.diff(at)
    before, after = slopes[:-1], slopes[1:]
    onward = before * after > 0
    tangents = np.pad(np.where(onward, 2 * before * after / np.where(onward, before + after, 1), 0), 1)
    span = np.clip(np.searchsorted(at, times) - 1, 0, len(at) - 2)
    width = at[span + 1] - at[span]
    share = np.clip((times - at[span]) / width, 0, 1)
    bow = share * (1 - share) * ((1 - share) * tangents[span] - share * tangents[span + 1])
    curve: Floats = values[span] + width * (slopes[span] * share**2 * (3 - 2 * share) + bow)
    return curve


def _columns(times: Floats, *curves: ArrayLike) -> Floats:
    columns: Floats = np.stack([np.broadcast_to(curve, times.shape) for curve in curves], axis=-1, dtype=float)
    return columns


def _planted(times: Floats, side: int, *, width: float = 0.11, ahead: float = 0.0) -> Foot:
    still = np.zeros_like(times)
    return Foot(_columns(times, side * width, 0, ahead), still, still + side * _TOES_OUT)


def _on_path(along: Floats, aside: Floats | float, up: Floats, turn: float) -> Floats:
    """Points beside an arc that starts at the origin, heading +Z."""
    heading = np.radians(turn) * along
    chord = along * np.sinc(heading / (2 * np.pi))
    x = chord * np.sin(heading / 2) + aside * np.cos(heading)
    return _columns(along, x, up, chord * np.cos(heading / 2) - aside * np.sin(heading))


@dataclass(frozen=True)
class _Gait:
    period: float
    stride: float
    stance: float
    """The share of a cycle that a foot is down."""
    lead: float
    """How far ahead of the hips a foot lands, in strides."""
    pitch: Mapping[float, float]
    lift: Mapping[float, float]
    hips_height: float
    bounce: float
    """Height at mid-stance against the mean: a walker vaults, a runner sinks."""
    lean: float
    swing: float
    elbow: float


_WALK = _Gait(
    period=1.1, stride=1.3, stance=0.62, lead=0.235, hips_height=0.962, bounce=0.016, lean=3, swing=20, elbow=20,
    pitch={0: -16, 0.1: 0, 0.34: 0, 0.52: 22, 0.66: 58, 0.85: 5, 1: -16},
    lift={0.62: 0, 0.7: 0.025, 0.88: 0.035, 1: 0},
)  # fmt: skip
_RUN = _Gait(
    period=0.72, stride=2.2, stance=0.34, lead=0.11, hips_height=0.945, bounce=-0.035, lean=9, swing=36, elbow=88,
    pitch={0: -7, 0.06: 0, 0.17: 0, 0.34: 50, 0.52: 85, 0.8: 20, 1: -7},
    lift={0.34: 0, 0.58: 0.25, 0.82: 0.14, 1: 0},
)  # fmt: skip


def _travel(gait: _Gait, times: Floats, manner: Manner) -> Controls:
    stride = gait.stride * manner.energy**0.5
    cycles = times / gait.period
    feet, arms = {}, {}
    for side in (1, -1):
        delay = 0.0 if side == manner.side else 0.5
        steps, phase = np.divmod(cycles - delay, 1)
        middle = (1 + gait.stance) / 2
        along = stride * (steps + delay + gait.lead + _curve(phase, {gait.stance: 0, middle: 0.48, 1: 1}))
        spot = _on_path(along, side * 0.075, manner.energy * _curve(phase, gait.lift), manner.turn)
        feet[side] = Foot(spot, _curve(phase, gait.pitch), manner.turn * along + side * _TOES_OUT)
        swing = -manner.energy * gait.swing * np.cos(2 * np.pi * (phase + 0.5 - gait.stance) - 0.5)
        arms[side] = _columns(times, swing - gait.elbow / 7, 9, -gait.elbow / 6, gait.elbow + 0.45 * swing)
    over_foot = 2 * np.pi * (cycles - gait.stance / 2)
    height = gait.hips_height + manner.energy * gait.bounce * np.cos(2 * over_foot)
    sway = manner.side * np.cos(over_foot)
    twist = -manner.side * manner.energy * gait.swing / 4 * np.cos(2 * np.pi * cycles)
    return Controls(
        _on_path(stride * cycles, 0.02 * sway, height, manner.turn),
        _columns(times, manner.turn * stride * cycles + twist, gait.lean, 3 * sway),
        _columns(times, -1.9 * twist, manner.slump, -4 * sway),
        _columns(times, 0.9 * twist, -gait.lean, sway),
        feet,
        arms,
    )


def _jump(times: Floats, manner: Manner) -> Controls:
    key = partial(_curve, times)
    leave, land = 1.0, 1.0 + 0.46 * manner.energy**0.5
    distance, depth = 0.7 * manner.energy, 0.26 * manner.energy
    flown = np.clip((times - leave) / (land - leave), 0, 1)
    arc = 9.81 / 2 * (land - leave) ** 2 * flown * (1 - flown)
    crouch = key({0.3: 0, 0.76: 1, leave: 0, land: 0, land + 0.22: 0.9, land + 0.8: 0})
    on_toes = key({0.88: 0, leave: 1, land - 0.04: 1, land + 0.1: 0})
    ahead = key({0.3: 0, 0.76: -0.02, leave: 0.15, land: distance - 0.13, land + 0.3: distance - 0.04, 2.4: distance})
    tuck = 0.12 * np.sin(np.pi * flown) ** 2
    spots = {side: _columns(times, side * 0.12, arc + tuck, distance * key({leave: 0, land: 1})) for side in (1, -1)}
    swing = key({0.3: 0, 0.72: -45, leave + 0.1: 125 * manner.energy, land + 0.2: 40, land + 0.8: 0})
    return Controls(
        _columns(times, 0, _STAND - depth * crouch + 0.04 * on_toes + arc, ahead),
        _columns(times, 0, 28 * crouch, 0),
        _columns(times, 0, manner.slump + 16 * crouch, 0),
        _columns(times, 0, -25 * crouch, 0),
        {side: Foot(spot, 35 * on_toes, 0 * times + side * _TOES_OUT) for side, spot in spots.items()},
        dict.fromkeys((1, -1), _columns(times, swing, 12, 0, 20 + np.maximum(swing, 0) / 5)),
    )


def _guard(times: Floats, raised: Floats) -> Floats:
    return _columns(times, 32 * raised, 9 + 4 * raised, -22 * raised, 12 + 105 * raised)


def _kick(times: Floats, manner: Manner) -> Controls:
    key, side = partial(_curve, times), manner.side
    top = 0.72 * manner.energy
    up = key({0.65: 0, 0.92: 0.42, 1.12: top, 1.38: 0.4, 1.75: 0})
    ahead = key({0.65: -0.2, 0.92: 0.17, 1.12: 0.96, 1.38: 0.22, 1.75: -0.2})
    pitch = key({0.45: 0, 0.68: 35, 0.92: 40, 1.12: -35, 1.38: 35, 1.75: 20, 1.95: 0})
    weight = key({0.3: 0, 0.8: 1, 1.5: 1, 2.1: 0})
    thrust = key({0.7: 0, 1.12: 1, 1.7: 0})
    guard = _guard(times, key({0.1: 0, 0.6: 0.9, 1.9: 0.9, 2.5: 0}))
    return Controls(
        _columns(times, -side * 0.07 * weight, _STAND - 0.03, -0.06 + 0.13 * weight + 0.05 * thrust),
        _columns(times, side * (10 - 22 * thrust), -20 * thrust, side * 6 * thrust),
        _columns(times, side * 22 * thrust, manner.slump + 9 * thrust, -side * 4 * thrust),
        _columns(times, -side * 10, 10 * thrust, 0),
        {
            side: Foot(_columns(times, side * (0.12 - 0.08 * thrust), up, ahead), pitch, side * 8 * (1 - thrust)),
            -side: _planted(times, -side, ahead=0.08),
        },
        {side: guard + thrust[:, None] * np.array([-55, 12, 10, -60]), -side: guard},
    )


def _punch(times: Floats, manner: Manner) -> Controls:
    key, side = partial(_curve, times), manner.side
    raised = key({0.05: 0, 0.55: 1, 1.7: 1, 2.2: 0})
    reach = key({0.82: 0, 1.0: 1, 1.07: 1, 1.42: 0})
    drive = manner.energy * key({0.55: 0, 0.76: -0.2, 1.0: 1, 1.5: 0})
    guard = _guard(times, raised)
    rear = _planted(times, side, width=0.15, ahead=-0.2)
    return Controls(
        _columns(times, -side * 0.03 * drive, _STAND - 0.02 - 0.04 * raised, 0.09 * drive),
        _columns(times, side * (18 - 28 * drive), 3 + 5 * drive, 0),
        _columns(times, -side * 24 * drive, manner.slump + 4 * raised, 0),
        _columns(times, side * (52 * drive - 18), 0, 0),
        {
            side: Foot(rear.spot, 25 * np.maximum(drive, 0), 3 * rear.yaw),
            -side: _planted(times, -side, width=0.13, ahead=0.2),
        },
        {side: guard + reach[:, None] * np.array([70, 17, -35, -110]), -side: guard},
    )


def _wave(times: Floats, manner: Manner) -> Controls:
    side = manner.side
    raised = _curve(times, {0.3: 0, 0.9: 1, 2.6: 1, 3.25: 0})
    flap = 26 * manner.energy * _curve(times, {0.7: 0, 1.0: 1, 2.4: 1, 2.7: 0}) * np.sin(2 * np.pi * 2.1 * times)
    lift = 9 + (95 * manner.energy - 9) * raised + flap / 5
    return Controls(
        _columns(times, -side * 0.03 * raised, _STAND, 0),
        _columns(times, 0, 0, -side * 2 * raised),
        _columns(times, 0, manner.slump, side * (6 * raised + flap / 30)),
        _columns(times, side * 6 * raised, 0, -side * 5 * raised),
        {each: _planted(times, each) for each in (1, -1)},
        {
            side: _columns(times, 15 * raised, lift, 65 * raised, 12 + 62 * raised**0.5 + flap),
            -side: _guard(times, 0 * times),
        },
    )


def _squat(times: Floats, manner: Manner) -> Controls:
    down = _curve(times, {0.3: 0, 1.2: 1, 1.45: 1, 2.35: 0})
    return Controls(
        _columns(times, 0, _STAND - 0.42 * manner.energy**0.5 * down, 0.02 - 0.19 * down**0.7),
        _columns(times, 0, 28 * down, 0),
        _columns(times, 0, manner.slump + 10 * down, 0),
        _columns(times, 0, -28 * down, 0),
        {side: _planted(times, side, width=0.17) for side in (1, -1)},
        dict.fromkeys((1, -1), _columns(times, 112 * manner.energy * down, 9, 0, 12)),
    )


PERFORMANCES: dict[str, tuple[Callable[[Floats, Manner], Controls], float]] = {
    "walk": (partial(_travel, _WALK), 4.4),
    "run": (partial(_travel, _RUN), 3.6),
    "jump": (_jump, 2.6),
    "kick": (_kick, 2.6),
    "punch": (_punch, 2.3),
    "wave": (_wave, 3.5),
    "squat": (_squat, 2.6),
}
"""For each action, its controls and how many seconds it takes."""

GAITS = ("walk", "run")
