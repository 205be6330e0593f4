"""Convert a take on a proxy rig to the values of Blender's pose channels."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...motion import Take, quaternions
from ...motion.rotations import BACK, change
from .armature import FOLLOWED, Armature, Constraint
from .rig import Poses, Rig


@dataclass(frozen=True, eq=False)
class Channels:
    """Hold pose bone transforms, as Blender's `location` and `rotation_quaternion` have them."""

    bones: list[int]
    locations: Floats
    """(frames, bones, 3)"""
    rotations: Floats
    """(frames, bones, 4), with no flips."""


def solve(rig: Rig, take: Take, bones: Collection[int], held: dict[int, Poses] | None = None) -> Channels:
    """Compute the channels of the controls `bones`. Bones in `held` move as given; all others count as neutral."""
    keyed = sorted(bones)
    is_direct = np.array([_is_direct(rig, bone, bones) for bone in keyed])
    locations, rotations = np.empty((take.frames, len(keyed), 3)), np.empty((take.frames, len(keyed), 4))
    direct, others = (np.array(keyed)[chosen].tolist() for chosen in (is_direct, ~is_direct))
    if direct:
        locations[:, is_direct], rotations[:, is_direct] = _direct(rig, take, direct)
    if others:
        placed = sorted(rig.armature.influences(others) & {*keyed, *rig.followers})
        turns, joints = _control_poses(rig, take, placed)
        known = {bone: (turns[:, column], joints[:, column]) for column, bone in enumerate(placed)}
        locations[:, ~is_direct], rotations[:, ~is_direct] = to_channels(rig.armature, others, known | (held or {}))
    return Channels(keyed, locations, without_flips(rotations))


def without_flips(rotations: Floats) -> Floats:
    """Choose the signs of quaternions (frames, bones, 4) so that each bone starts with w >= 0 and never flips."""
    steady = quaternions.continuous(rotations)
    return np.where(steady[:1, :, :1] < 0, -steady, steady)


def _is_direct(rig: Rig, bone: int, keyed: Collection[int]) -> bool:
    """Whether a bone and its keyed parent match a part and its parent, and it inherits in the ordinary way."""
    armature, proxy, part = rig.armature, rig.proxy, rig.controls[bone].part
    above = proxy.skeleton.parents[part]
    is_ordinary = not armature.is_rigify and armature.local_location[bone] and armature.inherits_rotation[bone]
    parent, is_own = int(armature.skeleton.parents[bone]), rig.controls[bone].hangs_from is None
    is_same_link = above >= 0 and proxy.bones[part] == bone and proxy.bones[above] == parent
    return bool(is_ordinary and is_own and is_same_link and parent in keyed)


def _direct(rig: Rig, take: Take, bones: list[int]) -> Poses:
    """Compute the channels of direct bones. They are their parts' local transforms in other axes."""
    proxy, parts = rig.proxy, [rig.controls[bone].part for bone in bones]
    into = quaternions.multiply(proxy.axes[proxy.skeleton.parents[parts]], rig.armature.skeleton.rest_rotations[bones])
    into = quaternions.inverse(into)[:, None]
    turning = quaternions.multiply(quaternions.multiply(into, np.eye(4)), proxy.axes[parts, None])
    moving = quaternions.rotate(into, np.eye(3)) / rig.armature.units[bones, None, None]
    shifts = (take.translations[:, parts] - proxy.skeleton.offsets[parts]).swapaxes(0, 1)
    return (shifts @ moving).swapaxes(0, 1), (take.rotations[:, parts].swapaxes(0, 1) @ turning).swapaxes(0, 1)


