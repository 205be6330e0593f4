"""Map a skeleton's bones to humanoid roles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...arrays import length
from ...errors import MocapError, unknown
from ...motion import Skeleton, Take
from .. import sides
from ..body import other_side
from ..figure import LIMB_ROLES, Figure
from ..roles import ARM, FINGERS, LEG, ROLES, SIDES, BoneMap
from ..sharing import REMEMBERED, shared
from . import species
from .extremities import find_collar, find_toe
from .fingers import find_fingers, is_hand
from .limb_costs import Pair
from .limbs import find_limbs, names_mislead, size
from .naming import stated_bones
from .tree import NAMELESS, Tree
from .trunk import Torso, find_trunk

_EVIDENCE_FRAMES = 48


class OtherBody(MocapError):
    """The skeleton is not of the kind of body that was tried."""

    def __init__(self, reason: str, message: str = "") -> None:
        super().__init__(message or reason)
        self.reason = reason


class _NotHumanoid(Exception):
    """The skeleton is not a humanoid. The message is the reason."""


@dataclass(frozen=True)
class _RestAnalysis:
    """What the rest pose alone shows. A pair of limbs is `sided` if its left one is known."""

    bone_map: BoneMap
    rest: Figure
    stands: bool
    tail: bool
    arms_sided: bool
    legs_sided: bool


def map_bones(skeleton: Skeleton, *, take: Take | None = None, overrides: Mapping[str, str] | None = None) -> BoneMap:
    """Find the role of each bone, by name and by shape. Raises MocapError if the skeleton is not a humanoid.

    `take` is motion on this skeleton, for what the rest pose does not show. `overrides` maps roles to bone names, and
    the other roles follow from them; an empty name says that the rig has no bone for an optional role.

    >>> from mocap_search import starter
    >>> skeleton = starter.make_take("walk").skeleton
    >>> map_bones(skeleton).names(skeleton)["shin.L"]
    'LeftLeg'
    """
    overrides = overrides or {}
    subject = f"{Path(take.label).name}: the skeleton" if take else "The skeleton"
    given = _given_bones(skeleton, overrides)
    take = take if take and take.frames else None
    try:
        bone_map = _as_stated(skeleton, take, given) or _mapped(skeleton, take, given)
    except _NotHumanoid as reason:
        if given:
            raise MocapError(f"{subject} does not fit its corrected bone map: {reason}. Correct the map.") from None
        message = f"{subject} is not a humanoid: {reason}. If it is one, name its arm and leg bones in a bone map."
        raise OtherBody(str(reason), message) from None
    bones = {
        role: bone for role, bone in bone_map.bones.items() if role not in overrides and bone not in given.values()
    }
    return replace(bone_map, bones=bones | given)


def _given_bones(skeleton: Skeleton, overrides: Mapping[str, str]) -> dict[str, int]:
    roles: dict[str, str] = {}
    for role, name in overrides.items():
        if role not in ROLES:
            raise unknown("bone role", str(role), ROLES)
        if name == "":
            if role == "hips" or role in LIMB_ROLES:
                raise MocapError(f"The bone map leaves {role} empty, which every humanoid needs. Choose a bone for it.")
        elif name not in skeleton.names:
            raise unknown(f"bone for {role}:", str(name), skeleton.names)
        elif roles.setdefault(name, role) != role:
            raise MocapError(f"The bone map gives {name!r} two roles, {roles[name]} and {role}. Keep one of them.")
    return {role: skeleton.names.index(name) for name, role in roles.items()}


def _as_stated(skeleton: Skeleton, take: Take | None, given: dict[str, int]) -> BoneMap | None:
    """Map by the file's own table of roles, if it has one that fits and that the user's corrections agree with."""
    stated = stated_bones(skeleton)
    if not stated or any(role in LIMB_ROLES and stated.get(role) != bone for role, bone in given.items()):
        return None
    try:
        return _mapped(skeleton, take, {role: b for role, b in stated.items() if b not in given.values()} | given)
    except _NotHumanoid:
        return None


def _mapped(skeleton: Skeleton, take: Take | None, given: dict[str, int]) -> BoneMap:
    try:
        analysis = _analyse_rest(shared(skeleton), frozenset(given.items()))
    except _NotHumanoid:
        if take is None or (posed := _posed_instead(skeleton, take)) is None:
            raise
        analysis = _analyse_rest(shared(posed), frozenset(given.items()))
    if analysis.stands and analysis.arms_sided and analysis.legs_sided:
        return analysis.bone_map
    moving = None
    if take:
        step = math.ceil(take.frames / _EVIDENCE_FRAMES)
        moving = Figure.moving(take.picked(slice(None, None, step)), analysis.bone_map)
    if (
        not analysis.stands
        and not given
        and (reason := species.why_an_animal(analysis.rest, moving, tail=analysis.tail))
    ):
        raise _NotHumanoid(reason)
    return _with_sides(skeleton, analysis, moving)


def lacks_rest_pose(skeleton: Skeleton) -> bool:
    """Tell whether the bones have no lengths at rest, or all lie along one axis, as some writers leave them."""
    children = np.flatnonzero(skeleton.parents >= 0)
    links = skeleton.rest[1][children] - skeleton.rest[1][skeleton.parents[children]]
    return _lacks_lengths(skeleton) or bool(length(links.sum(axis=0)) > 0.8 * length(links).sum())


def _lacks_lengths(skeleton: Skeleton) -> bool:
    return bool(skeleton.offsets.any(axis=1).mean() <= 0.5)


def _posed_instead(skeleton: Skeleton, take: Take) -> Skeleton | None:
    """Use the first frame as the rest pose, if the file's own rest pose has no human shape."""
    if not lacks_rest_pose(skeleton):
        return None
    rotations = skeleton.rest_rotations if _lacks_lengths(skeleton) else take.rotations[0]
    return replace(skeleton, offsets=take.translations[0], rest_rotations=rotations)


