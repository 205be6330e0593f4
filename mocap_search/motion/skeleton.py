"""Hold a tree of bones and its rest pose."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats, Ints
from . import kinematics


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Hold a tree of bones, in the source's own axes and units. A bone's position is the joint where it starts."""

    names: tuple[str, ...]
    """Unique."""
    parents: Ints
    """(bones,): -1 for a root, of which there may be several. Parents come before their children."""
    offsets: Floats
    """(bones, 3): rest position in the parent's frame."""
    rest_rotations: Floats
    """(bones, 4): rest rotation in the parent's frame."""
    tips: Floats
    """(bones, 3): where a bone ends, in its own frame (a BVH End Site, a Blender tail); zero if unknown."""
    stated_roles: tuple[tuple[str, str], ...] = ()
    """Pairs of a VRM humanoid name, such as `leftUpperArm`, and a bone's name, where the file says."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def rest(self) -> tuple[Floats, Floats]:
        """World rotations (bones, 4) and positions (bones, 3) of the rest pose."""
        return kinematics.to_world(self.parents, self.rest_rotations, self.offsets)

    @cached_property
    def signature(self) -> str:
        """A hash of the bone names and hierarchy. Bone lengths and bone order do not affect it."""
        links = sorted(
            (name, self.names[parent] if parent >= 0 else "")
            for name, parent in zip(self.names, self.parents.tolist(), strict=True)
        )
        return hashlib.sha256(json.dumps(links).encode()).hexdigest()[:16]
