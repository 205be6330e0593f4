"""Make the transition from one motion into the next. It is blended here, not by the NLA, so feet stay planted."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, length, matmul
from ..motion import quaternions, resampling
from ..motion.gaps import neighbours
from ..motion.rotations import LEVEL, UP, change, from_rotvec, to_rotvec, twist, wrapped, yaw
from .clip import Clip
from .contacts import Contacts, sole_points
from .easing import bridge, fade
from .hands import pin_hands
from .pinning import clearances, pin, plant, rolled

CUT_REACH = 0.55
"""Seconds that a cut may move. It goes this far only to get onto the same foot."""
_STEP_TIME, _STEP_FROM = 0.4, 0.25  # a foot left this many leg lengths out of place takes a step of these seconds
_LANDING = 0.12  # the fewest seconds in which a foot comes down
_STEP_TURN = np.radians(45)  # or one that is turned this far
_PEAK_SPEED = 1.7  # an eased move's top speed over its mean, plus a margin
_LONGEST_BLEND = 1.5  # seconds
_STEP_HEIGHT = 0.08
_LANDMARKS = ("foot", "shin", "hand", "forearm", "upper_arm")


def pose_features(clip: Clip) -> Floats:
    """Describe each frame (frames, n) by pose and velocity relative to the hips. Similar rows make a good cut."""
    proxy = clip.proxy
    joints = clip.take.world([part for role in _LANDMARKS for part in proxy.sides(role)])[1]
    ahead = yaw(-clip.headings)[:, None]
    pose = quaternions.rotate(ahead, joints - clip.hips[:, None])
    speed = quaternions.rotate(ahead, resampling.rate_of_change(joints, clip.take.fps))
    weights = np.repeat([1.5, 1, 0.5, 0.5, 0.7], 2)[:, None] / proxy.leg_length
    rows: Floats = np.concatenate([pose * weights, 0.1 * speed * weights], axis=1)
    return rows.reshape(len(pose), -1)


def distances(one: Floats, other: Floats) -> Floats:
    """Compute the Euclidean distance from each row of `one` to each row of `other`."""
    squares = (one * one).sum(axis=1)[:, None] + (other * other).sum(axis=1) - 2 * matmul(one, other.T)
    gaps: Floats = np.sqrt(np.maximum(squares, 0))
    return gaps


def best_cut(before: Clip, clip: Clip, *, may_shorten: bool) -> tuple[int, int]:
    """Choose the frames at which to leave `before` and enter `clip`: similar poses on the same foot, near the ends."""
    fps = clip.take.fps
    reach = min(round(CUT_REACH * fps), (clip.last - clip.first) // 3)
    leaving = np.arange(max(before.last - may_shorten * round(CUT_REACH * fps), 0), before.last + 1)
    entering = np.arange(max(clip.first - reach, 0), clip.first + reach + 1)
    opening = clip.frames(slice(0, entering[-1] + 2))
    cost = distances(pose_features(before)[leaving], pose_features(opening)[entering])
    theirs, ours = _standing(before)[leaving, None], clip.contacts.planted[entering]
    cost += 0.25 * (theirs != ours).sum(axis=-1) + 1.5 * (theirs.any(axis=-1) & ~(theirs & ours).any(axis=-1))
    # Feet that stay down where they were left would have to step into place.
    misfit = length(_stance(before)[leaving, None] - _stance(opening)[entering]) / clip.proxy.leg_length
    cost += 1.5 * misfit * ours.all(axis=-1)
    moved = (before.last - leaving)[:, None] + np.abs(entering - clip.first)
    row, column = np.unravel_index(np.argmin(cost + 0.4 * moved / fps + 2 * (moved / fps) ** 2), cost.shape)
    return int(leaving[row]), int(entering[column])


def _stance(clip: Clip) -> Floats:
    """The horizontal vector (frames, 3) from the left ankle to the right one, with the heading removed."""
    ankles = clip.take.world(clip.proxy.sides("foot"))[1]
    return quaternions.rotate(yaw(-clip.headings), (ankles[:, 1] - ankles[:, 0]) * LEVEL)


def _standing(clip: Clip) -> Bools:
    """Which feet are planted, leaving out one that is only still because a held pose keeps it in the air."""
    levels = clip.contacts.levels
    is_lowest: Bools = levels <= levels.min(axis=1, keepdims=True)
    return clip.contacts.planted & (clip.contacts.flat | is_lowest)


def _balls(clip: Clip, frame: int) -> Floats:
    feet, ankles = clip.frames(slice(frame, frame + 1)).take.world(clip.proxy.sides("foot"))
    return sole_points(clip.proxy, feet[0], ankles[0])[:, 1]


def continue_from(before: Clip, clip: Clip, *, by_feet: bool) -> Clip:
    """Move `clip` so that it starts where `before` ends, facing the same way, on the same ground."""
    turn = float(before.headings[before.last] - clip.headings[clip.first])
    start, end = clip.hips[clip.first].copy(), before.hips[before.last].copy()
    ours, theirs = clip.contacts.levels[clip.first], before.contacts.levels[before.last]
    start[2], end[2] = ours.min(), theirs.min()
    shared = _standing(before)[before.last] & clip.contacts.planted[clip.first]
    if by_feet and shared.any():
        here, there = _balls(clip, clip.first), _balls(before, before.last)
        misfit = quaternions.rotate(yaw(turn), here[0] - here[1]) - (there[0] - there[1])
        if shared.all() and length(misfit) > _STEP_FROM * clip.proxy.leg_length:
            # Stand on the foot that the clip keeps down longer; the other one catches up.
            lifts = [neighbours(~clip.contacts.planted[:, side])[1][clip.first] for side in range(2)]
            shared = np.arange(2) == np.argmax(lifts)
        start, end = here[shared].mean(axis=0), there[shared].mean(axis=0)
        start[2], end[2] = ours[shared].min(), theirs[shared].min()
    return clip.moved(turn, start, end)


def steer(clip: Clip, after: Clip, *, pinned: bool) -> Clip:
    """Bend a clip's path evenly, so that it ends where `after` starts and facing its way."""
    share = np.clip((np.arange(clip.take.frames) - clip.first) / max(clip.last - clip.first, 1), 0, 1)
    gap = (after.hips[after.first] - clip.hips[clip.last]) * LEVEL
    turn = wrapped(after.headings[after.first] - clip.headings[clip.last])
    steered = clip.moved(turn * share, clip.hips, clip.hips + gap * share[:, None])
    return pin(steered) if pinned else steered


