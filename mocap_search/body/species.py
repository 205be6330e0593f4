"""Why a skeleton is not a humanoid, whatever its bones are called."""

import numpy as np

from ..arrays import dot, unit
from .figure import Figure
from .limbs import Pair, size, total_cost
from .tree import Tree

_FEWEST_BONES = 9
_BEYOND_DOUBT = 6.0
_NO_LIMBS = "it has no two arms and two legs of human proportions"
_HANDS = "it has hands but no body"


def why_no_limbs(tree: Tree) -> str:
    if tree.bones < _FEWEST_BONES:
        return f"it has only {tree.bones} bone{'s' * (tree.bones != 1)}, too few for two arms and two legs"
    return _HANDS if is_hands(tree) else _NO_LIMBS


def why_other_limbs(tree: Tree, arms: Pair, legs: Pair, *, stands: bool) -> str | None:
    """For wings, a spider's legs or a hand's fingers that were taken for limbs because of their shape."""
    if arms.named and legs.named:
        return None
    if not legs.named and is_hands(tree):
        return _HANDS
    if "wing" in tree.names[arms.left[0]].extras | tree.names[arms.left[1]].extras:
        return "it has wings in place of arms"
    if stands:
        return None
    tops = [arms.left[0], arms.right[0], legs.left[0], legs.right[0]]
    chest, pelvis = tree.fork(*tops[:2]), tree.fork(*tops[2:])
    root = tree.fork(chest, pelvis)
    trunk = {root, *(bone for top in tops for bone in tree.path(root, top)[:-1])}
    shortest = min(tree.reach[top] for top in tops)
    others = sum(tree.reach[bone] > 0.7 * shortest for bone in tree.branches(trunk, tops))
    if others >= (1 if chest == pelvis else 4):
        return "it has more than four limbs"
    # With neither names nor an upright rest pose to go by, the proportions must leave no doubt.
    return _NO_LIMBS if total_cost(tree, arms, legs) > _BEYOND_DOUBT else None


def is_hands(tree: Tree) -> bool:
    return sum(bool(name.finger) or "finger" in name.extras for name in tree.names) > 0.8 * tree.bones


def has_tail(tree: Tree, arms: Pair, legs: Pair) -> bool:
    pelvis = tree.fork(legs.left[0], legs.right[0])
    if pelvis < 0:
        return False
    branches = tree.branches([pelvis, tree.parents[pelvis]], [arms.left[0], legs.left[0], legs.right[0]])
    return any("tail" in name.extras for name in tree.names) or any(
        tree.reach[bone] > 0.3 * size(tree, legs) and len(tree.children[bone]) == 1 and not tree.names[bone].is_helper
        for bone in branches
    )


def why_an_animal(rest: Figure, moving: Figure | None, *, tail: bool) -> str | None:
    """People may crawl through a whole take, or be rigged sitting; so one pose alone proves little without a tail."""
    if not tail and (rest.asymmetry[0] > 0.25 or (moving and moving.straightness.max() > 0.8)):
        return None
    for figure in (rest, moving) if tail and moving else (rest,):
        legs = (figure.limbs[:, :, 5] - figure.limbs[:, :, 3]).mean(axis=1)
        arms = (figure.limbs[:, :, 2] - figure.limbs[:, :, 0]).mean(axis=1)
        level = np.abs(dot(unit(legs), figure.up)) < 0.7
        if level.mean() < 0.9:
            continue
        if np.mean(dot(arms, legs) > (0.45 if tail else 0.7) * dot(legs, legs)) > 0.5:
            return "it stands on four legs"
        if tail:
            return "its back is level and ends in a tail"
    return None
