"""The selected hit against the query: what happens when, and why it matched."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...arrays import Floats, length
from ...body import Body
from ...body.body import RATE
from ...retarget.timing import through_poses
from ...search import Example, Hit, Poses, Query, Video
from ...search.explanation import Explanation, explain
from .. import jobs, state
from ..session import Asked
from ..settings import settings
from . import gallery


@dataclass(frozen=True)
class Comparison:
    why: Explanation
    hit_frames: Floats
    """For each frame of the query, the hit's frame at which the same thing happens."""

    def hit_frame(self, share: float) -> float:
        """The hit's frame for a place in the query, from 0 to 1."""
        return float(np.interp(share, np.linspace(0, 1, len(self.hit_frames)), self.hit_frames))

    def share_at(self, hit_frame: float) -> float:
        return float(np.interp(hit_frame, self.hit_frames, np.linspace(0, 1, len(self.hit_frames))))


_fetched = jobs.Fetched[tuple[Asked, Hit], Comparison]()
forget = _fetched.forget


def has_motion(query: Query) -> bool:
    return isinstance(query, Video) or (isinstance(query, Example | Poses) and isinstance(query.motion, Body))


def _lifted(query: Video, found: Hit | None) -> Example | Poses:
    """The part of the footage that the hit matched, in 3D."""
    body = query.example().motion
    assert isinstance(body, Body)
    if found and found.alignment:
        body = body.cut(body.frame(found.alignment[0][0]), body.frame(found.alignment[-1][0]))
    return Example(body) if body.frames > 1 else Poses(body, (body.start,))


def compare(query: Query, hit: Body, found: Hit | None = None) -> Comparison:
    query = _lifted(query, found) if isinstance(query, Video) else query
    assert isinstance(query, Example | Poses) and isinstance(query.motion, Body)
    body = query.motion.cut(*map(query.motion.frame, query.range))
    if isinstance(query, Example):
        why = explain(body, hit)
        return Comparison(why, why.times * RATE)
    if len(query.times) == 1:
        # A pose is compared with the one frame of the hit that is most like it.
        frame = int(np.argmin(np.abs(_shape(hit) - _shape(body)).sum(axis=(1, 2))))
        return Comparison(explain(body, hit.cut(frame, frame), poses=[0]), np.array([float(frame)]))
    why = explain(body, hit, poses=[body.frame(time) for time in query.times])
    return Comparison(why, (through_poses(body, np.array(query.times), hit, body.frames, RATE) - hit.start) * RATE)


def _shape(body: Body) -> Floats:
    """The distances between all joints, which turning and moving leave alone."""
    return length(body.positions[:, :, None] - body.positions[:, None])


def current(context: bpy.types.Context) -> Comparison | None:
    """None until it is ready, and for a query that has no motion."""
    asked, row = state.asked(context), state.active_row(context)
    return _fetched.get((asked, row.hit())) if asked and row else None


def follow(context: bpy.types.Context) -> None:
    asked, row = state.asked(context), state.active_row(context)
    if asked and row and has_motion(asked.query) and (body := gallery.body_of(row)):
        found = next(iter(asked.hits[settings(context).active_hit :]), None)
        _fetched.follow((asked, row.hit()), lambda: compare(asked.query, body, found))