def blend_in(before: Clip, clip: Clip, frames: int, *, pinned: bool, keeps_end: bool = False) -> Clip:
    """Start a trimmed `clip` with the last pose and velocity of `before`, and fade the difference out.

    Game engines call this inertialization. It takes more than `frames` where the change would look like a jump.
    """
    if frames < 1 or clip.take.frames < 2:
        return clip
    ending = before.frames(np.array([max(before.last - 1, 0), before.last]))
    needed, proxy = _frames_needed(before, clip), clip.proxy
    # Each part takes as long as the slowest joint that it moves. The root bone is not seen.
    slowest = np.where(np.arange(len(needed)) == proxy.roles.get("root"), 0, _PEAK_SPEED * needed)
    for part, parent in reversed(list(enumerate(proxy.skeleton.parents.tolist()))):
        slowest[parent] = max(slowest[parent], slowest[part] * (parent >= 0))
    spans = np.minimum(np.maximum(frames, np.minimum(slowest, _LONGEST_BLEND * clip.take.fps)), clip.take.frames - 1)
    count = int(np.ceil(spans.max()))
    time = np.arange(count)[:, None, None]
    left, coasting = fade(time / spans[:, None]), time * np.maximum(1 - time / spans[:, None], 0) ** 2
    old, new = ending.take, clip.take
    turn = to_rotvec(change(new.rotations[0], old.rotations[1]))
    spin = to_rotvec(change(*old.rotations)) - to_rotvec(change(*new.rotations[:2]))
    gap = old.translations[1] - new.translations[0]
    speed = np.diff(old.translations, axis=0) - np.diff(new.translations[:2], axis=0)
    coasting = coasting * fade(time / (0.3 * new.fps))
    rotations, translations = new.rotations.copy(), new.translations.copy()
    rotations[:count] = quaternions.multiply(from_rotvec(turn * left + spin * coasting), rotations[:count])
    translations[:count] += gap * left + speed * coasting
    blended = clip.with_pose(rotations, translations)
    if not pinned:
        return blended
    # A hand that was free until now has to get there before it can rest.
    wrists = clip.contacts.wrists.copy()
    wrists[:count, np.isnan(ending.contacts.wrists[1]) & ~np.isnan(wrists[0])] = np.nan
    fixed = (0, new.frames - 1)[: 1 + keeps_end]
    if not clip.contacts.planted.any():
        return pin_hands(replace(blended, contacts=replace(clip.contacts, wrists=wrists)), fixed)
    both = proxy.sides("foot")
    feet, ankles, contacts = _feet_from(ending, clip, int(spans[both].max()), needed[both])
    freedom = np.minimum(np.arange(new.frames), 1.0)
    if keeps_end:  # A foot that never lifts has to creep there.
        own_feet, own_ankles = new.world(both)
        share, freedom[-1] = fade(np.linspace(0, 1, new.frames))[:, None], 0
        left_over = to_rotvec(change(feet[-1], own_feet[-1]))
        feet = quaternions.multiply(from_rotvec(left_over * (1 - share[..., None])), feet)
        ankles = ankles + (own_ankles[-1] - ankles[-1]) * (1 - share[..., None])
    blended = replace(blended, contacts=replace(contacts, wrists=wrists))
    return pin_hands(plant(blended, feet, ankles, freedom=freedom), fixed)


