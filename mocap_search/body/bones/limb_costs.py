"""Score how far the proportions of a limb, or a pair of limbs, are from a human's."""

import math
from typing import NamedTuple

from ..roles import ARM, SIDES
from .tree import Tree

Limb = tuple[int, int, int]
"""The nodes at a shoulder, elbow and wrist, or at a hip, knee and ankle."""
Parts = tuple[str, str, str]


class Pair(NamedTuple):
    cost: float
    left: Limb
    right: Limb
    named: bool = False  # found by name, not by shape
    certain: bool = False  # the names and hierarchy leave no doubt


def misfit(value: float, unit: float, usual: float, spread: float) -> float:
    """The squared number of `spread`s between `value / unit` and `usual`, on a log scale."""
    return (math.log(value / unit / usual) / spread) ** 2 if value > 0 and unit > 0 else math.inf


def given_bones(tree: Tree, parts: Parts) -> dict[tuple[str, int], int]:
    """List the user's bones for these parts, by side and place along the limb."""
    roles = {(side, place): f"{part}.{side}" for side in SIDES for place, part in enumerate(parts)}
    return {key: tree.given[role] for key, role in roles.items() if role in tree.given}


def limb_cost(tree: Tree, limb: Limb, parts: Parts) -> float:
    """Score a limb: 0 for two straight segments of about the same length."""
    upper, lower = tree.distance(*limb[:2]), tree.distance(*limb[1:])
    cost = misfit(lower, upper, 0.88 if parts == ARM else 1.0, 0.27)
    for top, bottom, span in ((*limb[:2], upper), (*limb[1:], lower)):
        if span > 0 and tree.is_above(top, bottom):
            cost += min(25 * ((tree.along[bottom] - tree.along[top]) / span - 1), 5)
    return cost + 3.0 * (limb[2] >= tree.bones)


def side_mismatch(tree: Tree, left: Limb, right: Limb) -> float:
    return sum(misfit(tree.distance(*left[i : i + 2]), tree.distance(*right[i : i + 2]), 1, 0.12) for i in (0, 1))
