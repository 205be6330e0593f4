"""Name the roles that bones have in a humanoid, and map them to one skeleton's bones."""

from dataclasses import dataclass

from ..motion import Skeleton
from .body import other_side

SIDES = ("L", "R")
ARM = ("upper_arm", "forearm", "hand")
LEG = ("thigh", "shin", "foot")
FINGERS = ("thumb", "index", "middle", "ring", "pinky")

_SIDED = ("collar", *ARM, *LEG, "toe", *(f"{finger}{joint}" for finger in FINGERS for joint in "123"))
ROLES = ("hips", "neck", "head", *(f"{part}.{side}" for side in SIDES for part in _SIDED))


@dataclass(frozen=True)
class BoneMap:
    """Map roles to bones. Hips, upper arms, forearms, thighs and shins are always present; the rest are optional."""

    bones: dict[str, int]
    """Role to bone index."""
    spine: tuple[int, ...]
    """The bones between hips and neck, bottom up."""

    def with_sides_swapped(self) -> "BoneMap":
        return BoneMap({other_side(role): bone for role, bone in self.bones.items()}, self.spine)

    def names(self, skeleton: Skeleton) -> dict[str, str]:
        roles = dict.fromkeys([*(role for role in ROLES if role in self.bones), *self.bones])
        return {role: skeleton.names[self.bones[role]] for role in roles}
