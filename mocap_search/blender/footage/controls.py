"""The panel's controls for searching by video."""

from typing import Any

from bpy.types import Context, UILayout

from ...errors import MocapError
from ..common.widgets import BOX, Menu, button, faint, frame_range, paragraph
from ..properties.preferences import PACKAGE, preferences
from ..properties.settings import controls
from . import tracking
from .references import chosen_footage, references
from .tasks import Footage

_ICONS = {"CLIP": "TRACKER", "EMPTY": "OUTLINER_OB_IMAGE", "CAMERA": "OUTLINER_OB_CAMERA"}


class MOCAP_SEARCH_MT_footage(Menu):
    bl_label = "Footage"
    bl_description = "The footage to search by: a file, or a movie clip or reference image of this scene"

    def fill(self, layout: UILayout, context: Context) -> None:
        assert context.scene
        button(layout, "choose_footage", "Choose File...", "FILE_MOVIE")
        offered = dict.fromkeys((each.kind, each.owner.name) for each in references(context.scene))
        if offered:
            layout.separator()
        for kind, name in offered:
            button(layout, "choose_footage", name, _ICONS[kind], kind=kind, name=name)


def draw(layout: UILayout, context: Context) -> None:
    """Draw the controls for choosing the footage, the person and the range."""
    assert context.scene
    props = controls(context).video
    try:
        footage, problem = chosen_footage(context.scene), None
    except MocapError as error:
        footage, problem = None, str(error)
    column = layout.column(align=True)
    row = column.row(align=True)
    row.menu("MOCAP_SEARCH_MT_footage", text=footage.name if footage else "Choose Footage", translate=False)
    button(row, "choose_footage", "", "FILE_FOLDER")
    if footage:
        row.prop(props, "show", text="", icon="HIDE_OFF" if props.show else "HIDE_ON")
        _chosen(layout, column, context, footage)
    elif problem:
        paragraph(faint(layout), context, problem)


def _chosen(layout: UILayout, column: UILayout, context: Context, footage: Footage) -> None:
    props, (info, problem) = controls(context).video, tracking.known_probe(footage)
    if info:
        found = tracking.cached_keypoints(footage, props.person)
        people = f" of {found.people}" if found and found.people > 1 else ""
        column.prop(props, "person", text=f"Person{people}" if props.person else f"Person (Largest{people})")
        if info.last and props.choice and props.kind == "FILE":
            column.prop(props, "frame")
        if info.last:
            frame_range(layout, context)
    if problem:
        box = layout.box()
        paragraph(box, context, problem, icon="ERROR", indent=BOX)
        if "pose model" in problem and preferences():
            show: Any = box.operator("preferences.addon_show", text="Choose Pose Model...", icon="PREFERENCES")
            show.module = PACKAGE
