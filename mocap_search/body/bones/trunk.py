"""Find the hips, spine, neck and head, given where the limbs start."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Floats, unit
from .tree import Tree

_NEAR = 0.4  # leg lengths from the hip joints, beyond which a bone is a root on the floor rather than the hips


@dataclass(frozen=True)
class Torso:
    """The joints at which the limbs start, and measures of other nodes against them."""

    tree: Tree
    shoulders: tuple[int, int]
    thighs: tuple[int, int]
    leg_length: float

    @cached_property
    def prefixes(self) -> frozenset[str]:
        """The prefixes that the mapped bones have."""
        bones = [self.thighs[0], *self.tree.given.values()]
        return frozenset().union(*(self.tree.names[bone].extras for bone in bones))

    @cached_property
    def up(self) -> Floats:
        return unit(self.tree.middle(*self.shoulders) - self.tree.middle(*self.thighs))

    def height(self, node: int) -> float:
        """Above the shoulders, in leg lengths."""
        return float((self.tree.points[node] - self.tree.middle(*self.shoulders)) @ self.up) / self.leg_length

    def from_hips(self, node: int) -> float:
        """From the middle of the hip joints, in leg lengths."""
        return float(np.linalg.norm(self.tree.points[node] - self.tree.middle(*self.thighs))) / self.leg_length

    def cost(self, bone: int) -> float:
        return self.tree.name_cost(bone, self.prefixes)


def find_trunk(torso: Torso) -> tuple[dict[str, int], tuple[int, ...]]:
    """Find the bones of the hips, neck and head by role, and the spine's bones from the bottom up."""
    tree = torso.tree
    hips, back = _back_in_line(torso)
    if (layered := None if _is_real_spine(torso, hips, back) else _back_by_height(torso)) is not None:
        hips, back, top = layered
    else:
        top = _chain_above(torso, [hips, *back])
    taken = {hips, *torso.shoulders, *torso.thighs, *tree.given.values()}
    # On a control rig, `neck` and `head` are controls, while the bones that follow them are numbered as spine.
    layer = torso.cost(top[0]) + 0.5 if layered and top else math.inf
    head = tree.given.get("head", _named(torso, "head", taken, layer))
    if head is not None and not layered:
        top = next((path for bone in [hips, *back][::-1] if (path := tree.path(bone, head))), [])
    neck = tree.given.get("neck", _named(torso, "neck", {*taken, -1 if head is None else head}, layer))
    if head is None and top and top[-1] != neck and top[-1] not in taken:
        head = top[-1]
    if neck is None:
        neck = next((bone for bone in top if bone != head and bone not in taken), None)
    # Some rigs hang the collar bones from the neck.
    if neck is None and head is not None and len(back) > 2 and torso.height(back[-1]) > -0.01 and back[-1] not in taken:
        neck = back[-1]
    spine = back[: back.index(neck)] if neck in back else back
    roles = {role: bone for role, bone in (("hips", hips), ("neck", neck), ("head", head)) if bone is not None}
    return roles, tuple(bone for bone in spine if bone not in roles.values())


def _back_in_line(torso: Torso) -> tuple[int, list[int]]:
    """Follow the hierarchy: find the bone above all four limbs, and the path from it to where the arms fork."""
    tree = torso.tree
    pelvis, chest = tree.fork(*torso.thighs), tree.fork(*torso.shoulders)
    hips = top = tree.fork(pelvis, chest)
    if pelvis >= 0 and (top < 0 or torso.from_hips(top) > max(_NEAR, torso.from_hips(pelvis))):
        hips = pelvis
    elif top >= 0 and "hips" not in tree.names[top].parts:
        # Biped hangs the thighs from its first spine bone.
        above = [bone for bone in tree.path(-1, top) if "hips" in tree.names[bone].parts]
        parent = tree.parents[top]
        if above and torso.from_hips(above[-1]) < _NEAR:
            hips = above[-1]
        elif parent >= 0 and torso.from_hips(parent) < torso.from_hips(top) / 2:
            hips = parent
    hips = tree.given.get("hips", hips)
    back = tree.path(hips, chest) or tree.path(top, chest)
    return hips, [bone for bone in back if bone != hips]


