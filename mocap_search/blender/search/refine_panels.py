"""The Refine, Filters and Advanced sub-panels. Changing their settings repeats the search."""

from bpy.types import Context, UILayout

from ...features.laban import KEYS
from ...features.parts import SINGLE_PARTS
from ...features.relational import FEATURES
from ...queries import Sketch, Video
from ..common import state
from ..common.widgets import Menu, SubPanel, WidePopover, button, faint, paragraph, progress
from ..properties.filters import EFFORTS
from ..properties.proxies import proxy_of
from ..properties.settings import FEATURE_METHODS, controls, settings
from ..runtime.session import counted, readable
from . import refining

PART_LABELS = {
    "arm.L": "Left Arm",
    "arm.R": "Right Arm",
    "leg.L": "Left Leg",
    "leg.R": "Right Leg",
    "torso": "Torso",
    "root": "Travel",
}


class MOCAP_SEARCH_PT_refine(SubPanel):
    bl_label = "Refine"
    bl_order = 12

    def fill(self, layout: UILayout, context: Context) -> None:
        props, search = controls(context), state.last_search(context)
        has_parts = not search or refining.has_parts(props, search.query)
        toggles = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        toggles.active = has_parts and not props.selected_bones_only
        for part, label in PART_LABELS.items():
            toggles.prop(props, "parts", index=SINGLE_PARTS.index(part), text=label, toggle=True)
        for index, label in enumerate(("Left Fingers", "Right Fingers")):
            toggles.prop(props, "hands", index=index, text=label, toggle=True)
        column = layout.column(align=True)
        faint(column, unless=has_parts).prop(props, "selected_bones_only")
        column.prop(props, "mirror")
        if search and search.marks:
            button(layout, "clear_marks", f"Clear {counted(len(search.marks), 'Mark')}", "X")


class MOCAP_SEARCH_PT_filters(SubPanel):
    bl_label = "Filters"
    bl_parent_id = "MOCAP_SEARCH_PT_refine"

    def fill(self, layout: UILayout, context: Context) -> None:
        filters = controls(context).filters
        layout.prop(filters, "body", text="")
        for name, label in (("length", "Length (s)"), ("speed", "Speed (m/s)")):
            column = layout.column(align=True)
            column.label(text=label)
            row = column.row(align=True)
            row.prop(filters, f"min_{name}")
            row.prop(filters, f"max_{name}")
        column = layout.column(align=True)
        column.label(text="Effort")
        efforts = column.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for name in EFFORTS:
            efforts.prop(filters, name, text="")
        if filters.other_effort:
            paragraph(column, context, filters.other_effort)
        column = layout.column()
        column.prop(filters, "words", text="", icon="FONT_DATA", placeholder="Any words")
        column.prop(filters, "folder", text="", icon="FILE_FOLDER", placeholder="Any folder")
        column.prop(filters, "tags", text="", icon="TAG", placeholder="Any tags")
        column = layout.column(align=True)
        column.prop(filters, "favourites")
        column.prop(filters, "fingers")
        column.prop(filters, "pairs")
        column.prop(filters, "clean")


class MOCAP_SEARCH_MT_features(Menu):
    bl_label = "Features"
    bl_description = "Choose the relations between limbs that must match"

    def fill(self, layout: UILayout, context: Context) -> None:
        names = settings(context).features.split()
        button(layout, "toggle_feature", "Automatic", "RADIOBUT_OFF" if names else "RADIOBUT_ON")
        layout.separator()
        columns = layout.column_flow(columns=3)
        for name in (feature.name for feature in FEATURES):
            icon = "CHECKBOX_HLT" if name in names else "CHECKBOX_DEHLT"
            button(columns, "toggle_feature", readable(name), icon, feature=name)


def _step_fields(layout: UILayout, context: Context) -> None:
    for step in map(proxy_of, settings(context).steps):
        row = layout.row(align=True)
        row.prop(step, "text", text="", placeholder="knee_bent.R and not foot_raised.R")
        row.prop(step, "may_differ", text="", icon="CHECKBOX_HLT" if step.may_differ else "CHECKBOX_DEHLT")


class MOCAP_SEARCH_PT_wide_steps(WidePopover):
    bl_label = "Steps"
    bl_description = "Edit the steps in wider fields"

    def fill(self, layout: UILayout, context: Context) -> None:
        _step_fields(layout.column(align=True), context)


def _steps(layout: UILayout, context: Context) -> None:
    steps, column = settings(context).steps, layout.column(align=True)
    row = column.row(align=True)
    if not progress(row, "steps"):
        button(row, "write_steps", "Write Steps")
        button(row, "edit_steps", "", "ADD")
        if steps:
            button(row, "edit_steps", "", "X", clear=True)
            row.popover("MOCAP_SEARCH_PT_wide_steps", text="")
    _step_fields(column, context)


class MOCAP_SEARCH_PT_advanced(SubPanel):
    bl_label = "Advanced"
    bl_order = 20
    bl_parent_id = "MOCAP_SEARCH_PT_refine"

    def fill(self, layout: UILayout, context: Context) -> None:
        props, search = controls(context), state.last_search(context)
        query = search.query if search else None
        faint(layout, unless=not isinstance(query, Sketch)).prop(props, "method", text="")
        self._method_options(faint(layout, unless=not isinstance(query, Sketch | Video)).column(), context)
        column = layout.column(align=True)
        column.prop(props, "limit")
        column.prop(props, "per_take")
        layout.prop(props, "fold")

    def _method_options(self, layout: UILayout, context: Context) -> None:
        props = controls(context)
        if props.method in FEATURE_METHODS:
            count = len(props.features.split())
            layout.menu("MOCAP_SEARCH_MT_features", text=counted(count, "Feature") if count else "Automatic Features")
        if props.method == "keyframes":
            layout.prop(props, "use_selected_keys")
        if props.method in ("exact", "fuzzy"):
            layout.prop(props, "mismatches")
        if props.method == "fuzzy":
            _steps(layout, context)
        if props.method == "keys":
            column = layout.column(align=True)
            button(column, "toggle_key", "Add Key..." if props.motion_keys else "Automatic Keys...", "ADD")
            column.operator_context = "EXEC_DEFAULT"
            for name in props.motion_keys.split():
                if name in KEYS:
                    button(column, "toggle_key", readable(name), "X", choice=name)
        layout.prop(props, "stiffness")
