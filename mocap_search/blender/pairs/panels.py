"""The Partner sub-panel of the selected hit."""

from bpy.types import Context, UILayout

from ..clips import pairs
from ..clips.options import panel_options
from ..common import state
from ..common.widgets import HitPanel, button, faint, paragraph
from ..preview import gallery


class MOCAP_SEARCH_PT_partner(HitPanel):
    bl_label = "Partner"
    bl_order = 3

    def fill(self, layout: UILayout, context: Context) -> None:
        if name := gallery.partner_name(state.row_at(context, -1)):
            paragraph(layout, context, name)
            obstacle = pairs.obstacle(context, panel_options(context))
            hint = f"To add both, {obstacle}." if obstacle else f"It is added to {pairs.other_rigs(context)[0].name}."
            paragraph(faint(layout), context, hint)
            button(layout, "unlink_pair", icon="UNLINKED")
        else:
            paragraph(faint(layout), context, "This take has no partner.")
        button(layout, "link_pair", icon="LINKED")
