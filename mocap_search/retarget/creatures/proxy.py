"""Build a creature's proxy rig: all its bones, hung from one part that follows its track over the ground.

That part has the role of the hips, and the creature's limbs stand in for a humanoid's. So placing, looping and blending
need to know nothing of creatures.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, length
from ...body.creature.poses import Posed
from ...body.creature.shape import Shape
from ...body.creature.symmetry import Chain
from ...body.roles import ARM, LEG, SIDES
from ...motion import Skeleton, kinematics, quaternions
from ...motion.rotations import LEVEL, UP, headings, wrapped, yaw
from ..easing import blur
from ..rigs.proxy import ProxyRig, parents_first

_STEADY = 0.35  # seconds of smoothing, which leaves a gait's sway on the trunk
_NEAR, _ON_THE_SPOT = 0.6, 1.0  # shares of the creature's extent
_FACING = np.radians(30)


@dataclass(frozen=True, eq=False)
class CreatureProxy(ProxyRig):
    """Hold a creature's parts. None is rotated in its rest pose, turned to face -Y."""

    shape: Shape
    """Of the skeleton that the proxy was made from, whose rest pose is about the armature's origin."""
    origin: Floats

    @cached_property
    def leg_length(self) -> float:
        return self.shape.leg_length

    @cached_property
    def parts(self) -> Ints:
        """(nodes,): the part of each of the shape's nodes."""
        parts: Ints = 1 + np.argsort(self.bones[1:])[self.shape.bones]
        return parts

    @cached_property
    def home(self) -> tuple[float, Floats]:
        """The rest pose's heading, and the middle of its trunk in the world."""
        turn, middle = self.shape.turn, Posed.at_rest(self.shape).girdles[0].mean(axis=0)
        return float(np.arctan2(turn[0, 1], turn[0, 0])), middle @ turn + self.origin

    def posed(self, rotations: Floats, positions: Floats) -> Posed:
        """Read world poses (frames, parts, ...) of the parts as poses of the shape's nodes."""
        turns = rotations[:, self.parts]
        return Posed(self.shape, turns, positions[:, self.parts] + quaternions.rotate(turns, self.shape.tips))

    def with_track(self, rotations: Floats, positions: Floats, fps: float) -> tuple[Floats, Floats]:
        """Set the first part's world poses to the track of the others."""
        posed, (home_heading, home) = self.posed(rotations, positions), self.home
        middle = posed.girdles.mean(axis=1) * LEVEL + home * UP
        track = blur(np.column_stack([middle, headings(posed.trunk)]), _STEADY * fps)
        start, size = track[0], self.shape.extent
        # A game's clips are made about the rest pose. Keeping that as their start lets them play as they were made.
        astray, facing = wrapped(start[3] - home_heading), _FACING if self.shape.legs else np.pi  # A snake winds.
        if length(start[:3] - home) < _NEAR * size and abs(astray) < facing:
            stays = (
                length(track[:, :3] - home).max() < _ON_THE_SPOT * size and abs(track[-1, 3] - start[3]) < 2 * facing
            )
            is_still = stays and not (self.shape.legs and _steps_away(posed))
            track = start + (track - start) * (not is_still) - np.append(start[:3] - home, astray)
        rotations, positions = rotations.copy(), positions.copy()
        rotations[:, 0], positions[:, 0] = yaw(track[:, 3]), track[:, :3]
        return rotations, positions


def _steps_away(posed: Posed) -> bool:
    """Whether every foot ends up away from where it began, with the creature still on its feet."""
    feet = posed.points[[0, -1]][:, [leg[-1] for leg in posed.shape.all_legs]]
    is_up = quaternions.rotate(posed.trunk[-1], UP)[2] > 0.8
    return bool(is_up and length((feet[1] - feet[0]) * LEVEL).min() > 0.3 * posed.shape.leg_length)


