"""The main panel: the library, the query's controls, the hit list and Add Strip."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ...queries import Video
from ...queries.browse.groups import Group
from ..bone_maps.panels import bone_map_editor
from ..common import libraries, paint, state
from ..common.widgets import List, Panel, button, frame_range, notice, paragraph, progress
from ..footage import controls
from ..library import overview
from ..library.panels import chooser, welcome
from ..preview import gallery, grid, viewport
from ..preview.try_on import TryOn
from ..properties.rows import HitRow
from ..properties.settings import settings
from ..runtime import jobs, watch
from ..runtime.session import TAB, counted, readable, session
from ..search import searching
from ..sketch import controls as sketch_controls

_SEARCHES = {"RIG": "search", "VIDEO": "search_video", "SKETCH": "search_sketch"}
_ROW_HEIGHT = 3.0
_AROUND_NAME = 8.2
"""The width of everything in a hit's row but its name, in interface units."""


class MOCAP_SEARCH_UL_hits(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        hit: HitRow = item
        cell = layout.column(align=True)
        # A list makes only a row's first line clickable, so a button of no height lies under all three.
        under = cell.column(align=True)
        under.ui_units_y = 0.001
        tall = under.row(align=True)
        tall.scale_y = _ROW_HEIGHT
        is_selected = index == settings(bpy.context).active_hit
        button(tall, "select_hit", "", hit=index, depress=is_selected, emboss=is_selected)
        row = cell.row(align=True)
        row.template_icon(gallery.icon_of(hit), scale=_ROW_HEIGHT)
        gallery.want(index)
        lines, buttons = row.column(align=True), row.column(align=True)
        lines.scale_y = buttons.scale_y = _ROW_HEIGHT / 3
        search = state.last_search(bpy.context)
        if search and index < len(search.groups):
            _describe_group(lines, buttons, search.groups[index])
            return
        _describe(lines, hit, index, is_selected)
        buttons.prop(hit, "ticked", text="", icon="CHECKBOX_HLT" if hit.ticked else "CHECKBOX_DEHLT", emboss=False)
        if search and state.is_ranked(bpy.context):
            mark = hit.mark_in(search)
            for right, icon in ((True, "CHECKMARK"), (False, "X")):
                is_set = mark is not None and mark.is_right == right
                one = buttons.row(align=True)
                one.active, one.alert = is_set or is_selected, is_set and not right
                button(one, "mark", "", icon, hit=index, right=right, emboss=is_set, depress=is_set and right)


def _path(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))


def _describe_group(lines: UILayout, buttons: UILayout, group: Group) -> None:
    first, second, *_ = (*map(readable, group.traits), "", "")
    lines.label(text=first or f"Group {_path(group.path)}")
    lines.label(text=second)
    lines.label(text=counted(group.takes, "take"))
    if group.has_groups:
        button(buttons, "browse_groups", "", "FORWARD", path=_path(group.path), emboss=False)
    button(buttons, "browse_groups", "", "ALIGN_JUSTIFY", path=_path(group.path), clips=True, emboss=False)


def _describe(lines: UILayout, hit: HitRow, index: int, is_selected: bool) -> None:
    data = overview.user_data(bpy.context)
    name = data.name_of(hit.hit(), hit.name)
    # Add as many automatic tags after the name as fit.
    fitting = (f"{name}  ({words})" for words in gallery.recognised(hit))
    room = (bpy.context.region.width if bpy.context.region else 0) - _AROUND_NAME * paint.theme().unit
    lines.label(text=next((text for text in fitting if paint.text_width(text) <= room), name), translate=False)
    lines.label(text=f"{hit.first_frame}\N{EN DASH}{hit.last_frame}, {hit.end - hit.start:.1f} s")
    last = lines.row(align=True)
    copies = f"\N{MULTIPLICATION SIGN}{len(hit.copy_files) + 1}" if hit.copies else ""
    last.label(text=f"{hit.score:.0%}  {copies}" if state.is_ranked(bpy.context) else copies)
    if hit.mirrored:
        last.label(icon="MOD_MIRROR")
    star, is_starred = last.row(align=True), bool(data.on(hit.hit(), "favourite"))
    star.active = is_starred or is_selected
    button(star, "favourite", "", "SOLO_ON" if is_starred else "SOLO_OFF", hit=index, emboss=False)


