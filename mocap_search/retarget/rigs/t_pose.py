"""Pose any rig in one standard T-pose, so that rest poses and bone rolls do not affect retargeting.

Limbs and fingers are straightened, with elbows and knees set to bend the same way on every rig. The trunk, head
and collar bones keep the rig's own posture: forcing those into line would hunch the shoulders.
"""

from itertools import product

import numpy as np

from ...arrays import Floats, cross, dot, length, unit
from ...body import BoneMap
from ...body.figure import Figure, carrier
from ...body.roles import ARM, FINGERS, LEG, SIDES
from ...motion import Skeleton, Take, kinematics, quaternions
from ...motion.rotations import AXES, BACK, LEFT, LEVEL, UP, change, from_axes, mean_rotation, twist, yaw

OUTWARD = {"L": LEFT, "R": -LEFT}


def limb_axes(limb: tuple[str, ...], side: str) -> tuple[Floats, Floats]:
    """Return a limb's direction in the T-pose, and the direction in which its lower half bends."""
    return (OUTWARD[side], -BACK) if limb == ARM else (-UP, BACK)


def finger_axis(finger: str, side: str) -> Floats:
    """Return a finger's direction in the T-pose."""
    return unit(OUTWARD[side] - (0.7 * BACK + 0.4 * UP) * (finger == "thumb"))


def t_pose(skeleton: Skeleton, rest: Figure, parents: list[int], evidence: Take | None) -> Floats:
    """Compute world rotations (bones, 4). `parents` is the anatomical tree; `evidence` is the rig's motion, Z up."""
    bone_map, stands = rest.bone_map, rest.stands()
    moving = Figure.moving(evidence, bone_map) if evidence else None
    if stands or not evidence or not moving:
        poser = _Poser(skeleton, bone_map, parents, *skeleton.rest)
        if stands:
            poser.turn_all(_squared_up(rest))
        else:
            poser.guess_trunk()
    else:
        poser = _Poser(skeleton, bone_map, parents, *_standing_pose(evidence, moving))
    for side in SIDES:
        poser.straighten_limb(ARM, side, moving, trusted=stands)
        poser.straighten_hand(side)
        foot = carrier(bone_map, f"foot.{side}")
        flat = poser.rotations[foot].copy()
        poser.straighten_limb(LEG, side, moving, trusted=stands)
        if f"foot.{side}" in bone_map.bones:
            poser.level_foot(side, flat, moving, trusted=stands)
    poser.straighten_fingers()
    return poser.rotations


def _squared_up(rest: Figure) -> Floats:
    """The turn that stands a rest pose on the floor with no heading."""
    up = unit(rest.mid_shoulder[0] - rest.limbs[0, :, 5].mean(axis=0))
    axis = AXES[np.argmax(AXES @ up)]
    return change(from_axes(axis if dot(axis, up) > 0.95 else up, rest.left[0]), from_axes(UP, LEFT))


