"""Build a proxy rig, on which all retargeting works: a rig's body in anatomical order and the standard T-pose.

A proxy's bones are called parts, to tell them from the bones of the real rig.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints, cross, dot, length, unit
from ...body import BoneMap
from ...body.figure import Figure, carrier, limb_tip
from ...body.roles import ARM, FINGERS, LEG, SIDES
from ...motion import Skeleton, Take, kinematics, quaternions
from ...motion.rotations import BACK, UP, change
from .t_pose import t_pose

_ANKLE_HEIGHT, _BALL_HEIGHT, _FOOT_LENGTH = 0.09, 0.025, 0.16  # an adult's, in leg lengths


@dataclass(frozen=True, eq=False)
class ProxyRig:
    """Hold a rig's parts. None is rotated in the T-pose, so equal world rotations give one pose on every proxy."""

    skeleton: Skeleton
    """The parts. The hips and the root bone have no parent."""
    roles: dict[str, int]
    """Role to part. Hands and feet are always there, and "root" where the rig has such a bone."""
    spine: tuple[int, ...]
    bones: Ints
    """(parts,): the rig's bone behind each part."""
    axes: Floats
    """(parts, 4): that bone's world rotation in the T-pose."""
    shifts: Floats
    """(parts, 3): from that bone to the part; zero except for a hand or foot that is only a bone's tip."""
    twists: dict[int, tuple[str, float]]
    """Twist parts: the role of the limb bone that each lies on, and how far along it."""
    relaxed: Floats
    """(parts, 4): local rotations of the rig's rest pose."""
    ankle_height: float

    def sides(self, role: str) -> list[int]:
        return [self.roles[f"{role}.{side}"] for side in SIDES]

    def below(self, part: int) -> list[int]:
        """A part and all that hang from it."""
        found = [part]
        for each, parent in enumerate(self.skeleton.parents.tolist()):
            if parent in found:
                found.append(each)
        return found

    @cached_property
    def joints(self) -> Floats:
        """(parts, 3) in the T-pose."""
        return self.skeleton.rest[1]

    @cached_property
    def leg_length(self) -> float:
        return float(length(self.joints[self.sides("thigh")] - self.joints[self.sides("foot")]).mean())

    @cached_property
    def soles(self) -> Floats:
        """(side, 2, 3): from each ankle to its heel, on the floor beneath it, and to its ball joint."""
        heel = np.array([0, 0, -self.ankle_height])
        soles = np.tile([heel, [0, -_FOOT_LENGTH * self.leg_length, heel[2]]], (2, 1, 1))
        for index, side in enumerate(SIDES):
            if f"toe.{side}" in self.roles:
                ball = self.joints[self.roles[f"toe.{side}"]] - self.joints[self.roles[f"foot.{side}"]]
                if -ball[1] > 0.03 * self.leg_length:
                    soles[index, 1] = ball
        return soles

    def to_take(self, rotations: Floats, positions: Floats, fps: float) -> Take:
        """Make a take from world poses (frames, bones, ...) of the rig's bones."""
        return self.local_take(*self.part_poses(rotations, positions), fps)

    def local_take(self, rotations: Floats, positions: Floats, fps: float) -> Take:
        """Make a take from world poses (frames, parts, ...) of the parts."""
        return Take("", self.skeleton, fps, *kinematics.to_local(self.skeleton.parents, rotations, positions))

    def part_poses(self, rotations: Floats, positions: Floats) -> tuple[Floats, Floats]:
        """Convert world poses of the rig's bones to world poses of the parts."""
        turns, joints = change(self.axes.astype(rotations.dtype), rotations[:, self.bones]), positions[:, self.bones]
        return turns, joints + quaternions.rotate(turns, self.shifts) if self.shifts.any() else joints

    @cached_property
    def contact_parts(self) -> list[int]:
        """The parts that contacts are read from: both feet, then the hips."""
        return [*self.sides("foot"), self.roles["hips"]]


