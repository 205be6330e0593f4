"""Bring a hand to a point: choose where to stand and how far to bend, and let the arm do the rest."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, length, unit
from ...body.roles import SIDES
from ...motion import quaternions
from ...motion.rotations import LEFT, LEVEL, UP, wrapped, yaw
from ...retarget import Clip, hands, limbs
from ...retarget.easing import blur, fade
from ..plane import ahead, flat, heading_of, raised
from ..travel.props import Props

_PALM = 0.05  # leg lengths from the wrist to the middle of the palm
_CLEAR = 0.1  # a Body's lengths between the legs and a prop
_OUT, _HOLD, _BACK = 0.65, 0.08, 0.6  # seconds in which the hand goes to the point, stays, and comes back
_WARPS = np.array(
    np.meshgrid(
        [0.05, 0.17, 0.3, 0.45, 0.6, 0.75, 0.88, 1, 1.12], [0, 0.15, 0.3, 0.5, 0.75, 1], [0, 0.08, 0.18, 0.3, 0.45]
    )
).reshape(3, -1)
"""The share of the take's own bending that is kept, a further lean in radians, and a crouch in leg lengths."""
_HEADINGS = np.radians(np.arange(0, 360, 10))


def palms(clip: Clip) -> Floats:
    """Give the middle of each palm, (frames, side, 3)."""
    turns, wrists = clip.take.world(clip.proxy.sides("hand"))
    return wrists + quaternions.rotate(turns, _PALM * clip.proxy.leg_length * np.array([LEFT, -LEFT]))


def stood(clip: Clip, key: int, side: int, point: Floats, props: Props, start: complex, scale: float) -> Clip | None:
    """Place and bend a clip so that at `key` a hand can reach a point (3,), whose height is over the clip's floor.

    It stands clear of the `props`, on the side of `start` if it can. Returns None if the point is out of reach.
    """
    proxy, leg, count = clip.proxy, clip.proxy.leg_length, _WARPS.shape[1]
    chain = [proxy.roles[f"{role}.{SIDES[side]}"] for role in ("upper_arm", "forearm", "hand")]
    arm = float(length(np.diff(proxy.joints[chain], axis=0)).sum()) + _PALM * leg
    upright, palm = _upright(clip), palms(clip)[key, side]
    trials = _warped(clip.frames(np.full(count, key)), upright.frames(np.full(count, key)), *_WARPS)
    shoulders, own = trials.take.world(chain[:1])[1][:, 0], palm - clip.take.world(chain[:1])[1][key, 0]

    # The point may lie anywhere on a line ahead of the body, through where the take's own hand goes.
    forward, further = ahead(clip.headings[key]), np.linspace(-0.5, 1.1, 33) * arm
    places = flat(palm) + forward * further
    arms = raised(places, point[2]) - shoulders[:, None]
    stretch = length(arms) / arm
    costs = 12 * (stretch - np.clip(length(own) / arm, 0.75, 0.9)) ** 2 + 0.25 * length(unit(arms) - unit(own)) ** 2
    # Someone who bends for a low thing bends less for a higher one, and hardly at all from the waist up.
    waist = 1.2 * leg + proxy.ankle_height
    usual = np.clip((waist - point[2]) / (waist - palm[2]), 0, 1) ** 1.3 if palm[2] < 0.7 * waist else 1.0
    shares, leans, crouches = _WARPS[..., None]
    costs += 5 * (usual - shares) ** 2 + 1.3 * leans**2 + 14 * crouches**2 + leans * crouches
    # Nobody squats for what is above their knees.
    costs += 25 * (np.maximum(upright.hips[key, 2] - trials.hips[:, 2], 0) / leg * (1 - min(usual, 1)))[:, None] ** 2
    costs += 0.6 * (further / arm) ** 2
    is_sound = trials.hips[:, 2] > min(clip.hips[key, 2], 0.3 * leg + proxy.ankle_height) - 1e-6
    costs[(stretch > 0.97) | ((flat(arms) / forward).real < -0.15 * arm) | ~is_sound[:, None]] = np.inf

    frames = np.unique([*np.linspace(0, clip.last, 9).round().astype(int), key])
    low = [part for role in ("thigh", "foot", "toe") for s in SIDES if (part := proxy.roles.get(f"{role}.{s}"))]
    body = flat(clip.frames(frames).take.world(low)[1]).ravel()
    turns = _HEADINGS - clip.headings[key]
    around = flat(point) + (body - places[:, None, None]) * np.exp(1j * turns)[:, None]
    near = props[props.gaps(complex(flat(point)) / scale) < np.abs(around - flat(point)).max() / scale]
    inside = np.maximum(_CLEAR - near.gaps(around / scale).min(axis=(2, 3), initial=np.inf), 0)
    entries = flat(point) + (flat(clip.hips[0]) - places[:, None]) * np.exp(1j * turns)
    way = np.abs(entries - start) / scale
    turning = np.abs(wrapped(heading_of(entries - start) - clip.headings[0] - turns)) * np.minimum(way, 1)
    totals = (
        costs.min(axis=0)[:, None] + 0.5 * way + 0.5 * turning + np.where(inside > 1.3 * _CLEAR, np.inf, 40 * inside)
    )
    if np.isinf(totals.min()):
        return None
    place, turn = np.unravel_index(np.argmin(totals), totals.shape)
    kept, lean, crouch = _WARPS[:, costs[:, place].argmin()]
    time, fps = np.arange(clip.take.frames), clip.take.fps
    inner = 1 - fade(np.minimum(time, time[::-1]) / min(0.7 * fps, max(min(key, clip.last - key), 1)))
    bump = fade(
        np.maximum((key - time) / max(min(key, 1.1 * fps), 1), (time - key) / max(min(clip.last - key, fps), 1))
    )
    warped = _warped(clip, upright, 1 + (kept - 1) * inner, lean * bump, crouch * bump)
    return warped.moved(turns[turn], raised(places[place]), point * LEVEL)


