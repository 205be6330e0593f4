"""Convert the bones of an armature, or a tree of objects, and their poses to a take in Blender's world space."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import permutations, product
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats, Ints, length, slices
from ...motion import Skeleton, Take, kinematics, matrices, quaternions
from .. import limits, mending, performers
from .rules import Timing

_Member = TypeVar("_Member")
BLOCK = 1 << 17
"""Poses of bones that are computed at once, so that a long take needs little more memory than its result."""
_LIMB_DEPTH = 2
_TO_Z_UP = {
    "X": [[0, -1, 0], [0, 0, -1], [1, 0, 0]],
    "Y": [[1, 0, 0], [0, 0, -1], [0, 1, 0]],
    "Z": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
}
_SQUARE_TURNS = np.array(
    [np.eye(3)[list(axes)] * signs for axes in permutations(range(3)) for signs in product((1, -1), repeat=3)]
)


@dataclass(frozen=True, eq=False)
class Bones:
    """Describe something that can move as a body: an armature's bones, or a tree of objects."""

    names: tuple[str, ...]
    parents: Ints
    rest: Floats
    """(bones, 4, 4): in armature space, or for a tree in the world."""
    lengths: Floats
    armature: str | None
    """The name of the armature object; None for a tree."""

    @property
    def is_armature(self) -> bool:
        return self.armature is not None

    @property
    def is_control_rig(self) -> bool:
        """MotionBuilder and Maya export the handles that posed a character beside its skeleton."""
        return not self.is_armature and sum("Effector" in name for name in self.names) >= 4

    def check(self, frames: int, fps: float) -> None:
        """Raise MocapError if a take of these bones would pass a limit."""
        limits.check_bones(len(self.names), int(kinematics.depths(self.parents).max()))
        limits.check_length(frames, len(self.names), fps)

    def skeleton(self) -> Skeleton:
        rest = np.where(np.abs(self.rest) <= limits.MAGNITUDE, self.rest, 0.0)
        rotations, offsets = kinematics.to_local(self.parents, *matrices.rigid(rest))
        tips = np.outer(self.lengths * length(rest[:, :3, 1]), [0.0, 1.0, 0.0])
        return Skeleton(self.names, self.parents, offsets, rotations, tips)

    def take(self, name: str, fps: float, rotations: Floats, translations: Floats, placements: Floats) -> Take:
        """Make a take from local poses, with the top bones in the world, and the armature's matrices (frames, 4, 4)."""
        if self.armature is None:
            skeleton = self.skeleton()
        else:
            bones = self
            placements = mending.usable(placements)
            travels = bool(np.ptp(placements, axis=0).max() > 1e-6)
            if _is_root_bone(self, travels):
                bones = self._under_root(self.armature)
                turns, places = matrices.rigid(placements[:, None])
                rotations, translations = np.hstack([turns, rotations]), np.hstack([places, translations])
                tops, undo = bones.parents == 0, quaternions.inverse(turns)
                rotations[:, tops] = quaternions.multiply(undo, rotations[:, tops])
                translations[:, tops] = quaternions.rotate(undo, translations[:, tops] - places)
            skeleton = _placed(bones, *_rest_placement(np.nan_to_num(placements), travels).ravel().tolist())
        skeleton = _at_posed_size(skeleton, translations[len(translations) // 2])
        take = Take(name, skeleton, fps, rotations, translations, up=_up(skeleton))
        return mending.bridged(take, lambda frame: f"frame {frame + 1} of {name!r}")

    def played(self, name: str, timing: Timing, world: Callable[[Floats], Floats]) -> Take:
        """Make a tree's take from `world(frames)`, which gives matrices (frames, bones, 4, 4) at scene frames."""
        self.check(timing.frames, timing.fps)
        frames = timing.first + timing.step * np.arange(timing.frames)
        rotations, translations = (np.empty((len(frames), len(self.names), width), np.float32) for width in (4, 3))
        for block in slices(len(frames), max(BLOCK // len(self.names), 1)):
            poses = matrices.rigid(mending.usable(world(frames[block])))
            rotations[block], translations[block] = kinematics.to_local(self.parents, *poses)
        return self.take(name, timing.fps, rotations, translations, np.empty(0))

    def _under_root(self, name: str) -> "Bones":
        *others, own = mending.unique([*self.names, name])
        rest = np.concatenate([[np.eye(4)], self.rest])
        return Bones((own, *others), np.append(-1, self.parents + 1), rest, np.append(0.0, self.lengths), name)


def to_blender_axes(up: str, metres: float) -> Floats:
    """Make the matrix from a file's space, in which a unit is `metres` long. Its `up` axis is Y, unless X or Z."""
    matrix = np.eye(4)
    matrix[:3, :3] = metres * np.array(_TO_Z_UP.get(up, _TO_Z_UP["Y"]))
    return matrix


def bind_pose(parents: Ints, default: Floats, bind: Mapping[int, Floats]) -> Floats:
    """Combine the world matrices at which bones were bound with the `default` local ones (bones, 4, 4) of the others.

    Exporters give bones that move no skin any bind matrix. A small branch that it would tear off is not bound.
    """
    rest, posed = default.copy(), matrices.to_world(parents, default)[:, :3, 3]
    slack, branch = 0.2 * np.ptp(posed, axis=0).max(), np.ones(len(parents))
    for bone in np.flatnonzero(parents >= 0)[::-1]:
        branch[parents[bone]] += branch[bone]
    for bone, parent in enumerate(parents.tolist()):
        rest[bone] = default[bone] if parent < 0 else rest[parent] @ default[bone]
        if bone in bind and np.isfinite(bind[bone]).all():
            usual, bound = (length(each[:3, 3] - rest[parent, :3, 3]) for each in (rest[bone], bind[bone]))
            if parent < 0 or branch[bone] > len(parents) / 8 or bound <= 2 * usual + slack:
                rest[bone] = bind[bone]
    return rest


def body_trees(
    roots: Iterable[_Member], children: Mapping[Any, Sequence[_Member]]
) -> Iterator[tuple[list[_Member], Ints]]:
    """Yield each tree that is large and deep enough to be a body: its members level by level, and their parents."""
    for root in roots:
        members, parents = [root], [-1]
        for place, member in enumerate(members):
            members.extend(children[member])
            parents.extend([place] * len(children[member]))
        if len(members) >= 11 and kinematics.depths(np.array(parents)).max() >= 3:
            yield members, np.array(parents)


@lru_cache(maxsize=4)
def _placed(bones: Bones, *placement: float) -> Skeleton:
    """The skeleton under a matrix. A file's takes mostly share it, and with it what is known of its rest pose."""
    return replace(bones, rest=np.reshape(placement, (4, 4)) @ bones.rest).skeleton()


def _at_posed_size(skeleton: Skeleton, translations: Floats) -> Skeleton:
    """Scale the rest pose if a top bone is posed with a scale, since a take holds none."""
    links = (skeleton.parents >= 0) & (length(skeleton.offsets) > 0)
    scale = float(np.median(length(translations[links]) / length(skeleton.offsets[links]))) if links.sum() > 4 else 1.0
    if scale > 0 and abs(scale - 1) > 0.01:
        return replace(skeleton, offsets=skeleton.offsets * scale, tips=skeleton.tips * scale)
    return skeleton


def _is_root_bone(rig: Bones, travels: bool) -> bool:
    """Whether the object stands for the bone that joins the limbs: FBX importers make the top node the object."""
    parents = rig.parents
    if (parents < 0).sum() < 2:
        return False
    tops = np.arange(len(parents))
    for bone in np.flatnonzero(parents >= 0):
        tops[bone] = tops[parents[bone]]
    limbs = len(set(tops[kinematics.depths(parents) >= _LIMB_DEPTH].tolist()))
    if limbs < (2 if travels else 3):
        return False
    return not performers.has_whole_body(rig.skeleton())


def _rest_placement(placements: Floats, travels: bool) -> Floats:
    """Where the rest pose stands. An object that sways with the hips is squared up with the world's axes."""
    placement: Floats = placements[0].astype(np.float64)
    if travels:
        axes = placements[:, :3, :3].mean(axis=0)
        turns = _SQUARE_TURNS[np.linalg.det(_SQUARE_TURNS) * np.linalg.det(placement) >= 0]
        # Spins cancel in the mean, which leaves the up axis; the first frame settles the heading.
        nearest = turns[np.einsum("nij,ij->n", turns, axes + 0.1 * placement[:3, :3]).argmax()]
        placement[:3, :3] = nearest * np.linalg.norm(placement[:3, :3], axis=0)
    return placement


def _up(skeleton: Skeleton) -> tuple[float, float, float] | None:
    """Blender's Z, unless the rest pose lies flat: then the file was saved or imported with other axes."""
    extent = np.ptp(skeleton.rest[1], axis=0)
    return (0.0, 0.0, 1.0) if extent[2] >= 0.5 * extent.max() else None
