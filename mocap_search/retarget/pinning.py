"""Keeping planted feet still, after Kovar, Schreiner and Gleicher (2002): place the feet, then the hips, then bend."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, dot, length, unit
from ..body.roles import LEG, SIDES
from ..motion import Take, quaternions
from .clip import Clip
from .contacts import sole_points
from .geometry import LEFT, LEVEL, UP, blur, bridge, change, from_vector, shrunk, spans, to_vector, twist, yaw
from .limbs import reach

_EASE = 0.25  # seconds over which a foot's correction comes and goes
_HIPS_BLUR = 0.05  # seconds
_WOBBLE = np.radians(8)  # a flat foot that turns further than this is pivoting on purpose


def pin(clip: Clip) -> Clip:
    """The clip with whichever of heel and ball bears the weight held at its contact's own place and height."""
    puppet, contacts, fps = clip.puppet, clip.contacts, clip.take.fps
    planted = contacts.planted
    if not planted.any():
        return clip
    feet, ankles = clip.take.world(puppet.sides("foot"))
    feet = np.stack([_flattened(feet[:, side], contacts.flat[:, side], _EASE * fps / 2) for side in range(2)], axis=1)
    errors = _rolled_ankles(clip, feet, ankles) - ankles

    # The hips go with the planted feet, so that the legs keep their angles.
    frames, supported = np.arange(len(planted)), planted.any(axis=1)
    pull = (errors * planted[..., None]).sum(axis=1)[supported] / planted.sum(axis=1)[supported, None]
    shift = np.stack([np.interp(frames, frames[supported], column) for column in pull.T], axis=1)
    shift = blur(shift, _HIPS_BLUR * fps)
    eased = [bridge(errors[:, side] - shift, planted[:, side], _EASE * fps) for side in range(2)]
    goals = ankles + shift[:, None] + np.stack(eased, axis=1)
    return plant(_shifted(clip, shift), feet, goals, freedom=np.ones(len(planted)))


def plant(clip: Clip, feet: Floats, ankles: Floats, *, freedom: Floats) -> Clip:
    """Put the feet at these world poses, but never under the ground. The hips give way by `freedom` (frames,)."""
    puppet, levels = clip.puppet, clip.contacts.levels
    sunk = np.maximum(levels - sole_points(puppet, feet, ankles)[..., 2].min(axis=-1), 0)
    ankles = ankles + (sunk * freedom[:, None])[..., None] * UP
    clip = _shifted(clip, (_hips_rise(clip, ankles) * freedom)[:, None] * UP)
    take = reach(puppet, clip.take, feet, ankles)
    return replace(clip, take=_toes_above_ground(replace(clip, take=take), freedom))


def _shifted(clip: Clip, shift: Floats) -> Clip:
    translations = clip.take.translations.copy()
    translations[:, clip.puppet.roles["hips"]] += shift
    return clip.with_pose(clip.take.rotations, translations)


def _flattened(foot: Floats, flat: Bools, ease: float) -> Floats:
    """One foot's rotations, level and steady while heel and ball are both down."""
    wanted = foot.copy()
    for span in spans(flat):
        angles = np.unwrap(twist(foot[span], UP))
        wanted[span] = yaw(np.median(angles) + shrunk(angles - np.median(angles), _WOBBLE))
    return quaternions.multiply(from_vector(bridge(to_vector(change(foot, wanted)), flat, ease)), foot)


def _rolled_ankles(clip: Clip, feet: Floats, ankles: Floats) -> Floats:
    """Where the ankles are when each planted foot rolls over its lowest point without slipping."""
    points = sole_points(clip.puppet, feet, np.zeros_like(ankles))
    heights = points[1:, ..., 2] + points[:-1, ..., 2]
    on_heel = heights[..., :1] < heights[..., 1:] - 1e-4 * clip.puppet.leg_length
    slips = np.diff(points, axis=0)
    path = np.zeros_like(ankles)
    path[1:] = -np.cumsum(np.where(on_heel, slips[:, :, 0], slips[:, :, 1]), axis=0)
    for side in range(2):
        for span in spans(clip.contacts.planted[:, side]):
            path[span, side] += (ankles[span, side] - path[span, side]).mean(axis=0)
    path[..., 2] = clip.contacts.levels - points[..., 2].min(axis=-1)
    return path


def _hips_rise(clip: Clip, ankles: Floats) -> Floats:
    """The lift (frames,) that best keeps the planted legs' knees as bent as they were, and leaves none short."""
    puppet, planted, sigma = clip.puppet, clip.contacts.planted, _HIPS_BLUR * clip.take.fps
    hips, knees, old = np.split(clip.take.world([part for role in LEG for part in puppet.sides(role)])[1], 3, axis=1)
    leg = hips - ankles
    upright = planted & (unit(leg)[..., 2] > 0.5)

    def rise_for(span: Floats) -> Floats:
        rise: Floats = np.sqrt(np.maximum(span**2 - dot(leg * LEVEL, leg), 0)) - leg[..., 2]
        return rise

    # A straight knee turns most for a small change of length, so it has most say.
    weights = upright / (1.02 - dot(unit(knees - hips), unit(old - knees)) ** 2)
    wish = blur((rise_for(length(hips - old)) * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1), sigma)
    longest = np.maximum(0.998 * (length(knees - hips) + length(old - knees)), length(hips - old))
    excess = np.where(upright, wish[:, None] - rise_for(longest), 0).clip(0, 0.3 * puppet.leg_length).max(axis=1)
    radius = max(round(2 * sigma), 1)
    spread = np.lib.stride_tricks.sliding_window_view(np.pad(excess, radius), 2 * radius + 1).max(axis=1)
    rise: Floats = wish - np.maximum(blur(spread, sigma), excess)
    return rise


def _toes_above_ground(clip: Clip, freedom: Floats) -> Take:
    """Bend the toes up where they would dig in: many captures have no toe motion."""
    puppet, rotations = clip.puppet, clip.take.rotations.copy()
    for index, side in enumerate(SIDES):
        if (toe := puppet.roles.get(f"toe.{side}")) is None:
            continue
        turns, joints = (each[:, 0] for each in clip.take.world([toe]))
        _, ahead, height = puppet.soles[index, 1]
        room = (joints[:, 2] - height - puppet.ankle_height - clip.contacts.levels[:, index]) / (0.55 * abs(ahead))
        along, up = quaternions.rotate(turns, np.array([0, -1.0, 0])), quaternions.rotate(turns, UP)
        dip = np.arctan2(-along[:, 2], up[:, 2])
        lift = np.clip(dip - np.arcsin(np.clip(room, 0, 1)), 0, np.radians(65)) * np.clip(2 - 2 * room, 0, 1)
        lift *= np.clip(3 * up[:, 2] + 1, 0, 1) * freedom  # not for a foot that lies on its back
        rotations[:, toe] = quaternions.multiply(rotations[:, toe], quaternions.from_axis_angle(LEFT, -lift))
    return replace(clip.take, rotations=rotations)
