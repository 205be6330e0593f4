"""Play the selected hit as a stick figure, or run a mode that replaces the figure."""

import time
from dataclasses import astuple, dataclass, field, replace

import bpy
import numpy as np

from ...arrays import Floats
from ...body.body import JOINT, RATE, Body
from ...body.hand.conversion import HAND
from ..clips.options import panel_options
from ..common import paint, state
from ..common.paint import Box
from ..common.strokes import join
from ..properties.rows import HitRow
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.session import redraw, shows_panel
from . import bands, comparison, gallery, labels, placement
from .figure import Camera, View, figures, floor_marks, followed, looped, poses_at, three_quarter

_SMALLEST, _INSET = 2.5, 10
"""In interface units: the least size of a figure that can be read, and the size of the corner that shows it instead."""


class Mode:
    """A mode that replaces the stick figure for a while."""

    def advance(self, context: bpy.types.Context) -> None:
        """Called before each redraw."""

    def draw(self, context: bpy.types.Context) -> None:
        """Called for each viewport that shows the panel."""

    def end(self) -> None:
        """Undo whatever the mode has changed."""


@dataclass(eq=False)
class Player(Feature):
    mode: Mode | None = None
    footage_share: float = 0.0
    """The fraction of the viewport's width, from the left, that the footage covers."""
    bar_height: float = 0.0
    """The pixels that the trim bar takes."""
    showing: tuple[object, ...] = ()
    selected: tuple[object, ...] = ()
    paused_at: float | None = None
    """The second of the take that is shown, or None while the hit plays."""
    since: float = 0.0
    sides: dict[int, int] = field(default_factory=dict)
    anchor: placement.Anchor | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        """Keep the overlay in step with the hit list. True while something plays."""
        row, props = state.active_row(context), settings(context)
        body = gallery.body_of(row) if row else None
        shows_hit = row and (props.preview != "OFF" or props.show_bands or self.mode)
        if not shows_hit and not labels.on_rig.shown:
            self.hide()
            return False
        _overlay.show()
        if (selected := (row.library, row.file, row.take, row.found_start) if row else ()) != self.selected:
            self.selected, self.paused_at = selected, None
        showing = (row and (row.hit(), row.speed), body is None, props.preview)
        if showing != self.showing:
            self.showing, self.since = showing, time.monotonic()
            redraw("WINDOW")
        # While the character plays, a looping figure stays put, or it would travel twice.
        if self.anchor is None or not any(screen.is_animation_playing for screen in bpy.data.screens):
            assert context.scene
            before, self.anchor = self.anchor, placement.anchor_of(context.scene, state.find_armature(context))
            if goes_to_destination(context) and not self.mode:
                self.anchor = placement.destination(context)
            if before is None or (before.ground != self.anchor.ground).any():
                redraw("WINDOW")
        if self.mode and not row:
            set_mode(None)
        if self.mode:
            self.mode.advance(context)
        loops = body is not None and props.preview != "OFF" and not is_locked(context) and self.paused_at is None
        plays = self.mode is not None or loops
        if plays:
            redraw("WINDOW")
        return plays

    def hide(self) -> None:
        if self.mode:
            set_mode(None)
        if _overlay.is_shown:
            _overlay.hide()
            self.anchor = None
            placement.forget_rigs()
            redraw("WINDOW")

    def before_save(self) -> None:
        set_mode(None)

    before_undo = before_save

    def after_undo(self) -> None:
        placement.forget_rigs()


player = Player()


def set_mode(mode: Mode | None) -> None:
    ended, player.mode = player.mode, mode
    if ended:
        ended.end()
    redraw()


def clock() -> float:
    """Return the seconds since the selected hit started to play."""
    return time.monotonic() - player.since


def is_locked(context: bpy.types.Context) -> bool:
    return settings(context).preview == "LOCK" and state.last_query(context) is not None


