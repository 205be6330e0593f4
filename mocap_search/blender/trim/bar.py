"""Draw the trim bar: the selected hit's take with its automatic tags, the in and out handles, and the playhead."""

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..common import paint, state
from ..common.paint import Box, Theme
from ..common.strokes import lines
from ..preview import gallery, viewport
from ..properties.rows import HitRow
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.session import redraw, shows_panel
from . import layout
from .layout import BUTTONS, LANES, Layout


@dataclass(eq=False)
class Bar(Feature):
    selected: tuple[object, ...] = ()
    shown: tuple[float, float] = (0.0, 1.0)
    """The seconds that the track shows. They stay put while a handle is dragged."""
    pointed_at: str | None = None
    is_dragged: bool = False

    def tick(self, context: bpy.types.Context) -> bool:
        row = subject(context)
        if row is None:
            self.hide()
        elif not self.is_dragged and (selected := (viewport.player.selected, row.start, row.end)) != self.selected:
            is_in_sight = self.selected[:1] == selected[:1] and self.shown[0] < row.start and row.end < self.shown[1]
            self.selected = selected
            if not is_in_sight:
                self.look_at(row, (row.start + row.end) / 2)
            _overlay.show()
            redraw("WINDOW")
        return False

    def look_at(self, row: HitRow, seconds: float) -> None:
        """Centre the track on a second of the take."""
        if take := gallery.take_of(row):
            self.shown = layout.window((take.start, take.end), (row.start, row.end), seconds)

    def hide(self) -> None:
        if _overlay.is_shown:
            _overlay.hide()
            self.selected, viewport.player.bar_height = (), 0.0
            redraw("WINDOW")


bar = Bar()


def subject(context: bpy.types.Context) -> HitRow | None:
    """Return the hit that the bar is for, or None if there is no bar."""
    props, row = settings(context), state.active_row(context)
    is_wanted = props.show_trim_bar and props.preview != "OFF" and not viewport.player.mode
    return row if is_wanted and row and gallery.take_of(row) else None


def current_layout(context: bpy.types.Context) -> Layout | None:
    """Lay out the bar of this viewport, if it has one."""
    row = subject(context) if _overlay.is_shown and context.area and shows_panel(context.area) else None
    if not row or not (take := gallery.take_of(row)):
        return None
    space, unit = viewport.overlay_space(context), paint.theme().unit
    return layout.arrange(space, (take.start, take.end), bar.shown, (row.start, row.end), unit)


def _draw_buttons(parts: Layout, row: HitRow, theme: Theme) -> None:
    for name, box in parts.buttons.items():
        is_on, is_grey = name == "MIRROR" and row.mirrored, name == "RESET" and not row.is_trimmed
        paint.boxes([box], theme.accent if is_on else theme.raised if name == bar.pointed_at else theme.cell)
        middle, colour = (box.left + box.right) / 2, theme.faint if is_grey else theme.text
        paint.text(BUTTONS[name][0], middle, box.bottom + 0.3 * theme.unit, colour, align=0.5)
    if toggle := parts.buttons.get("PLAY"):
        play = [[(-1.5, -3), (-1.5, 3)], [(-1.5, 3), (3, 0)], [(3, 0), (-1.5, -3)], [(0, -1), (0, 1)]]
        shape = np.array(
            play if viewport.player.paused_at is not None else [[(x, -3.5), (x, 3.5)] for x in (-2.5, 2.5)]
        )
        centre = np.array([toggle.left + toggle.right, toggle.bottom + toggle.top]) / 2
        paint.strokes(lines(centre + shape * theme.unit / 20, theme.unit / 14, theme.text))


def _draw_track(parts: Layout, row: HitRow, theme: Theme) -> None:
    track, height, pad = parts.track, parts.track.box.height / LANES, 0.2 * theme.unit
    paint.boxes([track.box], theme.cell)
    paint.boxes([track.part(row.start, row.end)], (*theme.accent[:3], 0.55))
    tags = [tag for tag in gallery.actions_of(row) or () if tag.end > track.start and tag.start < track.end]
    labelled = []
    for lane, tag in layout.in_lanes(tags):
        top = track.box.top - lane * height
        labelled.append((replace(track.part(tag.start, tag.end), bottom=top - height, top=top).inset(1), tag.text))
    paint.boxes([box for box, _ in labelled], (*theme.text[:3], 0.16))
    for box, text in labelled:
        if (free := parts.uncovered(box, paint.text_width(text) + 2 * pad)).width > 1.3 * theme.unit:
            paint.text(text, free.left + pad, free.bottom + pad, theme.text, room=free.width - 1.5 * pad)
    for name, box in parts.handles.items():
        paint.boxes([box], theme.text if name == bar.pointed_at else theme.accent)
        middle = (box.left + box.right) / 2
        paint.boxes([Box(middle - 0.5, box.bottom + height, middle + 0.5, box.top - height)], theme.text)
    if whole := parts.overview:
        paint.boxes([whole.box], theme.cell)
        paint.boxes([whole.part(track.start, track.end)], theme.raised)
        paint.boxes([whole.part(row.start, row.end)], theme.accent)


def _draw() -> None:
    context = bpy.context
    parts, row = current_layout(context), state.active_row(context)
    if not parts or not row or not (body := gallery.body_of(row)):
        return
    theme, now = paint.theme(), viewport.moment(context, row, body)
    viewport.player.bar_height = parts.box.height + theme.unit / 4
    paint.boxes([parts.box], (*theme.back[:3], 0.92))
    _draw_buttons(parts, row, theme)
    _draw_track(parts, row, theme)
    for track in filter(None, (parts.track, parts.overview)):
        if track.start <= now <= track.end:
            paint.boxes([replace(track.box, left=track.x(now), right=track.x(now)).inset(-1)], theme.text)
    pace = f" at {row.speed:.3g}\N{MULTIPLICATION SIGN}" * (row.speed != 1)
    words = f"In {row.first_frame}   Out {row.last_frame}   {row.seconds:.1f} s{pace}"
    if viewport.player.paused_at is not None:
        words = f"Frame {1 + round(now * row.frame_rate)}   {words}"
    if not getattr(context.space_data, "show_gizmo", True):
        words = "Turn on Show Gizmo to use this bar"
    right = parts.track.box.right
    room = right - max((box.right for box in parts.buttons.values()), default=right) - theme.unit / 2
    if room > 3 * theme.unit:
        paint.text(words, right, parts.box.top - theme.unit, theme.text, align=1, room=room)


_overlay = paint.Overlay(bpy.types.SpaceView3D, _draw)
