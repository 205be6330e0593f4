"""Find a creature's mirrored branches, and from those its left, up and forward."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ...arrays import Floats, cross, length, unit
from ...motion.rotations import AXES
from ..bones.tree import Tree

Chain = tuple[int, ...]
"""Nodes in order, from the trunk outwards."""

_UNLIKE = 0.45
"""By how much two branches may fail to mirror each other, as a share of their length. A rest pose may be a stride."""
_HEAD_WORDS = frozenset(("head", "neck", "jaw", "nose", "mouth", "eye", "ear", "face", "beak", "tongue"))


@dataclass(frozen=True)
class Twins:
    """Hold the nodes that mirror each other in one plane."""

    of: dict[int, int]
    """Each node's twin, both ways."""
    tops: list[int]
    """The first node of each mirrored branch, on the side that the plane's normal points to."""
    sided: set[int]
    """All nodes of those branches, on both sides."""
    score: float


def subtree(tree: Tree, top: int) -> list[int]:
    """List a node and all below it, tips included."""
    nodes = [top]
    for node in nodes:
        nodes += tree.children[node]
    return nodes


def find_twins(tree: Tree, kept: list[int], normal: Floats) -> Twins:
    """Pair the sibling branches among the `kept` nodes that mirror each other across a plane with this `normal`."""
    size = float(length(np.ptp(tree.points[kept], axis=0)))
    across = (tree.points - tree.points[kept].mean(axis=0)) @ normal
    mirrored = tree.points - 2 * across[:, None] * normal
    sums = np.column_stack([tree.points, np.ones(len(tree))])
    for node in reversed(range(len(tree))):
        if tree.parents[node] >= 0:
            sums[tree.parents[node]] += sums[node]
    centres = sums[:, :3] / sums[:, 3:]
    sideways = (centres - tree.points[kept].mean(axis=0)) @ normal

    def misfit(one: int, other: int) -> float:
        gaps = mirrored[one] - tree.points[other], (centres[one] - 2 * sideways[one] * normal - centres[other]) / 2
        reaches = tree.reach[one], tree.reach[other]
        error = float(length(np.array(gaps)).sum()) + abs(reaches[0] - reaches[1])
        return error / (_UNLIKE * (min(reaches) + 0.08 * size))

    def matched(ones: list[int], others: list[int], limit: float) -> list[tuple[float, int, int]]:
        found, used = [], set[int]()
        for cost, one, other in sorted((misfit(*pair), *pair) for pair in product(ones[:40], others[:40])):
            if cost < limit and not {one, other} & used:
                found.append((cost, one, other))
                used |= {one, other}
        return found

    of, tops, sided, score, allowed = {}, [], set(), 0.0, set(kept)
    for parent in (-1, *kept):
        if parent in sided:
            continue
        children = [node for node in kept if tree.parents[node] < 0] if parent < 0 else tree.children[parent]
        sides = (
            [node for node in children if node in allowed and sign * sideways[node] > 0.008 * size] for sign in (1, -1)
        )
        for cost, one, other in matched(next(sides), next(sides), 1.0):
            tops.append(one)
            sided |= {*subtree(tree, one), *subtree(tree, other)}
            score += (1 - cost) * (
                sum(tree.distance(node, tree.parents[node]) for node in subtree(tree, one)[1:]) / size + 0.03
            )
            pairs = [(one, other)]
            for left, right in pairs:
                of[left], of[right] = right, left
                pairs += [(a, b) for _, a, b in matched(tree.children[left], tree.children[right], np.inf)]
    return Twins(of, tops, sided, score)


def find_axes(tree: Tree, kept: list[int], usual_up: Floats, *, stated: bool) -> Floats:
    """Find the matrix (3, 3) that turns the rest pose to face -Y with Z up.

    `usual_up` is the up axis that the file has `stated`, or else the one that its format mostly has.
    """
    points = tree.points[kept] - tree.points[kept].mean(axis=0)
    # The normal of a plane of symmetry is one of the principal axes.
    principal = np.linalg.eigh(points.T @ points)[1].T
    level = unit(principal - np.outer(principal @ usual_up, usual_up))[np.abs(principal @ usual_up) < 0.3]
    normals = [
        axis for axis in (*np.eye(3), *level[np.abs(level).max(axis=1) < 0.99]) if not stated or axis @ usual_up < 0.5
    ]
    # A spider is nearly symmetric front to back as well, so the custom that X is across has a say.
    left, twins = max(
        ((normal, find_twins(tree, kept, normal)) for normal in normals),
        key=lambda pair: pair[1].score * (1 + 0.3 * pair[0][0]),
    )
    if twins.tops:
        up = max(
            (axis for axis in AXES if abs(axis @ left) < 0.3),
            key=lambda axis: _upness(tree, kept, twins, axis, usual_up) + stated * (axis @ usual_up),
        )
    else:
        up = usual_up
        flat = points - np.outer(points @ up, up)
        left = (
            cross(up, np.linalg.eigh(flat.T @ flat)[1][:, -1])
            if np.abs(flat).max() > 0.01 * np.abs(points).max()
            else np.eye(3)[0]
        )
        left = np.round(left) if np.abs(left).max() > 0.98 else left
    ahead = unit(cross(left, up))
    ahead = ahead if _forwardness(tree, kept, twins, ahead, up) >= 0 else -ahead
    return np.array([cross(up, ahead), -ahead, up])


