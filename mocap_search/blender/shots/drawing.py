"""Make a beat's path from a stroke on the floor: one that is drawn here, or an annotation. It becomes a curve."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Event, Object
from bpy_extras import view3d_utils
from mathutils import Vector, geometry

from ...arrays import Floats, length
from ...errors import MocapError
from ...motion.rotations import LEVEL
from ...queries.sketch.drawing.strokes import steadied
from ..common import paint, strokes
from ..common.base import NAVIGATION, Outcome, reports_errors
from ..runtime.session import region_of
from ..sketch import annotations
from .beats import character, shot_of
from .geometry import evenly, travelled
from .operators import OnShot

_TOLERANCE = 0.015  # of a stroke's length: about how steadily a hand draws
_COLOUR = (0.45, 0.85, 0.45, 1.0)


def set_path(context: Context, stroke: Floats) -> Object:
    """Fit a Bezier curve to world points (n, 3), and give it to the selected beat, or to a new one if that is busy."""
    if len(stroke) < 2 or not travelled(stroke * LEVEL)[-1] > 0:
        raise MocapError("The stroke has no length. Drag along the floor, from where the character starts.")
    line = steadied(steadied(evenly(stroke, 200)))
    # Use as few points as keep to the stroke, so that the curve is easy to edit.
    for count in range(2, 40):
        points = evenly(line, count)
        if length(evenly(points, len(line)) - line).max() < _TOLERANCE * travelled(line)[-1]:
            break
    curve: Any = bpy.data.curves.new("Path", "CURVE")
    curve.dimensions, spline = "3D", curve.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    for point, place in zip(spline.bezier_points, points - points[0], strict=True):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    path = bpy.data.objects.new("Path", curve)
    path.location = points[0].tolist()
    assert context.scene
    context.scene.collection.objects.link(path)
    shot = shot_of(character(context))
    row = shot.beats[shot.active_beat] if shot.active_beat < len(shot.beats) else None
    if row is None or row.mark:
        row, shot.active_beat = shot.beats.add(), len(shot.beats) - 1
    row.path = path
    return path


def last_annotation(context: Context) -> Floats:
    """Return the last stroke of the active annotation layer, which must lie on the ground."""
    drawn, _, is_on_view = annotations.read(context.scene)
    if not drawn:
        raise MocapError("Nothing is drawn. Draw a stroke on the floor with the Annotate tool.")
    if is_on_view or np.ptp(drawn[-1][:, 2]) > 0.5 * travelled(drawn[-1] * LEVEL)[-1]:
        raise MocapError("The stroke is not on the floor. Draw from above, or set Annotate's Placement to Surface.")
    return drawn[-1]


class MOCAP_SEARCH_OT_path_from_annotation(OnShot):
    """Make the beat's path from the last annotation stroke"""

    bl_idname = "mocap_search.path_from_annotation"
    bl_label = "Path from Annotation"

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        set_path(context, last_annotation(context))
        return {"FINISHED"}


class MOCAP_SEARCH_OT_draw_path(OnShot):
    """Drag along the floor in the viewport to draw the beat's path. It becomes a curve that you can edit"""

    bl_idname = "mocap_search.draw_path"
    bl_label = "Draw Path"

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not context.area or context.area.type != "VIEW_3D":
            self.report({"ERROR"}, "A path is drawn in the 3D Viewport. Press this button there.")
            return {"CANCELLED"}
        assert context.window and context.window_manager and context.workspace
        self._points: list[Vector] = []
        self._pixels: list[tuple[int, int]] = []
        self._region, self._is_down = region_of(context.area, "WINDOW"), False
        self._overlay = paint.Overlay(bpy.types.SpaceView3D, self._paint)
        self._overlay.show()
        context.window.cursor_modal_set("PAINT_BRUSH")
        context.workspace.status_text_set("Drag along the floor to draw the path. Esc cancels")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _paint(self) -> None:
        if len(self._pixels) > 1 and bpy.context.region == self._region:
            paint.strokes(strokes.polyline(np.array(self._pixels, float), 0.12 * paint.theme().unit, _COLOUR))

    def _on_floor(self, context: Context, pixel: tuple[int, int]) -> Vector | None:
        """The point of the shot's ground under a pixel, or else of the level on which the character stands."""
        obj, view = character(context), self._region.data
        assert view
        origin = view3d_utils.region_2d_to_origin_3d(self._region, view, pixel)
        ray = view3d_utils.region_2d_to_vector_3d(self._region, view, pixel)
        if (ground := shot_of(obj).ground) and ground.type == "MESH" and ground.visible_get():
            inward = ground.matrix_world.inverted_safe()
            is_hit, point, *_ = ground.ray_cast(inward @ origin, inward.to_3x3() @ ray)
            if is_hit:
                return ground.matrix_world @ point
        spot = geometry.intersect_line_plane(origin, origin + ray, obj.matrix_world.translation, (0, 0, 1))
        return spot if spot and (not view.is_perspective or (spot - origin).dot(ray) > 0) else None

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "LEFTMOUSE" and event.value == "RELEASE" and self._is_down:
            self.cancel(context)
            return self._finish(context)
        self._is_down |= event.type == "LEFTMOUSE" and event.value == "PRESS"
        if not self._is_down:
            return {"PASS_THROUGH"} if event.type.startswith(NAVIGATION) else {"RUNNING_MODAL"}
        pixel = event.mouse_x - self._region.x, event.mouse_y - self._region.y
        if (point := self._on_floor(context, pixel)) is not None:
            self._points.append(point)
            self._pixels.append(pixel)
            self._region.tag_redraw()
        return {"RUNNING_MODAL"}

    @reports_errors
    def _finish(self, context: Context) -> Outcome:
        set_path(context, np.array(self._points).reshape(-1, 3))
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        assert context.window and context.workspace
        self._overlay.hide()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
