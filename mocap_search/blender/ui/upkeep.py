"""The closed sub-panels for mending things: refused files and bone maps."""

from typing import Any

from bpy.types import Context, UILayout

from .. import overview, state
from ..library.tasks import Refusal
from ..operators import bone_maps
from ..session import readable
from ..settings import settings
from .widgets import BOX, List, SubPanel, button, faint, notice, paragraph, progress

_PAGE = 5


def _refused(context: Context) -> tuple[Refusal, ...]:
    known = overview.summary(context)
    return known.refused if known else ()


def bone_map_editor(layout: UILayout, context: Context) -> None:
    progress(layout, "bones")
    notice(layout, context, "bones")
    if subject := bone_maps.opened.subject:
        opened = bone_maps.editor(context)
        layout.label(text=subject.name, icon="FILE" if subject.library else "ARMATURE_DATA", translate=False)
        layout.template_list("MOCAP_SEARCH_UL_roles", "", opened, "roles", opened, "active_role", rows=10, maxrows=10)
        if not subject.library:
            button(layout, "pick_bone", icon="EYEDROPPER")
        row = layout.row(align=True)
        button(row, "save_bone_map", "Save")
        button(row, "save_bone_map", "Reset", automatic=True)
        button(row, "close_bone_map", "", "X")


class MOCAP_SEARCH_PT_refused(SubPanel):
    bl_label = "Refused Files"
    bl_order = 40

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(_refused(context))

    def fill(self, layout: UILayout, context: Context) -> None:
        refused, chosen = _refused(context), settings(context)
        pages = -(-len(refused) // _PAGE)
        if pages > 1:
            layout.prop(chosen, "refused_page", text=f"Page (of {pages})")
        first = (min(chosen.refused_page, pages) - 1) * _PAGE
        for refusal in refused[first : first + _PAGE]:
            box = layout.box().column(align=True)
            paragraph(box, context, refusal.file, icon="FILE", indent=BOX)
            reason = refusal.reason.removeprefix(f"{refusal.file.rpartition('/')[2]}: ")
            paragraph(box, context, reason[:1].upper() + reason[1:], indent=BOX)
            if "bone map" in reason:
                button(
                    box, "edit_bone_map", "Fix Bone Map", "BONE_DATA", file=refusal.file, library=str(refusal.library)
                )


class MOCAP_SEARCH_UL_roles(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        column = layout.column(align=True)
        column.label(text=readable(item.name))
        column.prop(item, "bone", text="", icon="BONE_DATA")


class MOCAP_SEARCH_PT_bone_map(SubPanel):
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


class MOCAP_SEARCH_UL_libraries(List):
    """The list in the preferences."""

    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        split = layout.split(factor=0.35)
        row = split.row(align=True)
        row.prop(item, "use", text="")
        row.prop(item, "name", text="", emboss=False)
        split.prop(item, "path", text="", emboss=False)
