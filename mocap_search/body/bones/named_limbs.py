"""Find arms and legs by their bones' names.

A limb is "certain" if its names and hierarchy leave no doubt. Its proportions then only break ties.
"""

import math
from collections.abc import Iterator
from itertools import product

from ..roles import FINGERS, SIDES
from .conventions import POLE_WORDS
from .limb_costs import Limb, Pair, Parts, given_bones, limb_cost, side_mismatch
from .tree import Tree

_MOST_CANDIDATES = 8
_MOST_IF_CERTAIN = 2.0  # what the proportions of a certain limb can cost
_MOST_UNEVEN = 10.0  # the ratio of a certain limb's two segments
_STRAIGHT = 0.6  # the cosine between two segments, below which a bone that hangs elsewhere is off the limb's line


def named_pair(tree: Tree, parts: Parts, prefixes: frozenset[str]) -> Pair | None:
    """Find the best left and right limb named as `parts`. `prefixes` are those of the bones mapped so far."""
    prefixes = prefixes.union(*(tree.names[bone].extras for bone in tree.given.values()))
    given = given_bones(tree, parts)
    limbs: dict[str, Limb] = {}
    # A side with corrections goes first, so that the other can follow it.
    for side in sorted(SIDES, key=lambda side: not any(key[0] == side for key in given)):
        options = [
            [given[side, place]] if (side, place) in given else _named_bones(tree, part, side, prefixes)
            for place, part in enumerate(parts)
        ]
        twin = next(iter(limbs.values()), None)
        scored = [(_named_cost(tree, limb, parts, prefixes, twin), limb) for limb in combined(tree, *options)]
        cost, limbs[side] = min(scored, default=(math.inf, (0, 0, 0)))
        if cost == math.inf:
            return None
        prefixes |= tree.names[limbs[side][0]].extras
    left, right = limbs["L"], limbs["R"]
    shape = (limb_cost(tree, left, parts) + limb_cost(tree, right, parts)) / 2 + side_mismatch(tree, left, right) / 2
    certain = _is_certain(tree, left, parts) and _is_certain(tree, right, parts)
    return Pair(_bounded(shape) if certain else shape, left, right, named=True, certain=certain)


def _bounded(cost: float) -> float:
    """Compress a cost to below `_MOST_IF_CERTAIN`. Small costs barely change, and the order stays."""
    return _MOST_IF_CERTAIN * (1 - 1 / (1 + cost / _MOST_IF_CERTAIN))


def _is_certain(tree: Tree, limb: Limb, parts: Parts) -> bool:
    """Whether the names fix the limb's place, and its bones follow each other with none skipped."""
    upper, lower = tree.distance(*limb[:2]), tree.distance(*limb[1:])
    if not 0 < max(upper, lower) < _MOST_UNEVEN * min(upper, lower) or _skipped(tree, limb, parts):
        return False
    names = [tree.names[node] for node in limb]
    has_clear_word = any(name.parts == {part} for name, part in zip(names[:2], parts, strict=False))
    # `Arm1` and `Arm2` are as clear as "forearm", if there is no third.
    line = tree.path(-1, limb[2] if tree.is_above(*limb[1:]) else limb[1])
    is_numbered = [node for node in line if tree.names[node].word == names[0].word] == list(limb[:2])
    if not has_clear_word and not (is_numbered and parts[2] in names[2].parts):
        return False
    if not tree.is_above(*limb[:2]):
        return _straightness(tree, limb) > _STRAIGHT
    # An exported IK rig hangs its hands and feet from the root.
    return tree.is_above(*limb[1:]) or _straightness(tree, limb) > (_STRAIGHT if names[2].is_helper else 0)


def _straightness(tree: Tree, limb: Limb) -> float:
    """The cosine between the two segments."""
    upper, lower, across = tree.distance(*limb[:2]), tree.distance(*limb[1:]), tree.distance(limb[0], limb[2])
    return (across**2 - upper**2 - lower**2) / (2 * upper * lower) if upper * lower > 0 else 1.0


