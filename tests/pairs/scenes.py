"""Synthetic scenes for two, Z up in metres."""

from dataclasses import replace
from functools import cache

import numpy as np

from mocap_search import formats, retarget, starter
from mocap_search.motion import Skeleton, Take, quaternions
from mocap_search.motion.rotations import LEFT
from mocap_search.retarget import limbs
from mocap_search.retarget.rigs.armature import Armature


def rig_of(height, arms=1.0):
    skeleton = starter.make_take("wave", height=height).skeleton
    upright, count = quaternions.from_axis_angle(LEFT, np.pi / 2), len(skeleton)
    sizes = np.array([arms if name.endswith(("ForeArm", "Hand")) else 1 for name in skeleton.names])[:, None] / 100
    offsets, tips = (quaternions.rotate(upright, each) * sizes for each in (skeleton.offsets, skeleton.tips))
    skeleton, yes = replace(skeleton, offsets=offsets, tips=tips), np.ones(count, bool)
    armature = Armature("Hero", skeleton, np.zeros(3), quaternions.identity(), 1.0, np.ones(count), yes, yes, ~yes)
    return retarget.fit(armature, own_motion=lambda: None)


@cache
def performance(action, height, *, at=(0, 0), turn=0.0, frames=72, **manner):
    """A clip that starts at a place on the floor, turned by so many degrees from facing -Y."""
    take = starter.make_take(action, height=height, fps=24, repeats=2, **{"speed": 1} | manner)
    clip = retarget.make_clip(rig_of(height), retarget.choose(take), 24)[0].frames(slice(0, frames))
    return clip.moved(np.radians(turn), clip.hips[0] * [1, 1, 0], np.array([*at, 0.0]))


@cache
def hand_in_hand(frames=72):
    """Two performers who walk abreast. The first one's left wrist is on the second one's right."""
    clips = [
        performance("walk", 1.8, frames=frames),
        performance("walk", 1.65, at=(0.7, 0), frames=frames, side="L", speed=1.09),
    ]
    middle, takes = (clips[0].hips + clips[1].hips) / 2 + [0, -0.1, 0.08], []
    for side, clip in enumerate(clips):
        turns, wrists = clip.take.world(clip.proxy.sides("hand"))
        turns[:, side] = quaternions.from_axis_angle(np.array([0, 1.0, 0]), (1 - 2 * side) * np.pi / 2)
        wrists[:, side] = middle + LEFT * 0.02 * (2 * side - 1)
        takes.append(limbs.solve_arms(clip.proxy, clip.take, turns, wrists))
    return takes


def in_one_take(one, other):
    """Both skeletons under one root, with the names that a namespace gives them."""
    count, skeletons = len(one.skeleton), (one.skeleton, other.skeleton)
    names = ("Scene", *(f"{who}:{name}" for who, each in zip("AB", skeletons, strict=True) for name in each.names))
    parents = [[-1], *(np.where(each.parents < 0, 0, each.parents + 1 + n * count) for n, each in enumerate(skeletons))]
    offsets, tips = (
        np.vstack([[0, 0, 0], *(getattr(each, name) for each in skeletons)]) for name in ("offsets", "tips")
    )
    skeleton = Skeleton(names, np.concatenate(parents), offsets, quaternions.identity(len(names)), tips)
    rotations = np.hstack([quaternions.identity(one.frames, 1), one.rotations, other.rotations])
    translations = np.hstack([np.zeros((one.frames, 1, 3)), one.translations, other.translations])
    return Take("scene", skeleton, one.fps, rotations, translations)


def write(folder, takes):
    """Write takes by their files' names, which have no suffix."""
    for name, take in takes.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        formats.write_bvh(take, folder / f"{name}.bvh")
    return folder