def make_proxy(
    skeleton: Skeleton, bone_map: BoneMap, *, evidence: Take | None = None, extras: Collection[int] = ()
) -> ProxyRig:
    """Build a skeleton's proxy. `evidence` is its motion, Z up. `extras` are bones to include besides the body's."""
    ends = [role for end in ("hand", "foot") for side in SIDES if (role := f"{end}.{side}") not in bone_map.bones]
    skeleton = _with_limb_tips(skeleton, bone_map, ends)
    rest = Figure.at_rest(skeleton, bone_map)
    above_hips = kinematics.with_ancestors(skeleton.parents, [bone_map.bones["hips"]]).tolist()[:-1]
    root = next((bone for bone in above_hips if _is_low(skeleton, bone, rest)), None)
    parents, attached = _anatomy(skeleton, bone_map, root, rest.leg_length)
    axes = t_pose(skeleton, rest, parents, evidence)
    twists = _twist_bones(skeleton, bone_map)
    roles = bone_map.bones | ({} if root is None else {"root": root})
    bones = parents_first(parents, [*roles.values(), *bone_map.spine, *twists, *attached, *extras])
    if root is not None:
        axes[root] = quaternions.multiply(change(skeleton.rest[0], axes)[roles["hips"]], skeleton.rest[0][root])
    part = {bone: index for index, bone in enumerate(bones)} | {-1: -1}
    part_roles = {role: part[bone] for role, bone in roles.items()}
    part_parents, names = [part[parents[bone]] for bone in bones], [skeleton.names[bone] for bone in bones]
    shifts = np.zeros((len(bones), 3))
    for role in ends:
        bone, part_roles[role] = carrier(bone_map, role), len(bones)
        bones, part_parents, names = [*bones, bone], [*part_parents, part[bone]], [*names, f"<{role}>"]
        shifts = np.vstack([shifts, quaternions.rotate(axes[bone], skeleton.tips[bone])])
    count = len(bones)
    tips = quaternions.rotate(axes[bones], skeleton.tips[bones])
    parts = Skeleton(tuple(names), np.array(part_parents), np.zeros((count, 3)), quaternions.identity(count), tips)
    spine = tuple(part[bone] for bone in bone_map.spine)
    rolling = {part[bone]: place for bone, place in twists.items()}
    proxy = ProxyRig(parts, part_roles, spine, np.array(bones), axes[bones], shifts, rolling, parts.rest_rotations, 0.0)
    at_rest = proxy.to_take(skeleton.rest[0][None], skeleton.rest[1][None], 1.0)
    proxy = replace(proxy, skeleton=replace(parts, offsets=at_rest.translations[0]), relaxed=at_rest.rotations[0])
    return replace(proxy, ankle_height=_ankle_height(proxy, rest))


def _with_limb_tips(skeleton: Skeleton, bone_map: BoneMap, ends: list[str]) -> Skeleton:
    """End the forearms and shins at the wrist or ankle, for the hands and feet in `ends`, which have no bone."""
    tips = skeleton.tips.astype(float)
    for role in ends:
        tips[carrier(bone_map, role)] = limb_tip(skeleton, bone_map, role)
    return replace(skeleton, tips=tips) if ends else skeleton


def parents_first(parents: list[int], wanted: list[int]) -> list[int]:
    """List the `wanted` bones and their ancestors, each after its parent."""
    ordered: dict[int, None] = {}
    for bone in wanted:
        line = []
        while bone >= 0 and bone not in ordered:
            line.append(bone)
            bone = parents[bone]
        ordered |= dict.fromkeys(reversed(line))
    return list(ordered)


def _is_low(skeleton: Skeleton, bone: int, rest: Figure) -> bool:
    """Whether a bone above the hips lies on the ground, rather than in the body."""
    to_hips, least = rest.mid_hip[0] - skeleton.rest[1][bone], 0.7 * rest.leg_length
    return bool(dot(to_hips, rest.up[0]) > least or (not rest.stands() and length(to_hips) > least))


