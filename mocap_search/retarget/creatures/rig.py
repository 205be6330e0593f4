"""Fit a proxy to a creature's armature, for a take on the same skeleton or for one of another four-legged creature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints, length
from ...body.bones.metarig import metarig
from ...body.creature.shape import Shape, shape_of
from ...errors import MocapError
from ...motion import Skeleton, Take, kinematics, quaternions
from ...motion.rotations import LEVEL, UP, best_rotation
from ...motion.take import thinned
from ..rigs.armature import Armature, Control
from ..rigs.rig import Poses, Rig, with_unposed_at_rest
from ..rigs.rigify import MECHANISM, derived
from .proxy import CreatureProxy, make_proxy
from .source import CreatureSource

_SAME = 0.01  # of the skeleton's size


class Misfit(MocapError):
    """The clip's skeleton and the rig are too unlike."""


@dataclass(frozen=True, eq=False)
class CreatureRig(Rig):
    """Hold a creature's armature and its proxy. `copy_poses` takes a take in its own axes."""

    proxy: CreatureProxy
    ground: float = 0.0
    """The floor's height above the armature's origin."""

    def read(self, poses: Poses, fps: float) -> Take:
        parts = self.proxy.part_poses(poses[0][:, self.located_by], poses[1][:, self.located_by])
        return self.proxy.local_take(*self.proxy.with_track(*parts, fps), fps)

    @cached_property
    def floor(self) -> float:
        return float(self.armature.origin[2]) + self.ground

    @cached_property
    def home(self) -> tuple[float, Floats]:
        heading, middle = self.proxy.home
        return heading, middle * LEVEL + self.floor * UP


def fit(armature: Armature, own_motion: Callable[[], Poses | None], source: CreatureSource | None) -> CreatureRig:
    """Build a creature's rig. Raises Misfit if the `source` can be neither copied nor retargeted onto it."""
    whole = armature.skeleton
    copy = _pose_copier(source, whole) if source else None
    skeleton, bones = metarig(whole) if armature.is_rigify and not copy else (whole, np.arange(len(whole)))
    shape = shape_of(skeleton)
    if source and copy:
        some = thinned(source.take, 200)
        shape = _shape_in_motion(skeleton, copy(some))
    elif not shape.is_quadruped and not armature.is_rigify and (poses := own_motion()):
        shape = _shape_in_motion(skeleton, (poses[0], poses[1] - armature.origin))
    if source and not copy and not (shape.is_quadruped and source.shape.is_quadruped):
        raise _misfit(source, armature.name, shape)
    proxy = make_proxy(shape, skeleton, armature.origin)
    controls, followers = {int(bone): Control(part) for part, bone in enumerate(proxy.bones) if part}, {}
    if armature.is_rigify and copy:
        followers = {bone: control for bone, control in controls.items() if whole.names[bone].startswith(MECHANISM)}
        controls = {bone: control for bone, control in controls.items() if bone not in followers}
    elif armature.is_rigify:
        followers = {int(bones[bone]): control for bone, control in controls.items() if bone}
        controls = _rigify_controls(whole, proxy)
    rig = CreatureRig(
        armature, proxy, controls, bones, bones, True, followers=followers, copy_poses=copy, ground=shape.floor
    )
    if source and copy:
        # A BVH's rest pose hangs about its origin, and its motion stands on the floor.
        rig = replace(rig, ground=proxy.posed(*proxy.part_poses(*copy(some))).floor)
    return rig


def _shape_in_motion(skeleton: Skeleton, poses: Poses) -> Shape:
    return shape_of(
        skeleton, Take("", skeleton, 1.0, *kinematics.to_local(skeleton.parents, *poses), up=(0.0, 0.0, 1.0))
    )


def _misfit(source: CreatureSource, name: str, shape: Shape) -> Misfit:
    theirs, ours = (f"{2 * len(each.legs) or 'no'} legs" for each in (source.shape, shape))
    return Misfit(
        f"This clip doesn't fit {name}: {Path(source.take.label).name} is a creature with {theirs}, and {name} "
        f"has another skeleton, with {ours}. Only four-legged clips go onto other rigs, which must have four legs too. "
        "Add it to the skeleton from its own file."
    )


@dataclass(frozen=True, eq=False)
class _Copier:
    """Copy the poses of a take's bones `others` to the bones `ours` of `skeleton`, whose axes differ by `axes`."""

    skeleton: Skeleton
    ours: Ints
    others: Ints
    turn: Floats
    scale: float
    shift: Floats
    axes: Floats

    def __call__(self, take: Take) -> Poses:
        turns, joints = (each[:, self.others] for each in take.world())
        turns = quaternions.multiply(self.turn, quaternions.multiply(turns, self.axes))
        joints = self.scale * quaternions.rotate(self.turn, joints) + self.shift
        return with_unposed_at_rest(self.skeleton, self.ours, turns, joints)


