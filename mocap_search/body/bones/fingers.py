"""Find a hand's fingers: which bones form each finger, which finger it is, and which three are its joints."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, length, unit
from ..roles import FINGERS
from .tree import Tree

Chain = list[int]
"""Bones from the wrist outwards."""

_AT_WRIST = 0.25  # a bone's distance from the wrist, as a share of the next bone's
_IN_PALM = 0.6  # the same for a metacarpal
_DEEP_IN_PALM = 0.45  # and for one that the knuckle of a short palm cannot be taken for
_BESIDE_HAND = 0.45  # forearm lengths from the wrist, within which a bone on the forearm can start a finger


def is_hand(tree: Tree, forearm: int, end: int) -> bool:
    """Whether the bone that an arm ends in is a hand. Where fingers hang from the forearm, it is a finger or a prop."""
    name = tree.names[end]
    own = tree.below(end)
    fingers = {bone for bone in tree.below(forearm) if tree.names[bone].is_finger}
    if name.is_finger:
        return not name.finger and fingers <= {end, *own}  # One chain called "fingers" is all the hand there is.
    if "hand" in name.parts:
        return True
    if fingers:
        if fingers.isdisjoint(own):
            return all(tree.names[bone].finger == "thumb" for bone in fingers)  # a mitten
        return not name.is_helper
    others = [bone for bone in _beside(tree, forearm, end) if tree.below(bone)]
    if not others or len(tree.branches([end], [])) > 1:
        return True
    # Bones that all start at one point are metacarpals at the wrist, and one of them can stand for the hand.
    return min(tree.distance(bone, end) for bone in others) < 0.02 * tree.distance(forearm, end)


def find_fingers(tree: Tree, forearm: int, hand: int | None, side: str, taken: set[int]) -> dict[str, int]:
    """Map roles such as `index1.L` to bones. `hand` is None where the fingers hang from the forearm."""
    chains = _chains(tree, _candidates(tree, forearm, hand, side, taken))
    if not chains:
        return {}
    wrist: Floats = tree.points[hand] if hand is not None else _guessed_wrist(tree, forearm, chains)
    gaps: list[float] = length(tree.points - wrist).tolist()
    chains = [joints for chain in chains if (joints := _trimmed(tree, chain, gaps))]
    fingers = _by_name(tree, chains, gaps)
    fingers |= _by_place(tree, [chain for chain in chains if not _finger(tree, chain)], fingers, wrist, gaps)
    return {
        f"{finger}{place}.{side}": bone
        for finger, chain in _from_knuckles(tree, fingers, gaps).items()
        for place, bone in enumerate(chain[:3], start=1)
    }


def _beside(tree: Tree, forearm: int, hand: int) -> list[int]:
    """The hand's siblings that start near it."""
    if not tree.is_above(forearm, hand):
        return []
    near = _BESIDE_HAND * tree.distance(forearm, hand)
    siblings = tree.branches([tree.parents[hand]], [hand])
    return [bone for bone in siblings if tree.distance(bone, hand) < near and not tree.names[bone].is_helper]


def _candidates(tree: Tree, forearm: int, hand: int | None, side: str, taken: set[int]) -> list[int]:
    """The bones that may be part of a finger, parents first."""
    holder = tree.names[forearm if hand is None else hand]

    def is_plain(bone: int) -> bool:
        name, parent = tree.names[bone], tree.parents[bone]
        if holder.is_helper or not name.is_helper:
            return True
        # A C marks a control, but not where it is all that continues a finger: `index_c`, Auto-Rig Pro's `c_index2`.
        continues = parent >= 0 and name.is_finger and tree.names[parent].is_finger and is_plain(parent)
        below = (tree.names[each] for each in tree.below(bone))
        is_alone = len(tree.children[parent]) == 1 and all(n.is_helper or n.is_end for n in below)
        return continues and is_alone and not replace(name, extras=name.extras - {"c"}).is_helper

    def usable(bones: list[int]) -> list[int]:
        plain = [bone for bone in bones if bone not in taken and is_plain(bone)]
        return [bone for bone in plain if tree.names[bone].is_deform == holder.is_deform] or plain

    if hand is None:
        return usable(tree.below(forearm))
    bones = tree.below(hand)
    for top in _beside(tree, forearm, hand):
        branch = [top, *tree.below(top)]
        is_metacarpal = tree.names[top].word == holder.word and len(tree.branches([hand], [])) == 1
        if is_metacarpal or any(tree.names[bone].is_finger for bone in branch):
            bones += branch
    if any(not tree.names[bone].is_end for bone in usable(bones)):
        return usable(bones)
    # A control rig or a flat one may hang its fingers anywhere.
    return usable([b for b, n in enumerate(tree.names) if n.side == side and n.finger and "toe" not in n.parts])


