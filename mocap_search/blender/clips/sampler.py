"""Sample an armature at any frame, from a copy, so that the user's frame and pose stay as they are."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, NlaStrip, Object, PoseBone, Scene

from ... import retarget
from ...arrays import Floats, length
from ...errors import MocapError
from ...formats import limits
from ...motion import Skeleton, matrices, quaternions
from ...retarget.bodies import clip_from_take
from ...retarget.rigs.armature import Armature, Constraint
from ..runtime.steps import Steps, finish
from ..scene import actions, curves, rigs
from ..scene.scratch import ScratchScene, scene_fps, scratch_scene
from . import keys, tracks

_EVIDENCE_FRAMES = 60


class RigSampler:
    def __init__(self, scratch: ScratchScene, original: Object, *, polished: bool) -> None:
        scratch.add_copies([original])
        self.original, self.copy, self._scene = original, scratch.copies[original], scratch.scene
        self.fps = scene_fps(scratch.scene)
        self._skeleton = rigs.skeleton_of(original)
        self.names = self._skeleton.names
        assert original.pose
        self._order = [original.pose.bones.find(name) for name in self._skeleton.names]
        data = self.copy.animation_data
        if data and data.use_tweak_mode:
            data.use_tweak_mode = False  # Its action could not be changed.
        if data and data.action and tracks.is_layer(data) and not polished:
            data.action = None  # A polish layer stays on top, so it is no part of what a clip has to meet.

    def at(self, frame: float) -> Object:
        """Evaluate the copy at a frame."""
        self._scene.frame_set(int(frame // 1), subframe=frame % 1)
        depsgraph = self._scene.view_layers[0].depsgraph
        assert depsgraph
        posed = self.copy.evaluated_get(depsgraph)
        assert posed.pose
        world = np.array(posed.matrix_world) @ rigs.matrices_of(posed.pose.bones, "matrix")
        if not (usable := (np.abs(world) <= limits.MAGNITUDE).all(axis=(1, 2))).all():
            raise MocapError(
                f"At frame {frame:g}, the place of {posed.pose.bones[int(usable.argmin())].name} in "
                f"{self.original.name} is not a usable number. Check the transforms, keys and drivers of both."
            )
        return posed

    def reading(self, frames: Iterable[float]) -> Steps[retarget.Poses]:
        """Do as `poses` does, with a pause after each frame."""
        worlds = []
        for frame in frames:
            posed = self.at(frame)
            assert posed.pose
            worlds.append(similarity(posed) @ rigs.matrices_of(posed.pose.bones, "matrix")[self._order])
            yield
        return matrices.rigid(np.array(worlds))

    def poses(self, frames: Iterable[float]) -> retarget.Poses:
        return finish(self.reading(frames))

    def reading_clip(self, rig: retarget.Rig, first: int, last: int) -> Steps[retarget.Clip]:
        take = rig.read((yield from self.reading(range(first, last + 1))), self.fps)
        return clip_from_take(rig.proxy, take, rig.floor)

    def clip(self, rig: retarget.Rig, first: int, last: int) -> retarget.Clip:
        return finish(self.reading_clip(rig, first, last))

    def own_motion(self) -> retarget.Poses | None:
        """Sample poses from the rig's own animation, or else from strips that the add-on made."""
        data = self.copy.animation_data
        spans = [(False, *tracks.span_of(data.action))] if data and data.action and curves.played(data) else []
        spans += [(bool(tracks.record_of(s)), *tracks.used_span(s)) for _, s in tracks.playing(self.copy)]
        if not spans:
            return None
        _, start, end = min(spans)
        return self.poses(np.unique(np.linspace(start, end, _EVIDENCE_FRAMES).round()).tolist())

    def drop(self, strips: Collection[NlaStrip]) -> None:
        """Take some of the original's strips out of the copy, and the pose that they gave it."""
        keys.forget_pose(self.copy, [curve for strip in strips for curve in tracks.curves_of(strip)])
        original, copy = self.original.animation_data, self.copy.animation_data
        assert original and copy
        for theirs, ours in zip(original.nla_tracks, copy.nla_tracks, strict=True):
            for place in reversed([place for place, strip in enumerate(theirs.strips) if strip in strips]):
                ours.strips.remove(ours.strips[place])

    def play_only(self, action: Action) -> None:
        data = self.copy.animation_data_create()
        assert data
        data.use_nla, data.action_blend_type, data.action_influence = False, "REPLACE", 1.0
        curves.assign(data, action)

    def armature(self, frame: int, overrides: dict[str, str]) -> Armature:
        """Describe the armature with its object's transform and its constraints as they are at a frame."""
        posed, own = self.at(frame), self._skeleton
        assert posed.pose
        matrix = similarity(posed)
        size = float(length(matrix[:3, 0]))
        turn = quaternions.from_matrix(matrix[:3, :3] / size)
        bones = list(posed.pose.bones)
        bones = [bones[place] for place in self._order]
        is_rigify = "root" in own.names and any(name.startswith("ORG-") for name in own.names) and "torso" in own.names
        tops = own.parents < 0
        top = own.names.index("root") if is_rigify else int(np.argmax(tops))
        scale = size * (float(np.cbrt(abs(np.prod(bones[top].scale[:])))) or 1.0)
        units = np.where(np.arange(len(own)) == top, size, scale)
        offsets = np.where(tops[:, None], quaternions.rotate(turn, own.offsets), own.offsets) * scale
        rotations = np.where(tops[:, None], quaternions.multiply(turn, own.rest_rotations), own.rest_rotations)
        index = {name: bone for bone, name in enumerate(own.names)}
        constraints = {
            number: tuple(link for each in bone.constraints for link in _constraints(each, index))
            for number, bone in enumerate(bones)
            if bone.constraints
        }
        return Armature(
            self.original.name,
            Skeleton(own.names, own.parents, offsets, rotations, own.tips * scale),
            origin=matrix[:3, 3],
            turn=turn,
            scale=scale,
            units=units,
            local_location=np.array([bone.bone.use_local_location for bone in bones]),
            inherits_rotation=np.array([bone.bone.use_inherit_rotation for bone in bones]),
            connected=np.array([_is_connected(bone) for bone in bones]),
            constraints=constraints,
            overrides=overrides,
            is_rigify=is_rigify,
        )


