"""Play copies of a rig in a scratch scene, so that the user's frame and pose stay, and no skin is deformed."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID, Armature, Object, Scene

from .rigs import Recording, Rig


def scene_fps(scene: Scene) -> float:
    """Return a scene's true frame rate, such as 29.97."""
    return scene.render.fps / scene.render.fps_base


class ScratchScene:
    """Hold a temporary scene and the copies in it. `scratch_scene` makes one."""

    def __init__(self, scene: Scene, made: list[ID]) -> None:
        self.scene, self._made = scene, made
        self.copies: dict[Object, Object] = {}

    def add_copies(self, objects: Iterable[Object]) -> None:
        """Copy objects into the scene. The copies follow each other where the originals do."""
        for original in objects:
            if original not in self.copies:
                self.copies[original] = self._copy(original)
        for original, copy in self.copies.items():
            if original.parent in self.copies:
                # Setting a parent resets how the child hangs from it.
                copy.parent = self.copies[original.parent]
                copy.parent_type, copy.parent_bone = original.parent_type, original.parent_bone
                copy.matrix_parent_inverse = original.matrix_parent_inverse
            for owner, attribute in references(copy):
                if (target := getattr(owner, attribute)) in self.copies:
                    setattr(owner, attribute, self.copies[target])

    def _copy(self, original: Object) -> Object:
        copy = original.copy()
        self._made.append(copy)
        copy.hide_viewport = False
        if copy.type == "MESH":
            copy.modifiers.clear()
        if isinstance(copy.data, Armature) and (copy.data.is_editmode or copy.data.pose_position == "REST"):
            copy.data = posed = copy.data.copy()
            self._made.append(posed)
            posed.pose_position = "POSE"
        self.scene.collection.objects.link(copy)
        return copy

    def record(self, rig: Rig, frame: float, recording: Recording) -> None:
        whole = math.floor(frame + 1e-4)
        self.scene.frame_set(whole, subframe=max(frame - whole, 0.0))
        depsgraph = self.scene.view_layers[0].depsgraph
        assert depsgraph
        recording.add([self.copies[obj] for obj in rig.objects], depsgraph)


def references(obj: Object) -> Iterator[tuple[object, str]]:
    """List each place where an object's constraints and drivers name another ID, as its owner and attribute."""
    for holder in (obj, *(obj.pose.bones if obj.pose else ())):
        for constraint in holder.constraints:
            for owner in (constraint, *getattr(constraint, "targets", ())):
                yield from ((owner, name) for name in ("target", "pole_target") if getattr(owner, name, None))
    for curve in obj.animation_data.drivers if obj.animation_data else ():
        for variable in curve.driver.variables if curve.driver else ():
            yield from ((target, "id") for target in variable.targets if target.id)


@contextmanager
def scratch_scene(like: Scene) -> Iterator[ScratchScene]:
    """Make an empty scene at the frame rate of `like`, and remove it afterwards with all that was copied into it."""
    scene = bpy.data.scenes.new(".Mocap Search")
    made: list[ID] = [scene]
    try:
        scene.render.fps, scene.render.fps_base = like.render.fps, like.render.fps_base
        yield ScratchScene(scene, made)
    finally:
        bpy.data.batch_remove(made)