def goes_to_destination(context: bpy.types.Context) -> bool:
    row = state.active_row(context)
    is_hands = bool(row and (take := gallery.take_of(row)) and take.anatomy.kind == HAND)  # They are drawn far larger.
    return settings(context).preview == "LOOP" and not is_hands


def moment(context: bpy.types.Context, row: HitRow, body: Body) -> float:
    """Return the second of the take that the figure shows. `body` is the hit as trimmed."""
    if player.paused_at is not None:
        return player.paused_at
    return body.time(locked_frame(context, body) if is_locked(context) else looped(body, clock() * row.speed))


def pause(seconds: float) -> None:
    """Hold the figure at a second of its take."""
    player.paused_at = seconds
    redraw()


def resume(row: HitRow) -> None:
    """Play on from where the figure is held, or from the hit's start if that is outside it."""
    at, player.paused_at = player.paused_at, None
    player.since = time.monotonic() - ((at - row.start) / row.speed if at and row.start < at < row.end else 0)
    redraw()


def _playhead_share(context: bpy.types.Context) -> float:
    """Return the playhead's position in the query, from 0 to 1."""
    assert context.scene
    last, pairs = state.last_query(context), state.alignment_of(context, -1)
    if last is None:
        return 0.0
    return float(np.interp(context.scene.frame_current_final, last[1] if pairs is None else pairs[[0, -1], 0], (0, 1)))


def locked_frame(context: bpy.types.Context, body: Body) -> float:
    """Return the hit's frame that is aligned with the playhead."""
    assert context.scene
    if (pairs := state.alignment_of(context, -1)) is not None:
        seconds = np.interp(context.scene.frame_current_final, *pairs.T)
        return float(np.clip((seconds - body.start) * RATE, 0, body.frames - 1))
    share = _playhead_share(context)
    compared = comparison.current(context)
    return compared.hit_frame(share) if compared else share * (body.frames - 1)


def view_camera(context: bpy.types.Context, to_world: Floats) -> Camera:
    """Return the current viewport's camera, for points that the matrix `to_world` (4, 4) places in the world."""
    assert context.region and context.region_data
    width, height = context.region.width / 2, context.region.height / 2
    to_pixels = np.array([[width, 0, 0, width], [0, height, 0, height], [0, 0, 1, 0], [0, 0, 0, 1]])
    return Camera(to_pixels @ np.array(context.region_data.perspective_matrix) @ to_world)


def _roomier_side(context: bpy.types.Context, anchor: placement.Anchor) -> int:
    """Return 1 if there is more room right of the character, else -1. Near the centre, keep the last side."""
    assert context.area and context.region
    space, view = paint.free_space(context.area, context.region), context.region.as_pointer()
    left = space.left + player.footage_share * space.width
    across = (view_camera(context, np.eye(4)).project(anchor.ground)[0] - left) / max(space.right - left, 1)
    if abs(across - 0.5) > 0.08:
        player.sides[view] = 1 if across < 0.5 else -1
    return player.sides.get(view, -1)


def facing_viewer(view: View | None, right: Floats) -> float | None:
    """Return the turn about Z that shows a Body as `view` does, to a viewer whose right is `right`."""
    return float(np.arctan2(right[1], right[0]) - view.azimuth) if view else None


def to_world(context: bpy.types.Context, row: HitRow, body: Body, pose: Floats) -> Floats:
    """Return the matrix (4, 4) that places the figure in this viewport, while it shows `pose`."""
    assert context.scene and context.region_data and player.anchor
    if goes_to_destination(context):
        return placement.on_destination(context, player.anchor, body, row.speed, pose)
    locked, right = is_locked(context), np.array(context.region_data.view_matrix)[0, :3]
    anchor = placement.anchor_of(context.scene, state.find_armature(context)) if locked else player.anchor
    away, angle = _roomier_side(context, anchor) * right, facing_viewer(gallery.view_of(row), right)
    frame = locked_frame(context, body) if locked else None
    return placement.beside(anchor, body, away, frame, angle, gallery.partner_of(row))