def _analyse_rest(skeleton: Skeleton, given: frozenset[tuple[str, int]]) -> _RestAnalysis:
    if isinstance(found := _analysis_or_reason(skeleton, given), str):
        raise _NotHumanoid(found)
    return found


@lru_cache(maxsize=REMEMBERED)
def _analysis_or_reason(skeleton: Skeleton, given: frozenset[tuple[str, int]]) -> _RestAnalysis | str:
    """Refusals are cached too: a creature takes longest to refuse, and has many takes."""
    try:
        return _analysis(skeleton, given)
    except _NotHumanoid as reason:
        return str(reason)


def _analysis(skeleton: Skeleton, given: frozenset[tuple[str, int]]) -> _RestAnalysis:
    if not len(skeleton) or not np.isfinite(skeleton.rest[1]).all():
        raise _NotHumanoid("it has no usable rest pose")
    tree = Tree(skeleton, dict(sorted(given)))
    limbs = find_limbs(tree)
    if limbs and names_mislead(tree, *limbs) and not species.is_hands(tree):
        tree.names = [NAMELESS] * len(tree)
        limbs = find_limbs(tree)
    if limbs is None:
        if any(role in tree.given for role in LIMB_ROLES):
            raise _NotHumanoid("no arm or leg runs through the bones that it names, in their order")
        raise _NotHumanoid(species.why_no_limbs(tree))
    (arms, arms_sided), (legs, legs_sided) = _by_side(tree, limbs[0], ARM), _by_side(tree, limbs[1], LEG)
    bone_map = _completed(tree, arms, legs)
    rest = Figure.at_rest(skeleton, bone_map)
    stands = rest.stands()
    if stands and not tree.given and sides.agreement(rest) < 0:
        arms_sided = legs_sided = False
    tail = species.has_tail(tree, arms, legs)
    if not tree.given and (reason := species.why_other_limbs(tree, arms, legs, stands=stands)):
        raise _NotHumanoid(species.why_an_animal(rest, None, tail=tail) or reason)
    return _RestAnalysis(bone_map, rest, stands, tail, arms_sided, legs_sided)


