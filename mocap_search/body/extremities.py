"""Collar bones, toes and fingers, given the limbs."""

from .naming import Name
from .roles import FINGERS
from .tree import Tree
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


def find_fingers(tree: Tree, hand: int, side: str, taken: set[int]) -> dict[str, int]:
    """Roles such as `index1.L`, from the knuckle outwards."""

    def usable(bones: list[int]) -> list[int]:
        plain = [bone for bone in bones if bone not in taken and _is_plain(tree.names[bone], tree.names[hand])]
        return [bone for bone in plain if tree.names[bone].is_shown == tree.names[hand].is_shown] or plain

    under = usable(tree.below(hand))
    loose = [b for b, name in enumerate(tree.names) if name.side == side and name.finger and "toe" not in name.parts]
    named = [bone for bone in under if tree.names[bone].finger] or ([] if under else usable(loose))
    if named:
        chains = {finger: [bone for bone in named if tree.names[bone].finger == finger] for finger in FINGERS}
    else:
        chains = _fingers_by_shape(tree, hand, under)
    roles: dict[str, int] = {}
    for finger, chain in chains.items():
        joints = chain if finger == "thumb" else _from_knuckle(tree, hand, chain)
        roles |= {f"{finger}{place}.{side}": bone for place, bone in enumerate(joints[:3], start=1)}
    return roles


def _is_near(torso: Torso, bone: int, other: int) -> bool:
    return torso.tree.distance(bone, other) < 0.4 * torso.leg_length


def _is_plain(name: Name, holder: Name) -> bool:
    return not name.is_end and "heel" not in name.extras and (holder.is_helper or not name.is_helper)


def _from_knuckle(tree: Tree, hand: int, chain: list[int]) -> list[int]:
    """Without the bones inside the palm."""
    while len(chain) > 2 and tree.distance(hand, chain[0]) < 0.6 * tree.distance(hand, chain[1]):
        chain = chain[1:]
    return chain


def _fingers_by_shape(tree: Tree, hand: int, bones: list[int]) -> dict[str, list[int]]:
    """The thumb is the chain that bends nearest to the wrist; the others follow in their order across the hand."""
    members = set(bones)
    chains = []
    for leaf in (bone for bone in bones if members.isdisjoint(tree.children[bone])):
        chain = [leaf]
        while (above := tree.parents[chain[0]]) in members and len(members.intersection(tree.children[above])) == 1:
            chain.insert(0, above)
        if len(chain) > 1:
            chains.append(chain)
    if not 2 <= len(chains) <= len(FINGERS):
        return {}
    thumb = min(chains, key=lambda chain: tree.distance(hand, chain[1]))
    others = [chain for chain in chains if chain is not thumb]
    knuckles = [_from_knuckle(tree, hand, chain)[0] for chain in others]
    # The two knuckles that are furthest apart are the index finger's and the little finger's.
    edges = max(((a, b) for a in knuckles for b in knuckles), key=lambda pair: tree.distance(*pair))
    index = min(edges, key=lambda knuckle: tree.distance(thumb[1], knuckle))
    order = sorted(range(len(others)), key=lambda place: tree.distance(index, knuckles[place]))
    return dict(zip(FINGERS, [thumb, *(others[place] for place in order)], strict=False))
