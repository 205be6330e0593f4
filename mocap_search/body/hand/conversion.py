"""Recognise a capture of one or two hands with no body, and convert it to a Body."""

import numpy as np

from ...arrays import Floats, evenly_spaced, length, unit
from ...errors import MocapError
from ...motion import Take, quaternions
from ...motion.rotations import BACK, LEFT, UP
from ..body import FACINGS, FINGER_MEASURES, JOINT, JOINTS, Anatomy, Body, frame_times, other_side
from ..bones.fingers import find_fingers
from ..bones.mapping import OtherBody
from ..bones.tree import Tree
from ..calibration import Calibration
from ..roles import FINGERS, SIDES, BoneMap
from .fingers import Hand, at_seconds, hand_of

HAND = "hand"

_NAMED_SHARE, _NAMELESS_SHARE = 0.5, 0.8  # the least share of the bones that is in the hands
_LEGS = frozenset(("thigh", "shin", "foot", "toe"))
_PALM, _HEIGHT = 0.3, 0.9
"""In a Body's units: from the wrist to the knuckles, and from the floor to the wrists. A hand fills a preview."""
_BONES = np.array([(0.45, 0.33, 0.28), *[(0.47, 0.28, 0.22)] * 3, (0.37, 0.22, 0.2)])
"""The lengths of the fingers' bones, in palms."""


def map_hands(take: Take) -> BoneMap:
    """Find the wrists and fingers of a skeleton that is little else, such as a glove's, or raise OtherBody."""
    if not take.frames or not np.isfinite(take.skeleton.rest[1]).all():
        raise OtherBody("it has no usable rest pose")
    tree = Tree(take.skeleton, {})
    wrists = _wrists(tree)
    inside = {wrist: {wrist, *tree.below(wrist)} for wrist in wrists}
    is_named = sum(name.is_finger for name in tree.names) >= 6
    share = sum(map(len, inside.values())) / tree.bones
    has_legs = any(name.parts and name.parts <= _LEGS and not name.is_finger for name in tree.names)
    if not 1 <= len(wrists) <= 2 or has_legs or share < (_NAMED_SHARE if is_named else _NAMELESS_SHARE):
        raise OtherBody("it is not one or two hands")
    bones: dict[str, int] = {}
    for wrist in wrists:
        said = [tree.names[bone].side for bone in inside[wrist]]
        side = "L" if said.count("L") > said.count("R") else "R"
        others = {bone for other in wrists if other != wrist for bone in inside[other]}
        own = find_fingers(tree, max(tree.parents[wrist], 0), wrist, side, others) | {f"hand.{side}": wrist}
        hand = hand_of(take.picked(evenly_spaced(take.frames, 50)), BoneMap(own, ()), side)
        if hand is None or len(own) < 7 or not (is_named or _is_shaped_like_a_hand(tree, own, side)):
            raise OtherBody("it has no fingers")
        # The way that the fingers bend tells the side better than a name.
        is_taken = f"hand.{'L' if hand.is_left else 'R'}" in bones
        bones |= {other_side(r): bone for r, bone in own.items()} if (hand.is_left != (side == "L")) ^ is_taken else own
    return BoneMap(bones, ())


def _wrists(tree: Tree) -> list[int]:
    """The bones from which three or more fingers spring, directly or through a palm."""
    forks = [
        bone
        for bone in range(tree.bones)
        if sum(bool(tree.children[child]) for child in tree.children[bone]) >= 3 and not tree.names[bone].finger
    ]
    wrists = []
    for fork in (fork for fork in forks if not any(other != fork and tree.is_above(fork, other) for other in forks)):
        parent = tree.parents[fork]
        has_thumb = any(tree.names[bone].finger == "thumb" for bone in tree.branches([parent], [fork]))
        wrists.append(parent if has_thumb else fork)
    return wrists


