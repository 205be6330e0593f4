"""The two modes that take the viewport over for a while: the grid, and a hit tried on the rig."""

import time

import bpy

from ...errors import MocapError
from .. import state
from ..preview import grid, viewport
from ..session import areas, redraw, region_of, shows_panel
from ..settings import settings
from ..state import Outcome
from .base import Operator, show_panel


def _step(context: bpy.types.Context, by: int) -> None:
    chosen = settings(context)
    chosen.active_hit = min(max(chosen.active_hit + by, 0), len(chosen.hits) - 1)
    redraw()


class _Mode(Operator):
    """The mode is `viewport.takeover`, not this operator, which Blender may free without a word."""

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.row_at(context, -1)
        if bpy.app.background or not any(areas("VIEW_3D")):
            raise MocapError("This needs a 3D Viewport.")


class MOCAP_SEARCH_OT_grid(_Mode):
    """Play many hits at once in the viewport, and click one to pick it"""

    bl_idname = "mocap_search.grid"
    bl_label = "Show Hits in a Grid"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.window_manager
        was_open = isinstance(viewport.takeover, grid.Grid)
        viewport.take_over(None)
        if was_open:
            return {"FINISHED"}
        show_panel()
        self._grid = grid.Grid(time.monotonic())
        viewport.take_over(self._grid)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if viewport.takeover is not self._grid:
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type in ("ESC", "RET", "NUMPAD_ENTER") and event.value == "PRESS":
            viewport.take_over(None)
            return {"FINISHED"}
        self._grid.pointed_at = None
        for window, area in areas("VIEW_3D"):
            if window == context.window and shows_panel(area):
                region = region_of(area, "WINDOW")
                layout = grid.layout_in(context, area, region)
                pointer = event.mouse_x - region.x, event.mouse_y - region.y
                if layout.space.holds(*pointer):
                    self._grid.pointed_at = layout.hit_at(*pointer)
                    return self._over_grid(context, event, layout)
        return {"PASS_THROUGH"}

    def _over_grid(self, context: bpy.types.Context, event: bpy.types.Event, layout: grid.Layout) -> Outcome:
        if event.value != "PRESS":
            return {"PASS_THROUGH"}
        forwards = {
            "RIGHT_ARROW": 1,
            "DOWN_ARROW": layout.columns,
            "WHEELDOWNMOUSE": layout.page,
            "PAGE_DOWN": layout.page,
        }
        backwards = {"LEFT_ARROW": 1, "UP_ARROW": layout.columns, "WHEELUPMOUSE": layout.page, "PAGE_UP": layout.page}
        if event.type == "LEFTMOUSE" and self._grid.pointed_at is not None:
            settings(context).active_hit = self._grid.pointed_at
        elif event.type != "RIGHTMOUSE":
            # Other keys are swallowed too: they would edit a scene that can't be seen.
            _step(context, forwards.get(event.type, 0) - backwards.get(event.type, 0))
            return {"RUNNING_MODAL"}
        viewport.take_over(None)
        return {"FINISHED"}


CLASSES = (MOCAP_SEARCH_OT_grid,)
