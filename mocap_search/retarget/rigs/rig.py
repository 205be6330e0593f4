"""A target armature with its proxy, and the bones to key for each part."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, length
from ...body import BoneMap, map_bones
from ...body.figure import Figure
from ...errors import MocapError
from ...motion import Skeleton, Take, kinematics, quaternions
from ...motion.rotations import UP, headings, tilt
from . import rigify
from .armature import Armature, Control
from .controls import controls
from .proxy import ProxyRig, make_proxy
from .source import Source

Poses = tuple[Floats, Floats]
"""World rotations (frames, bones, 4) and positions (frames, bones, 3) of all of an armature's bones."""
_last_proxy: dict[tuple[object, ...], ProxyRig] = {}


@dataclass(frozen=True, eq=False)
class Rig:
    armature: Armature
    proxy: ProxyRig
    controls: dict[int, Control]
    """The bones to key."""
    position_bones: Ints
    """For each bone that the proxy was made from, the armature's bone that shows where it is."""
    rotation_bones: Ints
    """And the one that shows how it is turned."""
    has_standing_rest: bool
    hinges: dict[tuple[int, int, int], Floats] = field(default_factory=dict)
    followers: dict[int, Control] = field(default_factory=dict)
    """Bones that controls hang from, and that the rig itself keeps on a part."""
    copy_poses: Callable[[Take], Poses] | None = None
    """Where the source has this very skeleton: its poses as ours, bone for bone."""

    def read(self, poses: Poses, fps: float) -> Take:
        """The proxy's take for evaluated poses of the armature."""
        return self.proxy.to_take(*_shown(self.armature, self.position_bones, self.rotation_bones, poses), fps)

    def influences(self, *, lower: bool = False) -> set[int]:
        """The bones that have a say in the body's pose, or in that of the hips and legs."""
        proxy, names = self.proxy, self.armature.skeleton.names
        parts = [proxy.roles["hips"], *(part for thigh in proxy.sides("thigh") for part in proxy.below(thigh))]
        bones = self.position_bones[proxy.bones[parts] if lower else proxy.bones].tolist()
        if self.armature.is_rigify:
            skin = tuple(f"DEF-{names[bone][4:]}" for bone in bones if names[bone].startswith("ORG-"))
            skin += tuple(f"{name}.001" for name in skin if name[-1].isalpha() and name[-2] in "._")
            # The hips' deform bone stretches to the spine, which is no reason to call that part of the legs.
            bones += [bone for bone, name in enumerate(names) if name in skin[lower:]]
        return self.armature.influences(bones)

    @cached_property
    def rest(self) -> Poses:
        """One frame of the proxy's parts in the world, in the armature's rest pose."""
        rotations, positions = self.armature.skeleton.rest
        return self.read((rotations[None], positions[None] + self.armature.origin), 1.0).world()

    @cached_property
    def _stands(self) -> bool:
        return self.has_standing_rest and bool(tilt(self.rest[0][0, self.proxy.roles["hips"]]) < 0.5)

    @cached_property
    def floor(self) -> float:
        """Under the rest pose's soles, if they say where it is. A BVH rig rests sunk to its ankles or hips."""
        origin, leg, joints = float(self.armature.origin[2]), self.proxy.leg_length, self.rest[1][0]
        soles = float(joints[self.proxy.sides("foot"), 2].mean()) - self.proxy.ankle_height
        if abs(joints[self.proxy.roles["hips"], 2] - origin) < 0.25 * leg:
            # FBX importers make a skeleton's top node the object, which then stands at hip height.
            return 0.0 if 0.7 * leg < origin < 1.4 * leg else origin
        return soles if self._stands and not origin - 0.15 * leg < soles < origin else origin

    @cached_property
    def home(self) -> tuple[float, Floats]:
        """The rest pose's heading, and the point of the floor under its hips."""
        hips = self.proxy.roles["hips"]
        spot = self.rest[1][0, hips] if self._stands else self.armature.origin
        return float(headings(self.rest[0][:, hips])[0]) * self._stands, spot + (self.floor - spot[2]) * UP


def fit(armature: Armature, *, own_motion: Callable[[], Poses | None], source: Source | None = None) -> Rig:
    """Map an armature. `own_motion` gives some poses of its own motion, and is asked only if its rest doesn't stand."""
    skeleton = armature.skeleton
    try:
        if armature.is_rigify:
            skeleton, bone_map, position_bones, rotation_bones = rigify.anatomy(armature)
        else:
            position_bones = rotation_bones = np.arange(len(skeleton))
            bone_map = map_bones(skeleton, overrides=armature.overrides)
    except MocapError as error:
        raise MocapError(f"{armature.name}: {error}") from None
    copy_poses, shared = _pose_copier(source, skeleton, bone_map) if source and not armature.is_rigify else (None, [])
    stands = Figure.at_rest(skeleton, bone_map).stands()
    poses = copy_poses(source.evidence) if copy_poses and source else None if stands else own_motion()
    evidence = None
    if poses:
        local = kinematics.to_local(skeleton.parents, *_shown(armature, position_bones, rotation_bones, poses))
        evidence = Take(armature.name, skeleton, 1.0, *local)
    proxy = (
        make_proxy(skeleton, bone_map, evidence=evidence, extras=shared)
        if evidence
        else _proxy_at_rest(skeleton, bone_map)
    )
    if armature.is_rigify:
        keyed, hinges = rigify.controls(armature, proxy, position_bones)
        return Rig(
            armature, proxy, keyed, position_bones, rotation_bones, stands, hinges, rigify.followers(armature, proxy)
        )
    return Rig(
        armature, proxy, controls(armature, proxy), position_bones, rotation_bones, stands, copy_poses=copy_poses
    )


def _proxy_at_rest(skeleton: Skeleton, bone_map: BoneMap) -> ProxyRig:
    """The last one is kept, as clip after clip goes onto the same rig and this is a fifth of a short clip's work."""
    arrays = (skeleton.parents, skeleton.offsets, skeleton.rest_rotations, skeleton.tips)
    key = (skeleton.names, *(array.tobytes() for array in arrays), *bone_map.bones.items(), bone_map.spine)
    if key not in _last_proxy:
        _last_proxy.clear()
        _last_proxy[key] = make_proxy(skeleton, bone_map)
    return _last_proxy[key]


def _shown(armature: Armature, position_bones: Ints, rotation_bones: Ints, poses: Poses) -> Poses:
    rest = armature.skeleton.rest[0]
    axes_offset = quaternions.multiply(quaternions.inverse(rest[rotation_bones]), rest[position_bones])
    return quaternions.multiply(poses[0][:, rotation_bones], axes_offset), poses[1][:, position_bones]


def _pose_copier(
    source: Source, skeleton: Skeleton, bone_map: BoneMap
) -> tuple[Callable[[Take], Poses] | None, list[int]]:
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
    axes_offset = quaternions.multiply(
        quaternions.inverse(quaternions.multiply(turn, their_turns[others])), our_turns[ours]
    )

    def copy(take: Take) -> Poses:
        turns, joints = take.world()
        turns = quaternions.multiply(turns[:, others], axes_offset)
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