def _upness(tree: Tree, kept: list[int], twins: Twins, axis: Floats, usual_up: Floats) -> float:
    """Score an axis as up. Pairs of limbs end together at the bottom, and two such pairs outweigh any custom."""
    heights, size = tree.points @ axis, float(length(np.ptp(tree.points[kept], axis=0)))
    floor, trunk = heights[kept].min(), np.median(heights[[node for node in kept if node not in twins.sided] or kept])
    limbs = [
        top
        for top in twins.tops
        if tree.parents[top] < 0 or tree.reach[top] + tree.distance(top, tree.parents[top]) > 0.15 * size
    ]
    shares = (heights - floor) / max(trunk - floor, 1e-12)

    def is_grounded(top: int) -> bool:
        nodes, parent = subtree(tree, top), tree.parents[top]
        is_loose = parent < 0 or tree.parents[parent] < 0
        return bool(shares[max(nodes, key=tree.along.__getitem__)] < 0.25 and (is_loose or shares[nodes].max() > 0.4))

    grounded = sum(map(is_grounded, limbs))
    return float((0, 0.3, 1.2)[min(grounded, 2)] + 0.4 * (axis @ usual_up > 0.5) + 0.25 * (axis[1:].sum() > 0.5))


def _forwardness(tree: Tree, kept: list[int], twins: Twins, ahead: Floats, up: Floats) -> float:
    """Weigh the signs that the head lies `ahead`, and not behind. Names are only one of them."""
    along, heights = tree.points @ ahead, tree.points @ up
    central = [node for node in kept if node not in twins.sided] or kept
    front, rear = max(central, key=along.__getitem__), min(central, key=along.__getitem__)
    half, middle = (
        max(along[front] - along[rear], np.ptp(heights[kept]) / 2, 1e-12) / 2,
        (along[front] + along[rear]) / 2,
    )

    def lead(nodes: list[int]) -> float:
        return float(along[nodes].mean() - middle) / half if nodes else 0.0

    words = [{name.word, *name.extras} for name in tree.names]
    named = lead([n for n in kept if words[n] & _HEAD_WORDS]) - lead([n for n in kept if "tail" in words[n]])
    low = heights[kept].min() + 0.12 * np.ptp(heights[kept])
    soles = [n for n in twins.of if tree.parents[n] >= 0 and max(heights[n], heights[tree.parents[n]]) < low]
    toes = sum(along[node] - along[tree.parents[node]] for node in soles)
    left = cross(up, ahead)
    sides = [
        np.sign((tree.points[n] - tree.points[twin]) @ left)
        for n, twin in twins.of.items()
        if tree.names[n].side == "L"
    ]
    forks = [tree.fork(a, b) for a, b in combinations([front, rear, *twins.tops[:1]], 2)]
    cues = (
        (3.0, named / 0.3),
        (1.0, toes / (0.15 * half)),
        (0.8 * (along[front] - along[rear]) / (2 * half), (heights[front] - heights[rear]) / (0.4 * half)),
        (0.7, sum(sides)),
        (0.8, lead(list(twins.sided)) / 0.4),  # A tail is the longer overhang, and has no ears or fins.
        # Most hierarchies begin at the hips, but not a fish's.
        (0.7 if np.ptp(heights[kept]) > 0.6 * half else 0.2, -lead([max(min(forks), 0)]) / 0.3),
        (0.9, -ahead[1] if up[2] > 0.5 else ahead[2]),  # Blender's custom, and that of Y-up programs.
    )
    return float(sum(weight * np.clip(cue, -1, 1) for weight, cue in cues))