def make_proxy(shape: Shape, skeleton: Skeleton, origin: Floats) -> CreatureProxy:
    """Build the proxy of a `skeleton` in the world's axes, whose `shape` may have been read from another pose."""
    parents, root = skeleton.parents.tolist(), _root(shape)
    for bone, parent in _reattached(shape).items():
        if bone not in parents_first(parents, [parent]):
            parents[bone] = parent
    bones = parents_first(parents, list(range(len(skeleton))))
    part = {bone: place for place, bone in enumerate(bones, 1)}
    above = [-1, *(-1 if bone == root else 0 if parents[bone] in (-1, root) else part[parents[bone]] for bone in bones)]
    # The track has no bone. It borrows one that nothing under it can have as its parent.
    own = np.array([next(bone for bone in reversed(bones) if bone not in skeleton.parents), *bones])
    axes = quaternions.multiply(quaternions.from_matrix(shape.turn), shape.skeleton.rest[0][own])
    names, count = ("<track>", *(skeleton.names[bone] for bone in bones)), len(own)
    still = quaternions.identity(count)
    parts = Skeleton(names, np.array(above), np.zeros((count, 3)), still, quaternions.rotate(axes, skeleton.tips[own]))
    roles = {role: part[int(shape.bones[node])] for role, node in _stand_ins(shape).items()}
    roles |= {"hips": 0} | ({} if root is None else {"root": part[root]})
    proxy = CreatureProxy(parts, roles, (), own, axes, np.zeros((count, 3)), {}, still, 0.0, shape, origin)
    rest = proxy.part_poses(shape.skeleton.rest[0][None], shape.skeleton.rest[1][None] + origin)
    offsets = proxy.local_take(*proxy.with_track(*rest, 1.0), 1.0).translations[0]
    return replace(proxy, skeleton=replace(parts, offsets=offsets))


def _root(shape: Shape) -> int | None:
    """The top bone above the trunk, if it lies on the ground and is no part of the body."""
    top = int(kinematics.with_ancestors(shape.skeleton.parents, [int(shape.bones[shape.line[shape.trunk[0]]])])[0])
    is_low = shape.skeleton.rest[1][top] @ shape.turn[2] < shape.floor + 0.1 * shape.leg_length
    return top if is_low and top not in shape.bones[list(shape.parents)] else None


def _reattached(shape: Shape) -> dict[int, int]:
    """Hang loose feet from their legs, and likewise IK targets and the like that lie on a leg's joints."""
    parents, heads, found = shape.skeleton.parents, shape.skeleton.rest[1] @ shape.turn.T, dict[int, int]()
    inside = {int(shape.bones[node]) for leg in shape.all_legs for node in leg}
    for bone, parent in enumerate(parents.tolist()):
        inside |= {bone} if parent in inside else set()
    for leg in shape.all_legs:
        bones = shape.bones[list(leg)].tolist()
        for node, bone, parent in zip(leg[1:], bones[1:], bones, strict=False):
            near = np.flatnonzero(length(heads - shape.points[node]) < 0.05 * shape.leg_length).tolist()
            found |= {each: bone for each in near if each not in inside and each not in found}
            found |= {bone: parent} if bone != parent else {}
    return found


def _stand_ins(shape: Shape) -> dict[str, int]:
    """The nodes that have the roles of a humanoid's limbs. With no legs or wings, they lie along the centre line."""

    def spread(chain: Chain) -> list[int]:
        return [chain[0], chain[len(chain) // 2], chain[-1]]

    rear, front = shape.line[shape.trunk[0] :: -1], shape.line[shape.trunk[0] :]
    hind = shape.legs[0] if shape.legs else (rear, rear)
    fore = shape.legs[-1] if len(shape.legs) > 1 else shape.wings or (front, front)
    return {
        f"{role}.{side}": node
        for roles, pair in ((LEG, hind), (ARM, fore))
        for side, chain in zip(SIDES, pair, strict=True)
        for role, node in zip(
            roles, spread(chain[: shape.ankle(chain) + 1] if pair in shape.legs else chain), strict=True
        )
    }