def _standing_pose(take: Take, moving: Figure) -> tuple[Floats, Floats]:
    """A T-pose that the take opens with, else the mean of its most upright frames, with no heading."""
    poise = moving.straightness + moving.up[:, 2] - moving.asymmetry
    opens_in_pose = moving.stands() and moving.asymmetry[0] < 0.05 and moving.up[0, 2] > 0.9
    frames = np.array([0]) if opens_in_pose else np.argsort(-poise)[: 1 + len(poise) // 4]
    parents = take.skeleton.parents
    rotations, positions = kinematics.to_world(parents, take.rotations[frames], take.translations[frames])
    ahead = yaw(-np.arctan2(moving.left[frames, 1], moving.left[frames, 0]))[:, None]
    rotations, translations = kinematics.to_local(
        parents, quaternions.multiply(ahead, rotations), quaternions.rotate(ahead, positions)
    )
    return kinematics.to_world(parents, mean_rotation(rotations), translations.mean(axis=0))


class _Poser:
    """One pose, turned joint by joint."""

    def __init__(
        self, skeleton: Skeleton, bone_map: BoneMap, parents: list[int], rotations: Floats, positions: Floats
    ) -> None:
        self.tips, self.bone_map, self.bones = skeleton.tips, bone_map, bone_map.bones
        self.rotations, self.positions = rotations.astype(float), positions.astype(float)
        self.children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
        for bone, parent in enumerate(parents):
            self.children[parent].append(bone)

    def turn_all(self, turn: Floats) -> None:
        self.rotations = quaternions.multiply(turn, self.rotations)
        self.positions = quaternions.rotate(turn, self.positions)

    def turn(self, bones: int | list[int], turns: Floats) -> None:
        """Turn a bone about its joint, or several that don't hang from one another."""
        tops = [bones] if isinstance(bones, int) else bones
        moved = [(bone, owner) for owner, bone in enumerate(tops)]
        for bone, owner in moved:
            moved += [(child, owner) for child in self.children[bone]]
        below, owners = np.array(moved).T
        turns, pivots = turns.reshape(-1, 4)[owners], self.positions[tops][owners]
        self.rotations[below] = quaternions.multiply(turns, self.rotations[below])
        self.positions[below] = pivots + quaternions.rotate(turns, self.positions[below] - pivots)

    def along(self, bone: int, towards: int | None) -> Floats:
        """From a bone to the next one, or to its own tip."""
        if towards is None:
            return quaternions.rotate(self.rotations[bone], self.tips[bone])
        reach: Floats = self.positions[towards] - self.positions[bone]
        return reach

    def aim(self, bone: int, towards: int | None, direction: Floats) -> None:
        along = self.along(bone, towards)
        if along.any():
            self.turn(bone, quaternions.between(along, direction))

    def straighten_limb(self, limb: tuple[str, ...], side: str, moving: Figure | None, *, trusted: bool) -> None:
        upper, lower = (self.bones[f"{role}.{side}"] for role in limb[:2])
        end = self.bones.get(f"{limb[2]}.{side}")
        along, bend = limb_axes(limb, side)
        self.aim(upper, lower, along)
        lean = cross(cross(along, unit(self.along(lower, end))), along)
        if length(lean) > (0.25 if limb == ARM else 0.5):
            self.turn(upper, change(from_axes(along, lean), from_axes(along, bend)))
        self.aim(lower, end, along)
        if moving is None:
            return
        segment = unit(moving.segments[:, SIDES.index(side), 1 if limb == ARM else 3])
        leans = cross(
            cross(along, quaternions.rotate(change(moving.rotation(upper), self.rotations[upper]), segment)), along
        )
        leans = leans[length(leans) > 0.35]
        if len(leans) and (dot(unit(leans.sum(axis=0)), bend) > 0.5 or not trusted):
            roll = change(from_axes(along, leans.sum(axis=0)), from_axes(along, bend))
            self.turn(upper, roll)
            if end is not None and trusted:
                self.turn(end, quaternions.inverse(roll))

    def straighten_hand(self, side: str) -> None:
        if (hand := self.bones.get(f"hand.{side}")) is None:
            return
        knuckles = [self.bones[role] for finger in FINGERS[1:] if (role := f"{finger}1.{side}") in self.bones]
        spots = self.positions[knuckles] - self.positions[hand]
        if len(spots) > 1 and length(cross(unit(spots[0]), unit(spots[-1]))) > 0.1:
            self.turn(
                hand, change(from_axes(spots.mean(axis=0), spots[0] - spots[-1]), from_axes(OUTWARD[side], -BACK))
            )

    def straighten_fingers(self) -> None:
        """Joint by joint from the knuckles, all fingers at once."""
        fingers = [
            (joints, finger_axis(finger, side))
            for side, finger in product(SIDES, FINGERS)
            if (joints := [self.bones[role] for joint in "123" if (role := f"{finger}{joint}.{side}") in self.bones])
        ]
        for level in range(max((len(joints) for joints, _ in fingers), default=0)):
            rows = [(joints[level : level + 2], direction) for joints, direction in fingers if len(joints) > level]
            bones, following = [pair[0] for pair, _ in rows], [pair[-1] for pair, _ in rows]
            directions, is_last = np.array([direction for _, direction in rows]), np.equal(bones, following)[:, None]
            tips = unit(quaternions.rotate(self.rotations[bones], self.tips[bones]))
            # A last joint's tip is often an importer's guess, so it is only believed when nearly in line.
            tips = np.where(dot(tips, directions)[:, None] > 0.85, tips, directions)
            along = np.where(is_last, tips, self.positions[following] - self.positions[bones])
            self.turn(bones, quaternions.between(along, directions))

    def level_foot(self, side: str, flat: Floats, moving: Figure | None, *, trusted: bool) -> None:
        """Put the sole flat, as it is when the foot is lowest, and point the toes ahead."""
        foot, toe = carrier(self.bone_map, f"foot.{side}"), self.bones.get(f"toe.{side}")
        self.turn(foot, change(self.rotations[foot], flat))
        if moving is not None:
            ankles = moving.limbs[:, SIDES.index(side), 5, 2]
            upright = unit(moving.segments[:, SIDES.index(side), 3])[:, 2] < -0.85
            down = upright & (ankles < np.quantile(ankles, 0.1) + 0.03 * moving.leg_length)
            if down.any():
                up = np.median(quaternions.rotate(change(moving.rotation(foot)[down], flat), UP), axis=0)
                if unit(up)[2] > 0.9 or not trusted:
                    self.turn(foot, quaternions.between(up, UP))
        elif not trusted:
            self.aim(foot, toe, -BACK - 0.45 * UP)
        ahead = unit(self.along(foot, toe)) * LEVEL
        if length(ahead) > 0.3 and (toe is not None or ahead[1] < -0.7):
            self.turn(foot, yaw(-twist(quaternions.between(-BACK, ahead), UP)))

    def guess_trunk(self) -> None:
        """Stand up a rest pose that does not stand, when there is no motion to go by."""
        bones = self.bones
        chain = [bones["hips"], *self.bone_map.spine, *(bones[role] for role in ("neck", "head") if role in bones)]
        across = self.along(bones["thigh.R"], bones["thigh.L"])
        rising = next((way for bone in chain[1:] if cross(way := self.along(chain[0], bone), across).any()), UP)
        self.turn_all(change(from_axes(across, rising), from_axes(LEFT, UP)))
        for bone, following in zip(chain[1:], [*chain[2:], None], strict=False):
            self.aim(bone, following, UP)
        right, left = (bones.get(f"collar.{side}", bones[f"upper_arm.{side}"]) for side in "RL")
        if self.bone_map.spine and (shoulders := self.along(right, left) * LEVEL).any():
            self.turn(self.bone_map.spine[0], change(from_axes(UP, shoulders), from_axes(UP, LEFT)))
        for side in SIDES:
            if f"collar.{side}" in bones:
                self.aim(bones[f"collar.{side}"], bones[f"upper_arm.{side}"], OUTWARD[side])
