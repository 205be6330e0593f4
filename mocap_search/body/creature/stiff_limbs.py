"""Complete a humanoid that has no knees or elbows, or whose limbs end without hands and feet.

The missing joints become bones of their own, which never bend, and the skeleton states every limb's roles.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...arrays import Floats, length, unit
from ...motion import Skeleton, Take, quaternions
from ...motion.rotations import LEFT, UP
from ..bones.mapping import OtherBody
from ..bones.naming import read_name
from ..bones.tree import Tree
from ..sharing import REMEMBERED
from .shape import Shape, shape_of
from .symmetry import Chain, subtree

_KEYS = {"arm": ("UpperArm", "LowerArm", "Hand"), "leg": ("UpperLeg", "LowerLeg", "Foot")}
_MOST_JOINTS = 4
_NOT_ARMS = frozenset(("wing", "fin", "flipper", "ear", "antenna", "horn"))


def with_joints(take: Take) -> Take:
    """Add the missing knees, elbows, hands and feet to a take. Raises OtherBody if it is no such humanoid."""
    skeleton, count = jointed(take.skeleton, take), len(take.skeleton)
    rotations, translations = (
        np.concatenate([own, np.tile(rest[count:], (take.frames, 1, 1))], axis=1, dtype=own.dtype)
        for own, rest in ((take.rotations, skeleton.rest_rotations), (take.translations, skeleton.offsets))
    )
    for added, real in twin_ends(skeleton, count).items():
        rotations[:, added] = take.rotations[:, real]
        translations[:, added] = take.translations[:, real] - skeleton.offsets[added - 1]
    return replace(take, skeleton=skeleton, rotations=rotations, translations=translations)


def twin_ends(skeleton: Skeleton, count: int) -> dict[int, int]:
    """Find the added hands and feet that stand for one of the first `count` bones, and that bone."""
    real = {f"<{name}>": bone for bone, name in enumerate(skeleton.names[:count])}
    return {bone: real[name] for bone, name in enumerate(skeleton.names) if bone >= count and name in real}


def jointed(skeleton: Skeleton, take: Take | None = None) -> Skeleton:
    """Do `with_joints` for a skeleton. The new bones come last."""
    is_small = (
        5 <= len(skeleton) <= 64 and np.isfinite(skeleton.rest[1]).all() and np.ptp(skeleton.rest[1], axis=0).any()
    )
    if not is_small or (take and not take.frames) or (completed := _jointed(shape_of(skeleton, take))) is None:
        raise OtherBody("it has no two arms and two legs")
    return completed


@lru_cache(maxsize=REMEMBERED)
def _jointed(shape: Shape) -> Skeleton | None:
    skeleton, points = shape.skeleton, shape.points
    tree = Tree(replace(skeleton, tips=0 * skeleton.tips), {})
    tops = [node for node in shape.twins if node < tree.bones and tree.parents[node] not in shape.twins]
    tops = sorted((top for top in tops if points[top, 0] > points[shape.twins[top], 0]), key=lambda top: points[top, 2])
    # Eyes, ears and wings are pairs too. IK targets hang from nothing that is near them.
    tops = [top for top in tops if not tree.names[top].is_helper and not tree.names[top].extras & _NOT_ARMS]
    if len(tops) < 2:
        return None
    leg, arm = (_chain(tree, shape, top) for top in tops[:2])
    trunk, head = points[arm[0]] - points[leg[0]], points[list(shape.line), 2].max()
    stands = trunk[2] > 0 and abs(trunk[1]) < 0.4 * trunk[2] and head >= points[arm[0], 2] - 0.2 * trunk[2]
    if not stands or min(len(leg), len(arm)) >= _MOST_JOINTS:
        return None
    height = points[leg[0], 2]
    drop = height if 0.3 * trunk[2] < height < 4 * trunk[2] else trunk[2]
    limbs = {"leg": _limb(shape, leg, -UP, drop), "arm": _limb(shape, arm, LEFT, 0.85 * max(drop, trunk[2]))}
    lines = {name: unit(places[-1] - places[0]) for name, (_, places) in limbs.items()}
    if lines["leg"][2] > -0.8 or abs(lines["arm"][1]) > 0.5 or lines["arm"][2] > 0.3:
        return None
    for name, (nodes, places) in limbs.items():
        skeleton = _with_limb(skeleton, shape, [f"left{key}" for key in _KEYS[name]], nodes, places)
        twins = [None if node is None else shape.twins.get(node) for node in nodes]
        assert nodes[0] is not None and twins[0] is not None
        mirrored = points[twins[0]] + (places - places[0]) * [-1, 1, 1]
        skeleton = _with_limb(skeleton, shape, [f"right{key}" for key in _KEYS[name]], twins, mirrored)
    return skeleton


def _chain(tree: Tree, shape: Shape, top: int) -> Chain:
    """The joints of a limb down to its farthest, or to where fingers fan out. A collar bone is left out."""
    chain = [top, *tree.path(top, max(subtree(tree, top), key=tree.along.__getitem__))]
    chain = chain[: next((place + 1 for place, node in enumerate(chain) if len(tree.children[node]) > 1), None)]
    if len(chain) > 1 and "collar" in tree.names[top].parts and "upper_arm" in tree.names[chain[1]].parts:
        chain = chain[1:]
    tips = [node for node in range(tree.bones, len(shape.points)) if shape.bones[node] == chain[-1]]
    return (*chain, *tips)


def _limb(shape: Shape, chain: Chain, usual: Floats, size: float) -> tuple[list[int | None], Floats]:
    """The nodes of a limb's three joints, None where it has no bone, and their places (3, 3)."""
    points, top = shape.points, chain[0]
    # Importers make up tips that point along a bone's own Y axis, which is mostly up.
    if shape.is_tip[chain[-1]] and unit(points[chain[-1]] - points[chain[-2]]) @ (usual - UP) < 0.3:
        chain = chain[:-1]
    places = points[list(chain)]
    if len(chain) < 2 or (len(chain) == 2 and not shape.is_tip[chain[1]] and _is_middle(shape, chain[1])):
        onward = places[-1] - places[0] if len(chain) > 1 else usual * size
        places = np.vstack([places, places[-1] + onward])
    shares = length(places - places[0]) / max(float(length(places[-1] - places[0])), 1e-12)
    joints: list[int | None] = [None if shape.is_tip[node] else node for node in chain] + [None]
    end = int(np.argmax(shares > 0.68))
    middle = int(np.abs(shares[:end] - 0.5).argmin())
    if not middle:
        if joints[end] is None and usual[2]:  # The leg ends at its sole, and an ankle is a little above that.
            return [top, None, None], np.linspace(places[0], 0.08 * places[0] + 0.92 * places[end], 3)
        return [top, None, joints[end]], np.linspace(places[0], places[end], 3)
    return [top, joints[middle], joints[end]], places[[0, middle, end]]