def _by_side(tree: Tree, pair: Pair, parts: tuple[str, ...]) -> tuple[Pair, bool]:
    """Put the left limb first if corrections or names tell which it is. Also returns whether they do."""
    if pair.named or any(role[:-2] in parts for role in tree.given):
        return pair, True
    votes = 0
    for sign, limb in ((1, pair.left), (-1, pair.right)):
        said = [tree.names[node].side for node in limb]
        kin = [limb[0], *tree.below(limb[0]), tree.parents[limb[0]]]
        said += [role[-1] for role, bone in tree.given.items() if bone in kin] * 4
        votes += sign * (said.count("L") - said.count("R"))
    return (pair._replace(left=pair.right, right=pair.left) if votes < 0 else pair), abs(votes) >= 4


def _completed(tree: Tree, arms: Pair, legs: Pair) -> BoneMap:
    nodes = (*arms.left, *legs.left, *arms.right, *legs.right)
    bones = {role: node for role, node in zip(LIMB_ROLES, nodes, strict=True) if node < tree.bones}
    for side, (_, forearm, end) in zip(SIDES, (arms.left, arms.right), strict=True):
        if end < tree.bones and f"hand.{side}" not in tree.given and not is_hand(tree, forearm, end):
            del bones[f"hand.{side}"]
    shoulders, thighs = (arms.left[0], arms.right[0]), (legs.left[0], legs.right[0])
    # Short legs are no measure of the trunk.
    leg_length = max(size(tree, legs), 1.4 * math.dist(tree.middle(*shoulders), tree.middle(*thighs)))
    torso = Torso(tree, shoulders, thighs, leg_length)
    trunk, spine = find_trunk(torso)
    if trunk["hips"] < 0 or not torso.up.any():
        raise _NotHumanoid("no trunk joins its arms to its legs")
    bones |= trunk | tree.given
    if len(set(bones.values())) < len(bones):
        raise _NotHumanoid("one bone would have to play two parts")
    for side in SIDES:
        taken = {*bones.values(), *spine}
        found = {f"collar.{side}": find_collar(torso, bones[f"upper_arm.{side}"], side, taken)}
        if f"foot.{side}" in bones:
            found[f"toe.{side}"] = find_toe(torso, bones[f"foot.{side}"], side, taken)
        found |= _fingers(tree, bones[f"forearm.{side}"], bones.get(f"hand.{side}"), side, taken)
        for role, bone in found.items():
            if bone is not None and bone not in bones.values():
                bones.setdefault(role, bone)
    return BoneMap(bones, tuple(bone for bone in spine if bone not in bones.values()))


def _fingers(tree: Tree, forearm: int, hand: int | None, side: str, taken: set[int]) -> dict[str, int]:
    """Find one hand's fingers. If a first joint was corrected, its children are the rest of that finger."""
    roles = find_fingers(tree, forearm, hand, side, taken - set(tree.given.values()))
    for finger in FINGERS:
        if (first := tree.given.get(f"{finger}1.{side}")) is not None:
            chain = tree.below(first)[:2]
            roles = {role: bone for role, bone in roles.items() if bone not in chain and not role.startswith(finger)}
            roles |= {f"{finger}{place}.{side}": bone for place, bone in enumerate(chain, start=2)}
    return roles


def _with_sides(skeleton: Skeleton, analysis: _RestAnalysis, moving: Figure | None) -> BoneMap:
    """Limbs that neither names nor corrections gave a side take it from the other pair, or from the knees and feet."""
    swap_arms = swap_legs = False
    figure = moving or analysis.rest
    crossed = sides.agreement(analysis.rest if analysis.stands else figure) < 0
    if analysis.arms_sided:
        swap_legs = crossed and not analysis.legs_sided
    else:
        if not analysis.legs_sided:
            witnesses = [figure, analysis.rest] if analysis.stands else [figure]
            knees, feet = np.mean([sides.handedness(skeleton, witness) for witness in witnesses], axis=0)
            # With straight knees and no feet, the custom that a character's left is +X decides.
            custom = 0.01 * np.sign(analysis.rest.limbs[0, 0, 3, 0] - analysis.rest.limbs[0, 1, 3, 0])
            swap_legs = 3 * knees + feet * (1 if "toe.L" in analysis.bone_map.bones else 0.4) + custom < 0
        swap_arms = crossed != swap_legs
    bones = {
        other_side(role) if (swap_legs if role.startswith((*LEG, "toe")) else swap_arms) else role: bone
        for role, bone in analysis.bone_map.bones.items()
    }
    return replace(analysis.bone_map, bones=bones)
