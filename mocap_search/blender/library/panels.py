"""The library's part of the panel, and the list of refused files."""

from typing import Any

from bpy.types import Context, UILayout

from ...errors import MocapError
from ..common import libraries
from ..common.widgets import BOX, LibraryPanel, List, TopPanel, button, duration, faint, notice, paragraph, progress
from ..properties.settings import settings
from ..runtime.session import counted
from . import overview
from .tasks import Refusal

_PAGE = 5


def _refused(context: Context) -> tuple[Refusal, ...]:
    known = overview.summary(context)
    return known.refused if known else ()


def welcome(layout: UILayout, context: Context) -> None:
    """Draw the first-run buttons for choosing a library."""
    paragraph(layout, context, "Choose the takes to search in: BVH, FBX, glTF, AMC or .blend.")
    if not progress(layout, "library"):
        first = layout.row()
        first.scale_y = 1.4
        button(first, "add_library", "Choose Folder", "FILE_FOLDER")
        button(layout, "index", "Use This File", "FILE_BLEND", this_file=True)
        button(layout, "starter_library", "Try Starter Library", "ARMATURE_DATA")
    notice(layout, context, "library")


def chooser(layout: UILayout, context: Context) -> None:
    """Draw the library menu, with the library's summary or the progress of its update."""
    column = layout.column(align=True)
    row = column.row(align=True)
    row.menu("MOCAP_SEARCH_MT_libraries", text=libraries.title(context), icon="ASSET_MANAGER", translate=False)
    button(row, "index", "", "FILE_REFRESH")
    if not progress(column, "library"):
        _summary(column, context)
    notice(layout, context, "library")


def _summary(layout: UILayout, context: Context) -> None:
    try:
        libraries.paths(context)
    except MocapError as error:
        paragraph(layout, context, str(error), icon="ERROR")
        return
    known = overview.summary(context)
    if known is None:
        faint(layout).label(text="Opening...")
        return
    if known.takes:
        refused = f", {len(known.refused)} refused" * bool(known.refused)
        paragraph(layout, context, f"{counted(known.takes, 'take')}, {duration(known.seconds)}{refused}")
    for path in overview.user_data(context).private:
        text = f"{libraries.name_of(path)} is read-only. Your changes go to a private copy that others don't see."
        paragraph(layout, context, text, icon="LOCKED")
    for problem in known.problems:
        paragraph(layout, context, problem, icon="ERROR")
    if known.unindexed:
        button(layout, "index", "Build the Index", "FILE_REFRESH")
    elif known.changed:
        button(layout, "index", f"Update {counted(known.changed, 'File')}", "INFO")
    elif not known.takes and not known.problems:
        paragraph(layout, context, "No take could be read. See Refused Files.", icon="ERROR")


class MOCAP_SEARCH_PT_library(TopPanel):
    bl_label = "Library"
    bl_order = 40

    @classmethod
    def poll(cls, context: Context) -> bool:
        return LibraryPanel.poll(context)

    def fill(self, layout: UILayout, context: Context) -> None:
        chooser(layout, context)


class MOCAP_SEARCH_PT_refused(LibraryPanel):
    bl_label = "Refused Files"
    bl_order = 40

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(_refused(context))

    def fill(self, layout: UILayout, context: Context) -> None:
        refused, props = _refused(context), settings(context)
        pages = -(-len(refused) // _PAGE)
        if pages > 1:
            layout.prop(props, "refused_page", text=f"Page (of {pages})")
        first = (min(props.refused_page, pages) - 1) * _PAGE
        for refusal in refused[first : first + _PAGE]:
            box = layout.box().column(align=True)
            paragraph(box, context, refusal.file, icon="FILE", indent=BOX)
            reason = refusal.reason.removeprefix(f"{refusal.file.rpartition('/')[2]}: ")
            paragraph(box, context, reason[:1].upper() + reason[1:], indent=BOX)
            if "bone map" in reason:
                button(
                    box, "edit_bone_map", "Fix Bone Map", "BONE_DATA", file=refusal.file, library=str(refusal.library)
                )


class MOCAP_SEARCH_UL_libraries(List):
    """The list in the preferences."""

    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        split = layout.split(factor=0.35)
        row = split.row(align=True)
        row.prop(item, "use", text="")
        row.prop(item, "name", text="", emboss=False)
        split.prop(item, "path", text="", emboss=False)
