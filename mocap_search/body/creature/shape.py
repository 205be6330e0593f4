"""Find a creature's legs, wings, trunk, neck and tail in its rest pose, whatever its bones are called."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import PurePath

import numpy as np

from ...arrays import Floats, Ints, dot, length, unit
from ...motion import Skeleton, Take, quaternions
from ...motion.rotations import mean_rotation
from ..bones import metarig
from ..bones.mapping import lacks_rest_pose
from ..bones.naming import read_name
from ..bones.tree import Tree
from ..sharing import REMEMBERED, shared
from .symmetry import Twins, find_axes, find_twins, subtree

Chain = tuple[int, ...]
"""Nodes in order, from the trunk outwards."""
Pair = tuple[Chain, Chain]
"""The left limb and the right."""
_FEW_BONES = 14
"""A figure of no more bones than this may well have them all pointing up."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Say what each node of a skeleton is. Nodes are its joints, and the tips of bones that end a chain."""

    skeleton: Skeleton
    """Its rest pose is the one that was read."""
    turn: Floats
    """(3, 3): from the skeleton's axes to those in which it faces -Y with Z up."""
    points: Floats
    """(nodes, 3): the rest pose, after `turn`."""
    bones: Ints
    """(nodes,): the bone that each node is the head or the tip of."""
    is_tip: tuple[bool, ...]
    parents: dict[int, int]
    """What each node of the body hangs from in a stick figure, or -1. Roots and pole targets are left out."""
    twins: dict[int, int]
    legs: tuple[Pair, ...]
    """From the rear to the front. Each runs from its hip or shoulder joint to the ground."""
    wings: Pair | None
    """The longest pair of limbs that it does not stand on: wings, fins or arms."""
    line: Chain
    """The centre line, from the tail's tip to the nose."""
    trunk: tuple[int, int]
    """The places in `line` of the first and last node between tail and neck."""
    skull: int
    """The head's place in `line`."""
    floor: float

    @property
    def is_quadruped(self) -> bool:
        return len(self.legs) == 2

    @cached_property
    def extent(self) -> float:
        """The greatest of its length, width and height."""
        return float(np.ptp(self.points[list(self.parents)], axis=0).max())

    @cached_property
    def leg_length(self) -> float:
        """The height of its hip and shoulder joints, or for a low or legless creature a share of its extent."""
        height = np.mean([self.points[left[0], 2] for left, _ in self.legs]) - self.floor if self.legs else 0.0
        return max(float(height), 0.12 * self.extent)

    @cached_property
    def tips(self) -> Floats:
        """(nodes, 3): from each node's bone to the node, after `turn`. It is zero for a joint."""
        return self.points - self.skeleton.rest[1][self.bones] @ self.turn.T

    def ankle(self, leg: Chain) -> int:
        """Find the place in a leg where its foot begins."""
        return _ankle(self.points, leg)

    def has_foot(self, leg: Chain) -> bool:
        """Tell whether a bone turns a leg's foot apart from its shin."""
        return self.ankle(leg) < len(leg) - 1 or (
            self.skeleton.parents[self.bones[leg[-1]]] != self.bones[leg[-2]] and not self.is_tip[leg[-1]]
        )

    @cached_property
    def girdles(self) -> tuple[Chain, Chain]:
        """The nodes whose middles are the hips and the shoulders."""
        first, last = (self.line[place : place + 1] for place in self.trunk)
        tops = [(left[0], right[0]) for left, right in self.legs]
        return tops[0] if tops else first, tops[-1] if len(tops) > 1 else last


def shape_of(skeleton: Skeleton, take: Take | None = None) -> Shape:
    """Read a skeleton's shape. `take` gives its up axis, and a pose if it has no rest pose. With none, Z is up."""
    if take is None:
        return _shape(shared(skeleton), (0.0, 0.0, 1.0), True)
    up = take.up or (
        (0.0, 1.0, 0.0) if PurePath(take.source).suffix.lower() in ("", ".bvh", ".amc") else (0.0, 0.0, 1.0)
    )
    ends = len(skeleton) - len(set(skeleton.parents.tolist()) - {-1})
    if lacks_rest_pose(skeleton) and ((ends > 4 and len(skeleton) > _FEW_BONES) or not skeleton.offsets[1:].any()):
        skeleton = _in_usual_pose(take, np.array(up))
    return _shape(shared(skeleton), up, take.up is not None)


