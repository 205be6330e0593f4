"""A target armature with its puppet, and the bones to key for each part."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, length
from ...body import BoneMap, map_bones
from ...body.figure import Figure
from ...errors import MocapError
from ...motion import Skeleton, Take, kinematics, quaternions
from ..geometry import UP, headings, tilt
from . import rigify
from .armature import Armature, Control
from .controls import controls
from .puppet import Puppet, make_puppet
from .source import Source

Poses = tuple[Floats, Floats]
"""World rotations (frames, bones, 4) and positions (frames, bones, 3) of all of an armature's bones."""
_last_puppet: dict[tuple[object, ...], Puppet] = {}


@dataclass(frozen=True, eq=False)
class Rig:
    armature: Armature
    puppet: Puppet
    controls: dict[int, Control]
    """The bones to key."""
    seats: Ints
    """For each bone that the puppet was made from, the armature's bone that shows where it is."""
    turners: Ints
    """And the one that shows how it is turned."""
    has_standing_rest: bool
    hinges: dict[tuple[int, int, int], Floats] = field(default_factory=dict)
    followers: dict[int, Control] = field(default_factory=dict)
    """Bones that controls hang from, and that the rig itself keeps on a part."""
    twin: Callable[[Take], Poses] | None = None
    """Where the source has this very skeleton: its poses as ours, bone for bone."""

    def read(self, poses: Poses, fps: float) -> Take:
        """The puppet's take for evaluated poses of the armature."""
        return self.puppet.wearing(*_shown(self.armature, self.seats, self.turners, poses), fps)

    def movers(self, *, lower: bool = False) -> set[int]:
        """The bones that have a say in the body's pose, or in that of the hips and legs."""
        puppet, names = self.puppet, self.armature.skeleton.names
        parts = [puppet.roles["hips"], *(part for thigh in puppet.sides("thigh") for part in puppet.below(thigh))]
        bones = self.seats[puppet.bones[parts] if lower else puppet.bones].tolist()
        if self.armature.is_rigify:
            skin = tuple(f"DEF-{names[bone][4:]}" for bone in bones if names[bone].startswith("ORG-"))
            skin += tuple(f"{name}.001" for name in skin if name[-1].isalpha() and name[-2] in "._")
            # The hips' deform bone stretches to the spine, which is no reason to call that part of the legs.
            bones += [bone for bone, name in enumerate(names) if name in skin[lower:]]
        return self.armature.movers(bones)

    @cached_property
    def rest(self) -> Poses:
        """One frame of the puppet's parts in the world, in the armature's rest pose."""
        rotations, positions = self.armature.skeleton.rest
        return self.read((rotations[None], positions[None] + self.armature.origin), 1.0).world()

    @cached_property
    def _stands(self) -> bool:
        return self.has_standing_rest and bool(tilt(self.rest[0][0, self.puppet.roles["hips"]]) < 0.5)

    @cached_property
    def floor(self) -> float:
        """Under the rest pose's soles, if they say where it is. A BVH rig rests sunk to its ankles or hips."""
        origin, leg, joints = float(self.armature.origin[2]), self.puppet.leg_length, self.rest[1][0]
        soles = float(joints[self.puppet.sides("foot"), 2].mean()) - self.puppet.ankle_height
        if abs(joints[self.puppet.roles["hips"], 2] - origin) < 0.25 * leg:
            # FBX importers make a skeleton's top node the object, which then stands at hip height.
            return 0.0 if 0.7 * leg < origin < 1.4 * leg else origin
        return soles if self._stands and not origin - 0.15 * leg < soles < origin else origin

    @cached_property
    def home(self) -> tuple[float, Floats]:
        """The rest pose's heading, and the point of the floor under its hips."""
        hips = self.puppet.roles["hips"]
        spot = self.rest[1][0, hips] if self._stands else self.armature.origin
        return float(headings(self.rest[0][:, hips])[0]) * self._stands, spot + (self.floor - spot[2]) * UP


