"""Draw Add Strip, the panels for loops, sequences and exports, and the same operators in the menu."""

import bpy
from bpy.types import Context, UILayout

from ...queries import Video
from ..common import state
from ..common.widgets import Menu, Popover, SubPanel, TopPanel, button
from ..properties.proxies import proxy_of
from . import tracks
from .options import draw_looping, draw_placing, labelled, panel_options


def draw_add(layout: UILayout, context: Context) -> None:
    """Draw Add Strip, with when and where the strip goes."""
    options, column = proxy_of(panel_options(context)), layout.column(align=True)
    large = column.row(align=True)
    large.scale_y = 1.3
    button(large, "add_strip", "Add Strip", "NLA")
    large.popover("MOCAP_SEARCH_PT_placement", text="", icon="PREFERENCES")
    row = column.row(align=True)
    row.prop(options, "when", text="", icon="TIME")
    row.prop(options, "placement", text="", icon="OBJECT_ORIGIN")
    if options.placement == "OBJECT":
        column.prop_search(options, "mark_object", bpy.data, "objects", text="")
    search = state.last_search(context)
    if search and state.active_row(context) and state.alignment_of(context, -1) is not None:
        what = "Footage" if isinstance(search.query, Video) else "Drawings"
        button(layout, "add_strip", f"Add Timed to {what}", "TIME", when="REPLACE")


class MOCAP_SEARCH_PT_placement(Popover):
    bl_label = "Placement"
    bl_description = "How a clip is placed, blended and keyed"

    def fill(self, layout: UILayout, context: Context) -> None:
        options, column = proxy_of(panel_options(context)), layout.column()
        labelled(column, options, "when")
        draw_placing(column, options)


class MOCAP_SEARCH_PT_sequence(TopPanel):
    bl_label = "Sequence"
    bl_order = 20

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "search_next", icon="VIEWZOOM")
        _adds(layout.column(align=True))
        _chain(layout.column(align=True))


class MOCAP_SEARCH_PT_loop(SubPanel):
    bl_label = "Loop"
    bl_order = 11

    def fill(self, layout: UILayout, context: Context) -> None:
        draw_looping(layout.column(), proxy_of(panel_options(context)))
        button(layout, "make_loop", icon="FILE_REFRESH")
        obj = state.find_armature(context)
        assert context.scene
        loops = [strip for _, strip in tracks.playing(obj) if "speed" in tracks.record_of(strip)] if obj else []
        for strip in loops[-4:]:
            speed = tracks.record_of(strip)["speed"] * context.scene.unit_settings.scale_length
            layout.label(text=f"{speed:.2f} m/s  {strip.name}", translate=False)


class MOCAP_SEARCH_PT_export(TopPanel):
    bl_label = "Export"
    bl_order = 30

    def fill(self, layout: UILayout, context: Context) -> None:
        _exports(layout.column(align=True))


def _adds(layout: UILayout) -> None:
    button(layout, "add_ticked", "Add Ticked in a Row", "NLA", arrangement="ROW")
    button(layout, "add_ticked", "Compare Ticked", "ALIGN_JUSTIFY", arrangement="COMPARE")
    button(layout, "import_clip", "Import Clip...", "IMPORT")


def _chain(layout: UILayout) -> None:
    button(layout, "realign", icon="SNAP_ON")
    button(layout, "adjust_on_top", icon="KEY_HLT")
    button(layout, "bake_chain", icon="ACTION")
    button(layout, "reduce_keys", icon="IPO_BEZIER")


def _exports(layout: UILayout) -> None:
    button(layout, "export", "Export Hits...", "EXPORT", source="HITS")
    button(layout, "export", "Export Strips...", "EXPORT", source="STRIPS")


class MOCAP_SEARCH_MT_clips(Menu):
    bl_label = "Clips"

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "make_loop", icon="FILE_REFRESH")
        _adds(layout)
        layout.separator()
        button(layout, "search_next", icon="VIEWZOOM")
        _chain(layout)
        layout.separator()
        _exports(layout)
