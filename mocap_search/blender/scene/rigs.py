"""Convert armatures and trees of objects to skeletons, and their world matrices to takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...arrays import Floats
from ...errors import MocapError
from ...formats import mending
from ...formats.scene.bones import Bones, body_trees
from ...motion import Skeleton, Take, kinematics, matrices

if TYPE_CHECKING:  # The child process, which has no bpy, turns recordings into takes.
    from bpy.types import Armature, Bone, Depsgraph, Object

_BLOCK = 4096
"""Matrices that are converted at once: enough to be quick, and too few to hold up the window."""


@dataclass(frozen=True, eq=False)
class Rig(Bones):
    """Hold bones with the Blender objects that they belong to."""

    objects: list[Object]
    """The armature alone, or every object of the tree, parents first."""

    @property
    def root(self) -> Object:
        return self.objects[0]


def armature_rig(obj: Object) -> Rig:
    """Describe an armature object. Raises MocapError if it has no bones."""
    data = cast("Armature", obj.data)
    if obj.type != "ARMATURE" or not data.bones:
        raise MocapError(f"{obj.name} has no bones. Select an armature that has some.")
    bones: list[Bone] = list(data.bones)  # Blender lists parents first.
    places = {bone.name: place for place, bone in enumerate(bones)}
    parents = np.array([places[bone.parent.name] if bone.parent else -1 for bone in bones])
    rest = matrices_of(data.bones, "matrix_local").astype(np.float64)
    return Rig(tuple(places), parents, rest, np.array([bone.length for bone in bones]), obj.name, [obj])


def object_trees(objects: Iterable[Object]) -> list[Rig]:
    """Find each tree of empties and meshes that is large and deep enough to be a body."""
    children: dict[Object | None, list[Object]] = defaultdict(list)
    for obj in sorted(objects, key=lambda obj: obj.name):
        if obj.type in ("EMPTY", "MESH"):
            children[obj.parent].append(obj)
    trees = []
    for members, parents in body_trees(children[None], children):
        local = np.array([member.matrix_parent_inverse @ member.matrix_basis for member in members], np.float64)
        names = mending.unique(member.name for member in members)
        trees.append(Rig(names, parents, matrices.to_world(parents, local), np.zeros(len(members)), None, members))
    return trees


def matrices_of(collection: Any, attribute: str) -> Floats:
    """Read one matrix attribute of every item of a Blender collection, as (items, 4, 4)."""
    flat = np.empty(16 * len(collection), dtype=np.float32)
    collection.foreach_get(attribute, flat)
    return flat.reshape(-1, 4, 4).swapaxes(1, 2)


class Recording:
    """Gather a rig's poses frame by frame. Only `add` needs bpy, so `take` can run in the child process."""

    def __init__(self, rig: Rig, frames: int, fps: float) -> None:
        rig.check(frames, fps)
        self._rig, self._fps = replace(rig, objects=[]), fps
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
            self._rotations[block], self._positions[block] = matrices.rigid(mending.usable(np.array(self._pending)))
            self._pending.clear()

    def take(self, name: str) -> Take:
        """Convert the finished recording to a take in world space."""
        rotations, translations = kinematics.to_local(self._rig.parents, self._rotations, self._positions)
        return self._rig.take(name, self._fps, rotations, translations, self._placements)


def skeleton_of(obj: Object) -> Skeleton:
    """Read an armature's rest pose, in armature space."""
    return armature_rig(obj).skeleton()
