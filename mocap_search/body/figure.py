"""Read the world poses of a take or a rest pose by bone role."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, cross, dot, length, unit
from ..motion import Skeleton, Take, kinematics, quaternions
from .roles import ARM, FINGERS, LEG, SIDES, BoneMap

LIMB_ROLES = tuple(f"{part}.{side}" for side in SIDES for part in (*ARM, *LEG))
_ENDS = {"hand": "forearm", "foot": "shin"}
_LONGEST_LOWER_HALF = 3.0  # a forearm or shin, in lengths of its upper arm or thigh


@dataclass(frozen=True, eq=False)
class Figure:
    """Hold world rotations (frames, columns, 4) and positions (frames, columns, 3), in the source's axes and units."""

    bone_map: BoneMap
    columns: dict[int, int]
    """Bone index to its place in `rotations` and `positions`."""
    rotations: Floats
    positions: Floats
    limbs: Floats
    """(frames, side, joint, 3): shoulder, elbow, wrist, hip, knee and ankle."""

    @classmethod
    def at_rest(cls, skeleton: Skeleton, bone_map: BoneMap) -> "Figure":
        rotations, positions = skeleton.rest
        return cls._of(skeleton, bone_map, list(range(len(skeleton))), rotations[None], positions[None])

    @classmethod
    def moving(cls, take: Take, bone_map: BoneMap) -> "Figure":
        """Make a figure of a take. The fingers, which are half of most skeletons, are left out."""
        mapped = [bone for role, bone in bone_map.bones.items() if not role.startswith(FINGERS)]
        bones = kinematics.with_ancestors(take.skeleton.parents, [*mapped, *bone_map.spine])
        # With time innermost in memory, what follows runs along the frames and not along each vector's three parts.
        world = kinematics.some_to_world(take.skeleton.parents, take.rotations, take.translations, bones)
        return cls._of(take.skeleton, bone_map, bones.tolist(), *world)

    @classmethod
    def _of(
        cls, skeleton: Skeleton, bone_map: BoneMap, bones: list[int], rotations: Floats, positions: Floats
    ) -> "Figure":
        columns = {bone: column for column, bone in enumerate(bones)}
        carriers = [carrier(bone_map, role) for role in LIMB_ROLES]
        limbs = positions[:, [columns[bone] for bone in carriers]]
        for joint, (role, bone) in enumerate(zip(LIMB_ROLES, carriers, strict=True)):
            if role not in bone_map.bones:
                limbs[:, joint] += quaternions.rotate(rotations[:, columns[bone]], limb_tip(skeleton, bone_map, role))
        return cls(bone_map, columns, rotations, positions, limbs.reshape(-1, 2, 6, 3))

    def __len__(self) -> int:
        return len(self.limbs)

    def __getitem__(self, frames: slice | Ints) -> "Figure":
        return replace(
            self, rotations=self.rotations[frames], positions=self.positions[frames], limbs=self.limbs[frames]
        )

    def with_sides_swapped(self) -> "Figure":
        return replace(self, bone_map=self.bone_map.with_sides_swapped(), limbs=self.limbs[:, ::-1])

    def position(self, bone: int) -> Floats:
        return self.positions[:, self.columns[bone]]

    def rotation(self, bone: int) -> Floats:
        return self.rotations[:, self.columns[bone]]

    @cached_property
    def segments(self) -> Floats:
        """(frames, side, 4, 3): along the upper arm, forearm, thigh and shin."""
        return self.limbs[:, :, [1, 2, 4, 5]] - self.limbs[:, :, [0, 1, 3, 4]]

    @cached_property
    def leg_length(self) -> float:
        sizes = np.sort(length(self.segments[:, :, 2:]).sum(axis=(1, 2)))
        return float(sizes[len(sizes) // 2]) / 2

    @cached_property
    def mid_hip(self) -> Floats:
        return (self.limbs[:, 0, 3] + self.limbs[:, 1, 3]) / 2

    @cached_property
    def mid_shoulder(self) -> Floats:
        return (self.limbs[:, 0, 0] + self.limbs[:, 1, 0]) / 2

    @cached_property
    def up(self) -> Floats:
        """(frames, 3): along the trunk."""
        return unit(self.mid_shoulder - self.mid_hip)

    @cached_property
    def left(self) -> Floats:
        across = self.limbs[:, 0] - self.limbs[:, 1]
        shoulders, hips = across[:, 0], across[:, 3]
        # Until the sides are settled, the two may point opposite ways.
        return unit(hips + shoulders * (1 if dot(shoulders, hips).sum() >= 0 else -1))

    @cached_property
    def forward(self) -> Floats:
        return unit(cross(self.left, self.up))

    @cached_property
    def straightness(self) -> Floats:
        """(frames,): 1 where both legs are in line with the trunk, 0 where a thigh or shin is perpendicular to it."""
        least: Floats = dot(unit(self.segments[:, :, 2:]), -self.up[:, None, None]).min(axis=(1, 2))
        return least

    @cached_property
    def asymmetry(self) -> Floats:
        """(frames,): how far the limbs are from mirroring each other, in leg lengths."""
        joints = self.limbs - self.mid_hip[:, None, None]
        left = self.left[:, None]
        mirrored = joints[:, 1] - 2 * dot(joints[:, 1], left)[..., None] * left
        gap: Floats = length(joints[:, 0] - mirrored).max(axis=1) / max(self.leg_length, 1e-12)
        return gap

    def stands(self) -> bool:
        """Whether the first frame is a T-pose, an A-pose or the like."""
        first = self if len(self) == 1 else self[:1]
        elbow_gap = length(first.limbs[:, 0, 1] - first.limbs[:, 1, 1]) / max(first.leg_length, 1e-12)
        return bool(first.straightness[0] > 0.8 and first.asymmetry[0] < 0.25 and elbow_gap[0] > 0.1)


def believable_tips(skeleton: Skeleton) -> Floats:
    """Shorten each tip (bones, 3) to about the segment before it, as importers make up tips of any length."""
    longest = 1.1 * length(skeleton.offsets)
    shrunk: Floats = skeleton.tips * np.minimum(longest / np.maximum(length(skeleton.tips), 1e-12), 1)[:, None]
    return np.where(longest[:, None] > 0, shrunk, skeleton.tips)


def limb_tip(skeleton: Skeleton, bone_map: BoneMap, role: str) -> Floats:
    """Estimate the wrist or ankle (3,), in the forearm's or shin's frame, where the hand or foot `role` has no bone."""
    bone = carrier(bone_map, role)
    tip: Floats = skeleton.tips[bone]
    if length(tip) > _LONGEST_LOWER_HALF * length(skeleton.offsets[bone]):
        tip = believable_tips(skeleton)[bone]
    knuckles = [bone_map.bones[name] for finger in FINGERS if (name := f"{finger}1{role[-2:]}") in bone_map.bones]
    if not knuckles or not role.startswith("hand"):
        return tip
    rotations, positions = skeleton.rest
    places = quaternions.rotate(quaternions.inverse(rotations[bone]), positions - positions[bone])
    starts = []
    for knuckle in knuckles:
        line = [each for each in kinematics.with_ancestors(skeleton.parents, [knuckle]).tolist() if each > bone]
        starts += [each for each in line if length(places[each]) > 0.7 * length(places[knuckle])][:1]
    if not starts:
        return tip
    # Fingers hang from the forearm. BVH gives such a bone no tip, and glTF importers make one up.
    wrist: Floats = unit(places[starts].mean(axis=0)) * length(places[starts]).min()
    return tip if length(tip - wrist) < 0.25 * length(wrist) else wrist


def carrier(bone_map: BoneMap, role: str) -> int:
    """Find the bone of a limb's `role`, or the forearm or shin if the rig has no bone for that hand or foot."""
    if role in bone_map.bones:
        return bone_map.bones[role]
    return bone_map.bones[_ENDS[role[:-2]] + role[-2:]]
