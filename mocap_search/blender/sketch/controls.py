"""The sketch's part of the panel."""

from bpy.types import Context, UILayout

from ...queries.sketch.drawing.drawing import Figures, FloorPath
from ...queries.sketch.drawing.strokes import ink
from ..common.widgets import button, faint, paragraph
from . import reading
from .annotations import is_annotate_active
from .options import options


def draw(layout: UILayout, context: Context) -> None:
    """Draw the sketch's buttons, and how the strokes were interpreted."""
    props, read = options(context), reading.shown()
    drawing = read.drawing if read else None
    row = layout.row(align=True)
    button(row, "draw_sketch", "Draw", depress=is_annotate_active(context) and not props.adjusting)
    adjust = row.row(align=True)
    adjust.enabled = isinstance(drawing, Figures)
    adjust.prop(props, "adjusting", toggle=True)
    button(row, "clear_sketch", "", "TRASH")
    if read is None:
        paragraph(faint(layout), context, "Draw stick figures, a row of boxes, or a path on the floor.")
        return
    layout.prop(props, "subject", text="Read As")
    if drawing is None:
        paragraph(layout, context, read.problem, icon="INFO")
        return
    row = layout.row(align=True)
    metres = f" of {ink([drawing.points]):.1f} m" if isinstance(drawing, FloorPath) else ""
    row.label(text=reading.title(drawing) + metres, icon="CHECKMARK", translate=False)
    if props.corrections:
        button(row, "reset_sketch_joints", "", "LOOP_BACK", emboss=False)
    if props.adjusting and isinstance(drawing, Figures):
        gizmos = getattr(context.space_data, "show_gizmo", True)
        hint = "Drag the joints. Arms are yellow, legs violet." if gizmos else "Turn on Show Gizmo to drag the joints."
        paragraph(faint(layout), context, hint)
