"""Find which hands a take captured, and give the others a relaxed pose."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Floats, cross, dot, unit
from ..body.roles import FINGERS, SIDES
from ..motion import Take, kinematics, quaternions
from ..motion.rotations import BACK, UP, twist
from .easing import fade
from .rigs.proxy import ProxyRig
from .rigs.rig import Rig
from .rigs.source import Source
from .rigs.t_pose import finger_axis

_STILL = np.radians(2)
_POSED = np.radians(35)  # the curl of a whole finger from which a still hand counts as posed
_LEANING = 0.13  # leg lengths: a wrist this low rests on the ground, and one twice as high is clear of it
_RELAXED = dict(
    zip(FINGERS, np.radians([(5, 10, 12), (14, 22, 10), (19, 28, 13), (23, 32, 15), (27, 34, 16)]), strict=True)
)
"""The curl of each finger's joints, from the knuckle on. It grows towards the little finger, as in a hanging hand."""


def _roles(side: str, fingers: Collection[str] = FINGERS) -> list[str]:
    return [f"{finger}{joint}.{side}" for finger in fingers for joint in "123"]


def _source_side(source: Source, side: str) -> str:
    return SIDES[SIDES.index(side) ^ source.mirrored]


@cache
def _curl_axis(finger: str, side: str) -> Floats:
    """In the T-pose, palms down: fingers curl downwards, and the thumb towards them."""
    return unit(cross(finger_axis(finger, side), BACK - 0.5 * UP if finger == "thumb" else -UP))


def is_captured(source: Source, side: str) -> bool:
    """Tell whether the source's fingers for the rig's `side` move anywhere in the take.

    The thumb doesn't count: systems that capture no fingers, such as CMU's, may still make up its motion.
    """
    bones = source.bone_map.bones
    joints = [bones[role] for role in _roles(_source_side(source, side), FINGERS[1:]) if role in bones]
    turns = source.take.rotations[source.calibration.first_frame :, joints]
    return bool((np.abs(dot(turns, turns[0])) < np.cos(_STILL / 2)).any())


def _is_posed(source: Source, side: str) -> bool:
    """Whether fingers that never move are curled on purpose."""
    side = _source_side(source, side)
    if not source.bone_map.bones.keys() & _roles(side, FINGERS[1:]):
        return False
    proxy = source.proxy
    turns = proxy.to_take(*source.at(np.array([source.start]), 1.0).world(), 1.0).rotations[0]
    joints = {each: [proxy.roles[role] for role in _roles(side, [each]) if role in proxy.roles] for each in FINGERS[1:]}
    return any(twist(turns[parts], _curl_axis(finger, side)).sum() > _POSED for finger, parts in joints.items())


def relaxed(proxy: ProxyRig, take: Take, source: Source, ground: Floats) -> Take:
    """Curl each finger joint of `take` that `source` gives no pose. A rest pose that is more curled is kept.

    A hand opens as it comes down on the `ground`, whose height is (frames,).
    """
    rotations = take.rotations.copy()
    for side in SIDES:
        if not proxy.roles.keys() & _roles(side):
            continue
        heights: Floats = (take.world([proxy.roles[f"hand.{side}"]])[1][:, 0, 2] - ground) / proxy.leg_length
        share = 1 - fade(heights / _LEANING - 1)
        is_given = is_captured(source, side) or _is_posed(source, side)
        loose = [
            (proxy.roles[role], _curl_axis(finger, side), curl)
            for finger in FINGERS
            for role, theirs, curl in zip(
                _roles(side, [finger]), _roles(_source_side(source, side), [finger]), _RELAXED[finger], strict=True
            )
            if role in proxy.roles and not (is_given and theirs in source.bone_map.bones)
        ]
        if loose:
            parts, axes, curls = map(np.array, zip(*loose, strict=True))
            rest = proxy.relaxed[parts]
            more = share[:, None] * np.maximum(curls - np.maximum(twist(rest, axes), 0), 0)
            rotations[:, parts] = quaternions.multiply(rest, quaternions.from_axis_angle(axes, more))
    return replace(take, rotations=rotations)


def bones_of(rig: Rig, side: str) -> set[int]:
    """List the armature's bones that move one hand's fingers and nothing else, such as Rigify's curl controls."""
    proxy, parents = rig.proxy, rig.proxy.skeleton.parents
    joints = [proxy.roles[role] for role in _roles(side) if role in proxy.roles]
    if not joints:
        return set()
    parts = set(kinematics.with_ancestors(parents, joints).tolist()).union(*map(proxy.below, joints))
    parts -= set(kinematics.with_ancestors(parents, [proxy.roles[f"hand.{side}"]]).tolist())

    def influences(chosen: set[int]) -> set[int]:
        controls = [bone for bone, control in rig.controls.items() if control.part in chosen]
        return rig.armature.influences([*rig.located_by[proxy.bones[list(chosen)]].tolist(), *controls])

    return influences(parts) - influences(set(range(len(parents))) - parts) - rig.armature.influences(rig.followers)