def _upright(clip: Clip) -> Clip:
    """The clip as it would be if it stood over its feet all the time, as it does where its shoulders are highest."""
    proxy = clip.proxy
    joints = clip.take.world([*proxy.sides("foot"), *proxy.sides("upper_arm"), *proxy.sides("hand")])[1]
    best = int(np.argmax(joints[:, 2:4, 2].mean(axis=1) - 0.3 * joints[:, 4:, 2].max(axis=1)))
    stoop = np.clip((joints[best, 2:4, 2] - joints[:, 2:4, 2]).mean(axis=1) / (0.5 * proxy.leg_length), 0, 1)
    middles = clip.hips + blur((joints[:, :2].mean(axis=1) - clip.hips) * stoop[:, None], 0.3 * clip.take.fps)
    still = clip.frames(np.full(clip.take.frames, best))
    headings = blur(clip.headings, 0.2 * clip.take.fps)
    return still.moved(headings - clip.headings[best], clip.hips[best] * LEVEL, middles * LEVEL)


def _warped(clip: Clip, upright: Clip, kept: Floats, leans: Floats, crouches: Floats) -> Clip:
    """Scale how far a clip bends away from `upright`, then lean and lower it. All are (frames,). The feet stay."""
    proxy, hips = clip.proxy, clip.proxy.roles["hips"]
    legs = [part for thigh in proxy.sides("thigh") for part in proxy.below(thigh)]
    rotations = quaternions.slerp(upright.take.rotations, clip.take.rotations, kept[:, None])
    rotations[:, legs] = clip.take.rotations[:, legs]
    left = quaternions.rotate(yaw(clip.headings), LEFT)
    rotations[:, hips] = quaternions.multiply(quaternions.from_axis_angle(left, leans), rotations[:, hips])
    # The hips go back as the trunk goes forward, which keeps the weight over the feet.
    shift = raised(-ahead(clip.headings) * (0.14 * np.sin(leans) + 0.3 * crouches), -crouches - 0.03 * leans)
    shift = shift * proxy.leg_length + (upright.hips - clip.hips) * (1 - kept[:, None])
    take = clip.with_pose(rotations, clip.take.translations).shifted(shift).take
    return replace(clip, take=limbs.solve_legs(proxy, take, *clip.take.world(proxy.sides("foot"))))


def touching(clip: Clip, key: int, side: int, point: Floats) -> Clip:
    """Bring a palm to a world point (3,) at frame `key`, and hold it there for a moment."""
    fps, hand = clip.take.fps, clip.proxy.sides("hand")[side]
    span = np.arange(max(key - round((_OUT + _HOLD) * fps), 0), min(key + round((_BACK + _HOLD) * fps), clip.last) + 1)
    part, since = clip.frames(span), np.maximum(np.abs(span - key) / fps - _HOLD, 0)
    room = np.where(span < key, since[0], since[-1]) + 1e-9
    weights, goals = np.zeros((len(span), 2)), palms(part)
    weights[:, side] = fade(since / room)
    own, at = goals[:, side].copy(), key - span[0]
    miss = point - own[at]
    # A hand that has to go higher does so before it goes out, to clear the edge of a table.
    early = fade(since / room * 1.5 - 0.5) if miss[2] > 0 else weights[:, side]
    goals[:, side] += miss * LEVEL * weights[:, side, None] + miss[2] * early[:, None] * UP
    goals[:, side] += (own[at] - own) * fade(since / np.minimum(room, 0.35))[:, None]
    # Arms that are long for their legs would go through the floor.
    floor = np.minimum(part.contacts.levels.min(axis=1, keepdims=True) + 2 * _PALM * clip.proxy.leg_length, point[2])
    goals[..., 2] += np.maximum(floor - goals[..., 2], 0) * fade(since / room * 3 - 2)[:, None]
    for is_last in (False, False, True):
        wrists = part.take.world(clip.proxy.sides("hand"))[1] + goals - palms(part)
        part = hands.reach(part, wrists, weights)
        if not is_last:  # The hand turns with its forearm.
            part.take.rotations[:, hand] = clip.take.rotations[span, hand]
    rotations = clip.take.rotations.copy()
    rotations[span] = part.take.rotations
    return clip.with_pose(rotations, clip.take.translations)