def _control_poses(rig: Rig, take: Take, bones: list[int]) -> Poses:
    """World poses (frames, bones, ...) of controls, each fixed to its part as it is at rest."""
    controls = [rig.controls.get(bone) or rig.followers[bone] for bone in bones]
    parts = [control.part for control in controls]
    anchors = [control.part if control.hangs_from is None else control.hangs_from for control in controls]
    aims = {column: control.aims_at for column, control in enumerate(controls) if control.aims_at is not None}
    (rest_turns, rest_joints), count = (each[0] for each in rig.rest), len(bones)
    turns, joints = take.world([*parts, *anchors, *aims.values()])
    deltas = change(rest_turns[parts], turns[:, :count])
    for place, (column, end) in enumerate(aims.items(), 2 * count):
        line = quaternions.rotate(deltas[:, column], rest_joints[end] - rest_joints[parts[column]])
        swing = quaternions.between(line, joints[:, place] - joints[:, column])
        deltas[:, column] = quaternions.multiply(swing, deltas[:, column])
    own_turns, own_joints = (each[bones] for each in rig.armature.skeleton.rest)
    arms = own_joints + rig.armature.origin - rest_joints[anchors]
    return quaternions.multiply(deltas, own_turns), joints[:, count : 2 * count] + quaternions.rotate(deltas, arms)


def to_channels(armature: Armature, bones: list[int], poses: dict[int, Poses]) -> Poses:
    """Compute the locations and rotations that put `bones` at their world `poses`, which may include other bones."""
    rotations, positions = (np.stack(each, axis=1) for each in zip(*(poses[bone] for bone in bones), strict=True))
    skeleton, frames = armature.skeleton, len(rotations)
    known = poses | {-1: (quaternions.identity(frames), np.tile(armature.origin, (frames, 1)))}
    parents = skeleton.parents[bones]
    above = [_pose(armature, parent, known) for parent in parents.tolist()]
    turns, joints = (np.stack(each, axis=1) for each in zip(*above, strict=True))
    is_top = (parents < 0)[:, None]
    # A scaled top bone scales all below it, but not its own place.
    offsets = skeleton.offsets[bones] * np.where(is_top, armature.units[bones, None] / armature.scale, 1)
    neutral = quaternions.multiply(turns, skeleton.rest_rotations[bones])
    axes = np.where(armature.local_location[bones, None], neutral, np.where(is_top, armature.turn, turns))
    locations = quaternions.rotate(quaternions.inverse(axes), positions - joints - quaternions.rotate(turns, offsets))
    neutral = np.where(armature.inherits_rotation[bones, None], neutral, skeleton.rest[0][bones])
    return locations / armature.units[bones, None], quaternions.multiply(quaternions.inverse(neutral), rotations)


def _pose(armature: Armature, bone: int, known: dict[int, Poses]) -> Poses:
    """The world pose of a bone whose own channels are neutral, as its parent and constraints leave it."""
    if bone not in known:
        skeleton = armature.skeleton
        turn, joint = _pose(armature, int(skeleton.parents[bone]), known)
        joint = joint + quaternions.rotate(turn, skeleton.offsets[bone])
        turn = quaternions.multiply(turn, skeleton.rest_rotations[bone])
        turn = turn if armature.inherits_rotation[bone] else np.tile(skeleton.rest[0][bone], (len(turn), 1))
        known[bone] = turn, joint
        for link in armature.constraints.get(bone, ()):
            if link.kind in FOLLOWED and link.influence:
                known[bone] = _constrained(armature, link, known[bone], _pose(armature, link.target, known))
        if armature.connected[bone]:
            known[bone] = known[bone][0], joint
    return known[bone]


def _constrained(armature: Armature, link: Constraint, own: Poses, target: Poses) -> Poses:
    turn, joint = own
    if link.kind == "ARMATURE":
        rest_turn, rest_joint = (each[link.target] for each in armature.skeleton.rest)
        delta = change(rest_turn, target[0])
        turn = quaternions.multiply(delta, turn)
        joint = target[1] + quaternions.rotate(delta, joint - armature.origin - rest_joint)
    elif link.kind in ("DAMPED_TRACK", "STRETCH_TO"):
        turn = quaternions.multiply(quaternions.between(quaternions.rotate(turn, BACK), target[1] - joint), turn)
    else:
        turn = turn if link.kind == "COPY_LOCATION" else target[0]
        joint = joint if link.kind == "COPY_ROTATION" else target[1]
    return quaternions.slerp(own[0], turn, link.influence), own[1] + (joint - own[1]) * link.influence
