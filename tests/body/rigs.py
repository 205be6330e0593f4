"""Builds the rigs of `families`, and changes takes in ways that must not matter."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from mocap_search import starter
from mocap_search.motion import Skeleton, Take, kinematics, quaternions
from tests.body.families import CONTROL_RIGS, FAMILIES

X, Y, Z = np.eye(3)

# Each place is a step in centimetres from a bone of the starter figure, which moves it. `*` is the side.
PLACES = {
    "floor": (None, 0, 0, 0),
    "center": ("Hips", 0, -45, 0),
    "hips": ("Hips", 0, 0, 0),
    "waist": ("Spine", 0, 0, 0),
    "navel": ("Spine", 0, 6, 0),
    "ribs": ("Spine1", 0, 0, 0),
    "chest": ("Spine2", 0, 0, 0),
    "breastbone": ("Spine2", 0, 11, 0),
    "neck": ("Neck", 0, 0, 0),
    "throat": ("Neck", 0, 4.5, 1),
    "head": ("Head", 0, 0, 0),
    "crown": ("Head", 0, 17.5, 0),
    "eye": ("Head", 3, 7, 8),
    "collar": ("*Shoulder", 0, 0, 0),
    "upper_arm": ("*Arm", 0, 0, 0),
    "deltoid": ("*Arm", 2, 3, 0),
    "biceps": ("*Arm", 14, 0, 0),
    "forearm": ("*ForeArm", 0, 0, 0),
    "mid_forearm": ("*ForeArm", 12, 0, 0),
    "hand": ("*Hand", 0, 0, 0),
    "palm": ("*Hand", 3, 0, 1),
    "fingertip": ("*Hand", 18, 0, 2),
    **{f"thumb{n}": ("*Hand", 2.5 * n, -1, 2 + n) for n in (1, 2, 3)},
    **{
        f"{f}{n}": ("*Hand", 6 + 3 * n, 0, z)
        for f, z in (("index", 2), ("middle", 0), ("pinky", -3))
        for n in (1, 2, 3)
    },
    "thigh": ("*UpLeg", 0, 0, 0),
    "mid_thigh": ("*UpLeg", 0, -21, 0),
    "shin": ("*Leg", 0, 0, 0),
    "mid_shin": ("*Leg", 0, -21, 0),
    "foot": ("*Foot", 0, 0, 0),
    "heel": ("*Foot", 0, -8, -4),
    "instep": ("*Foot", 0, -2, 3),
    "toe": ("*ToeBase", 0, 0, 0),
    "toe_tip": ("*ToeBase", 0, 0, 7),
}


@cache
def performance(action="walk", fps=24.0):
    return starter.make_take(action, height=1.75, speed=1.0, fps=fps)


def _bones(text):
    """(name, parent, mark, place, side) for each bone."""
    bones = {}
    for line in text.strip().splitlines():
        for group, side in enumerate("LR", start=1):
            parent = None
            for token in re.split(r" > ", line.strip()):
                spelt = re.sub(r"<([^|]*)\|([^>]*)>", rf"\{group}", token)
                name, *placed = re.split(r"([=@~])", spelt)
                if placed:
                    bones.setdefault(name, (name, parent, *placed, side if spelt != token else ""))
                parent = name
    return list(bones.values())


def family(name, source=None):
    """A take on that family's rig, the roles that it must map to, and its spine."""
    source = source or performance()
    bones = _bones((FAMILIES | CONTROL_RIGS).get(name, name))
    names = tuple(bone[0] for bone in bones)
    parents = np.array([names.index(bone[1]) if bone[1] else -1 for bone in bones])
    turns, paths = source.world()
    rotations, positions = quaternions.identity(source.frames, len(bones)), np.zeros((source.frames, len(bones), 3))
    rest = np.zeros((len(bones), 3))
    for index, (_, _, _, place, side) in enumerate(bones):
        mover, *step = PLACES[place]
        if mover:
            mover = source.skeleton.names.index(mover.replace("*", "Left" if side == "L" else "Right"))
            step = np.array(step) * (-1 if side == "R" else 1, 1, 1)
            rest[index] = source.skeleton.rest[1][mover] + step
            rotations[:, index] = turns[:, mover]
            positions[:, index] = paths[:, mover] + quaternions.rotate(turns[:, mover], step)
    rest_rotations, offsets = kinematics.to_local(parents, quaternions.identity(len(bones)), rest)
    skeleton = Skeleton(names, parents, offsets, rest_rotations, np.zeros_like(rest))
    take = Take(name.strip()[:20], skeleton, source.fps, *kinematics.to_local(parents, rotations, positions))
    roles = {f"{place}.{side}".rstrip("."): bone for bone, _, mark, place, side in bones if mark == "="}
    return take, roles, [bone[0] for bone in bones if bone[2] == "~"]


def renamed(take, rename):
    return replace(take, skeleton=replace(take.skeleton, names=tuple(map(rename, take.skeleton.names))))


