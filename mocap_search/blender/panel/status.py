"""Show progress and messages: in a line of the panel that keeps its height, and in full over the viewport."""

import contextlib
import time
from dataclasses import dataclass, field

import bpy
from bpy.types import Context, UILayout

from ...errors import MocapError
from ..common import libraries, paint, state
from ..common.base import Operator, Outcome
from ..common.paint import Box
from ..common.widgets import Popover, button, progress, room_in, wrap
from ..library import overview
from ..preview import gallery
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.feature import Feature
from ..runtime.session import Notice, counted, redraw, session, shows_panel

_READING = 4.0
"""Seconds that any message gets, plus one for each `_LETTERS`."""
_LETTERS = 20
_QUIET_JOBS = ("recent", "features")
_WIDTH = 18
"""Of a message that is shown in full, in interface units."""
_ERROR_COLOUR = (0.95, 0.6, 0.15, 1.0)


@dataclass(frozen=True)
class _Shown:
    notice: Notice
    situation: object
    read_at: float
    """When the user has had time to read it."""


def _situation(context: Context) -> object:
    """What a user changes to answer a message, or when moving on from it."""
    props, rig = settings(context), state.find_armature(context)
    given = props.source, props.words, props.frame_start, props.frame_end, props.scope, props.library
    return given, props.active_hit, rig and (rig.name, rig.mode)


@dataclass(eq=False)
class Messages(Feature):
    """Removes stale messages: news once it has been read, and a problem once the user has also changed something."""

    shown: dict[str, _Shown] = field(default_factory=dict)
    """By job name, oldest first."""

    def tick(self, context: Context) -> bool:
        now, situation, before = time.monotonic(), _situation(context), list(self.shown.values())
        self.shown = {name: each for name, each in self.shown.items() if session.notices.get(name) is each.notice}
        for name, notice in list(session.notices.items()):
            each = self.shown.setdefault(name, _Shown(notice, situation, now + _READING + len(notice.text) / _LETTERS))
            # A note on the hits holds as long as they do, and Live takes back its own.
            holds = name == "live" or (name == "search" and not notice.is_error)
            waits = (notice.is_error or notice.remedy) and each.situation == situation
            if now > each.read_at and not holds and not waits:
                del session.notices[name], self.shown[name]
        is_fresh = any(now < each.read_at for each in list(self.shown.values())[-1:])
        if is_fresh != _overlay.is_shown or before != list(self.shown.values()):
            _overlay.show() if is_fresh else _overlay.hide()
            redraw()
        return False

    def hide(self) -> None:
        _overlay.hide()

    def after_undo(self) -> None:
        session.notices.pop("add", None)


messages = Messages()


def newest() -> Notice | None:
    """Return the latest message that still stands."""
    standing = (each.notice for name, each in reversed(messages.shown.items()) if name in session.notices)
    return next(standing, None)


def _lasting(context: Context) -> Notice | None:
    """Return what is amiss with the selected hit or the library. It goes only when it is mended."""
    if (row := state.active_row(context)) and (problem := gallery.problem_of(row)):
        return Notice(problem, is_error=True)
    known = overview.summary(context)
    if known and known.problems:
        return Notice(" ".join(known.problems), is_error=True)
    if known and (known.unindexed or known.changed):
        text = "A library has no index yet." if known.unindexed else f"{counted(known.changed, 'file')} changed."
        return Notice(text, remedy=("index", {}), remedy_label="Update")
    try:
        libraries.paths(context)
    except MocapError as error:
        return Notice(str(error), is_error=True)
    return None


def draw(layout: UILayout, context: Context) -> bool:
    """Draw one line with a job's progress or else a message, and return whether there was either."""
    for name in reversed(jobs.names()):
        job = jobs.running(name)
        if job and name not in _QUIET_JOBS and (job.share if name == "live" else job.label):
            return progress(layout, name)
    if not (notice := newest() or _lasting(context)):
        return False
    row, is_passing = layout.row(align=True), newest() is not None
    text = row.row(align=True)
    text.emboss, text.alignment = "NONE", "LEFT"
    words = paint.shortened(notice.text, room_in(context, 2.2 + is_passing + 3 * bool(notice.remedy)))
    text.popover("MOCAP_SEARCH_PT_message", text=words, icon="ERROR" if notice.is_error else "INFO", translate=False)
    ends = row.row(align=True)
    ends.alignment = "RIGHT"
    if notice.remedy:
        button(ends, notice.remedy[0], notice.remedy_label, **notice.remedy[1])
    if is_passing:
        button(ends, "dismiss", "", "X", emboss=False)
    return True


class MOCAP_SEARCH_PT_message(Popover):
    bl_label = "Message"
    bl_description = "Click to read all of it"
    bl_ui_units_x = _WIDTH

    def fill(self, layout: UILayout, context: Context) -> None:
        notice, column = newest() or _lasting(context), layout.column(align=True)
        for line in wrap(notice.text if notice else "", (_WIDTH - 0.5) * paint.theme().unit):
            column.label(text=line, translate=False)


class MOCAP_SEARCH_OT_dismiss(Operator):
    """Close this message"""

    bl_idname = "mocap_search.dismiss"
    bl_label = "Close Message"

    def execute(self, context: Context) -> Outcome:
        with contextlib.suppress(KeyError):
            del session.notices[messages.shown.popitem()[0]]
        redraw()
        return {"FINISHED"}


def _draw_in_full() -> None:
    context, notice = bpy.context, newest()
    if not notice or not context.area or not context.region or not shows_panel(context.area) or session.has_no_takes:
        return
    theme, space = paint.theme(), paint.free_space(context.area, context.region)
    unit = theme.unit
    # Blender's own text is at the top left, and its navigation at the top right.
    lines = wrap(notice.text, max(min(_WIDTH * unit, space.width - 8 * unit), 6 * unit))[:12]
    right, top = space.right - 5.5 * unit, space.top - 0.6 * unit
    card = Box(
        right - max(map(paint.text_width, lines), default=0) - 1.2 * unit,
        top - (0.85 * len(lines) + 0.7) * unit,
        right,
        top,
    )
    paint.boxes([card], (*theme.back[:3], 0.94))
    paint.boxes(
        [Box(card.left, card.bottom, card.left + unit / 7, top)], _ERROR_COLOUR if notice.is_error else theme.accent
    )
    for number, line in enumerate(lines, start=1):
        paint.text(line, card.left + 0.65 * unit, top - (0.85 * number + 0.12) * unit, theme.text)


_overlay = paint.Overlay(bpy.types.SpaceView3D, _draw_in_full)
