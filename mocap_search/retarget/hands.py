"""Find the hands that rest on something, keep them still, and bring hands to a place."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, cross, dot, length, unit
from ..body.roles import ARM
from ..motion import quaternions
from ..motion.gaps import spans
from ..motion.rotations import from_rotvec
from .clip import Clip
from .easing import blur, bridge, fade
from .limbs import solve_arms
from .rigs.proxy import ProxyRig

# In leg lengths and seconds.
_ON_GROUND = 0.25  # the greatest height of a wrist whose hand is on the ground, as on its fingertips
_PALM = 0.04  # the least
_STILL, _SHORTEST = 0.5, 0.08  # the speed under which a hand on the ground rests, and for how long
_GRIP, _SHORTEST_GRIP = 0.15, 0.4  # the same for a hand on anything else
_SWAY = 0.12  # how far its shoulder moves meanwhile. A hand that is as still as its body may hang in the air
_DRAG = 0.06  # a hand that strays further than this from its place is being moved, however slowly
_CARRYING = 2.2  # how much more speed and straying are allowed to hands that carry the body
_EASE = 0.25
_MOST_LEAN = np.radians(35)


def resting_heights(proxy: ProxyRig, positions: Floats, levels: Floats, fps: float) -> Floats:
    """Find the hands that rest on something, in world positions (frames, parts, 3) over the feet's ground `levels`.

    Returns the height (frames, side) of each such wrist above the ground, and NaN where a hand is free.
    """
    leg = proxy.leg_length
    wrists, shoulders = (positions[:, proxy.sides(role)] / leg for role in ("hand", "upper_arm"))
    ground = levels.min(axis=1, keepdims=True) / leg
    heights, speeds = wrists[..., 2] - ground, length(np.diff(wrists, axis=0)) * fps
    # Hands that carry the body must be resting, however much a capture lets them wobble.
    legs = positions[:, [*proxy.sides("thigh"), *proxy.sides("foot")], 2].min(axis=1) / leg
    is_carried = legs > np.maximum(shoulders[..., 2].min(axis=1) - _ON_GROUND, ground[:, 0] + _ON_GROUND)
    lenience, found = np.where(is_carried, _CARRYING, 1.0), np.full(heights.shape, np.nan)
    for side in range(2):
        is_low = np.maximum(heights[1:, side], heights[:-1, side]) < _ON_GROUND * np.sqrt(lenience[1:])
        for steps in spans(_mostly_below(speeds[:, side] / np.where(is_low, _STILL * lenience[1:], _GRIP), fps)):
            span, seconds = slice(steps.start, steps.stop + 1), (steps.stop - steps.start) / fps
            wander, sway = (length(np.ptp(each[span, side], axis=0)) for each in (wrists, shoulders))
            is_gripping = seconds >= _SHORTEST_GRIP and sway > max(_SWAY, 3 * float(wander))
            is_near = length(wrists[span, side] - np.median(wrists[span, side], axis=0)) < _DRAG * lenience[span]
            if is_near.mean() > 0.7 and (seconds >= _SHORTEST if is_low[steps].all() else is_gripping):
                first, last = span.start + np.flatnonzero(is_near)[[0, -1]]
                found[first : last + 1, side] = max(float(np.median(heights[span, side])), _PALM) * leg
    return found


def _mostly_below(speeds: Floats, fps: float) -> Bools:
    """Mark the speeds under 1, and the short twitches between them."""
    still = speeds < 1
    for gap in spans(~still):
        still[gap] = gap.start > 0 and gap.stop < len(still) and speeds[gap].sum() < 0.2 * fps
    return still


def pin_hands(clip: Clip, fixed: tuple[int, ...] = ()) -> Clip:
    """Hold each resting hand still. The poses at the `fixed` frames stay, and their resting hands are held there."""
    heights, proxy, ease = clip.contacts.wrists, clip.proxy, _EASE * clip.take.fps
    resting = ~np.isnan(heights)
    if not resting.any():
        return clip
    wrists = clip.take.world(proxy.sides("hand"))[1]
    errors, ground = np.zeros_like(wrists), clip.contacts.levels.min(axis=1)
    is_fixed = np.isin(np.arange(len(wrists)), fixed)
    for side in range(2):
        for span in spans(resting[:, side]):
            path, anchors = wrists[span, side], np.flatnonzero(is_fixed[span])
            goal = path.mean(axis=0)
            if len(anchors):
                goal = np.stack([np.interp(np.arange(len(path)), anchors, axis) for axis in path[anchors].T], axis=1)
            elif heights[span, side].max() < _ON_GROUND * proxy.leg_length:
                goal[2] = np.median(ground[span] + heights[span, side])
            errors[span, side] = goal - path
        errors[:, side] = bridge(errors[:, side], resting[:, side] | is_fixed, ease)
    freedom = 1 - bridge(np.ones((len(wrists), 1)), is_fixed, ease / 2)[:, 0]
    weights = np.column_stack([bridge(np.ones((len(wrists), 1)), each, ease) for each in resting.T])
    weights = np.minimum(weights, 1) * freedom[:, None]
    # A body that stands on its hands goes with them, as it goes with planted feet.
    legs = clip.take.world([*proxy.sides("foot"), *proxy.sides("shin")])[1][..., 2].min(axis=1)
    aloft = (1 - fade(((legs - ground) / proxy.leg_length - 0.15) / 0.25)) * ~clip.contacts.planted.any(axis=1)
    pull = (errors * weights[..., None]).sum(axis=1) / np.maximum(weights.sum(axis=1), 1)[:, None]
    shift = blur(pull * aloft[:, None], 0.03 * clip.take.fps) * (aloft > 0)[:, None] * freedom[:, None]
    goals = wrists + errors + shift[:, None] * (1 - np.maximum(weights, resting))[..., None]
    return reach(clip.shifted(shift), goals, weights)


def reach(clip: Clip, wrists: Floats, weights: Floats) -> Clip:
    """Bring the wrists to world points (frames, side, 3). The hands keep their world rotations, and the legs stay.

    Where an arm is too short, the trunk leans to make up the share `weights` (frames, side) of what is missing.
    """
    proxy, parts = clip.proxy, [part for role in ARM for part in clip.proxy.sides(role)]
    turns, joints = clip.take.world(parts)
    shoulders, elbows, old = np.split(joints, 3, axis=1)
    # An arm takes up most of its slack, but the last of it would snap the elbow straight.
    longest = 0.75 * (length(elbows - shoulders) + length(old - elbows)) + 0.25 * length(old - shoulders)
    lean, leaning = np.zeros((clip.take.frames, 3)), clip
    for _ in range(3 if proxy.spine else 0):
        points = leaning.take.world([proxy.spine[0], *proxy.sides("upper_arm")])[1]
        arms = wrists - points[:, 1:]
        missing = np.maximum(length(arms) - longest, 0) * weights
        if missing.max() < 1e-4 * proxy.leg_length:
            break
        levers = cross(points[:, 1:] - points[:, :1], unit(arms))
        # Damped least squares: leaning does nothing for an arm that is in line with the trunk.
        damping = (0.1 * proxy.leg_length) ** 2
        lean += (levers * (missing / (dot(levers, levers) + damping))[..., None]).sum(axis=1) / np.maximum(
            (missing > 0).sum(axis=1, keepdims=True), 1
        )
        lean *= np.minimum(_MOST_LEAN / np.maximum(length(lean), 1e-9), 1)[:, None]
        leaning = _leant(clip, blur(lean, 0.04 * clip.take.fps) * (weights.max(axis=1) > 0)[:, None])
    return replace(clip, take=solve_arms(proxy, leaning.take, turns[:, 4:], wrists))


def _leant(clip: Clip, lean: Floats) -> Clip:
    """Turn the trunk at its first joint by world rotation vectors (frames, 3)."""
    part, rotations = clip.proxy.spine[0], clip.take.rotations.copy()
    inward = quaternions.inverse(clip.take.world([part])[0][:, 0])
    rotations[:, part] = quaternions.multiply(rotations[:, part], from_rotvec(quaternions.rotate(inward, lean)))
    return clip.with_pose(rotations, clip.take.translations)