def _pose_copier(source: CreatureSource, skeleton: Skeleton) -> Callable[[Take], Poses] | None:
    """If the armature is the source's skeleton in any axes and units, make a function that copies poses onto it."""
    their = source.take.skeleton
    index = {name: bone for bone, name in enumerate(their.names)}
    ours = np.array([bone for bone, name in enumerate(skeleton.names) if name in index], int)
    others = np.array([index[skeleton.names[bone]] for bone in ours], int)
    # Importers and exporters add or drop a top bone, and the bones that only end a chain.
    needed = {bone for bone in source.shape.bones[list(source.shape.parents)].tolist() if bone in their.parents}
    if len(ours) < 3 or len(needed - set(others.tolist())) > 1:
        return None
    (their_turns, their_joints), (our_turns, our_joints) = their.rest, skeleton.rest
    a, b = their_joints[others] - their_joints[others].mean(axis=0), our_joints[ours] - our_joints[ours].mean(axis=0)
    # The up axes settle the rotation for a skeleton that is one straight line.
    up = quaternions.rotate(quaternions.inverse(source.calibration.upright), UP)
    turn = best_rotation(b.T @ a + 1e-6 * np.linalg.norm(a) * np.linalg.norm(b) * np.outer(UP, up))
    scale = float(np.linalg.norm(b) / max(float(np.linalg.norm(a)), 1e-12))
    shift = our_joints[ours].mean(axis=0) - scale * quaternions.rotate(turn, their_joints[others].mean(axis=0))
    axes = quaternions.multiply(quaternions.inverse(quaternions.multiply(turn, their_turns[others])), our_turns[ours])
    if length(quaternions.rotate(turn, a) * scale - b).max() > _SAME * length(b).max():
        # A file of animation alone often has another rest pose than the character's, but the same bones.
        inner = (skeleton.parents[ours] >= 0) & (their.parents[others] >= 0)
        a, b = their.offsets[others[inner]], skeleton.offsets[ours[inner]]
        scale = float(np.median(length(b) / np.maximum(length(a), 1e-12))) if inner.any() else 0.0
        if not scale or np.quantile(length(a * scale - b), 0.9) > 0.1 * _SAME * source.shape.extent * scale:
            return None
        shape = shape_of(skeleton)
        turn = quaternions.inverse(quaternions.from_matrix(shape.turn))
        turn, axes = quaternions.multiply(turn, source.calibration.upright), quaternions.identity(len(ours))
        shift = (shape.floor - scale * source.calibration.floor) * UP

    return _Copier(skeleton, ours, others, turn, scale, shift, axes)


def _rigify_controls(whole: Skeleton, proxy: CreatureProxy) -> dict[int, Control]:
    """Choose the controls to key on a Rigify animal: spine, neck and tail, and the legs' FK and IK alike."""
    shape, names, parts = proxy.shape, proxy.skeleton.names, proxy.parts.tolist()
    index, (first, last) = {name: bone for bone, name in enumerate(whole.names)}, shape.trunk
    found = {"root": Control(proxy.roles["root"])} if "root" in proxy.roles else {}
    found |= {derived(names[parts[node]], "_fk"): Control(parts[node]) for node in shape.line[first:]}

    def nearest(control: str) -> int:
        heads = shape.points[list(shape.line)] @ shape.turn
        return int(parts[shape.line[int(length(heads - whole.rest[1][index[control]]).argmin())]])

    # Each of a tail's controls also turns all the later ones, so the tweaks are keyed, and those stay free to polish.
    tail = {index.get(names[parts[node]]) for node in shape.line[:first]}
    found |= {
        name: Control(nearest(name))
        for name, bone in index.items()
        if name.startswith("tweak_") and whole.parents[bone] in tail
    }

    # The spine bends both ways from the pivot, where the hips and chest controls sit.
    pivot = nearest("chest") if "chest" in index else parts[shape.line[(first + last) // 2]]
    found["torso"] = Control(pivot)
    if "head" in index:
        found["head"] = Control(nearest("head"))
        found |= {"neck": Control(nearest("neck"), None, nearest("head"))} if "neck" in index else {}
    for leg in shape.all_legs:
        own = list(dict.fromkeys(parts[node] for node in leg))
        top = next((part for part in own if derived(names[part], "_fk") in index), own[0])
        foot = parts[leg[shape.ankle(leg)]]
        for part in own[own.index(top) : own.index(foot) + 2]:
            found[names[part]] = found[derived(names[part], "_fk")] = Control(part)
            found[derived(names[part], "_ik")] = Control(foot)
        found[derived(names[top], "_ik")] = found[derived(names[top], "_ik_target")] = Control(top, None, foot)
    return {index[name]: control for name, control in found.items() if name in index}
