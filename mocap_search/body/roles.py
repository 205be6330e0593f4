"""The parts that bones play in a humanoid, and the map from those parts to one skeleton's bones."""

from dataclasses import dataclass

from ..motion import Skeleton

SIDES = ("L", "R")
ARM = ("upper_arm", "forearm", "hand")
LEG = ("thigh", "shin", "foot")
FINGERS = ("thumb", "index", "middle", "ring", "pinky")

_SIDED = ("collar", *ARM, *LEG, "toe", *(f"{finger}{joint}" for finger in FINGERS for joint in "123"))
ROLES = ("hips", "neck", "head", *(f"{part}.{side}" for side in SIDES for part in _SIDED))


@dataclass(frozen=True)
class BoneMap:
    """Hips, upper arms, forearms, thighs and shins are always there; a hand or foot only if it has a bone."""

    bones: dict[str, int]
    """Role to bone index."""
    spine: tuple[int, ...]
    """The bones between hips and neck, bottom up."""

    def names(self, skeleton: Skeleton) -> dict[str, str]:
        return {role: skeleton.names[self.bones[role]] for role in ROLES if role in self.bones}
