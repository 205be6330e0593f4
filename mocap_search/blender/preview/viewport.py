"""Play the selected hit as a stick figure beside the character, or run a mode that replaces the figure."""

import time
from dataclasses import dataclass, field

import bpy
import numpy as np

from ...arrays import Floats
from ...body.body import RATE, Body
from ..common import paint, state
from ..common.strokes import join
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.session import redraw, shows_panel
from . import bands, comparison, gallery, labels, placement
from .figure import Camera, View, figures, floor_marks, looped, poses_at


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
    showing: tuple[object, ...] = ()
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
        showing = (row.hit() if row else None, body is None, props.preview)
        if showing != self.showing:
            self.showing, self.since = showing, time.monotonic()
            redraw("WINDOW")
        # While the character plays, a looping figure stays put, or it would travel twice.
        if self.anchor is None or not any(screen.is_animation_playing for screen in bpy.data.screens):
            assert context.scene
            self.anchor = placement.anchor_of(context.scene, state.find_armature(context))
        if self.mode and not row:
            set_mode(None)
        if self.mode:
            self.mode.advance(context)
        plays = self.mode is not None or (body is not None and props.preview != "OFF" and not is_locked(context))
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


player = Player()


def set_mode(mode: Mode | None) -> None:
    ended, player.mode = player.mode, mode
    if ended:
        ended.end()
    redraw()


def clock() -> float:
    """Return the seconds since the selected hit started to play."""
    return time.monotonic() - player.since


def restart_clock() -> None:
    player.since = time.monotonic()


def is_locked(context: bpy.types.Context) -> bool:
    return settings(context).preview == "LOCK" and state.last_query(context) is not None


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


def _draw() -> None:
    context = bpy.context
    if not context.area or not shows_panel(context.area) or player.anchor is None:
        return
    if player.mode:
        player.mode.draw(context)
        return
    assert context.scene and context.region_data
    props, row, locked = settings(context), state.active_row(context), is_locked(context)
    anchor = placement.anchor_of(context.scene, state.find_armature(context)) if locked else player.anchor
    side = _roomier_side(context, anchor)
    body = gallery.body_of(row) if row else None
    labels.draw(context, view_camera(context, np.eye(4)), -side if body and props.preview != "OFF" else side)
    if row is None or body is None:
        return
    frame = locked_frame(context, body) if locked else looped(body, clock())
    if props.preview != "OFF":
        right = np.array(context.region_data.view_matrix)[0, :3]
        angle = facing_viewer(gallery.view_of(row), right)
        partner = gallery.partner_of(row)
        to_world = placement.beside(anchor, body, side * right, frame if locked else None, angle, partner)
        camera, poses = view_camera(context, to_world), poses_at(body, partner, frame)
        paint.strokes(
            join([floor_marks(body, poses[0], camera), figures(poses, camera, gallery.palette(), body.anatomy)])
        )
    if props.show_bands and (compared := comparison.current(context)):
        now = compared.share_at(frame) if props.preview != "OFF" and not locked else _playhead_share(context)
        bands.draw(context, compared.why, row.name, now)


_overlay = paint.Overlay(bpy.types.SpaceView3D, _draw)