def _is_middle(shape: Shape, bone: int) -> bool:
    """Whether the second of a limb's two bones is a forearm or a shin. With no name to go by, it is a hand or foot."""
    parts = read_name(shape.skeleton.names[bone]).parts
    return bool(parts & {"forearm", "shin"}) and not parts & {"hand", "foot"}


def _with_limb(skeleton: Skeleton, shape: Shape, keys: list[str], nodes: list[int | None], places: Floats) -> Skeleton:
    """State a limb's roles, and add a bone for each joint from the first that is missing."""
    bones = [int(shape.bones[nodes[0] or 0])]
    for key, node, place in zip(keys[1:], nodes[1:], places[1:], strict=True):
        if node is not None and bones[-1] < len(shape.skeleton):
            bones.append(node)
            continue
        turns, joints = (each[bones[-1]] for each in skeleton.rest)
        is_twin = node is not None and skeleton.parents[node] == bones[0]
        skeleton = replace(
            skeleton,
            names=(*skeleton.names, f"<{skeleton.names[node] if is_twin and node else key}>"),
            parents=np.append(skeleton.parents, bones[-1]),
            offsets=np.vstack(
                [skeleton.offsets, quaternions.rotate(quaternions.inverse(turns), place @ shape.turn - joints)]
            ),
            rest_rotations=np.vstack(
                [skeleton.rest_rotations, skeleton.rest_rotations[node] if is_twin else quaternions.identity()]
            ),
            tips=np.vstack([skeleton.tips, np.zeros(3)]),
        )
        bones.append(len(skeleton) - 1)
    stated = [(key, skeleton.names[bone]) for key, bone in zip(keys, bones, strict=True)]
    return replace(skeleton, stated_roles=(*skeleton.stated_roles, *stated))
