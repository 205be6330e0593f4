"""Find the collar bones and toes, given the limbs."""

from .naming import Name
from .trunk import Torso


def find_collar(torso: Torso, upper_arm: int, side: str, taken: set[int]) -> int | None:
    tree = torso.tree
    way = [bone for bone in tree.path(tree.fork(*torso.shoulders), upper_arm) if bone not in taken]
    named = [
        bone
        for bone in tree.named("collar", side)
        if bone not in taken
        and not tree.is_above(upper_arm, bone)
        and (bone in way or _is_near(torso, bone, upper_arm))
    ]
    if named:
        return min(named, key=lambda bone: (torso.cost(bone) - 0.3 * (bone in way), tree.depths[bone]))
    apart = [bone for bone in way if 0.05 < tree.distance(bone, upper_arm) / torso.leg_length < 0.6]
    return apart[-1] if apart else None


def find_toe(torso: Torso, foot: int, side: str, taken: set[int]) -> int | None:
    tree = torso.tree
    under = tree.below(foot)

    def is_free(bone: int) -> bool:
        apart = tree.distance(foot, bone) > 0.03 * torso.leg_length
        return apart and bone not in taken and not tree.names[bone].is_end

    def is_loose(bone: int) -> bool:
        return _is_near(torso, bone, foot) and tree.names[bone].extras == tree.names[foot].extras

    if named := [bone for bone in tree.named("toe", side) if is_free(bone) and (bone in under or is_loose(bone))]:
        return min(named, key=lambda bone: (torso.cost(bone), tree.depths[bone]))
    plain = [bone for bone in under if is_free(bone) and _is_plain(tree.names[bone], tree.names[foot])]
    return max(plain, key=lambda bone: (-tree.depths[bone], tree.distance(foot, bone) + tree.reach[bone]), default=None)


def _is_near(torso: Torso, bone: int, other: int) -> bool:
    return torso.tree.distance(bone, other) < 0.4 * torso.leg_length


def _is_plain(name: Name, holder: Name) -> bool:
    return not name.is_end and "heel" not in name.extras and (holder.is_helper or not name.is_helper)
