"""Give each contact of a bent and blended motion one footprint, and add a step where a foot would be dragged."""

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, length, unit
from ...body.roles import LEG
from ...motion import quaternions
from ...motion.gaps import spans
from ...motion.rotations import LEVEL, UP, twist, yaw
from ...retarget import Clip
from ...retarget.contacts import sole_points
from ...retarget.easing import blur, bridge, fade, soft_threshold
from ...retarget.limbs import solve_legs
from ...retarget.pinning import clearances, plant, rolled

# In leg lengths and seconds.
_DRAG, _TWIST = 0.13, np.radians(30)  # a foot that is taken this far, or turned this much, takes a step
_STEP_TIME, _STEP_HEIGHT = 0.34, 0.055
_LEAST_SWING, _TWITCH = 0.22, 0.07  # a foot that is up for less time, and goes less far, has not stepped
_PIVOT = np.radians(32)  # the ankle takes up this much of a turn, and the foot pivots for the rest
_WEIGHT_SHIFT = 0.035  # of the hips towards the standing foot
_SLAP = 0.035  # the smoothing that takes out a jolt
_SNAP, _STRAIGHT = 0.015, np.radians(9)  # the most that a leg is shortened, and half the bend of a straight knee


def replanted(clip: Clip, freedom: Floats, *, fixed: int = 0) -> Clip:
    """Hold every planted foot still, without moving the hips off their way. The first `fixed` frames stay as they are.

    `freedom` (frames,) says how far the hips may give where a leg is too short, from 0 to 1.
    """
    proxy, fps = clip.proxy, clip.take.fps
    feet, ankles = _softened(clip, fixed)
    angles = np.unwrap(twist(feet, UP), axis=0)
    drags = (ankles - rolled(proxy, feet)) * LEVEL / proxy.leg_length
    planted, lifts = _with_steps(_unhurried(clip.contacts.planted, drags, fps, fixed), drags, angles, fps, fixed)

    for side in range(2):
        turns = np.zeros((len(feet), 1))
        for span in spans(planted[:, side]):
            off = angles[span, side] - _usual(angles[span, side], span.start < fixed)
            turns[span, 0] = soft_threshold(off, _PIVOT) - off
        feet[:, side] = quaternions.multiply(yaw(_eased(turns, planted[:, side], fps)[:, 0]), feet[:, side])
    errors = (rolled(proxy, feet) - ankles) * LEVEL
    for side in range(2):
        for span in spans(planted[:, side]):
            errors[span, side] -= _usual(errors[span, side], span.start < fixed)
        ankles[:, side] += _eased(errors[:, side], planted[:, side], fps)
    ankles[..., 2] += lifts * _STEP_HEIGHT * proxy.leg_length
    ankles[..., 2] += clearances(clip, planted, feet, ankles) * (np.arange(len(feet)) >= fixed)[:, None]

    # The weight goes onto the foot that stays.
    bearing = unit((ankles[:, ::-1] - ankles) * LEVEL) * _WEIGHT_SHIFT * proxy.leg_length
    shift = blur((bearing * lifts[..., None]).sum(axis=1), 0.12 * fps) * freedom[:, None]
    contacts = replace(clip.contacts, planted=planted, flat=clip.contacts.flat & planted)
    return plant(replace(clip.moved(0.0, np.zeros(3), shift), contacts=contacts), feet, ankles, freedom=freedom)


def unsnapped(clip: Clip, freedom: Floats) -> Clip:
    """Keep the knees from snapping straight for a frame or two. A nearly straight leg gets only a little shorter."""
    proxy = clip.proxy
    turns, joints = clip.take.world([part for role in LEG for part in proxy.sides(role)])
    hips, knees, ankles = np.split(joints, 3, axis=1)
    longest = length(knees - hips) + length(ankles - knees)
    bends = np.arccos(np.minimum(length(ankles - hips) / longest, 1))
    smooth = bends
    for _ in range(3):
        smooth = np.maximum(bends, blur(smooth, _SLAP * clip.take.fps))
    shorter = np.minimum(np.cos(bends) - np.cos(smooth), _SNAP) * longest * freedom[:, None]
    shorter *= fade(bends / _STRAIGHT - 1)
    ankles = ankles + unit(hips - ankles) * shorter[..., None]
    return replace(clip, take=solve_legs(proxy, clip.take, turns[:, 4:], ankles))


