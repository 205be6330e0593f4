"""Synthetic hands that make known shapes, alone or on a starter take. Y is up, in centimetres."""

from dataclasses import replace

import numpy as np

from mocap_search import starter
from mocap_search.motion import Skeleton, Take, quaternions

FINGERS = ("Thumb", "Index", "Middle", "Ring", "Pinky")
STRAIGHT, CURLED, LOOSE = (0, 0, 0), (85, 95, 55), (25, 30, 15)
CURLS = {
    "loose": (LOOSE,) * 4,
    "open": (STRAIGHT,) * 4,
    "fist": (CURLED,) * 4,
    "point": (STRAIGHT, CURLED, CURLED, CURLED),
    "peace": (STRAIGHT, STRAIGHT, CURLED, CURLED),
    "thumb": (CURLED,) * 4,
}
"""Degrees at each joint, from the index finger on."""
THUMBS = {"loose": (1, -0.4, 0.5), "open": (1, -0.1, 0.8), "thumb": (0.3, 0, 1)}
_FOLDED, _THUMB = (0.8, -0.5, -0.3), np.array([1, -0.2, 0.7])


def with_fingers(take, wrist, side, shapes):
    """Add a hand that lies along X with its palm down, and makes `shapes` in turn, each for an equal time."""
    flip, old = np.array([1 if side == "Left" else -1, 1, 1]), take.skeleton
    names, parents, offsets, tips, turns = [], [], [], [], []
    for number, finger in enumerate(FINGERS):
        bone = flip * (np.array([3.0, 0, 0]) if number else 2.5 * _THUMB)
        for joint in range(3):
            names.append(f"{side}Hand{finger}{joint + 1}")
            parents.append(len(old) + len(parents) - 1 if joint else wrist)
            offsets.append(bone if joint else flip * ((9, 0, 5 - 2 * number) if number else (2.5, -1, 2.5)))
            tips.append(bone * (joint == 2))
            poses = [
                quaternions.from_axis_angle(np.array([0, 0, -flip[0]]), np.radians(CURLS[shape][number - 1][joint]))
                if number
                else quaternions.between(bone, bone if joint else flip * np.array(THUMBS.get(shape, _FOLDED), float))
                for shape in shapes
            ]
            turns.append(np.array(poses)[np.arange(take.frames) * len(shapes) // take.frames])
    skeleton = Skeleton(
        (*old.names, *names),
        np.append(old.parents, parents),
        np.vstack([old.offsets, offsets]),
        quaternions.identity(len(old) + 15),
        np.vstack([old.tips * (np.arange(len(old)) != wrist)[:, None], tips]),
    )
    rotations = np.hstack([take.rotations, np.stack(turns, axis=1)])
    translations = np.hstack([take.translations, np.tile(offsets, (take.frames, 1, 1))])
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


def glove(*, roll=0.0, **hands):
    """`Left=shapes`, `Right=shapes` or both, for a second each. A roll of -90 degrees turns the thumbs up."""
    count, frames = len(hands) + 1, 24 * max(map(len, hands.values()))
    offsets = np.array([(0, 0, 0), *((10 if side == "Left" else -10, 0, 0) for side in hands)], float)
    names = ("Root", *(f"{side}Hand" for side in hands))
    skeleton = Skeleton(names, np.array([-1, 0, 0][:count]), offsets, quaternions.identity(count), 0 * offsets)
    take = Take("glove", skeleton, 24.0, quaternions.identity(frames, count), np.tile(offsets, (frames, 1, 1)))
    take.rotations[:, 0] = quaternions.from_axis_angle(np.array([1.0, 0, 0]), np.radians(roll))
    for wrist, (side, shapes) in enumerate(hands.items(), 1):
        take = with_fingers(take, wrist, side, shapes)
    return take


def person(action, *, seed=0, **hands):
    take = starter.make_take(action, fps=24, seed=seed)
    for side, shapes in hands.items():
        take = with_fingers(take, take.skeleton.names.index(f"{side}Hand"), side, shapes)
    return take
