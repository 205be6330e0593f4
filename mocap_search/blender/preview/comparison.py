"""The selected hit against the query, worked out on a thread whenever either changes."""

from concurrent.futures import Future
from dataclasses import dataclass

import bpy
import numpy as np

from ...arrays import Floats
from ...body import Body
from ...body.body import RATE
from ...retarget.timing import through_poses
from ...search import Example, Hit, Poses, align_times
from .. import jobs, state
from ..session import Asked, redraw
from . import gallery


@dataclass(frozen=True)
class Comparison:
    hit_frames: Floats
    """For each frame of the query, the hit's frame at which the same thing happens."""

    def hit_frame(self, share: float) -> float:
        """The hit's frame for a place in the query, from 0 to 1."""
        return float(np.interp(share, np.linspace(0, 1, len(self.hit_frames)), self.hit_frames))


_made: tuple[Asked, Hit, Future[Comparison | None]] | None = None
_is_told = False


def compare(asked: Asked, hit: Body) -> Comparison | None:
    query = asked.query
    if not isinstance(query, Example | Poses) or not isinstance(query.motion, Body):
        return None
    body = query.motion
    if isinstance(query, Example):
        return Comparison(align_times(body, hit, query.parts) * RATE)
    if len(query.times) == 1:
        return Comparison(np.array([(hit.frames - 1) / 2]))
    return Comparison((through_poses(body, np.array(query.times), hit, body.frames, RATE) - hit.start) * RATE)


def current(context: bpy.types.Context) -> Comparison | None:
    """None until it is ready, and for a query that has no motion."""
    row = state.active_row(context)
    is_ready = row and _made and _made[0] is state.asked(context) and _made[1] == row.hit() and _made[2].done()
    return _made[2].result() if is_ready and _made else None


def follow(context: bpy.types.Context) -> None:
    global _made, _is_told
    if _made and not _made[2].done():
        return
    if not _is_told:
        _is_told = True
        redraw()
    asked, row = state.asked(context), state.active_row(context)
    body = gallery.body_of(row) if row else None
    if asked and row and body and not (_made and _made[0] is asked and _made[1] == row.hit()):
        _made, _is_told = (asked, row.hit(), jobs.spawn(lambda: compare(asked, body))), False


def forget() -> None:
    global _made
    _made = None
