"""The hit list, with the library's menus above it and the selected hit's buttons under it."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ...queries.browse.groups import Group
from ..common import libraries, paint, state
from ..common.widgets import List, button, duration, faint, room_in
from ..library import overview
from ..preview import gallery, grid, viewport
from ..preview.try_on import TryOn
from ..properties.proxies import proxy_of
from ..properties.rows import HitRow
from ..properties.settings import controls, settings
from ..runtime.session import counted
from ..search import searching
from . import status

_ROW_HEIGHT = 2
_AROUND_NAME = 4.6
"""The width of everything in a hit's row but its name, in interface units."""
_AROUND_LIST = 19
"""The height that the list leaves for the rest of the panel, and for the next headers."""


class MOCAP_SEARCH_UL_hits(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        hit: HitRow = item
        cell = layout.column(align=True)
        # A list makes only a row's first line clickable, so a button of no height lies under both.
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
        search = state.last_search(bpy.context)
        if search and index < len(search.groups):
            _describe_group(lines, buttons, hit.name, search.groups[index])
            return
        _describe(lines, hit, is_selected)
        tick: Any = "CHECKBOX_HLT" if hit.ticked else "CHECKBOX_DEHLT"
        faint(buttons, unless=hit.ticked or is_selected).prop(proxy_of(hit), "ticked", text="", icon=tick, emboss=False)
        if hit.mirrored:
            buttons.label(icon="MOD_MIRROR")


def _path(numbers: tuple[int, ...]) -> str:
    return ".".join(map(str, numbers))


def _describe_group(lines: UILayout, buttons: UILayout, name: str, group: Group) -> None:
    lines.label(text=name, translate=False)
    lines.label(text=counted(group.takes, "take"))
    button(buttons, "browse_groups", "", "ALIGN_JUSTIFY", path=_path(group.path), clips=True, emboss=False)
    if group.has_groups:
        button(buttons, "browse_groups", "", "FORWARD", path=_path(group.path), emboss=False)


def _describe(lines: UILayout, hit: HitRow, is_selected: bool) -> None:
    context = bpy.context
    data, search, room = overview.user_data(context), state.last_search(context), room_in(context, _AROUND_NAME)
    mark = hit.mark_in(search) if search else None
    signs = "\N{BLACK STAR} " * bool(data.on(hit.hit(), "favourite"))
    signs += ("\N{CHECK MARK} " if mark.is_right else "\N{BALLOT X} ") if mark else ""
    name = signs + data.name_of(hit.hit(), hit.name)
    # Add as many automatic tags after the name as fit.
    fitting = (f"{name}  {words}" for words in gallery.recognised(hit))
    lines.label(text=next((text for text in fitting if paint.text_width(text) <= room), name), translate=False)
    facts = [f"{hit.seconds:.1f} s", *([hit.note] if hit.note else [f"{hit.score:.0%}"] * state.is_ranked(context))]
    facts += [f"\N{MULTIPLICATION SIGN}{len(hit.copy_files) + 1}"] * bool(hit.copies)
    wordings = ["   ".join([*facts, f"{hit.first_frame}\N{EN DASH}{hit.last_frame}"]), "   ".join(facts)]
    fitting = (text for text in wordings if paint.text_width(text) <= room)
    faint(lines, unless=is_selected).label(text=next(fitting, hit.note or wordings[1]), translate=False)


def _caption(context: Context) -> str:
    search, known, count = state.last_search(context), overview.summary(context), len(settings(context).hits)
    if known is None:
        return "Opening the library..."
    if search and search.title == searching.browsing().title:
        return f"{counted(known.takes, 'take')}, {duration(known.seconds)}"
    if search and search.title:
        return f"{counted(count, 'hit')}: {search.title}" if state.is_ranked(context) else search.title
    return counted(count, "hit")


def _header(layout: UILayout, context: Context) -> None:
    props, search, row = settings(context), state.last_search(context), layout.row(align=True)
    row.menu("MOCAP_SEARCH_MT_libraries", text=libraries.title(context), icon="ASSET_MANAGER", translate=False)
    browse = row.row(align=True)
    browse.ui_units_x = 4.2
    browse.menu("MOCAP_SEARCH_MT_browse")
    button(row, "grid", "", "IMGDISPLAY", depress=isinstance(viewport.player.mode, grid.Grid))
    if (known := overview.summary(context)) and len(known.bodies) > 1:
        layout.prop(controls(context).filters, "body", text="", icon="ARMATURE_DATA")
    line = layout.row(align=True)
    if not status.draw(line, context):
        line.label(text=_caption(context), translate=False)
    if search and search.group:
        button(line, "browse_groups", "", "FILE_PARENT", path=_path(search.group[:-1]), emboss=False)
    if props.filters.in_use():
        button(line, "clear_filters", "", "FILTER", depress=True)
    if searching.may_have_more(context):
        button(line, "show_more", "", "ADD", emboss=False)


def _tools(layout: UILayout, context: Context) -> None:
    hit, search, row = state.active_row(context), state.last_search(context), layout.row(align=True)
    is_starred = bool(hit and overview.user_data(context).on(hit.hit(), "favourite"))
    button(row, "favourite", "", "SOLO_ON" if is_starred else "SOLO_OFF")
    marks, mark = row.row(align=True), hit.mark_in(search) if hit and search else None
    marks.enabled = bool(hit) and state.is_ranked(context)
    for right, label in ((True, "Right"), (False, "Wrong")):
        button(marks, "mark", label, right=right, depress=mark is not None and mark.is_right == right)
    button(row, "try_on", "Try On", depress=isinstance(viewport.player.mode, TryOn))
    row.menu("MOCAP_SEARCH_MT_hit", text="", icon="DOWNARROW_HLT")


def draw(layout: UILayout, context: Context) -> None:
    """Draw the list as tall as the sidebar allows, however many hits there are, so that no button moves."""
    props, column = settings(context), layout.column()
    _header(column, context)
    height = context.region.height / paint.theme().unit if context.region else 0
    height -= 2 * _ROW_HEIGHT * (props.source != "RIG")  # The other sources have more controls.
    rows = max(int((height - _AROUND_LIST) / _ROW_HEIGHT), 5)
    # Blender fills a short list with rows that are one unit high.
    rows += max(rows - len(props.hits), 0) * (_ROW_HEIGHT - 1)
    column.template_list(
        "MOCAP_SEARCH_UL_hits", "", props, "hits", controls(context), "active_hit", rows=rows, maxrows=rows
    )
    _tools(column, context)
