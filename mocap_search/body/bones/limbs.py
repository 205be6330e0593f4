"""Find the arms and legs: by name, checked against their shape, or else by shape alone.

Every candidate has a cost: the squared deviations of its proportions from a human's, plus penalties for oddities.
"""

import math
from collections.abc import Iterator
from copy import copy
from itertools import combinations, product

import numpy as np

from ...arrays import unit
from ..roles import ARM, LEG, SIDES
from .limb_costs import Limb, Pair, Parts, given_bones, limb_cost, misfit, side_mismatch
from .named_limbs import combined, named_pair
from .tree import Tree

_MOST_SPLITS = 4  # bones in one upper arm, forearm, thigh or shin
_MOST_LIMBS = 160
_MOST_PAIRS = 40
_NAMED_BONUS = 4.0
_STANDING_BONUS = 5.0
_WORST = 12.0


def find_limbs(tree: Tree) -> tuple[Pair, Pair] | None:
    """Find the arms and the legs. Where the names give no sides, left and right may still be swapped."""
    named_legs = named_pair(tree, LEG, frozenset())
    named_arms = named_pair(tree, ARM, tree.names[named_legs.left[0]].extras if named_legs else frozenset())
    if named_arms and named_legs and _are_credible(tree, named_arms, named_legs):
        return named_arms, named_legs
    arms, legs = _shaped_pairs(tree, ARM), _shaped_pairs(tree, LEG)
    for pairs, named, other, parts in ((arms, named_arms, named_legs, ARM), (legs, named_legs, named_arms, LEG)):
        if named and named.certain and not (other and other.certain):
            pairs.clear()
        if named and (named.cost < _WORST or given_bones(tree, parts)):
            pairs.append(named._replace(cost=min(named.cost, _WORST) - _NAMED_BONUS))
    bodies = [(total_cost(tree, a, b), a, b) for a, b in product(arms, legs)]
    bodies = [body for body in bodies if body[0] < (math.inf if tree.given else _WORST)]
    if not bodies:
        return _overwritten(tree)
    ranked = sorted((cost - _size_bonus(size(tree, a) * size(tree, b)), a, b) for cost, a, b in bodies)
    close = [body for body in ranked if body[0] < ranked[0][0] + _STANDING_BONUS]
    _, *best = next((body for body in close if _stands_straight(tree, *body[1:])), ranked[0])
    return best[0], best[1]


def _overwritten(tree: Tree) -> tuple[Pair, Pair] | None:
    """Find the limbs without the user's corrections, then put those in. For corrections that fit no human shape."""
    uncorrected = copy(tree)
    uncorrected.given = {}
    if not tree.given or (found := find_limbs(uncorrected)) is None:
        return None
    pairs = []
    for pair, parts in zip(found, (ARM, LEG), strict=True):
        given = given_bones(tree, parts)
        # Keep each correction with the limb that it lies nearest to.
        gaps = [
            sum(tree.distance(bone, limbs[SIDES.index(side)][place]) for (side, place), bone in given.items())
            for limbs in ((pair.left, pair.right), (pair.right, pair.left))
        ]
        limbs = []
        for side, limb in zip(SIDES, pair[1:3] if gaps[0] <= gaps[1] else pair[2:0:-1], strict=True):
            options = ([given.get((side, place), node)] for place, node in enumerate(limb))
            limbs += [limb for limb in combined(tree, *options) if limb_cost(tree, limb, parts) < math.inf]
        if len(limbs) < 2:
            return None
        pairs.append(pair._replace(left=limbs[0], right=limbs[1]))
    return pairs[0], pairs[1]


def names_mislead(tree: Tree, arms: Pair, legs: Pair) -> bool:
    """Whether bones that are arms and legs by their shape are named as something else altogether."""
    wrong = 0
    # Arms named as legs are an animal's forelegs, not a naming mistake.
    for pair, parts in ((arms, {"collar", *ARM, *(LEG if legs.named else ())}), (legs, {*LEG, "toe"})):
        names = [tree.names[node] for node in (*pair.left, *pair.right)]
        wrong += sum(bool(name.word) and (parts.isdisjoint(name.parts) or bool(name.finger)) for name in names)
    return wrong > 2 and not (arms.named and legs.named)


def total_cost(tree: Tree, arms: Pair, legs: Pair) -> float:
    return arms.cost + legs.cost + _body_cost(tree, arms, legs)


def size(tree: Tree, pair: Pair) -> float:
    return (_length(tree, pair.left) + _length(tree, pair.right)) / 2