def _in_usual_pose(take: Take, up: Floats) -> Skeleton:
    """Average the frames in which the creature stands tallest, as a rest pose."""
    some = take.picked(slice(None, None, -(-take.frames // 200)))
    heights = some.world()[1] @ up
    tallness = np.median(heights, axis=1) - heights.min(axis=1)
    tall = some.picked(np.flatnonzero(tallness >= 0.85 * np.quantile(tallness, 0.9)))
    rotations, offsets = mean_rotation(tall.rotations), tall.translations.mean(axis=0)
    tops = take.skeleton.parents < 0
    usual = np.abs(tall.world()[1] @ up - np.median(tall.world()[1] @ up, axis=0)).sum(axis=1).argmin()
    rotations[tops], offsets[tops] = tall.rotations[usual, tops], tall.translations[usual, tops]
    return replace(take.skeleton, offsets=offsets, rest_rotations=rotations)


@lru_cache(maxsize=REMEMBERED)
def _shape(whole: Skeleton, usual_up: tuple[float, float, float], stated: bool) -> Shape:
    skeleton, bones = metarig.metarig(whole) if metarig.is_generated(whole) else (whole, np.arange(len(whole)))
    tree = Tree(replace(skeleton, tips=_real_tips(skeleton)), {})
    kept = _without_strays(tree)
    turn = find_axes(tree, kept, np.array(usual_up), stated=stated)
    twins, points = find_twins(tree, kept, turn[0]), tree.points @ turn.T
    central = [node for node in kept if node not in twins.sided] or kept
    limbs = [_main_chain(tree, points, twins, limb) for top in twins.tops for limb in _limb_tops(tree, twins, top)]
    legs, others = _legs(tree, points, twins, limbs, float(np.quantile(points[central, 2], 0.65)))
    extent = float(np.ptp(points[kept], axis=0).max())
    wing = max(others, key=lambda chain: length(points[chain[-1]] - points[chain[0]]), default=())
    wings = (
        [wing] if wing and length(points[wing[-1]] - points[wing[0]]) > (0.2 if len(legs) > 1 else 0.1) * extent else []
    )
    tops = [_from_top(tree, points, leg) for leg in legs]
    central = _without_roots(tree, points, central, tops)
    floor = _floor(points, tops) if legs else float(points[[*central, *twins.sided], 2].min())
    line, trunk = _centre_line(tree, points, central, legs, wings)

    def paired(chain: Chain) -> Pair:
        return chain, tuple(twins.of[node] for node in chain)

    nodes = np.array([node if node < tree.bones else tree.parents[node] for node in range(len(tree))])
    return Shape(
        whole,
        turn,
        points,
        bones[nodes],
        tuple(node >= tree.bones for node in range(len(tree))),
        _drawn(tree, points, line, central, twins, [chain for leg in legs for chain in paired(leg)]),
        twins.of,
        tuple(map(paired, tops)),
        paired(wing) if wings else None,
        line,
        trunk,
        _skull(tree, points, line, trunk[1]),
        floor,
    )


def _real_tips(skeleton: Skeleton) -> Floats:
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


def _span(points: Floats, chain: Chain) -> float:
    return float(length(np.diff(points[list(chain)], axis=0)).sum())


def _without_strays(tree: Tree) -> list[int]:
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


def _legs(tree: Tree, points: Floats, twins: Twins, limbs: list[Chain], back: float) -> tuple[list[Chain], list[Chain]]:
    """Divide the left limbs into legs, from the rear to the front, and others. `back` is the trunk's height."""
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


def _is_loose(tree: Tree, points: Floats, node: int, height: float) -> bool:
    """Whether a branch on the ground hangs from no part of the trunk that is near it."""
    parent = tree.parents[node]
    return parent < 0 or bool(length(points[node] - points[parent]) > max(tree.reach[node], 0.1 * height))


def _from_top(tree: Tree, points: Floats, leg: Chain) -> Chain:
    """Leave out the bones that lead from the spine to a leg's hip or shoulder joint."""
    middle = points[:, 0].mean()
    across = points[list(leg), 0] - middle
    first = min(int(np.argmax(across > 0.15 * np.median(across))), len(leg) - 3)
    link = points[leg[first + 1]] - points[leg[first]]
    is_girdle = -link[2] < 0.7 * length(link) and across[first] < 0.8 * across[first + 1]
    leg = leg[first + (is_girdle and len(leg) - first > 3) :]
    # A shoulder blade may point down as a leg's bones do.
    is_named = "collar" in tree.names[leg[0]].parts and tree.names[leg[1]].word != "elbow"
    return leg[_ankle(points, leg) > (2 if is_named else 4) :]


def _ankle(points: Floats, leg: Chain) -> int:
    heights = points[list(leg), 2] - points[list(leg), 2].min()
    return 2 + int(np.argmax(np.append(heights[2:-1], 0) < 0.2 * heights.max()))


def _floor(points: Floats, legs: list[Chain]) -> float:
    """The floor is at zero if the feet stand about there, and else under the lowest of them."""
    lowest = min(points[list(leg), 2].min() for leg in legs)
    height = np.mean([points[list(leg), 2].max() for leg in legs]) - lowest
    return 0.0 if -0.1 * height < lowest < 0.4 * height else float(lowest)


def _without_roots(tree: Tree, points: Floats, central: list[int], legs: list[Chain]) -> list[int]:
    """Leave out the bones that carry the body from below it."""
    size, middle = np.ptp(points[central], axis=0).max(), np.median(points[central, 2])
    low = min((0.8 * points[leg[0], 2] + 0.2 * points[leg[-1], 2] for leg in legs), default=-np.inf)
    roots = {-1}
    for node in central:
        is_at_origin = length(points[node, :2]) < 0.01 * size and points[node, 2] < middle - 0.01 * size
        if tree.parents[node] in roots and tree.children[node] and (points[node, 2] < low or is_at_origin):
            roots.add(node)
    return [node for node in central if node not in roots] or central


def _centre_line(
    tree: Tree, points: Floats, central: list[int], legs: list[Chain], wings: list[Chain]
) -> tuple[Chain, tuple[int, int]]:
    """Return the nodes from the tail's tip to the nose, and the places of the trunk's first and last."""
    ends = [node for node in central if len({tree.parents[node], *tree.children[node]} & set(central)) < 2]
    heads = [node for node in central if "head" in tree.names[node].parts][:1]
    middle, size = np.median(points[central, 0]), np.ptp(points[central], axis=0).max()
    nose = max(
        ends,
        key=lambda node: (
            any(tree.is_above(head, node) for head in heads),
            0.4 * points[node, 2] - points[node, 1] - 3 * max(abs(points[node, 0] - middle) - 0.002 * size, 0),
        ),
    )

    def upwards(node: int, stops: list[int]) -> list[int]:
        chain = []
        while node in central and not any(tree.is_above(node, stop) for stop in stops):
            chain.append(node)
            node = tree.parents[node]
        return chain

    if not legs:
        rear = max(
            central, key=lambda n: points[n, 1] + _span(points, (*upwards(n, [nose]), *upwards(nose, [n])[::-1]))
        )
        fork = [node for node in (tree.fork(rear, nose),) if node in central]
        back, front = upwards(rear, [nose]), upwards(nose, [rear])[::-1]
        if fork and back and front and (points[back[-1]] - points[fork[0]]) @ (points[front[0]] - points[fork[0]]) > 0:
            fork = []  # It only holds the two halves together.
        line = (*back, *fork, *front)
        along = np.append(0, np.cumsum(length(np.diff(points[list(line)], axis=0))))
        first, last = (int(np.abs(along - share * along[-1]).argmin()) for share in (0.4, 0.75))
        return line, (min(first, max(last - 1, 0)), last)
    hips, girdles = points[legs[0][0]], [limb[0] for limb in (legs if len(legs) > 1 else [*legs, *wings])]
    neck = upwards(nose, girdles)[::-1]
    behind = [node for node in ends if points[node, 1] > hips[1] and node != nose]
    tail = upwards(max(behind, key=lambda node: tree.along[node] + points[node, 1]), [*girdles, nose]) if behind else []
    carriers = [
        node for node in central if node not in (*neck, *tail) and any(tree.is_above(node, n) for n in (*girdles, nose))
    ]
    if len(girdles) < 2:  # The lower half of the way to the head is the trunk.
        carriers, neck = carriers + neck[: len(neck) // 2], neck[len(neck) // 2 :]
    elif len(carriers) < 2:  # The spine is a branch of its own beside the legs.
        carriers += [
            n for n in central if n not in (*carriers, *neck, *tail) and points[girdles[-1], 1] < points[n, 1] < hips[1]
        ]
    onward = points[(neck or [nose])[0]] - hips
    spine = sorted(carriers, key=lambda node: (points[node] @ onward, node))
    line = (*tail, *spine, *neck)
    first = min(len(tail), len(line) - 1)
    return line, (first, max(first + len(spine) - 1, first))


def _skull(tree: Tree, points: Floats, line: Chain, chest: int) -> int:
    """Find the head: by its name, or as the highest joint that is well along the neck."""
    places = [place for place in range(chest + 1, len(line)) if line[place] < tree.bones]
    if named := [place for place in places if "head" in tree.names[line[place]].parts]:
        return named[0]
    whole = _span(points, line[chest:])
    far = [place for place in places if _span(points, line[chest : place + 1]) > 0.4 * whole]
    return max(
        far, key=lambda place: points[line[place], 2] + 0.1 * points[line[place], 1], default=(places or [chest])[-1]
    )


def _drawn(
    tree: Tree, points: Floats, line: Chain, central: list[int], twins: Twins, legs: list[Chain]
) -> dict[int, int]:
    """Join the body's nodes as a stick figure: a branch whose parent is no part of it hangs from the centre line."""
    parents = dict(zip(line, (-1, *line), strict=False))
    for leg in legs:
        parents |= dict(zip(leg[1:], leg, strict=False))
    starts = {leg[0] for leg in legs}
    for node in sorted({*central, *twins.sided} - parents.keys()):
        if tree.parents[node] in parents and (node not in starts or len(starts) > 4):
            parents[node] = tree.parents[node]
        elif node in starts or (
            (node in twins.tops or twins.of.get(node) in twins.tops)
            and tree.parents[node] >= 0
            and len(subtree(tree, node)) > 2
        ):
            parents[node] = line[int(length(points[list(line)] - points[node]).argmin())]
    return parents
