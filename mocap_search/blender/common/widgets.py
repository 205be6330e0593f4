"""Base classes and widgets that several panels use."""

from typing import Any, cast

import bpy
from bpy.types import Context, UILayout

from ..properties.settings import controls
from ..runtime import jobs
from ..runtime.session import TAB, session
from . import libraries, paint, state

BOX = 0.6
_MARGINS = 3.3
"""The width of the sidebar's tabs and the panel's margins, in interface units."""


class Panel(bpy.types.Panel):
    """A panel in the 3D Viewport's sidebar. Subclasses define `fill(layout, context)`."""

    bl_space_type = "VIEW_3D"
    bl_region_type = cast(Any, "UI")

    def draw(self: Any, context: Context) -> None:
        self.fill(self.layout, context)


class TopPanel(Panel):
    """A panel under the main one, closed by default. It is hidden until there are takes, and by the bone map editor."""

    bl_category = TAB
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        return libraries.is_chosen(context) and not session.has_no_takes and not session.edits_bone_map


class SubPanel(TopPanel):
    """A child of the main panel, unless it names another parent."""

    bl_parent_id = "MOCAP_SEARCH_PT_main"


class HitPanel(TopPanel):
    """A child of Selected Hit, hidden while there is none."""

    bl_parent_id = "MOCAP_SEARCH_PT_hit"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and state.active_row(context) is not None


class LibraryPanel(TopPanel):
    """A child of the Library panel. It also shows for a library with no takes, which it may help to mend."""

    bl_parent_id = "MOCAP_SEARCH_PT_library"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return libraries.is_chosen(context) and not session.edits_bone_map


class Popover(Panel):
    """A panel that opens from a button."""

    bl_region_type = "HEADER"
    bl_ui_units_x = 12


class WidePopover(Popover):
    """A popover for text that is longer than the sidebar is wide."""

    bl_ui_units_x = 45


class Menu(bpy.types.Menu):
    """A menu. Subclasses define `fill(layout, context)`."""

    def draw(self: Any, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.fill(self.layout, context)


class List(bpy.types.UIList):
    """A UIList. Subclasses define `fill` to draw one row."""

    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: Any,
        item: Any,
        icon: int | None,
        active_data: Any,
        active_property: str | None,
        index: int | None = 0,
        flt_flag: int | None = 0,
    ) -> None:
        self.fill(layout, item, index or 0)

    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        raise NotImplementedError


def button(layout: UILayout, idname: str, label: str | None = None, icon: Any = "NONE", **properties: Any) -> None:
    """Draw a button for one of our operators. Keywords set its properties, but for `depress` and `emboss`."""
    style: dict[str, Any] = {key: properties.pop(key) for key in ("depress", "emboss") if key in properties}
    if label is not None:
        style["text"] = label
    operator = layout.operator(f"mocap_search.{idname}", icon=icon, **style)
    if hasattr(operator, "is_click"):
        properties["is_click"] = True
    for key, value in properties.items():
        setattr(operator, key, value)


def wrap(text: str, room: float) -> list[str]:
    """Break a text into lines of at most `room` pixels. A wider word, such as a path, is split."""
    lines = [""]
    for word in text.split():
        if paint.text_width(f"{lines[-1]} {word}".strip()) <= room:
            lines[-1] = f"{lines[-1]} {word}".strip()
            continue
        lines.append("")
        for letter in word:
            if lines[-1] and paint.text_width(lines[-1] + letter) > room:
                lines.append("")
            lines[-1] += letter
    return [line for line in lines if line]


def room_in(context: Context, taken: float) -> float:
    """Return the pixels that a text has in the sidebar, if other things in its row take `taken` interface units."""
    unit = paint.theme().unit
    return (context.region.width if context.region else 11 * unit) - (_MARGINS + taken) * unit


def paragraph(layout: UILayout, context: Context, text: str, *, icon: Any = "NONE", indent: float = 0.0) -> None:
    """Draw a label that wraps. `indent` is the width that a box around it takes, in interface units."""
    indent += 1.2 * (icon != "NONE")
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(wrap(text, room_in(context, indent))):
        column.label(text=line, icon=icon if number == 0 or icon == "NONE" else "BLANK1", translate=False)


def progress(layout: UILayout, name: str) -> bool:
    """Draw a job's progress bar and stop button if it is running, and return whether it is."""
    job = jobs.running(name)
    if job:
        row = layout.row(align=True)
        label = f"{job.label} (Esc stops)" if job.is_modal else job.label
        row.progress(factor=job.share, text="Stopping" if job.cancel.is_set() else label)
        if not job.is_modal:
            button(row, "cancel", "", "X", job=name)
    return job is not None


def frame_range(layout: UILayout, context: Context, origin: str = "") -> None:
    """Draw the fields for the frame range, under a line that says where it came from."""
    props, column = controls(context), layout.column(align=True)
    origin = origin or ("Typed frames" if props.use_typed_range else session.shown_range.origin)
    column.label(text=f"Range: {origin[:1].lower()}{origin[1:]}")
    row = column.row(align=True)
    row.prop(props, "frame_start")
    row.prop(props, "frame_end")
    row.prop(props, "use_typed_range", text="", icon="PINNED" if props.use_typed_range else "UNPINNED")


def faint(layout: UILayout, *, unless: bool = False) -> UILayout:
    """Return a column that is greyed out, unless `unless` is true."""
    column = layout.column(align=True)
    column.active = unless
    return column


def duration(seconds: float) -> str:
    """Format a duration as seconds, minutes or hours."""
    if seconds < 60:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 3570 else f"{seconds / 3600:.1f} h"
