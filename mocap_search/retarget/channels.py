"""From a puppet's take to the values of Blender's pose channels."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, dot, length, unit
from ..motion import Take, quaternions
from .armature import Armature, Link
from .geometry import BACK, change, wrapped
from .rig import Poses, Rig


@dataclass(frozen=True, eq=False)
class Channels:
    """Pose bone transforms, as Blender's `location` and `rotation_quaternion` have them."""

    bones: list[int]
    locations: Floats
    """(frames, bones, 3)"""
    rotations: Floats
    """(frames, bones, 4), with no flips."""


def solve(rig: Rig, take: Take, bones: Collection[int], held: dict[int, Poses] | None = None) -> Channels:
    """The channels of some of a rig's controls. Bones in `held` move as given; all others are taken as neutral."""
    keyed = sorted(bones)
    rotations, positions = _control_poses(rig, take, [*keyed, *rig.followers])
    known = {bone: (rotations[:, at], positions[:, at]) for at, bone in enumerate(rig.followers, len(keyed))}
    return to_channels(
        rig.armature, keyed, rotations[:, : len(keyed)], positions[:, : len(keyed)], known | (held or {})
    )


def _control_poses(rig: Rig, take: Take, bones: list[int]) -> Poses:
    """World poses (frames, bones, ...) of controls, each fixed to its part as it is at rest."""
    (rest_turns, rest_joints), (turns, joints) = rig.rest, take.world()
    controls = [rig.controls.get(bone) or rig.followers[bone] for bone in bones]
    deltas = change(rest_turns, turns)[:, [control.part for control in controls]]
    for column, control in enumerate(controls):
        if control.aims_at is not None:
            line = quaternions.rotate(deltas[:, column], rest_joints[0, control.aims_at] - rest_joints[0, control.part])
            swing = quaternions.between(line, joints[:, control.aims_at] - joints[:, control.part])
            deltas[:, column] = quaternions.multiply(swing, deltas[:, column])
    seats = [control.part if control.hangs_from is None else control.hangs_from for control in controls]
    own_turns, own_joints = (each[bones] for each in rig.armature.skeleton.rest)
    arms = own_joints + rig.armature.origin - rest_joints[0, seats]
    return quaternions.multiply(deltas, own_turns), joints[:, seats] + quaternions.rotate(deltas, arms)


def to_channels(
    armature: Armature, bones: list[int], rotations: Floats, positions: Floats, held: dict[int, Poses]
) -> Channels:
    """The channels that put `bones` at these world poses."""
    skeleton, frames = armature.skeleton, len(rotations)
    known = held | {bone: (rotations[:, column], positions[:, column]) for column, bone in enumerate(bones)}
    known[-1] = quaternions.identity(frames), np.tile(armature.origin, (frames, 1))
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
    local = quaternions.continuous(quaternions.multiply(quaternions.inverse(neutral), rotations))
    return Channels(bones, locations / armature.units[bones, None], local * np.where(local[:1, :, :1] < 0, -1, 1))


def _pose(armature: Armature, bone: int, known: dict[int, Poses]) -> Poses:
    """The world pose of a bone whose own channels are neutral, as its parent and constraints leave it."""
    if bone not in known:
        skeleton = armature.skeleton
        turn, joint = _pose(armature, int(skeleton.parents[bone]), known)
        joint = joint + quaternions.rotate(turn, skeleton.offsets[bone])
        turn = quaternions.multiply(turn, skeleton.rest_rotations[bone])
        known[bone] = (
            turn if armature.inherits_rotation[bone] else np.tile(skeleton.rest[0][bone], (len(turn), 1)),
            joint,
        )
        for link in armature.links.get(bone, ()):
            if link.kind and link.influence:
                known[bone] = _constrained(armature, link, known[bone], _pose(armature, link.target, known))
        if armature.connected[bone]:
            known[bone] = known[bone][0], joint
    return known[bone]


def _constrained(armature: Armature, link: Link, own: Poses, target: Poses) -> Poses:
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


def in_mode(rotations: Floats, mode: str, near: Floats) -> Floats:
    """Continuous values for one of Blender's rotation modes, starting as close to the values `near` as they can."""
    if mode == "QUATERNION":
        return -rotations if dot(rotations[0], near) < 0 else rotations
    if mode == "AXIS_ANGLE":
        sines = length(rotations[:, 1:])
        axes = np.where(sines[:, None] > 1e-7, unit(rotations[:, 1:]), BACK)
        signs = np.cumprod(np.where(dot(axes, np.vstack([near[1:], axes[:-1]])) < 0, -1, 1))
        return np.column_stack([2 * np.arctan2(sines, rotations[:, 0]) * signs, axes * signs[:, None]])
    order = ["XYZ".index(letter) for letter in mode[::-1]]
    angles = np.vstack([near[order], quaternions.to_euler(rotations, mode[::-1])])
    twins = np.pi + angles * [1, -1, 1]  # the other angles that give the same rotations
    swaps = np.abs(wrapped(twins[1:] - angles[:-1])).sum(axis=1) < np.abs(wrapped(np.diff(angles, axis=0))).sum(axis=1)
    angles[1:] = np.where((np.cumsum(swaps) % 2 == 1)[:, None], twins[1:], angles[1:])
    return np.unwrap(angles, axis=0)[1:, np.argsort(order)]
