"""Keep planted feet still: place the feet, then the hips, then bend the legs."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, dot, length, unit
from ..body.roles import LEG, SIDES
from ..motion import Take, quaternions
from ..motion.gaps import neighbours, spans
from ..motion.rotations import BACK, LEFT, LEVEL, UP, change, from_rotvec, to_rotvec, twist, yaw
from .clip import Clip
from .contacts import sole_points
from .easing import blur, bridge, envelope, soft_threshold
from .hands import pin_hands
from .limbs import solve_legs
from .rigs.proxy import ProxyRig

_EASE = 0.25  # seconds over which a foot's correction comes and goes
_HIPS_BLUR = 0.05  # seconds
_RISING = 0.3  # leg lengths a second at which a foot is leaving the ground, or still coming down
_HAND_LENGTH = 0.22  # leg lengths
_HEEL_LIFT = np.radians(6)
_CLEARANCE, _CLEAR_BY = 0.022, 0.1  # leg lengths: a swinging foot is about this high, once it has gone this far
_WOBBLE = np.radians(8)  # a flat foot that turns further than this is pivoting on purpose


def pin(clip: Clip) -> Clip:
    """Hold each planted foot still on the ground, and each hand that rests on something."""
    return _hands_above_ground(pin_hands(_pin_feet(clip)))


def _pin_feet(clip: Clip) -> Clip:
    """Hold each planted foot by whichever of its heel and ball bears the weight."""
    proxy, contacts, fps = clip.proxy, clip.contacts, clip.take.fps
    planted = contacts.planted
    if not planted.any():
        return clip
    feet, ankles = clip.take.world(proxy.sides("foot"))
    feet = np.stack([_flattened(feet[:, side], contacts.flat[:, side], _EASE * fps / 2) for side in range(2)], axis=1)
    errors = rolled(proxy, feet) + contacts.levels[..., None] * UP - ankles
    for side in range(2):
        for span in spans(planted[:, side]):
            errors[span, side] -= errors[span, side].mean(axis=0) * LEVEL
            heights, least = -errors[span, side, 2], _RISING * proxy.leg_length / fps
            errors[span, side, 2] += _lift_off(heights, least) * (span.stop < len(planted))
            errors[span, side, 2] += _lift_off(heights[::-1], least)[::-1] * (span.start > 0)

    # The hips go with the planted feet, so that the legs keep their angles.
    frames, supported = np.arange(len(planted)), planted.any(axis=1)
    pull = (errors * planted[..., None]).sum(axis=1)[supported] / planted.sum(axis=1)[supported, None]
    shift = np.stack([np.interp(frames, frames[supported], column) for column in pull.T], axis=1)
    shift = blur(shift, _HIPS_BLUR * fps)
    eased = [bridge(errors[:, side] - shift, planted[:, side], _EASE * fps) for side in range(2)]
    goals: Floats = np.stack(eased, axis=1)
    goals += ankles + shift[:, None]
    # Where no foot is planted, a foot under the ground lifts the whole body: alone, it would bend its knee.
    rise = envelope(_sunk(clip, feet, goals).max(axis=1) * ~supported, _HIPS_BLUR * fps / 2)[:, None] * UP
    shift, goals = shift + rise, goals + rise[:, None] * ~planted[..., None]
    return plant(clip.shifted(shift), feet, goals, freedom=np.ones(len(planted)))


def _lift_off(heights: Floats, least: float) -> Floats:
    """Measure the rise over a contact's last frames, while it exceeds `least` a frame: the foot is on tiptoe.

    Holding that down would snap the knee straight.
    """
    rises = np.diff(heights, prepend=heights[0])
    is_leaving = np.logical_and.accumulate(rises[::-1] > least)[::-1]
    return np.minimum(np.cumsum(rises * is_leaving), np.maximum(heights, 0))


def plant(clip: Clip, feet: Floats, ankles: Floats, *, freedom: Floats) -> Clip:
    """Put the feet at these world poses, but not under the ground. The hips may move by `freedom` (frames,), 0 to 1."""
    ankles = ankles + (_sunk(clip, feet, ankles) * freedom[:, None])[..., None] * UP
    clip = clip.shifted(_hips_shift(clip, ankles) * freedom[:, None])
    take = solve_legs(clip.proxy, clip.take, feet, ankles)
    return replace(clip, take=_toes_above_ground(replace(clip, take=take), freedom))


def clearances(clip: Clip, planted: Bools, feet: Floats, ankles: Floats) -> Floats:
    """Measure how far (frames, side) to lift feet at these world poses, where they would scrape along as they swing."""
    proxy, time = clip.proxy, np.arange(len(feet))
    size = proxy.leg_length + proxy.ankle_height
    heights = sole_points(proxy, feet, ankles)[..., 2].min(axis=-1) - clip.contacts.levels
    moved = np.cumsum(length(np.diff((ankles - rolled(proxy, feet)) * LEVEL, axis=0, prepend=0)), axis=0)
    lifts = np.zeros(planted.shape)
    for side in range(2):
        own, (before, after) = np.append(moved[:, side], np.inf), neighbours(planted[:, side])
        away = np.minimum(np.abs(own[time] - own[before]), own[after] - own[time]) / size
        missing = np.maximum(_CLEARANCE * size * np.tanh(np.sqrt(away / _CLEAR_BY)) - heights[:, side], 0)
        missing *= ~planted[:, side] & (clip.hips[:, 2] - clip.contacts.levels[:, side] > 0.5 * size)
        lifts[:, side] = np.maximum(missing, blur(missing, 0.04 * clip.take.fps)) * ~planted[:, side]
    return lifts


def _sunk(clip: Clip, feet: Floats, ankles: Floats) -> Floats:
    """(frames, side): how far under the ground feet at these world poses would be."""
    depths: Floats = np.maximum(clip.contacts.levels - sole_points(clip.proxy, feet, ankles)[..., 2].min(axis=-1), 0)
    return depths


def _flattened(foot: Floats, flat: Bools, ease: float) -> Floats:
    """One foot's rotations, level and steady while heel and ball are both down."""
    angles, stand = np.unwrap(twist(foot, UP)), np.cumsum(np.diff(flat, prepend=False))
    usual = (np.bincount(stand, angles) / np.maximum(np.bincount(stand), 1))[stand]
    angles = usual + soft_threshold(angles - usual, _WOBBLE)
    # A pivot is on the ball, with the heel just off the ground.
    turning = np.pad((np.diff(angles) != 0) & flat[1:] & flat[:-1], 1)
    lift = bridge(np.full((len(foot), 1), _HEEL_LIFT), turning[1:] | turning[:-1], ease)[:, 0]
    wanted = quaternions.multiply(yaw(angles), quaternions.from_axis_angle(LEFT, lift))
    return quaternions.multiply(from_rotvec(bridge(to_rotvec(change(foot, wanted)), flat, ease)), foot)


