"""The Pattern and Templates sub-panels."""

from bpy.types import Context, UILayout

from ...features.pattern_syntax import PRESETS
from ..common.widgets import BOX, Menu, SubPanel, WidePopover, button, paragraph, progress
from ..library import overview
from ..properties.proxies import proxy_of
from ..properties.settings import controls, settings
from ..runtime.session import counted, readable
from . import refining
from .templates import template_examples

_SHORT = 28
"""A pattern with more letters does not fit its field, and is shown wrapped as well."""


class MOCAP_SEARCH_MT_presets(Menu):
    bl_label = "Presets"
    bl_description = "Search for a common action. Its pattern appears above, for you to edit"

    def fill(self, layout: UILayout, context: Context) -> None:
        for name in PRESETS:
            if "." not in name:
                # An action with sides is spelt out for the right; Find Mirrored brings the left.
                spelt = f"{name}.R" if f"{name}.R" in PRESETS else name
                button(layout, "search_pattern", readable(name), text=spelt, spell_out=True)


def _pattern_field(layout: UILayout, context: Context) -> None:
    field = layout.row(align=True)
    field.alert = refining.pattern_problem(settings(context).pattern) is not None
    field.prop(controls(context), "pattern", text="", placeholder="support: both air both")


class MOCAP_SEARCH_PT_wide_pattern(WidePopover):
    bl_label = "Pattern"
    bl_description = "Edit the pattern in a wider field"

    def fill(self, layout: UILayout, context: Context) -> None:
        _pattern_field(layout, context)


class MOCAP_SEARCH_PT_pattern(SubPanel):
    bl_label = "Pattern"
    bl_parent_id = "MOCAP_SEARCH_PT_refine"
    bl_order = 14

    def fill(self, layout: UILayout, context: Context) -> None:
        text = settings(context).pattern
        problem = refining.pattern_problem(text)
        column = layout.column(align=True)
        row = column.row(align=True)
        _pattern_field(row, context)
        row.popover("MOCAP_SEARCH_PT_wide_pattern", text="")
        row = column.row(align=True)
        row.menu("MOCAP_SEARCH_MT_presets")
        button(row, "insert_term", "Insert...")
        if problem:
            box = layout.box()
            marked = f"{text[: problem.place]} \N{BLACK RIGHT-POINTING TRIANGLE}{text[problem.place :]}"
            paragraph(box, context, marked, indent=BOX)
            paragraph(box, context, problem.reason[:1].upper() + problem.reason[1:], icon="ERROR", indent=BOX)
        elif len(text) > _SHORT:
            paragraph(layout.box(), context, text, indent=BOX)
        column = layout.column(align=True)
        if not progress(column, "pattern"):
            button(column, "describe_range", icon="TEXT")
        button(column, "search_pattern", "Search Pattern", "VIEWZOOM")


class MOCAP_SEARCH_PT_templates(SubPanel):
    bl_label = "Templates"
    bl_parent_id = "MOCAP_SEARCH_PT_refine"
    bl_order = 15

    def fill(self, layout: UILayout, context: Context) -> None:
        props, count = settings(context), len(template_examples(context))
        column = layout.column(align=True)
        button(column, "learn_template", f"Learn from {counted(count, 'Hit') if count else 'Hits'}", "VIEWZOOM")
        button(column, "save_template", "Save Template...", "FILE_TICK")
        column = layout.column(align=True)
        button(column, "show_gaps", depress=bool(props.gaps))
        for gap in props.gaps:
            column.prop(proxy_of(gap), "stiffness", text=gap.name, translate=False)
        column = layout.column(align=True)
        for library, name in overview.user_data(context).templates:
            row = column.row(align=True)
            button(row, "search_template", name, name=name, library=str(library))
            button(row, "extend_chain", "", "ADD", name=name)
            button(row, "remove_template", "", "TRASH", name=name, library=str(library))
        if props.chain:
            paragraph(layout.box(), context, " then ".join(props.chain.splitlines()), indent=BOX)
            column = layout.column(align=True)
            column.prop(controls(context), "within")
            row = column.row(align=True)
            button(row, "search_chain", icon="VIEWZOOM")
            button(row, "extend_chain", "", "X", clear=True)
