"""Splitting a skeleton that holds several performers."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import Floats, Ints, length
from ..body import map_bones
from ..errors import MocapError
from ..motion import Skeleton, Take, kinematics

_FEWEST_BONES = 11
_LIMB_SHARE = 0.2
"""A limb's least length, as a share of the longest path through its body."""


def split(take: Take) -> list[Take]:
    """Return a take for each body that hangs from the top of the skeleton, or the take itself if it has only one."""
    skeleton = take.skeleton
    parents = skeleton.parents.tolist()
    sizes = [1] * len(parents)
    for bone in reversed(range(len(parents))):
        if parents[bone] >= 0:
            sizes[parents[bone]] += sizes[bone]
    children = defaultdict(list)
    for bone, parent in enumerate(parents):
        if sizes[bone] >= 3:
            children[parent].append(bone)
    tops = children[-1]
    while len(tops) == 1:
        tops = children[tops[0]]
    large = [top for top in tops if sizes[top] >= _FEWEST_BONES]
    if len(large) < 2:
        return [take]
    bodies = [bones for top in large if _is_body(skeleton, bones := _below(parents, top))]
    if len(bodies) < 2:
        return [take]
    middle = take.frames // 2
    pose = kinematics.to_world(skeleton.parents, take.rotations[middle], take.translations[middle])[1]
    if any(_overlap(pose[one], pose[other]) for one, other in combinations(bodies[:8], 2)):
        return [take]
    takes = [_only(take, bones) for bones in bodies]
    return [take] if _is_one_character(take, bodies, takes) else takes


def has_whole_body(skeleton: Skeleton) -> bool:
    """Tell whether one root of the skeleton carries both arms and both legs."""
    parents = skeleton.parents.tolist()
    roots = {parent for parent in parents if parent >= 0 and parents[parent] < 0}
    return any(_is_body(skeleton, _below(parents, root)) for root in roots)


def _is_one_character(whole: Take, bodies: list[list[int]], parts: list[Take]) -> bool:
    """Whether splitting would take arms and legs apart. Twist bones, hair or a skirt make half a body look whole."""
    humanoids = filter(None, map(_limb_tops, parts))
    if next(humanoids, None) and next(humanoids, None):
        return False
    tops = _limb_tops(whole)
    return bool(tops) and not any(tops.issubset(bones) for bones in bodies)


def _limb_tops(take: Take) -> set[int]:
    """The upper arms and thighs; none if the skeleton is not a humanoid."""
    try:
        bones = map_bones(take.skeleton, take=take).bones
    except MocapError:
        return set()
    return {bones[role] for role in ("upper_arm.L", "upper_arm.R", "thigh.L", "thigh.R")}


def _below(parents: list[int], top: int) -> list[int]:
    found = {top}
    for bone in range(top, len(parents)):
        if parents[bone] in found:
            found.add(bone)
    return sorted(found)


def _is_body(skeleton: Skeleton, bones: list[int]) -> bool:
    """Whether four long chains spring from two forks, as legs and arms do and a hand's fingers don't."""
    parents, links = skeleton.parents.tolist(), length(skeleton.offsets).tolist()
    reach = dict(zip(bones, length(skeleton.tips[bones]).tolist(), strict=True))
    across = 0.0
    for bone in reversed(bones[1:]):
        through = reach[bone] + links[bone]
        if reach[parents[bone]]:
            across = max(across, through + reach[parents[bone]])
        reach[parents[bone]] = max(reach[parents[bone]], through)
    long = [bone for bone in bones[1:] if reach[bone] + links[bone] > _LIMB_SHARE * across]
    branches = Counter(parents[bone] for bone in long)
    return sum(bone not in branches for bone in long) >= 4 and sum(count > 1 for count in branches.values()) >= 2


def _overlap(one: Floats, other: Floats) -> bool:
    """Whether two sets of joints are layers of one control rig, which lie on top of each other."""
    near = length(one[:, None] - other) < 0.005 * length(np.ptp(one, axis=0))
    return bool(max(near.any(axis=0).mean(), near.any(axis=1).mean()) > 0.25)


def _only(take: Take, body: list[int]) -> Take:
    old = take.skeleton
    kept: Ints = kinematics.with_ancestors(old.parents, body)
    parents = np.where(old.parents[kept] < 0, -1, np.searchsorted(kept, old.parents[kept]))
    names = tuple(old.names[bone] for bone in kept)
    return replace(
        take,
        name=f"{take.name} ({old.names[body[0]]})",
        skeleton=Skeleton(names, parents, old.offsets[kept], old.rest_rotations[kept], old.tips[kept]),
        rotations=take.rotations[:, kept],
        translations=take.translations[:, kept],
    )