def _chains(tree: Tree, bones: list[int]) -> list[Chain]:
    """A chain for each finger. Bones where fingers fork are left out, and so are short branches within a finger."""
    children: dict[int, list[int]] = {bone: [] for bone in (-1, *bones)}
    for bone in bones:
        parent = tree.parents[bone]
        while parent not in children:
            parent = tree.parents[parent]
        children[parent].append(bone)
    found: dict[int, list[Chain]] = {}
    for bone in sorted(bones, reverse=True):
        below = [chain for child in children[bone] for chain in found[child]]
        finger = tree.names[bone].finger
        if finger and all(_finger(tree, chain) in ("", finger) for chain in below):
            below = sorted(below, key=lambda chain: (-len(chain), len(tree.names[chain[0]].extras)))[:1]
        elif len(long := [chain for chain in below if len(chain) > 1 or tree.names[chain[0]].is_finger]) == 1:
            below = long
        found[bone] = below if len(below) > 1 else [[bone, *(below[0] if below else ())]]
    return [chain for top in children[-1] for chain in found[top]]


def _finger(tree: Tree, chain: Chain) -> str:
    return next((tree.names[bone].finger for bone in chain if tree.names[bone].finger), "")


def _guessed_wrist(tree: Tree, forearm: int, chains: list[Chain]) -> Floats:
    """For a rig with no hand bone: a little short of where the fingers start."""
    starts = [chain[0] for chain in chains]
    furthest = max(tree.distance(forearm, bone) for bone in starts)
    middle = tree.points[[bone for bone in starts if tree.distance(forearm, bone) >= 0.7 * furthest]].mean(axis=0)
    wrist: Floats = 0.8 * middle + 0.2 * tree.points[forearm]
    return wrist


def _trimmed(tree: Tree, chain: Chain, gaps: list[float]) -> Chain:
    """Drop end markers, and first bones that their name or position puts in the palm. `gaps` are from the wrist."""
    names = tree.names
    if worded := [bone for bone in chain if names[bone].is_finger]:
        chain = chain[chain.index(worded[0]) : chain.index(worded[-1]) + 1]
    else:
        chain = [bone for bone in chain if not names[bone].word]
    is_thumb = _finger(tree, chain) == "thumb"
    while len(chain) > 1 and not is_thumb and gaps[chain[0]] < _AT_WRIST * gaps[chain[1]]:
        if len(chain) == 3 and names[chain[0]].is_finger and gaps[chain[0]] > 0.1 * gaps[chain[1]]:
            break
        chain = chain[1:]
    joints = [bone for bone in chain if not names[bone].is_end]
    if 0 < len(joints) < min(3, len(chain)) and (last := chain[len(joints)]) not in joints and names[last].is_tip:
        # "Tip" also names the last joint, as in base, mid, tip. A joint has a bone or a length of its own after it.
        has_length = bool(tree.children[last]) and names[last].number == names[joints[-1]].number
        joints += [last] if tree.below(last) or has_length else []
    return joints


def _by_name(tree: Tree, chains: list[Chain], gaps: list[float]) -> dict[str, Chain]:
    fingers = {}
    for finger in FINGERS:
        if named := [chain for chain in chains if _finger(tree, chain) == finger]:
            longest = max(named, key=len)
            # Joints that are not parented to each other arrive as a chain each.
            fingers[finger] = longest if len(longest) > 1 else sorted((c[0] for c in named), key=gaps.__getitem__)
    return fingers


