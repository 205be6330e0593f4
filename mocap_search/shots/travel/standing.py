"""Make up what a library lacks: a standing pose, and steps that are smaller than its own."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...motion import quaternions
from ...motion.rotations import LEFT, LEVEL, UP, mean_rotation, yaw
from ...retarget import Clip, limbs
from ...retarget.contacts import Contacts, sole_points
from ...retarget.easing import blur, fade
from ..plane import flat, placed, raised

_TOES_OUT = np.radians([7, -7])
_KNEES = 0.012  # leg lengths by which the hips are lower than on straight legs
_CRAWLING = 0.55  # leg lengths: a gait with lower hips rests in its mean pose
_STILL = 0.12  # the size under which steps are not taken


def stance(clip: Clip) -> Clip:
    """Make one frame of standing at the origin with heading 0, with the trunk and arms as a gait holds them."""
    proxy, hips, count = clip.proxy, clip.proxy.roles["hips"], clip.take.frames
    own = clip.moved(-clip.headings, clip.hips * LEVEL, np.zeros(3))
    rotations = mean_rotation(own.take.rotations)
    if own.hips[:, 2].mean() < proxy.ankle_height + _CRAWLING * proxy.leg_length:
        still = own.frames(np.array([count // 2]))
        return still.with_pose(rotations[None], own.take.translations.mean(axis=0)[None])
    # A runner's lean and bent elbows belong to the running.
    relaxed = [hips, *proxy.spine, *proxy.sides("forearm")]
    rotations[relaxed] = quaternions.slerp(quaternions.identity(), rotations[relaxed], 0.55)
    legs = [part for thigh in proxy.sides("thigh") for part in proxy.below(thigh)]
    rotations[legs] = quaternions.identity()
    rotations[proxy.sides("shin")] = quaternions.from_axis_angle(LEFT, 0.2)
    still = own.frames(slice(count // 2, count // 2 + 1))
    still = still.with_pose(rotations[None], still.take.translations.copy())
    thighs = still.take.world(proxy.sides("thigh"))[1]
    height = np.clip(np.quantile(own.hips[:, 2] - own.hips[count // 2, 2], 0.9) + thighs[..., 2].mean(), 0, None)
    straight = proxy.ankle_height + (1 - _KNEES) * proxy.leg_length
    height = straight if height > straight - 0.08 * proxy.leg_length else height
    still.take.translations[:, hips, 2] += height - thighs[..., 2].mean()
    ankles = thighs * LEVEL + proxy.ankle_height * UP + 0.02 * proxy.leg_length * np.array([LEFT, -LEFT])
    take = limbs.solve_legs(proxy, still.take, yaw(_TOES_OUT)[None], ankles)
    return placed(replace(still, take=take, contacts=Contacts.of_feet(np.ones((1, 2), bool))), 0, 0, 0.0)


def shrunk(clip: Clip, sizes: Floats) -> Clip:
    """Scale a gait's strides and swings by `sizes` (frames,), from 0 for standing to 1. Its rhythm stays."""
    proxy, hips, both = clip.proxy, clip.proxy.roles["hips"], clip.proxy.sides("foot")
    places = flat(clip.hips)
    places = places[0] + np.append(0, np.cumsum(np.diff(places) * (sizes[1:] + sizes[:-1]) / 2))
    clip = clip.moved(0.0, clip.hips * LEVEL, raised(places))
    still = stance(clip).frames(np.zeros(len(sizes), int))
    still = still.moved(blur(clip.headings, 0.3 * clip.take.fps), np.zeros(3), raised(places))
    rotations = quaternions.slerp(still.take.rotations, clip.take.rotations, sizes[:, None])
    translations = clip.take.translations.copy()
    translations[:, hips] += (still.hips - clip.hips) * (1 - sizes[:, None])

    (resting, homes), (feet, ankles) = still.take.world(both), clip.take.world(both)
    lifts = sole_points(proxy, feet, ankles)[..., 2].min(axis=-1)
    feet = quaternions.slerp(resting, feet, sizes[:, None])
    ankles = homes + (ankles - homes) * sizes[:, None, None]
    lifts *= ((1 - fade((sizes - _STILL) / 0.3)) * (1 + 2 * sizes) / 3)[:, None]
    ankles[..., 2] += lifts - sole_points(proxy, feet, ankles)[..., 2].min(axis=-1)
    take = limbs.solve_legs(proxy, clip.with_pose(rotations, translations).take, feet, ankles)
    down = (sizes < _STILL)[:, None]
    contacts = replace(clip.contacts, planted=clip.contacts.planted | down, flat=clip.contacts.flat | down)
    return replace(clip, take=take, contacts=contacts)