def _skipped(tree: Tree, limb: Limb, parts: Parts) -> int:
    """How many bones between the limb's joints are named as one of those joints.

    `Arm` after `Shoulder` is the upper arm, and `wrist` before `hand` is the joint.
    """
    count = 0
    for place in (0, 1):
        top, bottom = (tree.names[node] for node in limb[place : place + 2])
        for name in (tree.names[node] for node in tree.path(limb[place], limb[place + 1])[:-1]):
            if not name.is_helper and name.word != top.word and name.extras <= top.extras | bottom.extras:
                count += bool(name.parts & set(parts[place : place + 2]))
    return count


def _named_bones(tree: Tree, part: str, side: str, prefixes: frozenset[str]) -> list[int]:
    free = [bone for bone in tree.named(part, side) if bone not in tree.given.values()]
    if "hips" in tree.given:
        free = [bone for bone in free if tree.is_above(tree.given["hips"], bone) or tree.names[bone].is_deform] or free
    return sorted(free, key=lambda bone: tree.name_cost(bone, prefixes))[:_MOST_CANDIDATES]


def combined(tree: Tree, uppers: list[int], lowers: list[int], ends: list[int]) -> Iterator[Limb]:
    """List the limbs that these bones can form. A pole target is replaced by each child of the upper bone."""
    for upper, lower in product(uppers, lowers):
        # Some rigs stop at the forearm or shin, or name the next joint oddly.
        for end in ends or tree.children[lower][:_MOST_CANDIDATES]:
            middles = [lower]
            if _is_pole(tree, upper, lower, end):
                middles = [child for child in tree.children[upper][:_MOST_CANDIDATES] if child != lower]
            for middle in middles:
                is_in_order = not tree.is_above(middle, upper) and not tree.is_above(end, middle)
                if len({upper, middle, end}) == 3 and middle < tree.bones and is_in_order:
                    yield upper, middle, end


def _is_pole(tree: Tree, upper: int, lower: int, end: int) -> bool:
    """Whether a "knee" or "elbow" is an IK pole target: beside the real joint, or loose and off the line."""
    name, is_loose = tree.names[lower], not tree.is_above(upper, lower)
    if lower in tree.given.values() or not (is_loose or (name.word in POLE_WORDS and not tree.is_above(lower, end))):
        return False
    others = [tree.names[bone] for bone in tree.below(upper) if not tree.is_above(lower, bone)]
    if any(o.parts & name.parts and not o.is_helper and o.word != tree.names[upper].word for o in others):
        return True
    return is_loose and bool(others) and _straightness(tree, (upper, lower, end)) < _STRAIGHT


def _named_cost(tree: Tree, limb: Limb, parts: Parts, prefixes: frozenset[str], twin: Limb | None) -> float:
    """`twin` is the other side's limb, once that is chosen."""
    names = [tree.names[node] for node in limb]
    shape, mismatch = min(limb_cost(tree, limb, parts), 1e6), side_mismatch(tree, limb, twin) if twin else 0.0
    if not _is_certain(tree, limb, parts):
        cost = _MOST_IF_CERTAIN / 2 + shape / 2 + mismatch
    elif given_bones(tree, parts):
        cost = _bounded(shape) / 2 + mismatch
    else:
        cost = _bounded(shape + 2 * mismatch) / 2
    cost += sum(tree.name_cost(node, prefixes) for node in limb) + 3.0 * _skipped(tree, limb, parts)
    for place in (0, 1):
        cost += 0.4 * len(names[place].extras ^ names[place + 1].extras)
        cost += 1.0 * (not tree.is_above(limb[place], limb[place + 1]))
    cost += 0.0 if tree.is_above(*limb[1:]) else 1 - _straightness(tree, limb)
    above = tree.parents[limb[0]]
    is_later_half = above >= 0 and tree.names[above] == names[0]  # `shin.001` after `shin`
    return cost + 1.0 * is_later_half + _off_centre(tree, limb[2])


def _off_centre(tree: Tree, end: int) -> float:
    """Penalise a hand bone far from the middle finger, on rigs whose forearm has a child for each finger."""
    if tree.names[end].is_finger:
        return 2.0
    fingers = {tree.names[bone].finger for bone in tree.below(end)} - {""}
    has_siblings = any(
        tree.names[bone].word == tree.names[end].word for bone in tree.branches([tree.parents[end]], [end])
    )
    return 0.5 * abs(FINGERS.index(fingers.pop()) - 2.1) if len(fingers) == 1 and has_siblings else 0.0
