"""The closed sub-panels about the selected hit."""

from bpy.types import Context, UILayout

from .. import overview, state
from ..preview import comparison, gallery
from ..session import counted
from ..settings import settings
from .refine import PART_LABELS
from .widgets import SubPanel, button, faint, notice, paragraph

_MOST_ACTIONS = 12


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
        layout.row(align=True).prop(settings(context), "preview", expand=True)
        column = layout.column(align=True)
        column.prop(hit, "first_frame")
        column.prop(hit, "last_frame")
        button(column, "reset_trim", icon="LOOP_BACK")
        button(layout, "more_like_this", icon="VIEWZOOM")


class MOCAP_SEARCH_PT_why(SubPanel):
    bl_label = "Why It Matched"
    bl_parent_id = "MOCAP_SEARCH_PT_hit"

    def fill(self, layout: UILayout, context: Context) -> None:
        asked, compared = state.asked(context), comparison.current(context)
        can_compare = bool(asked and state.active_row(context) and comparison.has_motion(asked.query))
        if can_compare:
            bars = layout.column(align=True)
            for part, label in PART_LABELS.items():
                share = compared.why.parts[part] if compared else 0.0
                bars.progress(factor=share, text=f"{label} {share:.0%}" if compared else label)
        else:
            paragraph(
                faint(layout),
                context,
                "Search by a motion or a video to see how well each body part agrees.",
            )
        column = layout.column(align=True)
        if can_compare:
            column.prop(settings(context), "show_bands")
        column.prop(settings(context), "show_features")
        notice(layout, context, "features")


class MOCAP_SEARCH_PT_tags(SubPanel):
    bl_label = "Tags"
    bl_parent_id = "MOCAP_SEARCH_PT_hit"

    def fill(self, layout: UILayout, context: Context) -> None:
        if hit := state.active_row(context):
            kept = overview.kept_in(context)
            held = layout.column(align=True)
            for kind, icon in (("name", "BOOKMARKS"), ("tag", "TAG")):
                for text in dict.fromkeys(tag.text for tag in kept.on(hit.hit(), kind)):
                    row = held.row(align=True)
                    row.label(text=text, icon=icon, translate=False)  # type: ignore[arg-type]
                    button(row, "untag", "", "X", text=text, kind=kind, emboss=False)
        ticked = sum(row.ticked for row in settings(context).hits)
        column = layout.column(align=True)
        row = column.row(align=True)
        button(row, "tag", f"Tag {counted(ticked, 'Hit')}..." if ticked else "Tag This Hit...", "TAG")
        button(row, "tick_all", "", "CHECKBOX_HLT" if ticked else "CHECKBOX_DEHLT")
        button(column, "name_range", "Name Range...", "BOOKMARKS")
        row = layout.row(align=True)
        button(row, "import_tags", "Import", "IMPORT")
        button(row, "export_tags", "Export", "EXPORT")


class MOCAP_SEARCH_PT_actions(SubPanel):
    bl_label = "Automatic Tags"
    bl_parent_id = "MOCAP_SEARCH_PT_hit"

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
