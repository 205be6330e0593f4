"""Read and edit the scene's annotations, whose API differs between versions of Blender."""

from typing import Any

import bpy
import numpy as np

from ...arrays import Floats

LAYER = "Mocap Sketch"
PEN = "builtin.annotate"
_PERCENT = (-10, 110)


def is_annotate_active(context: bpy.types.Context) -> bool:
    tool = context.workspace and context.workspace.tools.from_space_view3d_mode(context.mode)
    return bool(tool and tool.idname.startswith(PEN))


def _pointer(scene: Any) -> str:
    return "annotation" if hasattr(scene, "annotation") else "grease_pencil"


def _layers(scene: Any) -> Any:
    notes = getattr(scene, _pointer(scene))
    return notes.layers if notes else None


def active_layer(scene: Any) -> Any:
    """Return the active annotation layer. None if there is none, or if it is hidden or holds the rulers."""
    layers = _layers(scene)
    layer = layers[layers.active_index] if layers and 0 <= layers.active_index < len(layers) else None
    return layer if layer and not layer.annotation_hide and not layer.is_ruler else None


def use_own_layer(scene: Any) -> None:
    if _layers(scene) is None:
        data: Any = bpy.data
        store = data.annotations if hasattr(data, "annotations") else data.grease_pencils
        setattr(scene, _pointer(scene), store.new("Annotations"))
    layers = _layers(scene)
    if LAYER not in [layer.info for layer in layers]:
        added = layers.new(LAYER, set_active=True)
        added.color, added.thickness, added.use_annotation_onion_skinning = (0.9, 0.9, 0.9), 3, True
    layers.active_index = [layer.info for layer in layers].index(LAYER)
    layers[layers.active_index].annotation_hide = False


def frames_of(scene: Any) -> list[Any]:
    layer = active_layer(scene)
    return sorted(layer.frames, key=lambda frame: frame.frame_number) if layer else []


def fingerprint(scene: Any) -> tuple[object, ...]:
    """Return a cheap value that changes when strokes are drawn, erased or moved. Empty if there are none."""
    return tuple(
        (frame.frame_number, len(stroke.points), stroke.points[0].co[:])
        for frame in frames_of(scene)
        for stroke in frame.strokes
        if stroke.points
    )


def read(scene: Any) -> tuple[list[Floats], list[int], bool]:
    """Return each stroke's points (n, 3), each stroke's frame, and whether points are percentages of the view."""
    strokes, frames, last = [], [], None
    for frame in frames_of(scene):
        for stroke in frame.strokes:
            points = np.empty((len(stroke.points), 3), np.float32)
            stroke.points.foreach_get("co", points.ravel())
            if len(points) and np.isfinite(points).all():
                strokes.append(points.astype(np.float64))
                frames.append(frame.frame_number)
                last = stroke
    return strokes, frames, bool(strokes) and _is_on_view(scene, last, np.concatenate(strokes))


def _is_on_view(scene: Any, stroke: Any, points: Floats) -> bool:
    """Tell whether strokes stick to the view. 4.2 calls that SCREEN, 5.2 gives "", and some do not say."""
    if points[:, 2].any():
        return False
    if (mode := getattr(stroke, "display_mode", None)) is not None:
        return mode in ("SCREEN", "")
    if points.min() < _PERCENT[0] or points.max() > _PERCENT[1]:
        return False
    return bool(scene.tool_settings.annotation_stroke_placement_view3d == "VIEW" or points[:, :2].mean() > 20)


def clear(scene: Any) -> None:
    layer = active_layer(scene)
    while layer and layer.frames:
        layer.frames.remove(layer.frames[0])
