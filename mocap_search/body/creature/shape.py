"""Find a creature's legs, wings, trunk, neck and tail in its rest pose, whatever its bones are called."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import PurePath

import numpy as np

from ...arrays import Floats, Ints, length
from ...motion import Skeleton, Take
from ...motion.rotations import mean_rotation
from ...motion.take import thinned
from ..bones import metarig
from ..bones.mapping import lacks_rest_pose
from ..bones.tree import Tree
from ..sharing import REMEMBERED, shared
from .limbs import ankle_of, find_limbs, floor_under, from_top
from .nodes import real_tips, without_roots, without_strays
from .spine import centre_line, find_skull
from .symmetry import Chain, Twins, find_axes, find_twins, subtree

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
    def all_legs(self) -> list[Chain]:
        """From the rear to the front, each left one before its right."""
        return [leg for pair in self.legs for leg in pair]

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
        return ankle_of(self.points, leg)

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
    some = thinned(take, 200)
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
    tree = Tree(replace(skeleton, tips=real_tips(skeleton)), {})
    kept = without_strays(tree)
    turn = find_axes(tree, kept, np.array(usual_up), stated=stated)
    twins, points = find_twins(tree, kept, turn[0]), tree.points @ turn.T
    central = [node for node in kept if node not in twins.sided] or kept
    legs, others = find_limbs(tree, points, twins, float(np.quantile(points[central, 2], 0.65)))
    extent = float(np.ptp(points[kept], axis=0).max())
    wing = max(others, key=lambda chain: length(points[chain[-1]] - points[chain[0]]), default=())
    shortest = (0.2 if len(legs) > 1 else 0.1) * extent
    wings = [wing] if wing and length(points[wing[-1]] - points[wing[0]]) > shortest else []
    tops = [from_top(tree, points, leg) for leg in legs]
    central = without_roots(tree, points, central, tops)
    floor = floor_under(points, tops) if legs else float(points[[*central, *twins.sided], 2].min())
    line, trunk = centre_line(tree, points, central, legs, wings)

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
        find_skull(tree, points, line, trunk[1]),
        floor,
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
