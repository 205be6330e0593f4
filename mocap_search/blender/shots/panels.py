"""Draw the Shot panel: the list of beats, the selected beat, and Build Shot."""

import json
from typing import Any

from bpy.types import Context, UILayout

from ..common.widgets import BOX, List, Menu, SubPanel, TopPanel, button, faint, paragraph, progress
from ..sketch import annotations
from .beats import BeatRow, character, find_character, shot_of
from .building import JOB, last_build

_CONTACT_ICONS = {"NONE": "EMPTY_AXIS", "SEAT": "TRIA_DOWN_BAR", "HAND.L": "VIEW_PAN", "HAND.R": "VIEW_PAN"}


class MOCAP_SEARCH_UL_beats(List):
    def fill(self, layout: UILayout, item: Any, index: int) -> None:
        beat: BeatRow = item
        row = layout.row(align=True)
        row.alert = (last_build.character, last_build.beat) == (item.id_data.session_uid, index)
        row.label(text=f"{index + 1}  {beat.title or '...'}", icon="ERROR" if row.alert else "NONE", translate=False)
        icons: list[Any] = [
            *["CURVE_PATH"] * bool(beat.path),
            *[_CONTACT_ICONS[beat.contact]] * bool(beat.mark),
            *["PAUSE"] * bool(beat.hold),
        ]
        for icon in icons:
            row.label(icon=icon)

    def draw_filter(self, context: Context, layout: UILayout) -> None:
        """Offer no sorting or filtering: the order is the shot's."""


class MOCAP_SEARCH_PT_shot(TopPanel):
    bl_label = "Shot"
    bl_order = 10

    def fill(self, layout: UILayout, context: Context) -> None:
        if not (obj := find_character(context)):
            layout.label(text="Select your character", icon="INFO")
            return
        shot = shot_of(obj)
        if not shot.beats:
            paragraph(
                layout, context, f"List what {obj.name} does, beat by beat: walk a path, sit down, pick up a box."
            )
            column = layout.column(align=True)
            button(column, "add_beat", icon="ADD")
            button(column, "draw_path", icon="GREASEPENCIL")
        else:
            layout.label(text=obj.name, icon="ARMATURE_DATA", translate=False)
            row = layout.row()
            row.template_list("MOCAP_SEARCH_UL_beats", "", shot, "beats", shot, "active_beat", rows=5)
            tools = row.column(align=True)
            button(tools, "add_beat", "", "ADD")
            button(tools, "add_beat", "", "ACTION", hit=-1)
            button(tools, "remove_beat", "", "REMOVE")
            tools.separator()
            button(tools, "move_beat", "", "TRIA_UP", direction="UP")
            button(tools, "move_beat", "", "TRIA_DOWN", direction="DOWN")
        large = layout.row(align=True)
        large.scale_y = 1.4
        if not progress(large, JOB):
            button(large, "build_shot", icon="NLA")
        if last_build.messages and last_build.character == obj.session_uid:
            box = layout.box()
            for message in last_build.messages:
                paragraph(box, context, message, icon="INFO" if last_build.beat < 0 else "ERROR", indent=BOX)
            if last_build.offer:
                button(box, "take_offer", last_build.offer)
        last = max((beat.last_frame for beat in shot.beats), default=0)
        if context.scene and last > context.scene.frame_end:
            button(layout, "extend_scene", f"Extend Scene to Frame {last}", "PREVIEW_RANGE", frame=last)
        if shot.beats:
            _beat(layout, context, shot.beats[min(shot.active_beat, len(shot.beats) - 1)])


def _beat(layout: UILayout, context: Context, beat: BeatRow) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    row.prop(beat, "words", text="", placeholder=beat.title or "Words, such as: sit down")
    button(row, "set_beat_hit", "", "ACTION", depress=bool(beat.hit))
    row = column.row(align=True)
    row.prop(beat, "path", text="", icon="CURVE_PATH", placeholder="Path")
    button(row, "draw_path", "", "GREASEPENCIL")
    if annotations.fingerprint(context.scene):
        button(row, "path_from_annotation", "", "STROKE")
    column.prop(beat, "mark", text="", icon="EMPTY_AXIS", placeholder="Mark")
    if beat.mark or beat.contact != "NONE":
        row = column.row(align=True)
        row.prop(beat, "contact", text="")
        if beat.contact.startswith("HAND"):
            row.prop(beat, "carry", toggle=True)
    column = layout.column(align=True)
    faint(column, unless=not (beat.path and beat.speed) or bool(beat.seconds)).prop(beat, "seconds")
    if beat.path:
        faint(column, unless=not beat.seconds).prop(beat, "speed")
    column.prop(beat, "hold")
    layout.prop(beat, "mirrored")
    if beat.take:
        column = layout.column(align=True)
        is_current = beat.chosen_for == beat.request
        played = f"{json.loads(beat.take)['take']}, frames {beat.first_frame}\N{EN DASH}{beat.last_frame}"
        faint(column).label(text=played if is_current else "Changed since the last build", translate=False)
        if not beat.hit:
            row = column.row(align=True)
            back = row.row(align=True)
            back.enabled = beat.match > 0
            button(back, "next_take", "", "TRIA_LEFT", step=-1)
            button(row, "next_take", icon="FILE_REFRESH")


class MOCAP_SEARCH_PT_shot_settings(SubPanel):
    bl_label = "Start and Set"
    bl_parent_id = "MOCAP_SEARCH_PT_shot"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return find_character(context) is not None

    def fill(self, layout: UILayout, context: Context) -> None:
        shot = shot_of(character(context))
        layout.prop(shot, "frame")
        layout.prop(shot, "ground", text="", icon="MESH_GRID", placeholder="Ground")
        layout.prop(shot, "avoid")


class MOCAP_SEARCH_MT_shot(Menu):
    bl_label = "Shot"

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "build_shot", icon="NLA")
        button(layout, "next_take", icon="FILE_REFRESH")
        layout.separator()
        button(layout, "add_beat", icon="ADD")
        button(layout, "add_beat", "Add Hit as Beat", "ACTION", hit=-1)
        button(layout, "remove_beat", icon="REMOVE")
        button(layout, "draw_path", icon="GREASEPENCIL")
        button(layout, "path_from_annotation")