@contextmanager
def sample_rig(scene: Scene | None, obj: Object, *, polished: bool = False) -> Iterator[RigSampler]:
    """Make a sampler on a temporary copy of a rig. An active polish layer is left out, unless `polished`."""
    assert scene
    bpy.context.evaluated_depsgraph_get()  # A script may have just moved the rig.
    with scratch_scene(scene) as scratch:
        yield RigSampler(scratch, obj, polished=polished)


def character_of(rig: Object) -> set[Object]:
    """Collect an armature, the objects that it moves, and their ancestors."""
    members = {rig, *rig.children_recursive, *(obj for obj in bpy.data.objects if obj.find_armature() == rig)}
    return set(actions.with_ancestors(members))


def similarity(obj: Object) -> Floats:
    """Return an object's world matrix (4, 4) without uneven scale and mirroring, which the solver ignores."""
    matrix = np.array(obj.matrix_world, dtype=float)
    volume = np.linalg.det(matrix[:3, :3])
    if not abs(volume) > 1e-30:
        raise MocapError(f"{obj.name} is scaled to nothing. Clear its scale.")
    u, _, v = np.linalg.svd(matrix[:3, :3] * [np.sign(volume), 1, 1])
    matrix[:3, :3] = u @ v * np.cbrt(abs(volume))
    return matrix


def _is_connected(bone: PoseBone) -> bool:
    """Connected to its parent, or held there by Limit Location. A lock only stops the mouse: keys still move it."""
    limits = (each for each in bone.constraints if each.type == "LIMIT_LOCATION" and not each.mute)
    ends = [f"{end}_{axis}" for end in ("min", "max") for axis in "xyz"]
    return bone.bone.use_connect or any(
        bone.parent
        and (each.owner_space, each.influence) == ("LOCAL", 1)
        and all(getattr(each, f"use_{end}") and not getattr(each, end) for end in ends)
        for each in limits
    )


def _constraints(constraint: Any, index: dict[str, int]) -> Iterator[Constraint]:
    if constraint.mute:
        return
    if constraint.type == "ARMATURE":
        for target in constraint.targets:
            if target.weight > 0.5 and target.subtarget in index:
                yield Constraint("ARMATURE", index[target.subtarget], constraint.influence)
    elif getattr(constraint, "subtarget", "") in index:
        in_world = {constraint.owner_space, constraint.target_space} in ({"WORLD"}, {"POSE"})
        yield Constraint(constraint.type if in_world else "", index[constraint.subtarget], constraint.influence)
        if getattr(constraint, "pole_subtarget", "") in index:
            yield Constraint("POLE", index[constraint.pole_subtarget], constraint.influence)