def _softened(clip: Clip, fixed: int) -> tuple[Floats, Floats]:
    """The feet's world poses without the slaps of a frame or two that pinning each clip has left, on big feet most."""
    proxy, sigma = clip.proxy, _SLAP * clip.take.fps
    own, places = clip.take.world(proxy.sides("foot"))
    feet, ankles = unit(blur(quaternions.continuous(own), sigma)), blur(places, sigma)
    heights = sole_points(proxy, own, places)[..., 2].min(axis=-1)
    heights = np.where(clip.contacts.planted, heights, blur(heights, sigma))
    ankles[..., 2] += heights - sole_points(proxy, feet, ankles)[..., 2].min(axis=-1)
    feet[:fixed], ankles[:fixed] = own[:fixed], places[:fixed]
    return feet, ankles


def _usual(values: Floats, is_fixed: bool) -> Floats:
    usual: Floats = values[0] if is_fixed else np.median(values, axis=0)
    return usual


def _eased(corrections: Floats, planted: Bools, fps: float) -> Floats:
    """Carry corrections (frames, n) across each swing, with no change in their rate as the foot lifts or lands."""
    rates = np.diff(corrections, axis=0, prepend=corrections[:1])
    eased = bridge(corrections, planted, 0.6 * fps)
    for span in spans(~planted):
        since = np.arange(1, span.stop - span.start + 1)[:, None]
        coasting = since * np.maximum(1 - since / min(len(since) + 1, 0.25 * fps), 0) ** 2
        if span.start > 1 and planted[span.start - 2]:
            eased[span] += rates[span.start - 1] * coasting
        if span.stop < len(planted) - 1 and planted[span.stop + 1]:
            eased[span] -= rates[span.stop + 1] * coasting[::-1]
    return eased


def _unhurried(planted: Bools, drags: Floats, fps: float, fixed: int) -> Bools:
    """Leave no swing too short to get from one footprint to the next: it is left out, or given more time."""
    planted, least = planted.copy(), round(_LEAST_SWING * fps)
    for side in range(2):
        for span in spans(~planted[:, side]):
            count = span.stop - span.start
            if count >= least or span.start <= fixed or span.stop == len(planted):
                continue
            if length(drags[span.stop, side] - drags[span.start - 1, side]) < _TWITCH:
                planted[span, side] = True
            else:
                more = (least - count + 1) // 2
                wider = slice(max(span.start - more, fixed), span.stop + more)
                planted[wider, side] &= ~planted[wider, 1 - side]
    return planted


def _with_steps(planted: Bools, drags: Floats, angles: Floats, fps: float, fixed: int) -> tuple[Bools, Floats]:
    """Lift one foot at a time where both stand and are dragged. Returns the contacts, and lifts from 0 to 1."""
    planted, lifts, frames = planted.copy(), np.zeros(planted.shape), max(round(_STEP_TIME * fps), 3)
    for span in spans(planted.all(axis=1)):
        free, last = max(span.start, fixed), -1
        while span.stop - free > frames:
            due = []
            for side in range(2):
                landed = int(np.flatnonzero(~planted[:free, side]).max(initial=-1)) + 1
                strain = length(drags[free : span.stop, side] - drags[landed, side]) / _DRAG
                strain = np.maximum(strain, np.abs(angles[free : span.stop, side] - angles[landed, side]) / _TWIST)
                if (strain > 1).any():
                    at = int(np.argmax(strain > 1))
                    due.append((at + frames * (side == last), -strain[at : at + frames].max(), side, at))
            if not due:
                break
            *_, last, at = min(due)
            start = min(max(free + at - 2 * frames // 3, free), span.stop - frames - 1)
            planted[start + 1 : start + frames, last] = False
            lifts[start : start + frames + 1, last] = np.abs(np.sin(np.linspace(0, np.pi, frames + 1))) ** 1.5
            free = start + frames
    return planted, lifts