def rolled(proxy: ProxyRig, feet: Floats) -> Floats:
    """Compute ankle paths (frames, side, 3) from the origin, for feet that roll on their lowest point without slip."""
    points = sole_points(proxy, feet, np.zeros((len(feet), 2, 3)))
    heights = points[1:, ..., 2] + points[:-1, ..., 2]
    on_heel = heights[..., :1] < heights[..., 1:] - 1e-6 * proxy.leg_length
    slips = np.diff(points, axis=0)
    path = np.zeros((len(feet), 2, 3))
    path[1:] = -np.cumsum(np.where(on_heel, slips[:, :, 0], slips[:, :, 1]), axis=0)
    path[..., 2] = -points[..., 2].min(axis=-1)
    return path


def _hips_shift(clip: Clip, ankles: Floats) -> Floats:
    """The shift (frames, 3) that best keeps the planted legs' knees as bent as they were, and leaves none short."""
    proxy, planted, sigma = clip.proxy, clip.contacts.planted, _HIPS_BLUR * clip.take.fps
    hips, knees, old = np.split(clip.take.world([part for role in LEG for part in proxy.sides(role)])[1], 3, axis=1)
    legs, spans_were = hips - ankles, length(hips - old)
    rises = np.sqrt(np.maximum(spans_were**2 - dot(legs * LEVEL, legs), 0)) - legs[..., 2]
    # A straight knee turns most for a small change of length, so it gets most weight.
    weights = (planted & (unit(legs)[..., 2] > 0.6)) / (1.02 - dot(unit(knees - hips), unit(old - knees)) ** 2)
    shift: Floats = blur((rises * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1), sigma)[:, None] * UP
    # A leg takes up only half its slack: the last of it would snap the knee straight.
    longest = (length(knees - hips) + length(old - knees) + spans_were) / 2
    for side in (0, 1, 0, 1):
        leg = legs[:, side] + shift
        excess = np.maximum(length(leg) - longest[:, side], 0) * planted[:, side]
        shift = shift - envelope(excess, sigma)[:, None] * unit(leg)
    return shift


def _hands_above_ground(clip: Clip) -> Clip:
    """Bend the wrists of hands that lean on the ground, where the fingers would go through it."""
    proxy, hands = clip.proxy, clip.proxy.sides("hand")
    turns, wrists = clip.take.world(hands)
    room = (wrists[..., 2] - clip.contacts.levels.min(axis=1, keepdims=True)) / (_HAND_LENGTH * proxy.leg_length)
    along = quaternions.rotate(turns, np.array([LEFT, -LEFT]))
    back = quaternions.rotate(turns, UP)
    lift = np.clip(np.arctan2(-along[..., 2], back[..., 2]) - np.arcsin(np.clip(room, 0, 1)), 0, np.radians(70))
    lift *= np.clip(3 - 3 * room, 0, 1) * np.clip(3 * back[..., 2] + 2, 0, 1) * np.clip(-3 * along[..., 2], 0, 1)
    rotations = clip.take.rotations.copy()
    bend = quaternions.from_axis_angle(np.array([-BACK, BACK]), lift)
    rotations[:, hands] = quaternions.multiply(rotations[:, hands], bend)
    return clip.with_pose(rotations, clip.take.translations)


def _toes_above_ground(clip: Clip, freedom: Floats) -> Take:
    """Bend the toes up where they would dig in: many captures have no toe motion."""
    proxy = clip.proxy
    if not all(f"toe.{side}" in proxy.roles for side in SIDES):
        return clip.take
    toes, rotations = proxy.sides("toe"), clip.take.rotations.copy()
    turns, joints = clip.take.world(toes)
    _, ahead, height = proxy.soles[:, 1].T
    room = (joints[..., 2] - height - proxy.ankle_height - clip.contacts.levels) / (0.55 * np.abs(ahead))
    along, up = quaternions.rotate(turns, -BACK)[..., 2], quaternions.rotate(turns, UP)[..., 2]
    lift = np.clip(np.arctan2(-along, up) - np.arcsin(np.clip(room, 0, 1)), 0, np.radians(65))
    lift *= np.clip(2 - 2 * room, 0, 1) * np.clip(3 * up + 1, 0, 1) * freedom[:, None]  # not on its back
    rotations[:, toes] = quaternions.multiply(rotations[:, toes], quaternions.from_axis_angle(LEFT, -lift))
    return replace(clip.take, rotations=rotations)
