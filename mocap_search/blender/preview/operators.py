"""Operators that select a hit, show the grid, and try a hit on the rig."""

from typing import Any, cast

import bpy

from ...errors import MocapError
from ..common import state
from ..common.base import NAVIGATION, Operator, Outcome, reports_errors, show_panel
from ..library import overview
from ..properties.settings import settings
from ..runtime.session import areas, redraw, region_of, shows_panel
from ..runtime.typed_props import IntProperty
from ..search import rig_queries
from . import gallery, grid, viewport
from .try_on import TryOn

_ENTER = ("RET", "NUMPAD_ENTER")


def _step(context: bpy.types.Context, by: int) -> None:
    props = settings(context)
    props.active_hit = min(max(props.active_hit + by, 0), len(props.hits) - 1)
    redraw()


class _ModeOperator(Operator):
    """Runs a viewport mode. The state is in `viewport.player.mode`, as Blender may free an operator."""

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.row_at(context, -1)
        if bpy.app.background or not any(areas("VIEW_3D")):
            raise MocapError("This needs a 3D Viewport.")

    def toggle(self, context: bpy.types.Context, mode: viewport.Mode) -> Outcome:
        assert context.window_manager
        if isinstance(viewport.player.mode, type(mode)):
            return self.close()
        show_panel()
        self.mode = mode
        viewport.set_mode(mode)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def close(self) -> Outcome:
        viewport.set_mode(None)
        return {"CANCELLED"}

    def cancel(self, context: bpy.types.Context) -> None:
        if viewport.player.mode is self.mode:
            self.close()

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self.handle(context, event) if viewport.player.mode is self.mode else {"CANCELLED", "PASS_THROUGH"}

    def handle(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        raise NotImplementedError


class MOCAP_SEARCH_OT_grid(_ModeOperator):
    """Play many hits at once in the viewport, and click one to pick it"""

    bl_idname = "mocap_search.grid"
    bl_label = "Show Hits in a Grid"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self.toggle(context, grid.Grid())

    def handle(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert isinstance(self.mode, grid.Grid)
        if event.type in ("ESC", *_ENTER) and event.value == "PRESS":
            return self.close()
        self.mode.pointed_at = None
        for window, area in areas("VIEW_3D"):
            if window == context.window and shows_panel(area):
                region = region_of(area, "WINDOW")
                layout = grid.layout_in(context, area, region)
                pointer = event.mouse_x - region.x, event.mouse_y - region.y
                if layout.space.holds(*pointer):
                    self.mode.pointed_at = layout.hit_at(*pointer)
                    return self._over_grid(context, event, layout, self.mode.pointed_at)
        return {"PASS_THROUGH"}

    def _over_grid(
        self, context: bpy.types.Context, event: bpy.types.Event, layout: grid.Layout, pointed_at: int | None
    ) -> Outcome:
        assert isinstance(self.mode, grid.Grid)
        if event.type == "TRACKPADPAN":
            _step(context, layout.page * self.mode.pages_panned(event.mouse_y - event.mouse_prev_y, layout))
            return {"RUNNING_MODAL"}
        if event.value != "PRESS":
            return {"PASS_THROUGH"}
        forwards = {
            "RIGHT_ARROW": 1,
            "DOWN_ARROW": layout.columns,
            "WHEELDOWNMOUSE": layout.page,
            "PAGE_DOWN": layout.page,
        }
        backwards = {"LEFT_ARROW": 1, "UP_ARROW": layout.columns, "WHEELUPMOUSE": layout.page, "PAGE_UP": layout.page}
        if event.type == "LEFTMOUSE" and pointed_at is not None:
            settings(context).active_hit = pointed_at
        elif event.type != "RIGHTMOUSE":
            # Other keys are swallowed too: they would edit a scene that can't be seen.
            _step(context, forwards.get(event.type, 0) - backwards.get(event.type, 0))
            return {"RUNNING_MODAL"}
        return self.close()


class MOCAP_SEARCH_OT_try_on(_ModeOperator):
    """Play the selected hit on your character. Nothing is changed unless you add it"""

    bl_idname = "mocap_search.try_on"
    bl_label = "Try Hit on Rig"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        rig_queries.posed_rig(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.scene
        if context.screen and context.screen.is_animation_playing:
            bpy.ops.screen.animation_cancel(restore_frame=False)
        return self.toggle(context, TryOn(state.active_armature(context).name, context.scene.frame_current))

    def handle(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert isinstance(self.mode, TryOn)
        if self.mode.is_paused:
            # The click is over, and it was not on another hit.
            return self.close() | {"PASS_THROUGH"}
        if event.value != "PRESS" or event.type.startswith(NAVIGATION):
            return {"PASS_THROUGH"}
        if event.type in ("UP_ARROW", "DOWN_ARROW"):
            _step(context, 1 if event.type == "DOWN_ARROW" else -1)
            return {"RUNNING_MODAL"}
        if event.type == "LEFTMOUSE":
            self.mode.pause()
            return {"PASS_THROUGH"}
        outcome = self.close()
        if event.type in _ENTER:
            try:
                cast(Any, bpy.ops).mocap_search.add_strip("INVOKE_DEFAULT", True, is_click=True)
            except RuntimeError as error:
                self.report({"ERROR"}, str(error).removeprefix("Error: "))
        return outcome if event.type in (*_ENTER, "ESC", "RIGHTMOUSE") else outcome | {"PASS_THROUGH"}


class MOCAP_SEARCH_OT_select_hit(Operator):
    bl_idname = "mocap_search.select_hit"
    bl_label = "Select Hit"
    bl_description = "Play this hit"

    hit: int = IntProperty()

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        row = state.row_at(context, properties.hit)
        return "\n".join(
            [
                overview.user_data(context).name_of(row.hit(), row.name),
                *row.details(),
                *(f"Recognised automatically: {words}" for words in gallery.recognised(row)[:1]),
                "Click to play it. The arrow keys step through the hits",
            ]
        )

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        state.row_at(context, self.hit)
        settings(context).active_hit = self.hit
        if isinstance(viewport.player.mode, TryOn):
            viewport.player.mode.is_paused = False
        redraw()
        return {"FINISHED"}
