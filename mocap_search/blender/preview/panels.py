"""The Selected Hit and Why It Matched sub-panels."""

from bpy.types import Context, UILayout

from ..common import state
from ..common.widgets import HitPanel, SubPanel, button, faint, paragraph
from ..properties.proxies import proxy_of
from ..properties.settings import controls
from ..search.refine_panels import PART_LABELS
from . import comparison, gallery


class MOCAP_SEARCH_PT_hit(SubPanel):
    bl_label = "Selected Hit"
    bl_order = 10

    def fill(self, layout: UILayout, context: Context) -> None:
        if state.active_row(context) is None:
            faint(layout).label(text="No hit is selected")
            return
        hit, props = proxy_of(state.row_at(context, -1)), controls(context)
        column = layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        ends = column.column(align=True)
        ends.prop(hit, "first_frame", text="In")
        ends.prop(hit, "last_frame", text="Out")
        row = column.row(align=True)
        button(row, "grow_hit", icon="ARROW_LEFTRIGHT")
        button(row, "reset_trim", "", "LOOP_BACK")
        column.prop(hit, "speed")
        column.prop(hit, "mirrored")
        column.separator()
        column.prop(props, "preview")
        faint(column, unless=props.preview != "OFF").prop(props, "show_trim_bar")
        button(layout, "more_like_this", icon="VIEWZOOM")
        found = state.row_at(context, -1)
        paragraph(faint(layout), context, ", also in ".join([found.file, *found.copy_files]), icon="FILE")
        if partner := gallery.partner_name(found):
            paragraph(faint(layout), context, f"With {partner}", icon="COMMUNITY")


class MOCAP_SEARCH_PT_why(HitPanel):
    bl_label = "Why It Matched"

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
