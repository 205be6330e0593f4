"""The closed sub-panels about the selected hit and the next search."""

from bpy.types import Context, UILayout

from ...features.parts import SINGLE_PARTS
from ...features.relational import FEATURES
from .. import state
from ..settings import FEATURE_METHODS, settings
from .widgets import Menu, SubPanel, button, counted, faint, paragraph

PART_LABELS = {
    "arm.L": "Left Arm",
    "arm.R": "Right Arm",
    "leg.L": "Left Leg",
    "leg.R": "Right Leg",
    "torso": "Torso",
    "root": "Travel",
}


def readable(name: str) -> str:
    """A feature or a role as a label: `knee_bent.L` is "Knee Bent L"."""
    return name.replace("_", " ").replace(".", " ").title()


class HitPanel(SubPanel):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return state.active_row(context) is not None


class MOCAP_SEARCH_PT_hit(HitPanel):
    bl_label = "Selected Hit"
    bl_order = 10

    def fill(self, layout: UILayout, context: Context) -> None:
        hit = state.row_at(context, -1)
        paragraph(faint(layout), context, hit.file)
        layout.row(align=True).prop(settings(context), "preview", expand=True)
        column = layout.column(align=True)
        column.prop(hit, "first_frame")
        column.prop(hit, "last_frame")
        button(column, "reset_trim", icon="LOOP_BACK")
        button(layout, "more_like_this", icon="VIEWZOOM")


class MOCAP_SEARCH_PT_refine(SubPanel):
    bl_label = "Refine"
    bl_order = 12

    def fill(self, layout: UILayout, context: Context) -> None:
        chosen = settings(context)
        toggles = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        toggles.active = not chosen.selected_bones_only
        for part, label in PART_LABELS.items():
            toggles.prop(chosen, "parts", index=SINGLE_PARTS.index(part), text=label, toggle=True)
        column = layout.column(align=True)
        column.prop(chosen, "selected_bones_only")
        column.prop(chosen, "mirror")


class MOCAP_SEARCH_MT_features(Menu):
    bl_label = "Features"
    bl_description = "Choose the relations between limbs that must match"

    def fill(self, layout: UILayout, context: Context) -> None:
        chosen = settings(context).features.split()
        button(layout, "toggle_feature", "Automatic", "RADIOBUT_OFF" if chosen else "RADIOBUT_ON")
        layout.separator()
        columns = layout.column_flow(columns=3)
        for name in (feature.name for feature in FEATURES):
            icon = "CHECKBOX_HLT" if name in chosen else "CHECKBOX_DEHLT"
            button(columns, "toggle_feature", readable(name), icon, feature=name)


class MOCAP_SEARCH_PT_advanced(SubPanel):
    bl_label = "Advanced"
    bl_order = 50

    def fill(self, layout: UILayout, context: Context) -> None:
        chosen = settings(context)
        layout.prop(chosen, "method", text="")
        if chosen.method in FEATURE_METHODS:
            count = len(chosen.features.split())
            layout.menu("MOCAP_SEARCH_MT_features", text=counted(count, "Feature") if count else "Automatic Features")
        if chosen.method == "keyframes":
            layout.prop(chosen, "use_selected_keys")
        layout.prop(chosen, "stiffness")
        column = layout.column(align=True)
        column.prop(chosen, "limit")
        column.prop(chosen, "per_take")


CLASSES = (MOCAP_SEARCH_PT_hit, MOCAP_SEARCH_PT_refine, MOCAP_SEARCH_MT_features, MOCAP_SEARCH_PT_advanced)
