"""Join placed clips end to end, and spread the difference at each cut over the frames on both sides of it."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, length
from ...motion import quaternions
from ...motion.rotations import change, from_rotvec, to_rotvec
from ...retarget import Clip, limbs
from ...retarget.clip import end_to_end
from ...retarget.contacts import sole_points
from ...retarget.easing import bridge, fade

_SECONDS = (0.36, 1.3)  # the shortest and longest blend
_COASTING = 0.25  # seconds on either side in which the speeds of limbs are matched
_CALM = 2.0  # leg lengths a square second: an acceleration that is not noticed even in a still pose
_JOINTS = ("foot", "shin", "hand", "forearm", "upper_arm")


def stitched(clips: list[Clip], *, keeps_first: bool = False) -> Clip:
    """Make one clip of several, each of which begins at the time at which the one before ends.

    With `keeps_first`, the first one is not changed.
    """
    if len(clips) == 1:
        return clips[0]
    proxy, fps = clips[0].proxy, clips[0].take.fps
    every = end_to_end(clips)
    starts = np.cumsum([clip.take.frames for clip in clips[:-1]])
    kept = np.delete(np.arange(every.take.frames), starts)
    turns, joints = every.take.world([part for role in _JOINTS for part in proxy.sides(role)])
    # The feet are blended where they are in the world, and the legs then reach for them.
    soles = joints[:, :2].copy()
    soles[..., 2] = sole_points(proxy, turns[:, :2], joints[:, :2])[..., 2].min(axis=-1)
    own_rotations = np.concatenate([every.take.rotations, turns[:, :2]], axis=1)
    own_places = np.concatenate([every.take.translations, soles], axis=1)
    rotations, places, contacts = own_rotations[kept], own_places[kept], every.contacts[kept]
    jolts = np.pad(length(np.diff(joints, 2, axis=0)).max(axis=1), 1)
    jolts[starts] = jolts[starts - 1] = 0

    for number, start in enumerate(starts.tolist()):
        around = np.clip(np.arange(start - 2, start + 2), 0, every.last)
        usual = jolts[max(start - round(0.7 * fps), 0) : start + round(0.7 * fps)].max()
        allowed = max(0.3 * usual, _CALM * proxy.leg_length / fps**2)
        needed = np.sqrt(6 * length(joints[start] - joints[start - 1]).max() / allowed)
        # Limbs that meet in one pose at different speeds need time too.
        a, b, c, d = joints[around]
        needed = max(needed, min(2 * length(d - c - b + a).max() / allowed, 2 * _COASTING * fps))
        frames, cut = float(np.clip(needed, _SECONDS[0] * fps, _SECONDS[1] * fps)), start - number - 1
        before = max(min(frames / 2, cut - keeps_first * clips[0].last), 0)
        after = min(frames - before, len(kept) - 1 - cut)
        span = slice(cut - int(before), cut + int(after) + 1)
        time = np.arange(span.start, span.stop)[:, None, None] - cut
        share = _share(time, before, after)
        drift = time * _share(
            time, min(before, _COASTING * fps), min(after, (2 if before < 1 else 1) * _COASTING * fps)
        )
        a, b, c, d = own_rotations[around]
        turn = to_rotvec(change(b, c)) * share + (to_rotvec(change(c, d)) - to_rotvec(change(a, b))) * drift
        rotations[span] = quaternions.multiply(from_rotvec(turn), rotations[span])
        a, b, c, d = own_places[around]
        places[span] += (c - b) * share + (d - c - b + a) * drift
        # A foot that is down on one side only has to land or lift near the cut.
        for side in np.flatnonzero(every.contacts.planted[start - 1] != every.contacts.planted[start]):
            height = abs(soles[start, side, 2] - soles[start - 1, side, 2]) / proxy.leg_length
            reach = min(0.04 + 1.5 * height, 0.25) * fps
            loose = slice(cut - int(min(reach, before)) + (before < 1), cut + int(reach) + 1)
            contacts.planted[loose, side] = contacts.flat[loose, side] = False

    feet, ankles = rotations[:, -2:], places[:, -2:].copy()
    for side in range(2):
        sunk = own_places[kept, side - 2, 2:] - ankles[:, side, 2:]
        ankles[:, side, 2:] += bridge(sunk, contacts.planted[:, side], 0.15 * fps)
    ankles[..., 2] = np.maximum(ankles[..., 2], np.minimum(contacts.levels, soles[kept, :, 2]))
    ankles[..., 2] += ankles[..., 2] - sole_points(proxy, feet, ankles)[..., 2].min(axis=-1)
    joined = replace(every.frames(kept), contacts=contacts).with_pose(rotations[:, :-2], places[:, :-2])
    return replace(joined, take=limbs.solve_legs(proxy, joined.take, feet, ankles))


def _share(time: Floats, before: float, after: float) -> Floats:
    """The share of a jump at time 0 to add, so that it becomes a smooth step from `-before` to `after`."""
    share: Floats = 1 - fade((time + before) / max(before + after, 1e-9)) - (time > 0)
    return share
