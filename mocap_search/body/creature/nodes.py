"""Leave out what is no part of a creature's body: made-up tips, pole targets and root bones."""

import numpy as np

from ...arrays import Floats, dot, length, unit
from ...motion import Skeleton, quaternions
from ..bones.naming import read_name
from ..bones.tree import Tree
from .symmetry import Chain, subtree


def real_tips(skeleton: Skeleton) -> Floats:
    """Drop the tips that importers make up: on end bones, repeats of the bone before, tiny or reversed ones.

    If the other bones do not point at their children, as in many glTF files, no tip means anything.
    """
    only = np.flatnonzero(np.bincount(skeleton.parents + 1)[skeleton.parents + 1] == 1)
    only = only[(skeleton.parents[only] >= 0) & skeleton.tips[skeleton.parents[only]].any(axis=1)]
    if len(only) and np.median(dot(unit(skeleton.tips[skeleton.parents[only]]), unit(skeleton.offsets[only]))) < 0.7:
        return np.zeros_like(skeleton.tips)
    sizes, links = length(skeleton.tips), length(skeleton.offsets)
    onward = dot(unit(quaternions.rotate(skeleton.rest_rotations, skeleton.tips)), unit(skeleton.offsets))
    repeats = (
        (onward > 0.999) & (np.abs(sizes - links) < 0.002 * links) & (quaternions.angle(skeleton.rest_rotations) < 0.01)
    )
    is_end = np.array([read_name(name).is_end for name in skeleton.names])
    is_along_y = ~skeleton.tips[:, ::2].any(axis=1)
    return np.where(
        (is_end | (repeats & is_along_y) | (sizes < 0.1 * links) | (onward < -0.9))[:, None], 0, skeleton.tips
    )


def without_strays(tree: Tree) -> list[int]:
    """List the nodes but for pole targets and the like: twigs that stand far off the body, and lone roots."""
    twigs = [
        branch
        for node in range(tree.bones)
        if (tree.parents[node] < 0 or len(tree.children[tree.parents[node]]) > 1)
        and len(tree.children[node]) < 2
        and not any(tree.children[child] and tree.children[child][0] < tree.bones for child in tree.children[node])
        and (branch := subtree(tree, node))
    ]
    body = sorted(set(range(len(tree))).difference(*twigs))
    if len(body) < 4:
        return list(range(len(tree)))
    size = length(np.ptp(tree.points[body], axis=0))
    strays = [
        twig
        for twig in twigs
        if length(tree.points[body] - tree.points[twig[0]]).min() > 0.33 * size
        or (tree.parents[twig[0]] < 0 and length(tree.points[twig[0]]) < 1e-3 * size)
        or "pole" in tree.names[twig[0]].extras
    ]
    return sorted(set(range(len(tree))).difference(*strays))


def without_roots(tree: Tree, points: Floats, central: list[int], legs: list[Chain]) -> list[int]:
    """Leave out the bones that carry the body from below it."""
    size, middle = np.ptp(points[central], axis=0).max(), np.median(points[central, 2])
    low = min((0.8 * points[leg[0], 2] + 0.2 * points[leg[-1], 2] for leg in legs), default=-np.inf)
    roots = {-1}
    for node in central:
        is_at_origin = length(points[node, :2]) < 0.01 * size and points[node, 2] < middle - 0.01 * size
        if tree.parents[node] in roots and tree.children[node] and (points[node, 2] < low or is_at_origin):
            roots.add(node)
    return [node for node in central if node not in roots] or central