def blend_out(clip: Clip, after: Clip, frames: int, *, pinned: bool) -> Clip:
    """End a trimmed `clip` in the first pose of `after`. Its first pose stays."""
    return blend_in(after.trimmed().backwards(), clip.backwards(), frames, pinned=pinned, keeps_end=True).backwards()


def _frames_needed(before: Clip, clip: Clip) -> Floats:
    """For each part, the frames that it needs to close its gap without moving much faster than in the two clips."""
    old, new = before.take.world()[1][: before.last + 1], clip.take.world()[1]
    fastest = np.concatenate([length(np.diff(old, axis=0)), length(np.diff(new, axis=0))]).max(axis=0)
    needed: Floats = length(old[-1] - new[0]) / np.maximum(fastest, 1e-9)
    return needed


def _feet_from(ending: Clip, clip: Clip, frames: int, needed: Floats) -> tuple[Floats, Floats, Contacts]:
    """Compute foot poses that start as in `ending`, and catch up with `clip` horizontally only while in the air."""
    proxy, fps, planted = clip.proxy, clip.take.fps, clip.contacts.planted.copy()
    feet, ankles = clip.take.world(proxy.sides("foot"))
    old_feet, old_ankles = (each[1] for each in ending.take.world(proxy.sides("foot")))
    heights = sole_points(proxy, feet, ankles)[..., 2].min(axis=-1)
    old_heights = sole_points(proxy, old_feet, old_ankles)[..., 2].min(axis=-1)
    time, step = np.arange(len(feet)), round(max(_STEP_TIME * fps, min(needed.max(), 2 * _STEP_TIME * fps)))
    turn = twist(change(feet[0], old_feet), UP)
    astray = np.maximum(
        length((old_ankles - ankles[0]) * LEVEL) / (_STEP_FROM * proxy.leg_length), np.abs(turn) / _STEP_TURN
    )
    # A foot that will soon take a stride of its own needs no step, and a still clip is only disturbed for a wide miss.
    # One that is high in the air has to come down in any case, and may as well land in its place.
    is_high = old_heights - heights[0] > _STEP_HEIGHT * proxy.leg_length
    stepping = (
        (astray > np.where((needed <= step) | is_high, 1, 2))
        & ((~planted[: 2 * step]).sum(axis=0) < 0.25 * fps)
        & (len(time) > step)
    )
    begins = np.array([0, step * stepping.all()])  # one foot after the other
    stride = np.clip((time[:, None] - begins) / step, 0, 1) * stepping
    planted &= (stride == 0) | (stride == 1)

    aloft = np.vstack([[0, 0], np.cumsum(~(planted[1:] & planted[:-1]), axis=0)])
    flights = np.where(planted & (aloft > 0), aloft, np.inf).min(axis=0)
    flight = np.maximum(np.minimum(flights, max(frames, step)), np.maximum(_PEAK_SPEED * needed, 0.25 * fps))
    over_ground = fade(np.where(stepping, stride, aloft / flight))
    arc = np.sin(np.pi * np.where(stepping, stride, np.minimum(aloft / np.minimum(flights, flight), 1)))
    lift = arc * np.minimum(astray, 1) * _STEP_HEIGHT * proxy.leg_length
    landing = np.where(planted[0], np.maximum(needed, _LANDING * fps), np.maximum(flights, _LANDING * fps))
    settling = fade(time[:, None] / np.minimum(landing, frames))
    lean = to_rotvec(change(quaternions.multiply(yaw(turn), feet[0]), old_feet))
    correction = quaternions.multiply(from_rotvec(lean * settling[..., None]), yaw(turn * over_ground))
    feet = quaternions.multiply(correction, feet)
    path = rolled(proxy, feet)
    ankles = ankles + (old_ankles - ankles[0]) * over_ground[..., None]
    for side in range(2):
        slip = path[:, side] - ankles[:, side]
        landed = neighbours(~planted[:, side])[0] + 1
        ankles[:, side] += bridge(slip - slip[np.minimum(landed, time)], planted[:, side], 0.25 * fps)
    heights = heights + (old_heights - heights[0]) * settling + lift
    ankles[..., 2] = heights + path[..., 2]
    # A foot that was down, and is swinging in the clip, leaves the ground before it gathers speed.
    was_down = planted | ((time == 0)[:, None] & ending.contacts.planted[1])
    lifting = (time > 0) * fade(time / float(frames) - 1.0)
    ankles[..., 2] += clearances(clip, was_down, feet, ankles) * lifting[:, None]
    levels = clip.contacts.levels + np.minimum(old_heights - clip.contacts.levels[0], 0) * settling
    return feet, ankles, replace(clip.contacts, planted=planted, levels=levels)