def _anatomy(skeleton: Skeleton, bone_map: BoneMap, root: int | None, leg: float) -> tuple[list[int], list[int]]:
    """Each bone's anatomical parent, and the unmapped bones that have to go along with a mapped one."""
    bones, parents, heads = bone_map.bones, skeleton.parents.tolist(), skeleton.rest[1]
    hips, chest = bones["hips"], (bones["hips"], *bone_map.spine)[-1]
    above_hips = kinematics.with_ancestors(skeleton.parents, [hips]).tolist()[:-1]
    attached = [bone for bone in above_hips if length(heads[bone] - heads[hips]) < 0.5 * leg and bone != root]
    parents[hips] = -1
    for bone in attached:
        parents[bone] = hips
    chains = [[hips, *bone_map.spine, *(bones[role] for role in ("neck", "head") if role in bones)]]
    for side in SIDES:
        arm = [bones[name] for role in ("collar", *ARM) if (name := f"{role}.{side}") in bones]
        chains += [[chest, *arm], [hips, *(bones[n] for role in (*LEG, "toe") if (n := f"{role}.{side}") in bones)]]
        for joints in ([bones[n] for j in "123" if (n := f"{f}{j}.{side}") in bones] for f in FINGERS):
            # A palm bone that starts at the wrist, beside the hand, has to turn with the hand.
            line = [bone for bone in parents_first(parents, joints[:1]) if bone not in (*joints, *arm)]
            palm = [b for b in line if parents[b] == arm[-2] and length(heads[b] - heads[arm[-1]]) < 0.01 * leg]
            chains.append([arm[-1], *palm, *joints])
    for chain in chains:
        for above, bone in pairwise(chain):
            if above not in parents_first(parents, [bone]) and bone not in parents_first(parents, [above]):
                parents[bone] = above
    # Game skeletons carry IK markers, such as Unreal's ik_foot_l, that engines expect on the hands and feet.
    body = set(parents_first(parents, list(bones.values())))
    for end in (bones[role] for side in SIDES for limb in ("hand", "foot") if (role := f"{limb}.{side}") in bones):
        for bone in np.flatnonzero(length(heads - heads[end]) < 0.002 * leg).tolist():
            if bone not in body and "ik" in skeleton.names[bone].lower():
                parents[bone] = end
                attached.append(bone)
    return parents, attached


def _twist_bones(skeleton: Skeleton, bone_map: BoneMap) -> dict[int, tuple[str, float]]:
    """Twist bones: those on a limb bone's line that are named so, or that the next joint hangs from."""
    found, heads, bones = {}, skeleton.rest[1], bone_map.bones
    for side in SIDES:
        for role, following in (ARM[:2], ARM[1:], LEG[:2], LEG[1:]):
            bone, end = bones[f"{role}.{side}"], bones.get(f"{following}.{side}")
            if end is None:
                continue
            along, line = heads[end] - heads[bone], kinematics.with_ancestors(skeleton.parents, [end]).tolist()
            inside = line[line.index(bone) + 1 : -1] if bone in line else []
            beside = np.flatnonzero(np.isin(skeleton.parents, [bone, *inside])).tolist()
            named = [each for each in beside if any(word in skeleton.names[each].lower() for word in ("twist", "roll"))]
            for each in {*inside, *named} - {end}:
                spot = (heads[each] - heads[bone]) / max(float(length(along)), 1e-9)
                if length(cross(spot, unit(along))) < (0.01 if each in inside else 0.1):
                    found[each] = (f"{role}.{side}", float(np.clip(dot(spot, unit(along)), 0, 1)))
    return found


def _ankle_height(proxy: ProxyRig, rest: Figure) -> float:
    """Take the ankle's height from a rest pose that stands at Z = 0; else from the toes, or use an adult's."""
    leg, roles = proxy.leg_length, proxy.roles
    drop = (_ANKLE_HEIGHT - _BALL_HEIGHT) * leg
    if "toe.L" in roles:
        ball = proxy.joints[roles["toe.L"]] - proxy.joints[roles["foot.L"]]
        drop = max(-float(ball[2]), 0.0) if -dot(ball, BACK) > 0.03 * leg else drop
    height = float(rest.limbs[0, :, 5, 2].mean())
    stands = rest.stands() and dot(rest.up[0], UP) > 0.9
    if stands and (-0.02 if "toe.L" in roles else -0.06) * leg < height - drop < 0.15 * leg:
        return height
    return drop + _BALL_HEIGHT * leg