def fit(armature: Armature, *, watch: Callable[[], Poses | None], source: Source | None = None) -> Rig:
    """Map an armature. `watch` gives some poses of its own motion, and is asked only if its rest doesn't stand."""
    skeleton = armature.skeleton
    try:
        if armature.is_rigify:
            skeleton, bone_map, seats, turners = rigify.anatomy(armature)
        else:
            seats = turners = np.arange(len(skeleton))
            bone_map = map_bones(skeleton, overrides=armature.overrides)
    except MocapError as error:
        raise MocapError(f"{armature.name}: {error}") from None
    twin, shared = _twin(source, skeleton, bone_map) if source and not armature.is_rigify else (None, [])
    stands = Figure.at_rest(skeleton, bone_map).stands()
    poses = twin(source.evidence) if twin and source else None if stands else watch()
    evidence = None
    if poses:
        local = kinematics.to_local(skeleton.parents, *_shown(armature, seats, turners, poses))
        evidence = Take(armature.name, skeleton, 1.0, *local)
    puppet = (
        make_puppet(skeleton, bone_map, evidence=evidence, extras=shared)
        if evidence
        else _puppet_at_rest(skeleton, bone_map)
    )
    if armature.is_rigify:
        keyed, hinges = rigify.controls(armature, puppet, seats)
        return Rig(armature, puppet, keyed, seats, turners, stands, hinges, rigify.followers(armature, puppet))
    return Rig(armature, puppet, controls(armature, puppet), seats, turners, stands, twin=twin)


def _puppet_at_rest(skeleton: Skeleton, bone_map: BoneMap) -> Puppet:
    """The last one is kept, as clip after clip goes onto the same rig and this is a fifth of a short clip's work."""
    arrays = (skeleton.parents, skeleton.offsets, skeleton.rest_rotations, skeleton.tips)
    key = (skeleton.names, *(array.tobytes() for array in arrays), *bone_map.bones.items(), bone_map.spine)
    if key not in _last_puppet:
        _last_puppet.clear()
        _last_puppet[key] = make_puppet(skeleton, bone_map)
    return _last_puppet[key]


def _shown(armature: Armature, seats: Ints, turners: Ints, poses: Poses) -> Poses:
    rest = armature.skeleton.rest[0]
    regrip = quaternions.multiply(quaternions.inverse(rest[turners]), rest[seats])
    return quaternions.multiply(poses[0][:, turners], regrip), poses[1][:, seats]


def _twin(source: Source, skeleton: Skeleton, bone_map: BoneMap) -> tuple[Callable[[Take], Poses] | None, list[int]]:
    """If the two rest poses are one but for axes and units: a copier of poses, and the bones that it covers."""
    theirs = {name: bone for bone, name in enumerate(source.take.skeleton.names)}
    ours = [bone for bone, name in enumerate(skeleton.names) if name in theirs]
    if source.mirrored or not {*bone_map.bones.values(), *bone_map.spine} <= set(ours):
        return None, []
    others = [theirs[skeleton.names[bone]] for bone in ours]
    (their_turns, their_joints), (our_turns, our_joints) = source.take.skeleton.rest, skeleton.rest
    body = [ours.index(bone) for bone in bone_map.bones.values()]
    a, b = (joints[body] - joints[body].mean(axis=0) for joints in (their_joints[others], our_joints[ours]))
    u, _, v = np.linalg.svd(b.T @ a)  # Kabsch's best rotation
    turn = quaternions.from_matrix(u @ np.diag([1, 1, np.linalg.det(u @ v)]) @ v)
    scale = float(np.linalg.norm(b) / np.linalg.norm(a))
    if length(quaternions.rotate(turn, a) * scale - b).max() > 0.002 * length(b).max():
        return None, []
    regrip = quaternions.multiply(quaternions.inverse(quaternions.multiply(turn, their_turns[others])), our_turns[ours])

    def copy(take: Take) -> Poses:
        turns, joints = take.world()
        turns = quaternions.multiply(turns[:, others], regrip)
        return with_unposed_at_rest(skeleton, np.array(ours), turns, joints[:, others] * scale)

    return copy, ours


def with_unposed_at_rest(skeleton: Skeleton, bones: Ints, turns: Floats, joints: Floats) -> Poses:
    """World poses of a whole skeleton from those of some `bones`. The others keep still against their parents."""
    rotations, positions = (np.tile(each, (len(turns), 1, 1)) for each in skeleton.rest)
    rotations[:, bones], positions[:, bones] = turns, joints
    for bone in np.setdiff1d(np.flatnonzero(skeleton.parents >= 0), bones):
        parent = skeleton.parents[bone]
        rotations[:, bone] = quaternions.multiply(rotations[:, parent], skeleton.rest_rotations[bone])
        positions[:, bone] = positions[:, parent] + quaternions.rotate(rotations[:, parent], skeleton.offsets[bone])
    return rotations, positions