def _size_bonus(size: float) -> float:
    """Favour large pairs: fingers, hair and skirts come in pairs too, but are smaller than limbs."""
    return 4 * math.log(size)


def _length(tree: Tree, limb: Limb) -> float:
    return tree.distance(*limb[:2]) + tree.distance(*limb[1:])


def _are_credible(tree: Tree, arms: Pair, legs: Pair) -> bool:
    sound = all(pair.cost < _WORST or given_bones(tree, parts) for pair, parts in ((arms, ARM), (legs, LEG)))
    in_line = all(p.certain or all(tree.is_above(*limb[:2]) for limb in (p.left, p.right)) for p in (arms, legs))
    if not sound or _overlap(tree, arms, legs) or not (in_line or tree.given or _body_cost(tree, arms, legs) < 20):
        return False
    # Arms that are longer than the legs, nearer to the root and further from the head, are legs.
    arm_fork, leg_fork = (tree.fork(pair.left[0], pair.right[0]) for pair in (arms, legs))
    upside_down = arm_fork != leg_fork and tree.is_above(arm_fork, leg_fork) and size(tree, arms) > size(tree, legs)
    heads = tree.named("head", "")
    has_head = any(tree.distance(head, arms.left[0]) < tree.distance(head, legs.left[0]) for head in heads)
    return not upside_down or has_head or bool(tree.given)


def _shaped_pairs(tree: Tree, parts: Parts) -> list[Pair]:
    given = given_bones(tree, parts)
    limbs = sorted((_shaped_cost(tree, limb, parts), limb) for limb in _chains(tree))
    # A correction on one side also tells about the other side, so limbs that hold one are never dropped.
    kept = [(cost, limb) for cost, limb in limbs if cost < (40 if given else 12)]
    kept.sort(key=lambda item: (set(item[1]).isdisjoint(given.values()), item[0] - _size_bonus(_length(tree, item[1]))))
    pairs = []
    for (cost, one), (other_cost, other) in combinations(kept[: _MOST_LIMBS * (3 if given else 1)], 2):
        mismatch = side_mismatch(tree, one, other)
        if mismatch > 9 or tree.is_above(one[0], other[0]) or tree.is_above(other[0], one[0]):
            continue
        lopsided = abs(tree.along[one[0]] - tree.along[other[0]]) / _length(tree, one)
        unlike = sum(tree.depths[a] != tree.depths[b] for a, b in zip(one, other, strict=True))
        total = (cost + other_cost) / 2 + mismatch + (lopsided / 0.1) ** 2 + 0.5 * unlike
        for left, right in ((one, other), (other, one)):
            if all((left if side == "L" else right)[place] == bone for (side, place), bone in given.items()):
                pairs.append(Pair(total, left, right))
                break
    # Keep one pair for each choice of upper and lower bones, so that a hand's many fingers can't fill the list.
    best: dict[tuple[int, ...], Pair] = {}
    for pair in sorted(pairs, key=lambda pair: pair.cost - _size_bonus(size(tree, pair))):
        best.setdefault(tuple(sorted(pair.left[:2] + pair.right[:2])), pair)
    return list(best.values())[:_MOST_PAIRS]


def _chains(tree: Tree) -> Iterator[Limb]:
    """Every three nodes in line whose two segments are long enough to be a limb's."""
    spans = sorted(tree.distance(parent, node) for node, parent in enumerate(tree.parents) if parent >= 0)
    shortest = 0.2 * spans[-min(8, len(spans))] if spans else 0.0

    def tops(node: int) -> Iterator[int]:
        top = node
        for _ in range(_MOST_SPLITS):
            if (top := tree.parents[top]) < 0:
                return
            if tree.distance(top, node) > shortest:
                yield top

    for end in range(len(tree)):
        for lower in tops(end):
            yield from ((upper, lower, end) for upper in tops(lower) if tree.parents[upper] >= 0)


