"""The bone map's editor, and the sub-panel that opens it."""

from typing import Any

from bpy.types import Context, UILayout

from ..common import state
from ..common.widgets import LibraryPanel, List, button, faint, paragraph
from ..runtime.session import readable
from . import operators


def bone_map_editor(layout: UILayout, context: Context) -> None:
    """Draw the bone map editor, if a map is open."""
    if subject := operators.opened.subject:
        opened = operators.editor(context)
        layout.label(text=subject.name, icon="FILE" if subject.library else "ARMATURE_DATA", translate=False)
        layout.template_list("MOCAP_SEARCH_UL_roles", "", opened, "roles", opened, "active_role", rows=10, maxrows=10)
        if not subject.library:
            button(layout, "pick_bone", icon="EYEDROPPER")
        row = layout.row(align=True)
        button(row, "save_bone_map", "Save")
        button(row, "save_bone_map", "Reset", automatic=True)
        button(row, "close_bone_map", "", "X")


class MOCAP_SEARCH_UL_roles(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        column = layout.column(align=True)
        column.label(text=readable(item.name))
        column.prop(item, "bone", text="", icon="BONE_DATA")


class MOCAP_SEARCH_PT_bone_map(LibraryPanel):
    bl_label = "Bone Map"
    bl_order = 41

    def fill(self, layout: UILayout, context: Context) -> None:
        if state.find_armature(context):
            button(layout, "edit_bone_map", "Edit My Rig's", "ARMATURE_DATA")
        else:
            paragraph(faint(layout), context, "Select your character to see its map.")
        if hit := state.active_row(context):
            button(
                layout, "edit_bone_map", "Edit This Hit's", "FILE", file=hit.file, library=hit.library, take=hit.take
            )