class MOCAP_SEARCH_PT_main(Panel):
    bl_category = TAB
    bl_label = "Mocap Search"

    def fill(self, layout: UILayout, context: Context) -> None:
        watch.wake()
        bone_map_editor(layout, context)
        if session.edits_bone_map:
            return
        if not libraries.is_chosen(context):
            welcome(layout, context)
            return
        chooser(layout, context)
        _query(layout, context)
        _hits(layout, context)
        # Drawn under the list, which would otherwise jump with every live search.
        if (job := jobs.running("live")) and job.share:
            progress(layout, "live")
        notice(layout, context, "live")
        progress(layout, "export")
        notice(layout, context, "export")


def _query(layout: UILayout, context: Context) -> None:
    props = settings(context)
    layout.row(align=True).prop(props, "source", expand=True)
    if props.source == "VIDEO":
        controls.draw(layout, context)
    elif props.source == "SKETCH":
        sketch_controls.draw(layout, context)
    else:
        frame_range(layout, context, "" if state.find_armature(context) else "Select your character")

    column = layout.column(align=True)
    large = column.row(align=True)
    large.scale_y = 1.4
    if not progress(large, "search"):
        button(large, _SEARCHES[props.source], "Search", "VIEWZOOM")
        small = large.row(align=True)
        small.ui_units_x = 2.2
        small.prop(props, "live", toggle=True)
        large.menu("MOCAP_SEARCH_MT_searches", text="", icon="DOWNARROW_HLT")
    if props.source == "RIG" and props.live:
        column.row(align=True).prop(props, "live_follows", expand=True)
    elif props.source == "RIG":
        row = column.row(align=True)
        button(row, "search_pose", "By Pose")
        button(row, "search_keys", "By Keys")
    row = column.row(align=True)
    row.prop(props, "words", text="", placeholder="Or words: run then jump")
    row.menu("MOCAP_SEARCH_MT_words", text="", icon="DOWNARROW_HLT")
    notice(layout, context, "search")


def _hits(layout: UILayout, context: Context) -> None:
    props = settings(context)
    if count := len(props.filters.in_use()):
        button(layout, "clear_filters", f"Clear {counted(count, 'Filter')}", "FILTER")
    if not props.hits:
        return
    search, header = state.last_search(context), layout.row(align=True)
    header.label(text=search.title if search and search.title else "Hits", translate=False)
    if searching.may_have_more(context):
        button(header, "show_more", "", "ADD", emboss=False)
    if search and search.group:
        button(header, "browse_groups", "", "FILE_PARENT", path=_path(search.group[:-1]), emboss=False)
    if state.is_ranked(context) or (search and search.groups):
        button(header, "browse", "", "X", emboss=False)
    else:
        button(header, "browse_groups", "", "OUTLINER", emboss=False)
    rows = min(len(props.hits), 4)
    layout.template_list("MOCAP_SEARCH_UL_hits", "", props, "hits", props, "active_hit", rows=rows, maxrows=rows)
    if (row := state.active_row(context)) and (problem := gallery.problem_of(row)):
        paragraph(layout, context, problem, icon="ERROR")
    tools = layout.row(align=True)
    button(tools, "grid", "Grid", "IMGDISPLAY", depress=isinstance(viewport.player.mode, grid.Grid))
    button(tools, "try_on", "Try on Rig", "ARMATURE_DATA", depress=isinstance(viewport.player.mode, TryOn))
    adds = layout.column(align=True)
    large = adds.row(align=True)
    large.scale_y = 1.4
    button(large, "add_strip", "Add Strip", "NLA")
    if search and row and state.alignment_of(context, -1) is not None:
        what = "Footage" if isinstance(search.query, Video) else "Drawings"
        button(adds, "add_strip", f"Add Timed to {what}", "TIME", when="REPLACE")
    notice(layout, context, "saving")