def overlay_space(context: bpy.types.Context) -> Box:
    """Return the part of the viewport for overlays. It leaves room below for Blender's Adjust Last Operation."""
    assert context.area and context.region
    unit = paint.theme().unit
    space = paint.free_space(context.area, context.region).inset(unit / 2)
    return replace(space, bottom=space.bottom + 1.5 * unit)


def _is_in_view(points: Floats, space: Box) -> bool:
    """Tell whether projected poses (poses, joints, 3) are wholly in a box, and large enough to be read."""
    pixels, size = points[..., :2], np.ptp(points[..., :2], axis=1).max(axis=1)
    inside = (pixels > (space.left, space.bottom)) & (pixels < (space.right, space.top))
    return bool(inside.all() and size.min() > _SMALLEST * paint.theme().unit)


def _draw_figure(context: bpy.types.Context, row: HitRow, take: Body, body: Body, seconds: float, space: Box) -> None:
    """Draw the figure in the scene. If it would leave the view, also draw it in a corner that follows it."""
    assert context.region_data
    frame = float(np.clip((seconds - take.start) * RATE, 0, take.frames - 1))
    # The seconds around the pose that is shown, which may be outside the hit.
    near = take.cut(max(int(frame) - RATE, 0), int(frame) + RATE)
    frame, partner = frame - take.frame(near.start), gallery.partner_of(row, (near.start, near.end))
    shown, theme = poses_at(near, partner, frame), paint.theme()
    pose = shown[0]
    placed = to_world(context, row, body, pose)
    camera = view_camera(context, placed)
    is_on_the_spot = goes_to_destination(context) and panel_options(context).root_motion == "IN_PLACE"
    path = near.cut(int(frame), int(frame)) if is_on_the_spot else body
    paint.strokes(join([floor_marks(path, pose, camera), figures(shown, camera, gallery.palette(), take.anatomy)]))
    poses = np.concatenate([pose[None], path.positions[:: max(path.frames // 12, 1)], path.positions[-1:]])
    view = gallery.view_of(row) if goes_to_destination(context) else None
    # A figure in sync stays with the character, so only its trunk need be seen.
    poses = pose[None, : JOINT["head_top"] + 1] if is_locked(context) else poses
    if view or not _is_in_view(camera.project(poses), space):
        size = min(_INSET * theme.unit, 0.4 * space.width, 0.6 * space.height)
        box = Box(space.right - size, space.bottom, space.right, space.bottom + size)
        paint.boxes([box], (*theme.back[:3], 0.92))
        x, y, _ = np.array(context.region_data.view_matrix)[0, :3] @ placed[:3, :3]
        view = view or replace(three_quarter(pose), azimuth=float(np.arctan2(y, x)))
        paint.strokes(followed(astuple(box), near, partner, frame, view, gallery.palette()))


def _draw() -> None:
    context = bpy.context
    if not context.area or not shows_panel(context.area) or player.anchor is None:
        return
    if player.mode:
        player.mode.draw(context)
        return
    assert context.scene
    props, row = settings(context), state.active_row(context)
    take, body = (gallery.take_of(row), gallery.body_of(row)) if row else (None, None)
    side = _roomier_side(context, placement.anchor_of(context.scene, state.find_armature(context)))
    is_beside = body is not None and props.preview != "OFF" and not goes_to_destination(context)
    labels.draw(context, view_camera(context, np.eye(4)), -side if is_beside else side)
    if row is None or take is None or body is None:
        return
    seconds, space = moment(context, row, body), overlay_space(context)
    space = replace(space, bottom=space.bottom + player.bar_height)
    if props.show_bands and (compared := comparison.current(context)):
        follows_figure = props.preview != "OFF" and not is_locked(context)
        now = compared.share_at((seconds - body.start) * RATE) if follows_figure else _playhead_share(context)
        space = replace(space, bottom=bands.draw(context, compared.why, row.name, now, space.bottom))
    if props.preview != "OFF":
        _draw_figure(context, row, take, body, seconds, space)


_overlay = paint.Overlay(bpy.types.SpaceView3D, _draw)
