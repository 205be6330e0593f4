"""Convert armatures and trees of objects to skeletons, and their world matrices to takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...arrays import Floats, Ints, cross, dot, length, unit
from ...errors import MocapError
from ...formats import limits, mending, performers
from ...motion import Skeleton, Take, kinematics, quaternions

if TYPE_CHECKING:  # The child process, which has no bpy, turns recordings into takes.
    from bpy.types import Armature, Bone, Depsgraph, Object

_LIMB_DEPTH = 2
_BLOCK = 4096
"""Matrices that are converted at once: enough to be quick, and too few to hold up the window."""
_SQUARE_TURNS = np.array(
    [np.eye(3)[list(axes)] * signs for axes in permutations(range(3)) for signs in product((1, -1), repeat=3)]
)


@dataclass(frozen=True, eq=False)
class Rig:
    """Describe something that can move as a body: an armature's bones, or a tree of objects."""

    objects: list[Object]
    """The armature alone, or every object of the tree, parents first."""
    names: tuple[str, ...]
    parents: Ints
    rest: Floats
    """(bones, 4, 4): in armature space, or for a tree in the world."""
    lengths: Floats

    @property
    def root(self) -> Object:
        return self.objects[0]

    @property
    def is_armature(self) -> bool:
        return self.root.type == "ARMATURE"


def armature_rig(obj: Object) -> Rig:
    """Describe an armature object. Raises MocapError if it has no bones."""
    data = cast("Armature", obj.data)
    if obj.type != "ARMATURE" or not data.bones:
        raise MocapError(f"{obj.name} has no bones. Select an armature that has some.")
    bones: list[Bone] = list(data.bones)  # Blender lists parents first.
    places = {bone.name: place for place, bone in enumerate(bones)}
    parents = np.array([places[bone.parent.name] if bone.parent else -1 for bone in bones])
    rest = matrices_of(data.bones, "matrix_local").astype(np.float64)
    return Rig([obj], tuple(places), parents, rest, np.array([bone.length for bone in bones]))


def object_trees(objects: Iterable[Object]) -> list[Rig]:
    """Find each tree of empties and meshes that is large and deep enough to be a body."""
    children: dict[Object | None, list[Object]] = defaultdict(list)
    for obj in sorted(objects, key=lambda obj: obj.name):
        if obj.type in ("EMPTY", "MESH"):
            children[obj.parent].append(obj)
    trees = []
    for root in children[None]:
        members, parents = [root], [-1]
        for place, member in enumerate(members):
            members.extend(children[member])
            parents.extend([place] * len(children[member]))
        if len(members) >= 11 and kinematics.depths(np.array(parents)).max() >= 3:
            rest = np.array([member.matrix_parent_inverse @ member.matrix_basis for member in members], np.float64)
            for place in range(1, len(members)):
                rest[place] = rest[parents[place]] @ rest[place]
            names = mending.unique(member.name for member in members)
            trees.append(Rig(members, names, np.array(parents), rest, np.zeros(len(members))))
    return trees


def matrices_of(collection: Any, attribute: str) -> Floats:
    """Read one matrix attribute of every item of a Blender collection, as (items, 4, 4)."""
    flat = np.empty(16 * len(collection), dtype=np.float32)
    collection.foreach_get(attribute, flat)
    return flat.reshape(-1, 4, 4).swapaxes(1, 2)