def _by_place(
    tree: Tree, chains: list[Chain], named: dict[str, Chain], wrist: Floats, gaps: list[float]
) -> dict[str, Chain]:
    """Give fingers that are numbered or unnamed the free roles, in their order across the hand."""
    worded = [chain for chain in chains if tree.names[chain[0]].is_finger]
    chains = worded or ([chain for chain in chains if len(chain) > 1] if named.keys() <= {"thumb"} else [])
    free = [finger for finger in FINGERS if finger not in named]
    if not worded and not 2 <= len(chains) + len(named) <= len(FINGERS):
        return {}
    thumb = named.get("thumb")
    if thumb is None and chains and len(chains) + len(named) > 1:
        thumb = _thumb(tree, chains, gaps, is_certain=len(chains) >= len(free))
    others = [chain for chain in chains if chain is not thumb]
    if thumb is None and len({tree.names[chain[0]].number for chain in others}) == len(others):
        others.sort(key=lambda chain: tree.names[chain[0]].number or 0)
    elif others:
        spots = tree.points[[_knuckle(chain) for chain in others]] - wrist
        along = unit(spots.mean(axis=0))
        spots -= np.outer(spots @ along, along)
        # The two fingers that lie furthest apart are the index and the little one. The index is on the thumb's side.
        a, b = divmod(int(length(spots[:, None] - spots).argmax()), len(spots))
        if thumb:
            is_first = (tree.points[thumb[:2][-1]] - wrist - spots.mean(axis=0)) @ (spots[a] - spots[b]) >= 0
        else:
            is_first = gaps[others[a][-1]] >= gaps[others[b][-1]]
        others = [others[place] for place in np.argsort(length(spots - spots[a if is_first else b]), kind="stable")]
    placed = dict(zip((finger for finger in free if finger != "thumb"), others, strict=False))
    return placed | ({"thumb": thumb} if thumb else {})


def _knuckle(chain: Chain) -> int:
    """A bone that is past the metacarpal, however many bones the finger has."""
    return chain[-3:][0]


def _thumb(tree: Tree, chains: list[Chain], gaps: list[float], *, is_certain: bool) -> Chain | None:
    """Choose the chain that starts nearest to the wrist, unless it looks like the other fingers."""
    numbers = [tree.names[chain[0]].number for chain in chains]
    for first in (0, 1) if is_certain else (0,):
        if set(numbers) == set(range(first, first + len(chains))):
            return chains[numbers.index(first)]
    thumb = min(chains, key=lambda chain: gaps[_knuckle(chain)])
    others = [chain for chain in chains if chain is not thumb]
    if is_certain or not others or gaps[_knuckle(thumb)] < 0.8 * min(gaps[_knuckle(chain)] for chain in others):
        return thumb
    own, *theirs = (unit(tree.points[chain[-1]] - tree.points[_knuckle(chain)]) for chain in (thumb, *others))
    return thumb if own.any() and max(own @ direction for direction in theirs) < 0.95 else None


def _from_knuckles(tree: Tree, fingers: dict[str, Chain], gaps: list[float]) -> dict[str, Chain]:
    """Drop metacarpals. A fourth bone is either a metacarpal or an end marker, and is the same on every finger."""
    names, thumb = tree.names, fingers.get("thumb", [])
    four = [chain for finger, chain in fingers.items() if finger != "thumb" and len(chain) == 4]
    # A thumb has only three bones, so a fourth there speaks for end markers. HumanIK numbers fingers from the knuckle.
    share = _DEEP_IN_PALM if len(thumb) == 4 else _IN_PALM
    is_human_ik = any(names[chain[0]].number == 1 and names[chain[0]].word == "hand" for chain in four)
    in_palm = sum(gaps[chain[0]] for chain in four) < share * sum(gaps[chain[1]] for chain in four)
    has_metacarpals = in_palm and not is_human_ik
    longest = max((len(chain) for finger, chain in fingers.items() if finger != "thumb"), default=0)

    def starts_in_palm(finger: str, chain: Chain) -> bool:
        if finger == "thumb":
            # Some rigs start a thumb with a carpal bone, numbered 0.
            is_carpal = len(chain) > 3 and names[chain[1]].number == 1 != names[chain[0]].number
            return is_carpal and (len(chain) > longest or (len(chain) == longest == 4 and has_metacarpals))
        if len(chain) > 1 and names[chain[0]].is_metacarpal:
            return True
        return has_metacarpals if len(chain) == 4 else len(chain) > 4 and gaps[chain[0]] < _IN_PALM * gaps[chain[1]]

    return {finger: chain[starts_in_palm(finger, chain) :] for finger, chain in fingers.items()}
