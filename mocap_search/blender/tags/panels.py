"""The selected hit's tags, and the actions that were recognised in it."""

from bpy.types import Context, UILayout

from ..common import state
from ..common.widgets import HitPanel, button, faint, paragraph
from ..library import overview
from ..preview import gallery
from ..properties.settings import settings
from ..runtime.session import counted

_MOST_ACTIONS = 12


class MOCAP_SEARCH_PT_tags(HitPanel):
    bl_label = "Tags"
    bl_order = 1

    def fill(self, layout: UILayout, context: Context) -> None:
        if hit := state.active_row(context):
            data = overview.user_data(context)
            held = layout.column(align=True)
            for kind, icon in (("name", "BOOKMARKS"), ("tag", "TAG")):
                for text in dict.fromkeys(tag.text for tag in data.on(hit.hit(), kind)):
                    row = held.row(align=True)
                    row.label(text=text, icon=icon, translate=False)  # type: ignore[arg-type]
                    button(row, "untag", "", "X", text=text, kind=kind, emboss=False)
        ticked = sum(row.ticked for row in settings(context).hits)
        column = layout.column(align=True)
        row = column.row(align=True)
        button(row, "tag", f"Tag {counted(ticked, 'Hit')}..." if ticked else "Tag This Hit...", "TAG")
        button(row, "tick_all", "", "CHECKBOX_HLT" if ticked else "CHECKBOX_DEHLT")
        button(column, "name_range", "Name Range...", "BOOKMARKS")
        button(column, "split_take", "Split Take", "MOD_EXPLODE")
        row = layout.row(align=True)
        button(row, "import_tags", "Import", "IMPORT")
        button(row, "export_tags", "Export", "EXPORT")


class MOCAP_SEARCH_PT_actions(HitPanel):
    bl_label = "Automatic Tags"
    bl_order = 2

    def fill(self, layout: UILayout, context: Context) -> None:
        hit = state.row_at(context, -1)
        tags = gallery.actions_of(hit) or ()
        first = next((place for place, tag in enumerate(tags) if tag.end > hit.start), 0)
        column = layout.column(align=True)
        for tag in tags[max(first - 2, 0) :][:_MOST_ACTIONS]:
            row = column.split(factor=0.55, align=True)
            row.active = tag.start < hit.end and hit.start < tag.end
            row.label(text=tag.text.capitalize())
            row.label(text="\N{EN DASH}".join(str(1 + round(end * hit.frame_rate)) for end in (tag.start, tag.end)))
        if not tags:
            paragraph(faint(layout), context, "No action was recognised in this take.")
        column = layout.column(align=True)
        button(column, "make_markers", icon="MARKER_HLT")
        button(column, "export_actions", "Export All...", "EXPORT")