class Recording:
    """Gather a rig's poses frame by frame. Only `add` needs bpy, so `take` can run in the child process."""

    def __init__(self, rig: Rig, frames: int, fps: float) -> None:
        limits.check_bones(len(rig.names), int(kinematics.depths(rig.parents).max()))
        limits.check_length(frames, len(rig.names), fps)
        self._rig, self._fps = replace(rig, objects=[]), fps
        self._armature_name = rig.root.name if rig.is_armature else None
        self._placements = np.empty((frames, 4, 4), dtype=np.float32)
        self._rotations = np.empty((frames, len(rig.names), 4), dtype=np.float32)
        self._positions = np.empty((frames, len(rig.names), 3), dtype=np.float32)
        self._pending: list[Floats] = []
        self._order: list[int] = []
        self.frames = 0

    def add(self, objects: list[Object], depsgraph: Depsgraph) -> None:
        """Note the evaluated pose of the rig's objects, or of copies of them."""
        root = objects[0].evaluated_get(depsgraph)
        self._placements[self.frames] = root.matrix_world
        if root.pose:
            self._order = self._order or [root.pose.bones.find(name) for name in self._rig.names]
            self._pending.append(self._placements[self.frames] @ matrices_of(root.pose.bones, "matrix")[self._order])
        else:
            self._pending.append(np.array([obj.evaluated_get(depsgraph).matrix_world for obj in objects], np.float32))
        self.frames += 1
        if len(self._pending) * len(self._rig.names) >= _BLOCK or self.frames == len(self._placements):
            block = slice(self.frames - len(self._pending), self.frames)
            self._rotations[block], self._positions[block] = rigid(mending.usable(np.array(self._pending)))
            self._pending.clear()

    def take(self, name: str) -> Take:
        """Convert the finished recording to a take in world space."""
        rig, rotations, positions = self._rig, self._rotations, self._positions
        names, parents, rest, lengths = rig.names, rig.parents, rig.rest, rig.lengths
        if self._armature_name is not None:
            placements = mending.usable(self._placements)
            travels = bool(np.ptp(placements, axis=0).max() > 1e-6)
            if _is_root_bone(rig, travels):
                *others, own = mending.unique([*names, self._armature_name])
                names, parents = (own, *others), np.concatenate([[-1], parents + 1])
                rest, lengths = np.concatenate([[np.eye(4)], rest]), np.concatenate([[0.0], lengths])
                turns, places = rigid(placements[:, None])
                rotations, positions = np.concatenate([turns, rotations], 1), np.concatenate([places, positions], 1)
            rest = _rest_placement(np.nan_to_num(placements), travels) @ rest
        rotations, translations = kinematics.to_local(parents, rotations, positions)
        skeleton = _at_posed_size(_skeleton(names, parents, rest, lengths), translations[len(translations) // 2])
        take = Take(name, skeleton, self._fps, rotations, translations, up=_up(skeleton))
        return mending.bridged(take, lambda frame: f"frame {frame + 1} of {name!r}")


def skeleton_of(obj: Object) -> Skeleton:
    """Read an armature's rest pose, in armature space."""
    rig = armature_rig(obj)
    return _skeleton(rig.names, rig.parents, rig.rest, rig.lengths)


def _skeleton(names: tuple[str, ...], parents: Ints, rest: Floats, lengths: Floats) -> Skeleton:
    rest = np.where(np.abs(rest) <= limits.MAGNITUDE, rest, 0.0)
    rotations, offsets = kinematics.to_local(parents, *rigid(rest))
    tips = np.outer(lengths * length(rest[:, :3, 1]), [0.0, 1.0, 0.0])
    return Skeleton(names, parents, offsets, rotations, tips)


def _at_posed_size(skeleton: Skeleton, translations: Floats) -> Skeleton:
    """Scale the rest pose if a top bone is posed with a scale, since a take holds none."""
    links = (skeleton.parents >= 0) & (length(skeleton.offsets) > 0)
    scale = float(np.median(length(translations[links]) / length(skeleton.offsets[links]))) if links.sum() > 4 else 1.0
    if scale > 0 and abs(scale - 1) > 0.01:
        return replace(skeleton, offsets=skeleton.offsets * scale, tips=skeleton.tips * scale)
    return skeleton


def rigid(matrices: Floats) -> tuple[Floats, Floats]:
    """Split matrices (..., 4, 4) into rotations and positions. Scale, shear and mirroring go; the Y axis is kept."""
    y = unit(matrices[..., :3, 1])
    z = unit(matrices[..., :3, 2] - dot(matrices[..., :3, 2], y)[..., None] * y)
    return quaternions.from_matrix(np.stack([cross(y, z), y, z], axis=-1)), matrices[..., :3, 3]


def _is_root_bone(rig: Rig, travels: bool) -> bool:
    """Whether the object stands for the bone that joins the limbs: FBX importers make the top node the object."""
    parents = rig.parents
    tops = np.arange(len(parents))
    for bone in np.flatnonzero(parents >= 0):
        tops[bone] = tops[parents[bone]]
    limbs = len(set(tops[kinematics.depths(parents) >= _LIMB_DEPTH].tolist()))
    if limbs < (2 if travels else 3):
        return False
    return not performers.has_whole_body(_skeleton(rig.names, parents, rig.rest, rig.lengths))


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
