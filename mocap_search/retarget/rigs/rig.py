"""Fit a proxy rig to a target armature, and choose the bones to key for each of its parts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np

from ...arrays import Floats, Ints, length
from ...body import BoneMap, map_bones
from ...body.figure import Figure
from ...body.sharing import shared
from ...errors import MocapError
from ...motion import Skeleton, Take, kinematics, quaternions
from ...motion.rotations import UP, best_rotation, headings, tilt
from . import rigify
from .armature import Armature, Control
from .controls import controls
from .proxy import ProxyRig, make_proxy
from .source import Source

Poses = tuple[Floats, Floats]
"""World rotations (frames, bones, 4) and positions (frames, bones, 3) of all of an armature's bones."""


@dataclass(frozen=True, eq=False)
class Rig:
    """Hold a target armature, its proxy, and how the bones of the two correspond."""

    armature: Armature
    proxy: ProxyRig
    controls: dict[int, Control]
    """The bones to key."""
    located_by: Ints
    """For each bone that the proxy was made from, the armature's bone that gives its position."""
    turned_by: Ints
    """Likewise, the bone that gives its rotation. The two differ only on Rigify."""
    has_standing_rest: bool
    hinges: dict[tuple[int, int, int], Floats] = field(default_factory=dict)
    """The bend axis (3,) of each IK limb, by its three parts."""
    followers: dict[int, Control] = field(default_factory=dict)
    """Bones that controls hang from, and that the rig itself keeps on a part."""
    copy_poses: Callable[[Take], Poses] | None = None
    """If the source has this very skeleton: converts its take to poses of the armature, bone for bone."""

    def read(self, poses: Poses, fps: float) -> Take:
        """Convert evaluated world poses of the armature to a take on the proxy."""
        return self.proxy.to_take(*_anatomical_poses(self.armature, self.located_by, self.turned_by, poses), fps)

    def influences(self, *, lower: bool = False) -> set[int]:
        """List the bones that affect the body's pose, or with `lower` that of the hips and legs."""
        proxy, names = self.proxy, self.armature.skeleton.names
        parts = [proxy.roles["hips"], *(part for thigh in proxy.sides("thigh") for part in proxy.below(thigh))]
        bones = self.located_by[proxy.bones[parts] if lower else proxy.bones].tolist()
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
        """The floor's height: under the rest pose's soles, unless it rests sunk to its ankles or hips, as BVH does."""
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
    """Map an armature's bones, and build its proxy.

    `own_motion` gives poses of the armature's animation, and is called only if its rest pose does not stand.
    If `source` has the same skeleton, its poses are copied and not retargeted.
    """
    skeleton = armature.skeleton
    try:
        if armature.is_rigify:
            skeleton, bone_map, located_by, turned_by = rigify.anatomy(armature)
        else:
            located_by = turned_by = np.arange(len(skeleton))
            bone_map = map_bones(skeleton, overrides=armature.overrides)
    except MocapError as error:
        raise MocapError(f"{armature.name}: {error}") from None
    copy_poses, copied = _pose_copier(source, skeleton, bone_map) if source and not armature.is_rigify else (None, [])
    stands = Figure.at_rest(skeleton, bone_map).stands()
    poses = copy_poses(source.evidence) if copy_poses and source else None if stands else own_motion()
    if poses:
        local = kinematics.to_local(skeleton.parents, *_anatomical_poses(armature, located_by, turned_by, poses))
        proxy = make_proxy(skeleton, bone_map, evidence=Take(armature.name, skeleton, 1.0, *local), extras=copied)
    else:
        proxy = _proxy_at_rest(shared(skeleton), tuple(bone_map.bones.items()), bone_map.spine)
    if armature.is_rigify:
        keyed, hinges = rigify.controls(armature, proxy, located_by)
        return Rig(armature, proxy, keyed, located_by, turned_by, stands, hinges, rigify.followers(armature, proxy))
    return Rig(armature, proxy, controls(armature, proxy), located_by, turned_by, stands, copy_poses=copy_poses)


@lru_cache(maxsize=1)
def _proxy_at_rest(skeleton: Skeleton, bones: tuple[tuple[str, int], ...], spine: tuple[int, ...]) -> ProxyRig:
    """Cached, as clip after clip goes onto the same rig and this is a fifth of a short clip's work."""
    return make_proxy(skeleton, BoneMap(dict(bones), spine))


def _anatomical_poses(armature: Armature, located_by: Ints, turned_by: Ints, poses: Poses) -> Poses:
    """Convert poses of the armature's bones to poses of the skeleton that the proxy was made from."""
    rest = armature.skeleton.rest[0]
    axes_offset = quaternions.multiply(quaternions.inverse(rest[turned_by]), rest[located_by])
    return quaternions.multiply(poses[0][:, turned_by], axes_offset), poses[1][:, located_by]


def _pose_copier(
    source: Source, skeleton: Skeleton, bone_map: BoneMap
) -> tuple[Callable[[Take], Poses] | None, list[int]]:
    """If the rest poses differ only in axes and units, make a function that copies poses, and list its bones."""
    theirs = {name: bone for bone, name in enumerate(source.take.skeleton.names)}
    ours = [bone for bone, name in enumerate(skeleton.names) if name in theirs]
    if source.mirrored or not {*bone_map.bones.values(), *bone_map.spine} <= set(ours):
        return None, []
    others = [theirs[skeleton.names[bone]] for bone in ours]
    (their_turns, their_joints), (our_turns, our_joints) = source.take.skeleton.rest, skeleton.rest
    body = [ours.index(bone) for bone in bone_map.bones.values()]
    a, b = (joints[body] - joints[body].mean(axis=0) for joints in (their_joints[others], our_joints[ours]))
    turn = best_rotation(b.T @ a)
    scale = float(np.linalg.norm(b) / np.linalg.norm(a))
    if length(quaternions.rotate(turn, a) * scale - b).max() > 0.002 * length(b).max():
        return None, []
    axes_offset = quaternions.multiply(
        quaternions.inverse(quaternions.multiply(turn, their_turns[others])), our_turns[ours]
    )
    return partial(_copied_poses, skeleton, ours, others, axes_offset, scale), ours


def _copied_poses(
    skeleton: Skeleton, ours: list[int], theirs: list[int], axes_offset: Floats, scale: float, take: Take
) -> Poses:
    turns, joints = take.world()
    turns = quaternions.multiply(turns[:, theirs], axes_offset)
    return with_unposed_at_rest(skeleton, np.array(ours), turns, joints[:, theirs] * scale)


def with_unposed_at_rest(skeleton: Skeleton, bones: Ints, turns: Floats, joints: Floats) -> Poses:
    """Complete the world poses (frames, bones, ...) of some `bones`. The others keep their local rest transforms."""
    rotations, positions = (np.tile(each, (len(turns), 1, 1)) for each in skeleton.rest)
    rotations[:, bones], positions[:, bones] = turns, joints
    for bone in np.setdiff1d(np.flatnonzero(skeleton.parents >= 0), bones):
        parent = skeleton.parents[bone]
        rotations[:, bone] = quaternions.multiply(rotations[:, parent], skeleton.rest_rotations[bone])
        positions[:, bone] = positions[:, parent] + quaternions.rotate(rotations[:, parent], skeleton.offsets[bone])
    return rotations, positions
