"""Read the set as arrays: the lines of paths, the triangles of meshes, and the boxes of what stands in the way."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Depsgraph, Object, Scene

from ...arrays import Floats, length
from ...errors import MocapError
from ..scene.scratch import scratch_scene

_SOLID = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_DEFORMING = {"ARMATURE", "CAST", "CURVE", "HOOK", "LATTICE", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "WARP", "WAVE"}
_RESOLUTION = 32


class SetReader:
    """Evaluate objects at any frame. `read_set` makes one."""

    def __init__(self, scene: Scene, cleanup: ExitStack) -> None:
        self._scene, self._cleanup = scene, cleanup

    def go_to(self, frame: int) -> None:
        self._scene.frame_set(frame)

    def _graph(self, objects: Collection[Object]) -> Depsgraph:
        for obj in objects:
            if obj not in self._scene.collection.objects.values():
                self._scene.collection.objects.link(obj)
                if obj.hide_viewport:  # Blender would not evaluate it.
                    self.set_meanwhile(obj, "hide_viewport", False)
        self.go_to(self._scene.frame_current)
        graph = self._scene.view_layers[0].depsgraph
        assert graph
        return graph

    def set_meanwhile(self, owner: object, name: str, value: object) -> None:
        """Change a property until the reader is closed."""
        self._cleanup.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)

    def matrix(self, obj: Object, bone: str = "") -> Floats:
        """Return the world matrix (4, 4) of an object, or of one of its bones."""
        posed = obj.evaluated_get(self._graph([obj]))
        matrix = posed.matrix_world @ posed.pose.bones[bone].matrix if bone and posed.pose else posed.matrix_world
        return _checked(np.array(matrix), obj)

    def triangles(self, obj: Object) -> Floats:
        """Return the world triangles (n, 3, 3) of an object, its visible children and its instances, with modifiers."""
        family = {obj, *(child for child in obj.children_recursive if not child.hide_viewport)}
        found = [np.empty((0, 3, 3))]
        for instance in self._graph(family).object_instances:
            part, owner = instance.object, instance.parent if instance.is_instance else instance.object
            if part and owner and owner.original in family and part.type in _SOLID and (mesh := part.to_mesh()):
                corners = np.empty((len(mesh.loop_triangles), 3), np.int32)
                mesh.loop_triangles.foreach_get("vertices", corners.ravel())
                found.append(transformed(np.array(instance.matrix_world), _points(mesh.vertices))[corners])
                part.to_mesh_clear()
        return _checked(np.concatenate(found), obj)

    def lines(self, obj: Object) -> list[Floats]:
        """Return each spline or stroke of a path as world points (n, 3). A closed one ends where it starts."""
        lines = self._splines(obj) if obj.type == "CURVE" else _strokes(obj.evaluated_get(self._graph([obj])))
        matrix = self.matrix(obj)
        return [_checked(transformed(matrix, line), obj) for line in lines if len(line) > 1]

    def _splines(self, obj: Object) -> list[Floats]:
        """Evaluate a copy of a curve, without its thickness."""
        obj.update_from_editmode()
        copy: Any = obj.copy()
        curve = copy.data = copy.data.copy()
        self._cleanup.callback(bpy.data.batch_remove, [copy, curve])
        curve.dimensions, curve.bevel_mode, curve.bevel_depth, curve.extrude, curve.offset = "3D", "ROUND", 0, 0, 0
        for modifier in [each for each in copy.modifiers if each.type not in _DEFORMING]:
            copy.modifiers.remove(modifier)
        for spline in curve.splines:
            spline.resolution_u = _RESOLUTION
        copy.hide_viewport = False
        mesh = copy.evaluated_get(self._graph([copy])).to_mesh()
        edges = np.empty((len(mesh.edges), 2), np.int32)
        mesh.edges.foreach_get("vertices", edges.ravel())
        # Each spline's points are numbered in order, and one more edge closes a cyclic one.
        edges, points = np.sort(edges), _points(mesh.vertices)
        ends = np.setdiff1d(np.arange(len(points)), edges[np.diff(edges)[:, 0] == 1, 0])
        closed = edges[np.diff(edges)[:, 0] > 1, 1]
        lines = np.split(points, ends + 1)[:-1]
        return [np.vstack([line, line[: int(end in closed)]]) for line, end in zip(lines, ends, strict=True)]


@contextmanager
def read_set(scene: Scene | None, frame: int) -> Iterator[SetReader]:
    """Make a reader at a frame. It has a scene of its own, so that the user's frame and pose stay."""
    assert scene
    with scratch_scene(scene) as scratch, ExitStack() as cleanup:
        scratch.scene.frame_current = frame
        yield SetReader(scratch.scene, cleanup)


def transformed(matrix: Floats, points: Floats) -> Floats:
    """Apply a matrix (4, 4) to points (..., 3)."""
    moved: Floats = points @ matrix[:3, :3].T + matrix[:3, 3]
    return moved


def boxes(context: Context, without: Collection[Object]) -> list[Floats]:
    """List the world corners (8, 3) of the bounding box of each visible mesh and instance, but those of `without`."""
    found = []
    for instance in context.evaluated_depsgraph_get().object_instances:
        part, owner = instance.object, instance.parent if instance.is_instance else instance.object
        if part and owner and part.type == "MESH" and owner.original not in without and not part.find_armature():
            is_solid = instance.show_self and owner.display_type not in ("WIRE", "BOUNDS") and not owner.hide_render
            corners = transformed(np.array(instance.matrix_world), np.array(part.bound_box))
            if is_solid and 0 < length(np.ptp(corners, axis=0)) < np.inf:
                found.append(corners)
    return found


def _points(collection: Any) -> Floats:
    points = np.empty((len(collection), 3), np.float32)
    collection.foreach_get("co", points.ravel())
    return points.astype(float)


def _strokes(pencil: Any) -> list[Floats]:
    """The strokes that a Grease Pencil object shows. Its API changed in Blender 4.3."""
    if pencil.type == "GPENCIL":
        frames = [layer.active_frame for layer in pencil.data.layers if not layer.hide and layer.active_frame]
        return [_points(stroke.points) for frame in frames for stroke in frame.strokes]
    frames = [layer.current_frame() for layer in pencil.data.layers if not layer.hide]
    strokes = (stroke for frame in frames if frame and frame.drawing for stroke in frame.drawing.strokes)
    return [np.array([point.position for point in stroke.points]) for stroke in strokes]


def _checked(values: Floats, obj: Object) -> Floats:
    if not np.isfinite(values).all():
        raise MocapError(f"The place of {obj.name} is not a usable number. Reset its transform.")
    return values


def travelled(line: Floats) -> Floats:
    """Measure the distance along a line (points, 3) to each of its points."""
    along: Floats = np.append(0, length(np.diff(line, axis=0)).cumsum())
    return along


def evenly(line: Floats, count: int) -> Floats:
    """Resample a line (points, 3) to `count` equally spaced points."""
    along = travelled(line)
    return np.column_stack([np.interp(np.linspace(0, along[-1], count), along, axis) for axis in line.T])
