"""Hold a skeleton for the bone mapper: its joints at rest, their hierarchy, and their parsed names."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...motion import Skeleton, quaternions
from ..figure import believable_tips
from .naming import Name, read_name

NAMELESS = Name("", "", "", frozenset())
_OTHER_SIDE = {"L": "R", "R": "L", "": ""}


class Tree:
    """Nodes are the bones, followed by the tips of the bones that have no children."""

    def __init__(self, skeleton: Skeleton, given: dict[str, int]) -> None:
        self.given = given
        """Role to bone, where the user or the file chose it."""
        self.bones = len(skeleton)
        rotations, positions = skeleton.rest
        tipped = np.setdiff1d(np.flatnonzero(skeleton.tips.any(axis=1)), skeleton.parents)
        tips = positions[tipped] + quaternions.rotate(rotations[tipped], believable_tips(skeleton)[tipped])
        self.points: Floats = np.concatenate([positions, tips]).astype(np.float64)
        self._points: list[list[float]] = self.points.tolist()
        self.parents: list[int] = [*skeleton.parents.tolist(), *tipped.tolist()]
        self.names = _names(skeleton, given) + [NAMELESS] * len(tipped)

        self.children: list[list[int]] = [[] for _ in self.parents]
        self.depths = [0] * len(self)
        self.along = [0.0] * len(self)
        """The length of the path from its root to each node."""
        for node, parent in enumerate(self.parents):
            if parent >= 0:
                self.children[parent].append(node)
                self.depths[node] = self.depths[parent] + 1
                self.along[node] = self.along[parent] + self.distance(parent, node)
        self.reach = [0.0] * len(self)
        """The length of the longest path down from each node."""
        for node in reversed(range(len(self))):
            if (parent := self.parents[node]) >= 0:
                # A tip counts for little, as importers make them up.
                step = self.distance(parent, node) * (1 if node < self.bones else 0.4)
                self.reach[parent] = max(self.reach[parent], self.reach[node] + step)

    def __len__(self) -> int:
        return len(self.parents)

    def distance(self, a: int, b: int) -> float:
        return math.dist(self._points[a], self._points[b])

    def middle(self, a: int, b: int) -> Floats:
        point: Floats = (self.points[a] + self.points[b]) / 2
        return point

    def is_above(self, top: int, node: int) -> bool:
        """Whether `top` is `node` or one of its ancestors."""
        while node > top:
            node = self.parents[node]
        return node == top

    def fork(self, a: int, b: int) -> int:
        """Find the lowest common ancestor; -1 if the nodes have different roots."""
        while a != b:
            a, b = (self.parents[a], b) if a > b else (a, self.parents[b])
        return a

    def path(self, top: int, node: int) -> list[int]:
        """The nodes below `top` down to `node`, which is included; empty unless `top` is above it."""
        nodes = []
        while node > top:
            nodes.append(node)
            node = self.parents[node]
        return nodes[::-1] if node == top else []

    def below(self, top: int) -> list[int]:
        """The bones under `top`, parents first."""
        nodes = list(self.children[top])
        for node in nodes:
            nodes += self.children[node]
        return [node for node in nodes if node < self.bones]

    def branches(self, nodes: Iterable[int], avoiding: Sequence[int]) -> list[int]:
        """The bones that hang directly from `nodes` and lead to none of `avoiding`."""
        children = (child for node in nodes if node >= 0 for child in self.children[node] if child < self.bones)
        return [child for child in children if not any(self.is_above(child, node) for node in avoiding)]

    def named(self, part: str, side: str) -> list[int]:
        """The bones that some convention would call this part. `LeftHandThumb` is not a hand."""
        return [
            bone
            for bone, name in enumerate(self.names)
            if name.side == side and part in name.parts and not (side and name.finger)
        ]

    def name_cost(self, node: int, prefixes: frozenset[str]) -> float:
        """Score a name: low if it is plain, or has the `prefixes` of the bones that are already mapped."""
        name = self.names[node]
        is_helper = replace(name, extras=name.extras - prefixes).is_helper
        strange, shared = len(name.extras - prefixes), len(name.extras & prefixes)
        return 0.4 * strange - 0.8 * shared + 1.5 * is_helper + 2.0 * name.is_end - 1.0 * name.is_deform


def _names(skeleton: Skeleton, given: dict[str, int]) -> list[Name]:
    """Parse the names. Sides are swapped if the user's corrections show that the rig has them the wrong way round."""
    names = [read_name(name) for name in skeleton.names]
    agree = [names[bone].side == role[-1] for role, bone in given.items() if "." in role and names[bone].side]
    if 2 * sum(agree) < len(agree):
        return [replace(name, side=_OTHER_SIDE[name.side]) for name in names]
    return names
