"""Draw the Game Set panel."""

from pathlib import PureWindowsPath
from typing import Any

from bpy.types import Context, UILayout

from ..common.widgets import List, Menu, SubPanel, button, faint, progress
from .game_set import GameClip, game_set


class MOCAP_SEARCH_UL_game_set(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        icon: Any = "FILE_REFRESH" if item.is_loop else "ANIM" if item.file else "ACTION" if item.action else "ERROR"
        layout.prop(item, "name", text="", icon=icon, emboss=False)


class MOCAP_SEARCH_MT_game_set(Menu):
    bl_label = "Game Set"
    bl_description = "Save the list for another character or the command line, or load one"

    def fill(self, layout: UILayout, context: Context) -> None:
        layout.operator_menu_enum("mocap_search.add_to_game_set", "kind", icon="ADD")
        button(layout, "export_game_set", icon="EXPORT")
        layout.separator()
        button(layout, "save_game_set", "Save Game Set...", "FILE_TICK")
        button(layout, "load_game_set", "Load Game Set...", "FILE_FOLDER")


class MOCAP_SEARCH_PT_game_set(SubPanel):
    bl_label = "Game Set"
    bl_parent_id = "MOCAP_SEARCH_PT_export"
    bl_options = set()  # noqa: RUF012

    def fill(self, layout: UILayout, context: Context) -> None:
        held, row = game_set(context), layout.row(align=True)
        for kind in ("CLIP", "LOOP", "STRIPS"):
            button(row, "add_to_game_set", kind.title(), "ADD", kind=kind)
        row = layout.row()
        row.template_list("MOCAP_SEARCH_UL_game_set", "", held, "clips", held, "active", rows=3)
        side = row.column(align=True)
        button(side, "remove_from_game_set", "", "REMOVE")
        side.separator()
        side.menu("MOCAP_SEARCH_MT_game_set", text="", icon="DOWNARROW_HLT")
        layout.prop(held, "filepath", text="", placeholder="FBX or glTF file")
        if not progress(layout, "export"):
            button(layout, "export_game_set", icon="EXPORT")
        if 0 <= held.active < len(held.clips):
            _draw_clip(layout, held.clips[held.active])


def _draw_clip(layout: UILayout, clip: GameClip) -> None:
    column = _split(layout)
    if clip.file:
        faint(column).label(text=PureWindowsPath(clip.file).name, icon="FILE", translate=False)
    names = ("start", "end", "mirrored", "loop") if clip.file else ("action", "first", "last")
    for name in names:
        column.prop(clip, name)
    if clip.is_loop:
        column.prop(clip, "speed")
    if clip.file:
        for name in (*["retime"] * (not clip.loop or clip.retime != 1), "left_hand", "right_hand"):
            column.prop(clip, name)


class MOCAP_SEARCH_PT_game_set_options(SubPanel):
    bl_label = "Options"
    bl_parent_id = "MOCAP_SEARCH_PT_game_set"

    def fill(self, layout: UILayout, context: Context) -> None:
        held, column = game_set(context), _split(layout)
        for name in ("root_motion", "fps", "foot"):
            column.prop(held, name)
        column = layout.column()
        for name in ("straight", "no_pin", "add_root", "no_face", "footsteps"):
            column.prop(held, name)


def _split(layout: UILayout) -> UILayout:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column
