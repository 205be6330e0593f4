"""The one draw handler, and the selected hit playing beside the character."""

import time

import bpy
import numpy as np

from ...arrays import Floats
from ...body import Body
from .. import state
from ..session import redraw, shows_panel
from ..settings import settings
from . import comparison, gallery, paint, placement
from .figure import Camera, figure, floor_marks, looped, pose_at
from .strokes import join


class Takeover:
    """A mode that replaces the stick figure for a while."""

    def advance(self, context: bpy.types.Context) -> None:
        """Called before each redraw."""

    def draw(self, context: bpy.types.Context) -> None:
        """Called for each viewport that shows the panel."""

    def end(self) -> None:
        """Take away every trace."""


takeover: Takeover | None = None

_handler: object | None = None
_showing: tuple[object, ...] = ()
_since = 0.0
_sides: dict[int, int] = {}
_spot: placement.Spot | None = None


def take_over(mode: Takeover | None) -> None:
    global takeover
    ended, takeover = takeover, mode
    if ended:
        ended.end()
    redraw()


def clock() -> float:
    """Seconds since the selected hit was selected."""
    return time.monotonic() - _since


def restart_clock() -> None:
    global _since
    _since = time.monotonic()


def follow(context: bpy.types.Context) -> bool:
    """Keep the handler in step with the hit list. True while something plays."""
    global _handler, _showing, _spot
    row, chosen = state.active_row(context), settings(context)
    body = gallery.body_of(row) if row else None
    if row is None or (chosen.preview == "OFF" and takeover is None):
        hide()
        return False
    if _handler is None:
        _handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    showing = (row.name, row.start, row.end, row.mirrored, body is None, chosen.preview)
    if showing != _showing:
        _showing = showing
        restart_clock()
        redraw("WINDOW")
    # While the character plays, a looping figure stays put, or it would travel twice.
    if _spot is None or not any(screen.is_animation_playing for screen in bpy.data.screens):
        assert context.scene
        _spot = placement.spot_of(context.scene, state.find_armature(context))
    if takeover:
        takeover.advance(context)
    plays = takeover is not None or (body is not None and not is_locked(context))
    if plays:
        redraw("WINDOW")
    return plays


def hide() -> None:
    global _handler, _spot
    if takeover:
        take_over(None)
    if _handler is not None:
        bpy.types.SpaceView3D.draw_handler_remove(_handler, "WINDOW")
        _handler = _spot = None
        placement.forget_rigs()
        redraw("WINDOW")


def is_locked(context: bpy.types.Context) -> bool:
    return settings(context).preview == "LOCK" and state.last_query(context) is not None


def locked_frame(context: bpy.types.Context, body: Body) -> float:
    """The hit's frame that answers the playhead's place in the query."""
    last = state.last_query(context)
    assert last and context.scene
    share = float(np.interp(context.scene.frame_current_final, last[1], (0, 1)))
    compared = comparison.current(context)
    return compared.hit_frame(share) if compared else share * (body.frames - 1)


def view_camera(context: bpy.types.Context, to_world: Floats) -> Camera:
    assert context.region and context.region_data
    width, height = context.region.width / 2, context.region.height / 2
    to_pixels = np.array([[width, 0, 0, width], [0, height, 0, height], [0, 0, 1, 0], [0, 0, 0, 1]])
    return Camera(to_pixels @ np.array(context.region_data.perspective_matrix) @ to_world)


def _roomier_side(context: bpy.types.Context, spot: placement.Spot) -> Floats:
    """The viewer's left or right in the world. It changes only once the character is well off centre."""
    assert context.area and context.region and context.region_data
    space, view = paint.free_space(context.area, context.region), context.region.as_pointer()
    across = (view_camera(context, np.eye(4)).project(spot.ground)[0] - space.left) / max(space.width, 1)
    if abs(across - 0.5) > 0.08:
        _sides[view] = 1 if across < 0.5 else -1
    direction: Floats = _sides.get(view, -1) * np.array(context.region_data.view_matrix)[0, :3]
    return direction


def _draw() -> None:
    context = bpy.context
    if not context.area or not shows_panel(context.area):
        return
    if takeover:
        takeover.draw(context)
        return
    row = state.active_row(context)
    body = gallery.body_of(row) if row else None
    if body is None or _spot is None:
        return
    assert context.scene
    if is_locked(context):
        frame, spot = locked_frame(context, body), placement.spot_of(context.scene, state.find_armature(context))
        to_world = placement.beside(spot, body, _roomier_side(context, spot), frame)
    else:
        frame, to_world = looped(body, clock()), placement.beside(_spot, body, _roomier_side(context, _spot), None)
    camera, pose = view_camera(context, to_world), pose_at(body, frame)
    paint.strokes(join([floor_marks(body, pose, camera), figure(pose, camera, gallery.palette())]))
