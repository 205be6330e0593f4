"""Find a creature's limbs, and tell its legs from wings and fins. Points are its nodes, facing -Y with Z up."""

import numpy as np

from ...arrays import Floats, length
from ..bones.tree import Tree
from .symmetry import Chain, Twins, subtree


def find_limbs(tree: Tree, points: Floats, twins: Twins, back: float) -> tuple[list[Chain], list[Chain]]:
    """Find the left legs, from the rear to the front, and the other left limbs. `back` is the trunk's height."""
    limbs = [_main_chain(tree, points, twins, limb) for top in twins.tops for limb in _limb_tops(tree, twins, top)]
    lowest = min((points[list(limb), 2].min() for limb in limbs), default=back)
    # A spider's knees are far above its trunk.
    knees = [points[list(limb), 2].max() for limb in limbs if points[limb[-1], 2] < back]
    height = max([back, *knees]) - lowest
    if height <= 0.03 * np.ptp(points[list(twins.of) or [0]], axis=0).max():
        return [], limbs
    # Many game rigs hang their feet from the root, as the targets of IK, and end the legs at the shin.
    feet = [
        limb
        for limb in limbs
        if points[list(limb), 2].max() < lowest + 0.3 * height and _is_loose(tree, points, limb[0], height)
    ]
    limbs = [limb for limb in limbs if limb not in feet]
    for foot in sorted(feet, key=lambda foot: (tree.names[foot[0]].is_helper, -len(foot))):
        hanging = [limb for limb in limbs if len(limb) > 1 and points[limb[-1], 2] < lowest + 0.8 * height]
        limb = min(hanging, key=lambda limb: length((points[limb[-1]] - points[foot[0]]) * [1, 1, 0.5]), default=None)
        if limb and length(points[limb[-1]] - points[foot[0]]) < 0.9 * height:
            is_above = points[limb[-1], 2] > points[foot[0], 2] + 0.1 * height
            if is_above or length(points[limb[-1]] - points[foot[0]]) < 0.1 * height:
                limbs[limbs.index(limb)] = (*(limb if is_above else limb[:-1]), *foot)
    legs: list[Chain] = []
    for limb in sorted(limbs, key=lambda limb: (sum(tree.names[node].is_helper for node in limb[:2]), -len(limb))):
        end, rise = points[limb[-1]], points[list(limb), 2].max() - points[limb[-1], 2]
        is_leg = (
            len(limb) > 2
            and end[2] < lowest + 0.3 * height
            and rise > 0.3 * height
            and end[0] - points[limb[0], 0] < 5 * rise
        )
        # A control rig has several chains for one leg.
        if is_leg and not any(
            length(end - points[leg[-1]]) + length(points[limb[0]] - points[leg[0]]) < 0.3 * height for leg in legs
        ):
            legs.append(limb)
    spread, _, drop = np.ptp(points[list(legs[0])], axis=0) if len(legs) == 1 else (0, 0, np.inf)
    if drop < max(spread, 0.16 * np.ptp(points[:, 1])):
        legs = []  # Fins.
    others = (
        [limb for limb in limbs if limb not in legs and points[limb[-1], 2] > lowest + 0.3 * height] if legs else limbs
    )
    return sorted(legs, key=lambda leg: -points[leg[-1], 1]), others


def _limb_tops(tree: Tree, twins: Twins, top: int) -> list[int]:
    """Divide a branch that fans out at once into several long limbs, as a spider's legs may from one bone."""
    node = top
    while tree.along[node] - tree.along[top] < 0.1 * tree.reach[top]:
        long = [
            child for child in tree.children[node] if child in twins.of and tree.reach[child] > 0.6 * tree.reach[top]
        ]
        if len(long) != 1:
            return long or [top]
        node = long[0]
    return [top]


def _main_chain(tree: Tree, points: Floats, twins: Twins, top: int) -> Chain:
    """Follow a branch to its farthest end, or of several toes to the one that is also lowest."""
    end = max((node for node in subtree(tree, top) if node in twins.of), key=lambda n: tree.along[n] - points[n, 2] / 2)
    return (top, *tree.path(top, end))


def _is_loose(tree: Tree, points: Floats, node: int, height: float) -> bool:
    """Whether a branch on the ground hangs from no part of the trunk that is near it."""
    parent = tree.parents[node]
    return parent < 0 or bool(length(points[node] - points[parent]) > max(tree.reach[node], 0.1 * height))


def from_top(tree: Tree, points: Floats, leg: Chain) -> Chain:
    """Leave out the bones that lead from the spine to a leg's hip or shoulder joint."""
    middle = points[:, 0].mean()
    across = points[list(leg), 0] - middle
    first = min(int(np.argmax(across > 0.15 * np.median(across))), len(leg) - 3)
    link = points[leg[first + 1]] - points[leg[first]]
    is_girdle = -link[2] < 0.7 * length(link) and across[first] < 0.8 * across[first + 1]
    leg = leg[first + (is_girdle and len(leg) - first > 3) :]
    # A shoulder blade may point down as a leg's bones do.
    is_named = "collar" in tree.names[leg[0]].parts and tree.names[leg[1]].word != "elbow"
    return leg[ankle_of(points, leg) > (2 if is_named else 4) :]


def ankle_of(points: Floats, leg: Chain) -> int:
    """Find the place in a leg where its foot begins."""
    heights = points[list(leg), 2] - points[list(leg), 2].min()
    return 2 + int(np.argmax(np.append(heights[2:-1], 0) < 0.2 * heights.max()))


def floor_under(points: Floats, legs: list[Chain]) -> float:
    """The floor is at zero if the feet stand about there, and else under the lowest of them."""
    lowest = min(points[list(leg), 2].min() for leg in legs)
    height = np.mean([points[list(leg), 2].max() for leg in legs]) - lowest
    return 0.0 if -0.1 * height < lowest < 0.4 * height else float(lowest)
