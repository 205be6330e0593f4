"""Explain why a skeleton is not a humanoid, whatever its bones are called. Each `why_` gives a reason, or None."""

import numpy as np

from ...arrays import dot, unit
from ..figure import Figure
from .limb_costs import Pair
from .limbs import size, total_cost
from .tree import Tree

_FEWEST_BONES = 9
_LEVEL = 0.62  # the cosine between trunk and limbs; sitting on a chair gives 0.7
_BEYOND_DOUBT = 6.0
_NO_LIMBS = "it has no two arms and two legs of human proportions"
_HANDS = "it has hands but no body"


def why_no_limbs(tree: Tree) -> str:
    if tree.bones < _FEWEST_BONES:
        return f"it has only {tree.bones} bone{'s' * (tree.bones != 1)}, too few for two arms and two legs"
    return _HANDS if is_hands(tree) else _NO_LIMBS


def why_other_limbs(tree: Tree, arms: Pair, legs: Pair, *, stands: bool) -> str | None:
    """Detect wings, a spider's legs or a hand's fingers that were taken for limbs because of their shape."""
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
    """Detect a tail by its name, or as a long chain that leaves the pelvis between the legs."""
    if any("tail" in name.extras and "pony" not in name.extras for name in tree.names):
        return True
    hips, leg = (legs.left[0], legs.right[0]), size(tree, legs)
    pelvis = tree.fork(*hips)
    return pelvis >= 0 and any(
        tree.reach[bone] > 0.3 * leg
        and tree.distance(bone, hips[0]) < 0.6 * leg
        and abs(tree.distance(bone, hips[0]) - tree.distance(bone, hips[1])) < 0.03 * leg
        and not tree.names[bone].is_helper
        for bone in tree.branches([pelvis, tree.parents[pelvis]], [arms.left[0], *hips])
    )


def why_an_animal(rest: Figure, moving: Figure | None, *, tail: bool) -> str | None:
    """Detect an animal's posture. People may crawl or be rigged sitting, so without a tail it takes more proof."""
    if not tail and (rest.asymmetry[0] > 0.25 or (moving and moving.straightness.max() > 0.8)):
        return None
    for figure in (rest, moving) if tail and moving else (rest,):
        legs = (figure.limbs[:, :, 5] - figure.limbs[:, :, 3]).mean(axis=1)
        arms = (figure.limbs[:, :, 2] - figure.limbs[:, :, 0]).mean(axis=1)
        if np.mean(np.abs(dot(unit(legs), figure.up)) < _LEVEL) < 0.9:
            continue
        reach_the_floor = dot(arms, legs) > (0.45 if tail else 0.7) * dot(legs, legs)
        if np.mean(reach_the_floor & (np.abs(dot(unit(arms), figure.up)) < (1 if tail else _LEVEL))) > 0.5:
            return "it stands on four legs"
        if tail:
            return "its back is level and ends in a tail"
    return None
