"""The main panel: the words, the other ways to search, the hit list and Add Strip."""

from typing import Any

from bpy.types import Context, UILayout

from ..bone_maps.panels import bone_map_editor
from ..clips import panels as clip_panels
from ..common import libraries, state
from ..common.base import Operator, Outcome, tip_of
from ..common.widgets import Panel, button, faint, frame_range
from ..footage import controls as footage_controls
from ..library.panels import welcome
from ..properties.settings import SOURCES, controls, settings
from ..runtime import watch
from ..runtime.session import TAB, session
from ..runtime.typed_props import EnumProperty
from ..sketch import controls as sketch_controls
from . import hits, status

_SEARCHES = {"RIG": "search_given", "VIDEO": "search_video", "SKETCH": "search_sketch"}


class MOCAP_SEARCH_PT_main(Panel):
    bl_category = TAB
    bl_label = "Mocap Search"

    def draw_header(self, context: Context) -> None:
        watch.wake()  # The header is drawn even if the panel is closed.

    def fill(self, layout: UILayout, context: Context) -> None:
        if session.edits_bone_map:
            bone_map_editor(layout, context)
            status.draw(layout, context)
        elif not libraries.is_chosen(context) or session.has_no_takes:
            welcome(layout, context)
        else:
            _query(layout, context)
            layout.separator(factor=0.5)
            hits.draw(layout, context)
            clip_panels.draw_add(layout, context)


class MOCAP_SEARCH_OT_search_by(Operator):
    bl_idname = "mocap_search.search_by"
    bl_label = "Search By"
    bl_description = "Clear the words, to search by something else"

    source: str = EnumProperty(items=SOURCES, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        tip = tip_of(SOURCES, properties.source)
        return f"Clear the words. {tip}" if settings(context).words else tip

    def execute(self, context: Context) -> Outcome:
        settings(context).words, settings(context).source = "", self.source
        return {"FINISHED"}


def _query(layout: UILayout, context: Context) -> None:
    props = controls(context)
    has_words = bool(props.words.strip())
    field = layout.row(align=True)
    field.scale_y = 1.3
    field.prop(props, "words", text="", icon="VIEWZOOM", placeholder="Describe a motion")
    if props.words:
        button(field, "search_by", "", "X", source=props.source)
    field.menu("MOCAP_SEARCH_MT_words", text="", icon="DOWNARROW_HLT")

    column = layout.column()
    split = column.split(factor=0.2)
    faint(split, unless=not has_words).label(text="Or by")
    sources = split.row(align=True)
    for name, label, *_ in SOURCES:
        button(sources, "search_by", label, source=name, depress=name == props.source and not has_words)
    # What Search will not use is greyed out.
    given = column.column()
    given.active = not has_words
    if props.source == "VIDEO":
        footage_controls.draw(given, context)
    elif props.source == "SKETCH":
        sketch_controls.draw(given, context)
    else:
        has_rig = state.find_armature(context) is not None
        given.active &= has_rig
        frame_range(given, context, "" if has_rig else "Select a character")

    large = layout.row(align=True)
    large.scale_y = 1.3
    button(large, "search_given" if has_words else _SEARCHES[props.source], "Search")
    small = large.row(align=True)
    small.ui_units_x = 2.2
    small.prop(props, "live", toggle=True)
    large.menu("MOCAP_SEARCH_MT_searches", text="", icon="DOWNARROW_HLT")