def nameless(take):
    return renamed(take, lambda name: f"b{take.skeleton.names.index(name)}")


def with_bone_axes(take, axes):
    """The same rest pose and motion on bones whose own axes are turned by `axes` (bones, 4)."""
    skeleton, parents = take.skeleton, take.skeleton.parents

    def turned(rotations, positions):
        return kinematics.to_local(parents, quaternions.multiply(rotations, axes), positions)

    rest_rotations, offsets = turned(*skeleton.rest)
    tips = quaternions.rotate(quaternions.inverse(axes), skeleton.tips)
    rotations, translations = turned(*take.world())
    skeleton = replace(skeleton, offsets=offsets, rest_rotations=rest_rotations, tips=tips)
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


def with_stacked_rest(take):
    """As Rokoko and LAFAN write BVH: every bone lies along its own Y, and the rest pose has no rotations."""
    skeleton = take.skeleton
    along = skeleton.tips.copy()
    for bone in reversed(range(1, len(skeleton))):
        along[skeleton.parents[bone]] = skeleton.offsets[bone]
    along[0] = Y
    take = with_bone_axes(take, quaternions.between(Y, np.where(along.any(axis=1, keepdims=True), along, Y)))
    return replace(take, skeleton=replace(take.skeleton, rest_rotations=quaternions.identity(len(skeleton))))


def moved(take, turn=(1.0, 0, 0, 0), shift=(0, 0, 0), scale=1.0, *, rest_too=False):
    """Scaled, turned about the origin, and shifted."""
    turn, skeleton = np.array(turn), take.skeleton
    roots = (skeleton.parents < 0)[:, None]

    def placed(rotations, translations, shift):
        return (
            np.where(roots, quaternions.multiply(turn, rotations), rotations),
            np.where(roots, quaternions.rotate(turn, translations * scale) + shift, translations * scale),
        )

    rotations, translations = placed(take.rotations, take.translations, np.array(shift))
    rest = (skeleton.rest_rotations, skeleton.offsets * scale)
    rest_rotations, offsets = placed(skeleton.rest_rotations, skeleton.offsets, 0) if rest_too else rest
    skeleton = replace(skeleton, offsets=offsets, rest_rotations=rest_rotations, tips=skeleton.tips * scale)
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


def frames(take, chosen):
    return replace(take, rotations=take.rotations[chosen], translations=take.translations[chosen])


def after_rest_pose(take, repeats=1):
    def first(rest, moving):
        return np.concatenate([np.repeat(rest[None], repeats, axis=0), moving])

    rotations = first(take.skeleton.rest_rotations, take.rotations)
    return replace(take, rotations=rotations, translations=first(take.skeleton.offsets, take.translations))


def gap(body, other):
    """The largest distance between the joints of two Bodies, after the best turn about Z and level shift."""
    count = min(body.frames, other.frames)
    a, b = (each.positions[:count].reshape(-1, 3).astype(float) for each in (body, other))
    flat_a, flat_b = (points[:, 0] + 1j * points[:, 1] for points in (a, b))
    flat_a, flat_b = flat_a - flat_a.mean(), flat_b - flat_b.mean()
    flat_b = flat_b * np.exp(1j * np.angle(np.vdot(flat_b, flat_a)))
    return np.hypot(np.abs(flat_a - flat_b), a[:, 2] - b[:, 2]).max()


def built(bones, tips=None):
    """A skeleton from (name, parent, offset) rows, parents first. A row with `*` in its name is made for each side."""
    rows = [
        (name.replace("*", side), parent and parent.replace("*", side), np.multiply(offset, (sign, 1, 1)))
        for name, parent, offset in bones
        for side, sign in ((("L", 1), ("R", -1)) if "*" in name else (("", 1),))
    ]
    names = tuple(row[0] for row in rows)
    parents = np.array([names.index(row[1]) if row[1] else -1 for row in rows])
    ends = np.zeros((len(rows), 3))
    for name, tip in (tips or {}).items():
        for side, sign in (("L", 1), ("R", -1)):
            ends[names.index(name.replace("*", side))] = np.multiply(tip, (sign, 1, 1))
    return Skeleton(names, parents, np.array([row[2] for row in rows], float), quaternions.identity(len(rows)), ends)


def chain(parent, names, offsets):
    """Rows for `built`: each of the space-separated `names` hangs from the one before it."""
    names = names.split()
    return list(zip(names, [parent, *names], offsets, strict=False))


TRUNK = chain(None, "root hips spine chest neck head", [(0, y, 0) for y in (0, 97, 10, 18, 22, 10)])
ARMS = chain("chest", "shoulder.* upperarm.* lowerarm.* hand.*", [(4, 17, 0), (14, 0, 0), (28, 0, 0), (25, 0, 0)])
LEGS = chain("hips", "upperleg.* lowerleg.* foot.* toes.*", [(9, -5, 0), (0, -43, 0), (0, -42, 0), (0, -7, 13)])
