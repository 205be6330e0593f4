"""Make the versions of a clip that a game set holds: one with root motion, one in place, or both."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, length
from ...motion import kinematics, quaternions
from ...motion.rotations import change
from ..bodies import clip_from_take
from ..rigs.rig import Poses, Rig
from . import travel

_IN_PLACE, _LOOP = "_InPlace", "_loop"


@dataclass(frozen=True)
class GameOptions:
    """Say how a game set is exported."""

    travel: str = "BOTH"
    """ROOT (on the root bone if there is one), HIPS, IN_PLACE, or BOTH for ROOT and IN_PLACE."""
    add_root: bool = False
    no_face: bool = False
    footsteps: bool = False


@dataclass(frozen=True, eq=False)
class Played:
    """Hold a clip as it was sampled from a rig, and what else is known of it."""

    poses: Poses
    fps: float
    cyclic: bool = False
    """It is a loop, whose last frame repeats its first."""
    planted: Bools | None = None
    """(frames, side), if its contacts are known."""
    speed: float = 0.0
    """The rig's units a second at which it must travel; 0 for as it does."""
    is_in_place: bool = False
    """It was keyed in place, so that only its feet tell how it travels."""


@dataclass(frozen=True, eq=False)
class Version:
    """Hold one version of a clip."""

    poses: Poses
    """With one bone more at the end: a new root bone, which has the world's axes at rest."""
    facts: dict[str, Any]
    """What an engine needs to know, in seconds and metres."""


def versions(rig: Rig, played: Played, options: GameOptions, metres: float) -> list[Version]:
    """Make a clip's versions. Each starts where the rest pose stands. `metres` is the length of the scene's unit."""
    if len(played.poses[0]) == 1:  # A pose is held for one frame, as a path needs two.
        held = np.repeat(played.poses[0], 2, axis=0), np.repeat(played.poses[1], 2, axis=0)
        played = replace(played, poses=held, planted=None)
    take, (rotations, positions), cyclic = rig.read(played.poses, played.fps), played.poses, played.cyclic
    if played.is_in_place:
        clip, slid = travel.footing(rig, take)
        positions = positions + slid[:, None]
    else:
        clip = clip_from_take(rig.proxy, take, rig.floor)
    if played.planted is not None:
        clip = replace(clip, contacts=replace(clip.contacts, planted=played.planted))
    seconds, old = (take.frames - 1) / take.fps, travel.path_of(rig, clip, cyclic=cyclic)
    moving = travel.from_home(rig, old, played.speed * seconds)
    still = travel.in_place(moving, cyclic=cyclic)
    facts: dict[str, Any] = {"seconds": seconds, "loop": cyclic, "speed": round(moving.distance * metres / seconds, 4)}
    if options.footsteps:
        facts["footsteps"] = [
            {"foot": ("left", "right")[side], "frame": frame, "time": frame / take.fps}
            for frame, side in travel.footsteps(clip, cyclic=cyclic)
        ]
    made, home = [], travel.in_place(moving, cyclic=True)
    for path in {"BOTH": (moving, still), "IN_PLACE": (still,)}.get(options.travel, (moving,)):
        body = travel.along((rotations, positions), old, path)
        poses = _with_root(rig, played.poses, body, home, path if path is moving and options.travel != "HIPS" else home)
        distance = round(float(length(path.points[-1] - path.points[0])) * metres, 4)
        made.append(Version(poses, facts | {"in_place": path is still, "distance": distance}))
    return made


def new_root_place(rig: Rig) -> Floats:
    """Choose where (3,) a new root bone rests: at the rig's origin, as engines expect, if the body is over it."""
    origin, home = rig.armature.origin, rig.home[1]
    return origin if length(origin - home) < 0.3 * rig.proxy.leg_length else home


def in_place_name(name: str) -> str:
    """Name the in-place twin of a clip. A final `_loop` stays final, as Godot loops the clips that end so."""
    stem = name.removesuffix(_LOOP)
    return stem + _IN_PLACE + name[len(stem) :]


def _with_root(rig: Rig, sampled: Poses, body: Poses, home: travel.Path, path: travel.Path) -> Poses:
    """Put the root bone, and a new one, on a path. Bones that never left their rest pose are no body: they go along."""
    skeleton, proxy, frames = rig.armature.skeleton, rig.proxy, len(path.points)
    turns, joints = skeleton.rest[0], skeleton.rest[1] + rig.armature.origin
    gaps = quaternions.angle(change(turns, sampled[0])) + length(sampled[1] - joints) / proxy.leg_length
    rides = np.append(gaps.max(axis=0) < 1e-3, True)
    parts = set(rig.located_by[proxy.bones[proxy.below(proxy.roles["hips"])]].tolist())
    rides[[bone for bone in np.flatnonzero(rides[:-1]).tolist() if parts & rig.armature.influences([bone])]] = False
    rest = np.vstack([turns, quaternions.identity(1)]), np.vstack([joints, new_root_place(rig)])
    rest = np.tile(rest[0], (frames, 1, 1)), np.tile(rest[1], (frames, 1, 1))
    rotations, positions = travel.along(rest, home, path)
    if "root" in proxy.roles:
        *above, root = kinematics.with_ancestors(skeleton.parents, [rig.located_by[proxy.bones[proxy.roles["root"]]]])
        rides[[*above, root]] = True
        rotations[:, above], positions[:, above] = rest[0][:, above], rest[1][:, above]
    own = np.flatnonzero(~rides)
    rotations[:, own], positions[:, own] = body[0][:, own], body[1][:, own]
    return rotations, positions