def _is_real_spine(torso: Torso, hips: int, back: list[int]) -> bool:
    """Whether these bones are the body's. On a control rig, limbs hang from mechanism bones or from nothing."""
    names = torso.tree.names
    if hips < 0 or not back or ("hips" not in torso.tree.given and torso.from_hips(hips) > _NEAR):
        return False
    deforms = names[torso.thighs[0]].is_deform
    return all(
        names[bone].is_deform if deforms else torso.cost(bone) < torso.cost(hips) + 1.5 for bone in [hips, *back]
    ) and not (names[hips].is_helper and not names[torso.thighs[0]].is_helper)


def _back_by_height(torso: Torso) -> tuple[int, list[int], list[int]] | None:
    """On a control rig, find the hips, spine and neck by height, in the best set of bones named as a spine."""
    tree = torso.tree
    spine = tree.named("spine", "")
    least = min(map(torso.cost, spine), default=0.0)
    line = sorted((bone for bone in spine if torso.cost(bone) < least + 0.5), key=torso.height)
    near = [bone for bone in tree.named("hips", "") if torso.from_hips(bone) < _NEAR]
    layer = [bone for bone in near if torso.cost(bone) < least + 0.5]
    lowest = [bone for bone in line[:1] if torso.from_hips(bone) < _NEAR / 2]
    hips = tree.given.get("hips", min(layer or lowest or near, key=torso.cost, default=None))
    if hips is None:
        return None
    line = [bone for bone in line if bone != hips]
    return hips, [b for b in line if torso.height(b) < 0], [b for b in line if torso.height(b) >= 0]


def _named(torso: Torso, part: str, taken: set[int], worst: float) -> int | None:
    """The bone with the plainest name for `part` that lies about where it should; of a chain, the first."""
    tree = torso.tree
    back = math.dist(tree.middle(*torso.shoulders), tree.middle(*torso.thighs)) / torso.leg_length
    bones = [
        bone
        for bone in tree.named(part, "")
        if bone not in taken
        and not tree.names[bone].is_end
        and torso.cost(bone) < worst
        and torso.from_hips(bone) > back / 2
    ]
    bones = [b for b in bones if not any(tree.is_above(top, b) for top in (*torso.shoulders, *torso.thighs))]
    chest = tree.parents[max(tree.fork(*torso.shoulders), 0)]
    return min(bones, key=lambda b: (torso.cost(b) - 0.3 * tree.is_above(chest, b), tree.depths[b]), default=None)


def _chain_above(torso: Torso, back: list[int]) -> list[int]:
    """By shape alone: the bones from the top of the spine up to the head."""
    tree = torso.tree

    def top_height(bone: int) -> float:
        return max(torso.height(node) for node in [bone, *tree.below(bone)]) + 0.01 * math.sqrt(len(tree.below(bone)))

    starts = tree.branches(back[-2:], [*torso.shoulders, *torso.thighs])
    chain = [max(starts, key=top_height)] if starts else []
    if not chain or top_height(chain[0]) < -0.1:
        return []
    while onward := [bone for bone in tree.children[chain[-1]] if bone < tree.bones and not tree.names[bone].is_end]:
        bone = max(onward, key=lambda child: len(tree.below(child)))
        step = tree.distance(chain[-1], bone) / torso.leg_length
        rise = torso.height(bone) - torso.height(chain[-1])
        # A head is where eyes, jaw and hair fork; a neck passes nearly everything on to one child.
        forks = len(onward) > 1 and len(tree.below(bone)) < max(3, 0.8 * len(tree.below(chain[-1])))
        if forks or rise < 0.6 * step or (step < 1e-3 and torso.height(bone) > 0.1):
            break
        chain.append(bone)
    return chain[:-1] if _ends_at_crown(torso, chain) else chain


def _ends_at_crown(torso: Torso, chain: list[int]) -> bool:
    """Whether the last bone only marks the top of the head."""
    if len(chain) < 2 or torso.tree.below(chain[-1]):
        return False
    *earlier, last = (torso.tree.distance(a, b) / torso.leg_length for a, b in pairwise(chain))
    if earlier:
        return last < 1e-3 or (last > max(0.09, 1.15 * earlier[-1]) and torso.height(chain[-1]) > 0.2)
    return last > 0.17 and torso.height(chain[0]) > 0.05
