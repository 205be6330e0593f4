"""Map points of the footage onto an image empty, a camera's background or a movie clip."""

import bpy
import numpy as np
from bpy.types import Camera, Image, MovieClip, Object, Scene

from ...arrays import Floats
from ..preview.figure import turn_about_z
from .references import Reference


def as_shown(fractions: Floats, rotation: int, shown: Image | MovieClip) -> Floats:
    """Convert fractions (..., 2) of the upright picture, y down, to fractions of the one that Blender shows, y up.

    Blender never turns a photo upright, and a movie only since 4.4.
    """
    x, y = fractions[..., 0], 1 - fractions[..., 1]
    for _ in range(0 if shown.source == "MOVIE" and bpy.app.version >= (4, 4) else rotation // 90):
        x, y = y, 1 - x
    return np.stack([x, y], axis=-1)


def in_world(scene: Scene, reference: Reference, fractions: Floats) -> Floats:
    """Convert fractions (..., 2) of the shown picture to world positions (..., 3)."""
    assert isinstance(reference.owner, Object)
    shown, obj = reference.shown, reference.owner
    width, height = np.maximum(tuple(shown.size), 1) * np.array(shown.display_aspect)
    if reference.background:
        local, matrix = _on_camera(scene, reference, fractions, width / height), obj.matrix_world.normalized()
    else:
        sides = obj.empty_display_size * np.array([width, height]) / max(width, height)
        local, matrix = _flat((fractions + tuple(obj.empty_image_offset)) * sides), obj.matrix_world
    world: Floats = local @ np.array(matrix)[:3, :3].T + np.array(matrix.translation)
    return world


def _flat(points: Floats) -> Floats:
    return np.concatenate([points, np.zeros_like(points[..., :1])], axis=-1)


def _on_camera(scene: Scene, reference: Reference, fractions: Floats, aspect: float) -> Floats:
    background = reference.background
    assert background and isinstance(reference.owner, Object) and isinstance(reference.owner.data, Camera)
    camera = reference.owner.data
    corners = np.array(camera.view_frame(scene=scene))
    sides = np.ptp(corners, axis=0)[:2]
    frame_aspect = sides[0] / sides[1]
    if background.frame_method != "STRETCH":
        sides = np.array([aspect, 1]) * (min if background.frame_method == "FIT" else max)(sides[0] / aspect, sides[1])
    flips = np.where([background.use_flip_x, background.use_flip_y], -1, 1)
    offset = np.array(background.offset) * (camera.ortho_scale if camera.type == "ORTHO" else 1)
    offset *= min(frame_aspect, 1) * np.array([1, 1 / aspect])
    turned = _flat((fractions - 0.5) * sides * flips * background.scale) @ turn_about_z(-background.rotation).T
    local: Floats = turned + _flat(offset) + corners.mean(axis=0)
    return local


def is_visible(context: bpy.types.Context, reference: Reference) -> bool:
    """Tell whether a reference can be seen in the viewport that is being drawn."""
    space, view, obj = context.space_data, context.region_data, reference.owner
    if not isinstance(space, bpy.types.SpaceView3D) or not view or not isinstance(obj, Object):
        return False
    if not space.overlay.show_overlays:
        return False
    if isinstance(obj.data, Camera):
        return view.view_perspective == "CAMERA" and space.camera == obj and obj.data.show_background_images
    is_on = obj.show_empty_image_perspective if view.is_perspective else obj.show_empty_image_orthographic
    # Seen from its edge, a picture shows nothing.
    normal = np.array(obj.matrix_world.normalized())[:3, 2]
    facing = normal @ np.array(view.view_matrix)[2, :3]
    sided = {"FRONT": facing, "BACK": -facing}.get(obj.empty_image_side, abs(facing))
    least = 0.9999 if obj.show_empty_image_only_axis_aligned else 0.3
    return bool(is_on and sided > least and obj.visible_get(viewport=space))
