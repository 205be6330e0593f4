"""Describe a Blender armature as plain data, for retargeting."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...arrays import Bools, Floats
from ...motion import Skeleton

FOLLOWED = ("ARMATURE", "COPY_TRANSFORMS", "COPY_ROTATION", "COPY_LOCATION", "DAMPED_TRACK", "STRETCH_TO")
"""The constraints whose effect on a control's parents is worked out."""


@dataclass(frozen=True)
class Constraint:
    """Describe a constraint that makes a bone follow another of the same armature."""

    kind: str
    """Blender's name for it, or POLE for an IK's pole; empty where it matters only as a dependency."""
    target: int
    influence: float


@dataclass(frozen=True)
class Control:
    """Say which part of the proxy a keyed bone follows."""

    part: int
    hangs_from: int | None = None
    """A part that gives its place, where `part` gives only its rotation."""
    aims_at: int | None = None
    """A limb's end, for a control that goes with the whole limb's line and plane."""


@dataclass(frozen=True, eq=False)
class Armature:
    """Describe an armature's rest pose, its object's transform, and how each bone follows others."""

    name: str
    skeleton: Skeleton
    """The rest pose in the world's axes and units, about the object's origin."""
    origin: Floats
    turn: Floats
    """The object's world position and rotation."""
    scale: float
    """The world size of the character's units: the object's scale times its top bone's."""
    units: Floats
    """(bones,): the world length of one unit of a bone's location channel."""
    local_location: Bools
    inherits_rotation: Bools
    connected: Bools
    """The bone can't move away from its parent, whatever its location's keys say."""
    constraints: dict[int, tuple[Constraint, ...]] = field(default_factory=dict)
    overrides: dict[str, str] = field(default_factory=dict)
    """The user's corrections to the bone map."""
    is_rigify: bool = False

    def influences(self, bones: Iterable[int]) -> set[int]:
        """List `bones`, and all that move them as parents or through constraints."""
        found, waiting = set(), list(bones)
        while waiting:
            bone = waiting.pop()
            if bone >= 0 and bone not in found:
                found.add(bone)
                waiting += [int(self.skeleton.parents[bone]), *(link.target for link in self.constraints.get(bone, ()))]
        return found
