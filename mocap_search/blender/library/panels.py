"""The library's part of the panel, and the lists of refused files and warnings."""

from typing import Any, ClassVar

from bpy.types import Context, UILayout

from ...errors import MocapError
from ..common import libraries
from ..common.widgets import BOX, LibraryPanel, List, TopPanel, button, duration, faint, paragraph, progress
from ..properties.settings import controls
from ..runtime.session import counted, session
from . import overview
from .tasks import FileProblem

_PAGE = 5


def welcome(layout: UILayout, context: Context) -> None:
    """Draw the ways to get a library, and under them what is wrong with the chosen one."""
    paragraph(layout, context, "Choose the takes to search in: BVH, FBX, glTF, USD, Collada, SMPL, AMC or .blend.")
    first = layout.row()
    first.scale_y = 1.3
    button(first, "add_library", "Choose Folder", "FILE_FOLDER")
    button(layout, "index", "Use This File", "FILE_BLEND", this_file=True)
    button(layout, "starter_library", "Try Starter Library", "ARMATURE_DATA")
    if libraries.is_chosen(context):
        layout.separator()
        chooser(layout, context)
    else:
        progress(layout, "library")
    known = overview.summary(context)
    if (said := session.notices.get("library")) and said.is_error and not (known and said.text in known.problems):
        paragraph(layout, context, said.text, icon="ERROR")


def chooser(layout: UILayout, context: Context) -> None:
    """Draw the library menu, with the library's summary or the progress of its update."""
    column = layout.column(align=True)
    row = column.row(align=True)
    row.menu("MOCAP_SEARCH_MT_libraries", text=libraries.title(context), icon="ASSET_MANAGER", translate=False)
    button(row, "index", "", "FILE_REFRESH")
    if not progress(column, "library"):
        _summary(column, context)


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
        text = "No take could be read. See Library > Refused Files." if known.refused else "It has no takes."
        paragraph(layout, context, text, icon="ERROR")


class MOCAP_SEARCH_PT_library(TopPanel):
    bl_label = "Library"
    bl_order = 40

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) or MOCAP_SEARCH_PT_refused.poll(context)

    def fill(self, layout: UILayout, context: Context) -> None:
        if not session.has_no_takes:  # The main panel has it then.
            chooser(layout, context)


class _Problems(LibraryPanel):
    """Lists files with their problems, a page at a time."""

    bl_order = 40
    kind: ClassVar[str]
    """A field of the library's summary."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(getattr(overview.summary(context), cls.kind, ()))

    def fill(self, layout: UILayout, context: Context) -> None:
        _list_problems(layout, context, getattr(overview.summary(context), self.kind, ()), f"{self.kind}_page")


class MOCAP_SEARCH_PT_refused(_Problems):
    bl_label = "Refused Files"
    kind = "refused"


class MOCAP_SEARCH_PT_warnings(_Problems):
    bl_label = "Warnings"
    kind = "warnings"


def _list_problems(layout: UILayout, context: Context, problems: tuple[FileProblem, ...], page: str) -> None:
    props, pages = controls(context), -(-len(problems) // _PAGE)
    if pages > 1:
        layout.prop(props, page, text=f"Page (of {pages})")
    first = (min(getattr(props, page), pages) - 1) * _PAGE
    for problem in problems[first : first + _PAGE]:
        box = layout.box().column(align=True)
        paragraph(box, context, problem.file, icon="FILE", indent=BOX)
        reason = problem.reason.removeprefix(f"{problem.file.rpartition('/')[2]}: ")
        paragraph(box, context, reason[:1].upper() + reason[1:], indent=BOX)
        if "bone map" in reason:
            button(box, "edit_bone_map", "Fix Bone Map", "BONE_DATA", file=problem.file, library=str(problem.library))
        if remedy := problem.rate_remedy():
            button(box, remedy[0], "Correct Rate...", "TIME", **remedy[1])


class MOCAP_SEARCH_UL_libraries(List):
    """The list in the preferences."""

    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        split = layout.split(factor=0.35)
        row = split.row(align=True)
        row.prop(item, "use", text="")
        row.prop(item, "name", text="", emboss=False)
        split.prop(item, "path", text="", emboss=False)
