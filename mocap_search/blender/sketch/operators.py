"""Operators that draw, clear and correct a sketch, and search by it."""

from typing import Any

import bpy
import numpy as np

from ...errors import MocapError
from ...queries.sketch.drawing.drawing import JOINTS, Figures
from ..common.base import PUBLIC, Operator, Outcome, reports_errors, show_panel
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.session import areas, redraw, region_of, shows_panel
from ..runtime.typed_props import FloatVectorProperty, IntProperty
from ..search import searching
from ..search.operators import SearchOperator
from . import annotations, handles, reading
from .annotations import PEN, is_annotate_active
from .options import options
from .reading import view_of


def _check_drawn(context: bpy.types.Context) -> None:
    if not any(frame.strokes for frame in annotations.frames_of(context.scene)):
        raise MocapError(reading.NOTHING_DRAWN)


def _take_tool(context: bpy.types.Context, name: str) -> None:
    for window, area in sorted(areas("VIEW_3D"), key=lambda each: not shows_panel(each[1]))[:1]:
        with context.temp_override(window=window, area=area, region=region_of(area, "WINDOW")):
            bpy.ops.wm.tool_set_by_id(name=name)
        space: Any = area.spaces.active
        space.overlay.show_annotation = True
        space.overlay.show_overlays |= name == PEN


class MOCAP_SEARCH_OT_search_sketch(SearchOperator):
    """Find takes that pass through the stick figures or boxes of the active annotation layer, or travel its path"""

    bl_idname = "mocap_search.search_sketch"
    bl_label = "Search Mocap by Sketch"
    bl_options = PUBLIC

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if not bpy.app.background:
            _check_drawn(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        settings(context).source = "SKETCH"
        return searching.new_search(reading.ask)


class MOCAP_SEARCH_OT_draw_sketch(Operator):
    """Take the Annotate tool, and draw stick figures, a row of boxes or a path. Ctrl erases. Press again to stop"""

    bl_idname = "mocap_search.draw_sketch"
    bl_label = "Draw a Mocap Sketch"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    def execute(self, context: bpy.types.Context) -> Outcome:
        stop = is_annotate_active(context) and settings(context).source == "SKETCH" and not options(context).adjusting
        settings(context).source, options(context).adjusting = "SKETCH", False
        # If the active layer holds other notes, leave them and draw on a layer of our own.
        if not stop and (not annotations.fingerprint(context.scene) or not reading.now(context).drawing):
            annotations.use_own_layer(context.scene)
        if not bpy.app.background:
            _take_tool(context, "builtin.select_box" if stop else PEN)
            show_panel()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_clear_sketch(Operator):
    """Erase the active annotation layer, on every frame"""

    bl_idname = "mocap_search.clear_sketch"
    bl_label = "Clear Mocap Sketch"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        _check_drawn(context)

    def execute(self, context: bpy.types.Context) -> Outcome:
        annotations.clear(context.scene)
        options(context).corrections.clear()
        options(context).adjusting = False
        reading.reader.close()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_reset_sketch_joints(Operator):
    """Put the dragged joints back where they were understood"""

    bl_idname = "mocap_search.reset_sketch_joints"
    bl_label = "Reset Joints"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    def execute(self, context: bpy.types.Context) -> Outcome:
        options(context).corrections.clear()
        redraw()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_move_sketch_joint(Operator):
    """Drag to correct the figure"""

    bl_idname = "mocap_search.move_sketch_joint"
    bl_label = "Move Joint"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    figure: int = IntProperty(min=0, options={"SKIP_SAVE"})
    joint: int = IntProperty(min=0, max=len(JOINTS) - 1, options={"SKIP_SAVE"})
    location: Any = FloatVectorProperty(size=2, description="In the plane of the drawing", options={"SKIP_SAVE"})

    def _grab(self, context: bpy.types.Context) -> None:
        read = reading.now(context)
        if not isinstance(read.drawing, Figures) or self.figure >= len(read.drawing.joints):
            raise MocapError(f"The sketch has no figure {self.figure + 1}. Draw it first.")
        self._plane, self._figures = read.plane, read.drawing
        self._before = reading.corrected(context, read.drawing).joints[self.figure]
        self._corrections = len(options(context).corrections)

    def _move(self, context: bpy.types.Context) -> None:
        joints = handles.moved(self._before, self.joint, np.array(self.location[:]))
        reading.correct(context, self._figures, self.figure, joints)
        redraw()

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        self._grab(context)
        self._move(context)
        return {"FINISHED"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if not (found := handles.nearest(context, event.mouse_region_x, event.mouse_region_y)):
            return {"CANCELLED"}
        self.figure, self.joint = found
        return self._begin(context)

    @reports_errors
    def _begin(self, context: bpy.types.Context) -> Outcome:
        self._grab(context)
        assert context.window_manager
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if event.type == "MOUSEMOVE":
            to = self._plane.under(view_of(context), np.array([event.mouse_region_x, event.mouse_region_y], float))
            if np.isfinite(to).all():
                self.location = to.tolist()
                self._move(context)
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
            return {"FINISHED"}
        elif event.type in ("ESC", "RIGHTMOUSE"):
            reading.correct(context, self._figures, self.figure, self._before)
            options(context).corrections.remove(self._corrections)  # If this drag added one.
            redraw()
            return {"CANCELLED"}
        return {"RUNNING_MODAL"}


class MOCAP_SEARCH_GT_sketch_joint(bpy.types.Gizmo):
    """Catches a click on a joint before the active tool does. The overlay draws the joints."""

    bl_idname = "MOCAP_SEARCH_GT_sketch_joint"

    def draw(self, context: bpy.types.Context) -> None:
        pass

    def test_select(self, context: bpy.types.Context, location: Any) -> int:
        return 0 if handles.nearest(context, *location) else -1


class MOCAP_SEARCH_GGT_sketch(bpy.types.GizmoGroup):
    bl_label = "Mocap Sketch Joints"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(options(context).adjusting and reading.shown() and context.area and shows_panel(context.area))

    def setup(self, context: bpy.types.Context) -> None:
        gizmo = self.gizmos.new(MOCAP_SEARCH_GT_sketch_joint.bl_idname)
        gizmo.target_set_operator(MOCAP_SEARCH_OT_move_sketch_joint.bl_idname)