def _is_shaped_like_a_hand(tree: Tree, bones: dict[str, int], side: str) -> bool:
    """Whether there are a thumb and four fingers that lie side by side, as no creature's limbs do."""
    if not all(f"{finger}2.{side}" in bones for finger in FINGERS):
        return False
    first, second = (tree.points[[bones[f"{finger}{joint}.{side}"] for finger in FINGERS[1:]]] for joint in "12")
    along = unit(second - first)
    return bool((along @ unit(along.sum(axis=0))).min() > 0.8)


def calibrate_hands(take: Take, bone_map: BoneMap) -> Calibration:
    """Describe a capture of hands. With no body to tell which way is up, that is the file's axis, or else Y."""
    upright = quaternions.between(np.array(take.up or (0.0, 1.0, 0.0), float), UP)
    hands = _hands(take.picked(slice(0, 1)), bone_map).values()
    palm = max(float(length(hand.knuckles[0, 1:].mean(axis=0) - hand.wrist[0])) for hand in hands)
    if not 0 < palm < np.inf:
        raise MocapError(f"{take.label}: the hand has no size. Check its scale and position keys, and export it again.")
    return Calibration(upright, 9 * palm, 0.0, 0, take.frames - 1)


def _hands(take: Take, bone_map: BoneMap) -> dict[str, Hand]:
    return {side: hand for side in SIDES if (hand := hand_of(take, bone_map, side))}


def hand_body(take: Take, bone_map: BoneMap) -> tuple[Body, Calibration]:
    """Convert a capture of hands. Of the standard joints only the wrists and fingertips move; the fingers' follow."""
    calibration, seconds = calibrate_hands(take, bone_map), frame_times(0, take.duration)
    hands, turn = _hands(at_seconds(take, seconds), bone_map), quaternions.to_matrix(calibration.upright).T
    middle = np.mean([hand.wrist for hand in hands.values()], axis=0)
    scale = 9 * _PALM / calibration.leg_length
    standard = np.tile(_HEIGHT * UP, (len(seconds), len(JOINTS), 1))
    standard[:, [JOINT["hip.L"], JOINT["hip.R"]]] += np.array([0.1 * LEFT, -0.1 * LEFT])
    facings = np.tile(-BACK, (len(seconds), len(FACINGS), 1))
    fingers = np.full((len(seconds), len(SIDES), FINGER_MEASURES), np.nan, np.float32)
    positions: list[Floats] = [standard]
    joints, parents = [*JOINTS], [-1] * len(JOINTS)
    for index, side in enumerate(SIDES):
        points = np.tile(_HEIGHT * UP, (len(seconds), len(FINGERS), 4, 1))
        if hand := hands.get(side):
            # Trackers lose a hand, and find it again far away.
            wrist = np.clip((hand.wrist - middle) @ turn * scale, -2 * _PALM, 2 * _PALM) + _HEIGHT * UP
            axes = hand.axes @ turn
            knuckles = (hand.knuckles - hand.wrist[:, None]) @ turn * scale + wrist[:, None]
            steps = np.einsum("nfba,nai->nfbi", hand.directions, axes) * (_PALM * _BONES[..., None])
            points = np.cumsum(np.concatenate([knuckles[:, :, None], steps], axis=2), axis=2)
            standard[:, JOINT[f"wrist.{side}"]] = wrist
            standard[:, JOINT[f"fingertip.{side}"]] = wrist + 2 * _PALM * axes[:, 0]
            facings[:, FACINGS.index(f"palm.{side}")], fingers[:, index] = axes[:, 2], hand.measures()
        # Both sides are always drawn, so that a mirror image is too. An absent hand is folded into the other's wrist.
        for finger in FINGERS:
            parents += [JOINT[f"wrist.{side}"], *range(len(joints), len(joints) + 3)]
            joints += [f"{finger}{joint}.{side}" for joint in "1234"]
        positions.append(points.reshape(len(seconds), -1, 3))
    whole = np.concatenate(positions, axis=1).astype(np.float32)
    anatomy = Anatomy(HAND, tuple(joints), tuple(parents))
    return Body(whole, facings.astype(np.float32), float(seconds[0]), anatomy, fingers), calibration