def _shaped_cost(tree: Tree, limb: Limb, parts: Parts) -> float:
    """Score a limb by shape. It should end in something no longer than a hand or foot, and have no big branches."""
    whole = _length(tree, limb)
    passed = [limb[0], *tree.path(limb[0], limb[2])]
    upper_splits, lower_splits = (tree.depths[limb[place + 1]] - tree.depths[limb[place]] - 1 for place in (0, 1))
    cost = limb_cost(tree, limb, parts) + 0.3 * (len(passed) - 3) + 0.7 * abs(upper_splits - lower_splits)
    rest = tree.reach[limb[2]] / whole
    excess = max(rest - (0.42 if parts == ARM else 0.3), 0) / 0.1
    if excess > 0.5 and rest < 1 and (_is_palm(tree, limb[2]) if parts == ARM else _ends_in_foot(tree, limb)):
        excess = 0.5 + excess / 8  # A cartoon's hands and feet are large.
    cost += excess + 1.0 * (rest < 0.02)
    for node in passed[:-1]:
        offshoots = [child for child in tree.children[node] if child not in passed]
        cost += 4.0 * any(tree.reach[child] > 0.7 * whole for child in offshoots)
        cost += 1.5 * ((len(offshoots) > 2) if node in limb else min(len(offshoots), 3))
        cost += 5.0 * (node != limb[0] and _is_palm(tree, node))
    names = [tree.names[node] for node in limb]
    return cost + 2.0 * any(name.finger for name in names) + 0.5 * sum(name.is_helper for name in names)


def _is_palm(tree: Tree, node: int) -> bool:
    """Whether three long chains spring from it, as fingers do and twist or helper bones don't."""
    if len(children := tree.children[node]) < 3:
        return False
    return sum(any(tree.depths[bone] > tree.depths[node] + 2 for bone in tree.below(child)) for child in children) > 2


def _ends_in_foot(tree: Tree, limb: Limb) -> bool:
    """Whether a straight limb turns a corner where it ends."""
    toe = max(tree.below(limb[2]), key=tree.along.__getitem__, default=limb[2])
    thigh, shin, foot = unit(np.diff(tree.points[[*limb, toe]], axis=0))
    return bool(thigh @ shin > 0.9 and shin @ foot < 0.8)


def _stands_straight(tree: Tree, arms: Pair, legs: Pair) -> bool:
    """Whether the legs continue the trunk's line, and the arms hang or point outwards: a T-pose or the like."""
    if tree.fork(arms.left[0], arms.right[0]) == tree.fork(legs.left[0], legs.right[0]):
        return False  # No trunk: a spider or a starfish.
    points = tree.points[[arms.left, legs.left, arms.right, legs.right]]
    up = unit(points[::2, 0].mean(axis=0) - points[1::2, 0].mean(axis=0))
    steps = unit(np.diff(points, axis=1))
    outwards = unit(points[0, 0] - points[2, 0])
    spread = np.concatenate([steps[0], -steps[2]]) @ outwards
    return bool((steps[1::2] @ up).max() < -0.9 and spread.min() > -0.1 and (steps[::2] @ up).max() < 0.7)


def _overlap(tree: Tree, arms: Pair, legs: Pair) -> bool:
    tops = (arms.left[0], arms.right[0], legs.left[0], legs.right[0])
    nodes = {*arms.left, *arms.right, *legs.left, *legs.right}
    return len(nodes) < 12 or any(tree.is_above(min(a, b), max(a, b)) for a, b in combinations(tops, 2))


def _body_cost(tree: Tree, arms: Pair, legs: Pair) -> float:
    """Score a whole body. It should have longer legs near the root, then a trunk, shorter arms and a head."""
    if _overlap(tree, arms, legs):
        return math.inf
    shoulders, hips = (arms.left[0], arms.right[0]), (legs.left[0], legs.right[0])
    leg = size(tree, legs)
    trunk = float(np.linalg.norm(tree.middle(*shoulders) - tree.middle(*hips)))
    cost = misfit(size(tree, arms), leg, 0.66, 0.3) + misfit(trunk, leg, 0.62, 0.4)
    cost += (max(tree.distance(*hips) / leg - 0.35, 0) / 0.2) ** 2
    narrow = max(1 - tree.distance(*shoulders) / max(1.2 * tree.distance(*hips), 1e-12), 0)
    if (2 < cost < 60 or narrow) and _stands_straight(tree, arms, legs):
        # A cartoon may have any proportions, but joints that lie within its hips' width are collar bones.
        cost = min(cost, 2 + math.log(max(cost - 1, 1))) + 5.0 * narrow
    cost += 4.0 * max(1 - tree.distance(*shoulders) / (0.25 * leg), 0)
    cost += 6.0 * max(1 - tree.distance(*hips) / (0.08 * leg), 0)
    chest, pelvis = tree.fork(*shoulders), tree.fork(*hips)
    cost += 4.0 * tree.is_above(chest, pelvis)
    return cost + 3.0 * (not tree.branches([chest], [*shoulders, *hips]))
