"""The Selected Hit and Why It Matched sub-panels."""

from bpy.types import Context, UILayout

from ..common import state
from ..common.widgets import SubPanel, button, faint, paragraph
from ..properties.settings import controls
from ..search.refine_panels import PART_LABELS
from . import comparison, gallery


class MOCAP_SEARCH_PT_hit(SubPanel):
    bl_label = "Selected Hit"
    bl_order = 10

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and state.active_row(context) is not None

    def fill(self, layout: UILayout, context: Context) -> None:
        hit = state.row_at(context, -1)
        paragraph(layout, context, hit.file)
        if hit.copies:
            paragraph(faint(layout), context, f"Also in {', '.join(hit.copy_files)}")
        if partner := gallery.partner_name(hit):
            paragraph(faint(layout), context, f"With {partner}")
        layout.row(align=True).prop(controls(context), "preview", expand=True)
        column = layout.column(align=True)
        column.prop(hit, "first_frame")
        column.prop(hit, "last_frame")
        button(column, "reset_trim", icon="LOOP_BACK")
        button(layout, "more_like_this", icon="VIEWZOOM")


class MOCAP_SEARCH_PT_why(SubPanel):
    bl_label = "Why It Matched"
    bl_parent_id = "MOCAP_SEARCH_PT_hit"

    def fill(self, layout: UILayout, context: Context) -> None:
        search, compared = state.last_search(context), comparison.current(context)
        can_compare = bool(search and state.active_row(context) and comparison.has_motion(search.query))
        if can_compare:
            bars = layout.column(align=True)
            for part, label in PART_LABELS.items():
                share = compared.why.parts[part] if compared else 0.0
                bars.progress(factor=share, text=f"{label} {share:.0%}" if compared else label)
        else:
            paragraph(faint(layout), context, "Search by a motion or a video to see how well each body part agrees.")
        column = layout.column(align=True)
        if can_compare:
            column.prop(controls(context), "show_bands")
        column.prop(controls(context), "show_features")
