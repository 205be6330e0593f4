"""Compute what the overlays show, in the child process: a hit's comparison, and the features of the user's rig."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, length
from ...body import Body, map_bones, to_body
from ...body.body import RATE
from ...features import relational
from ...motion import Take
from ...queries import Example, Hit, Poses, Query, Video
from ...queries.example.explanation import Explanation, explain
from ...retarget.timing import through_poses


@dataclass(frozen=True)
class Comparison:
    why: Explanation
    hit_frames: Floats
    """For each frame of the query, the hit's frame at which the same thing happens."""

    def hit_frame(self, share: float) -> float:
        """Return the hit's frame for a position in the query, from 0 to 1."""
        return float(np.interp(share, np.linspace(0, 1, len(self.hit_frames)), self.hit_frames))

    def share_at(self, hit_frame: float) -> float:
        return float(np.interp(hit_frame, self.hit_frames, np.linspace(0, 1, len(self.hit_frames))))


def _lifted(query: Video, found: Hit | None) -> Example | Poses:
    """Return the part of the footage that the hit matched, lifted to 3D."""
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
    """Return the distances between all pairs of joints, which do not change with position or facing."""
    return length(body.positions[:, :, None] - body.positions[:, None])


@dataclass(frozen=True)
class RigFeatures:
    """The rig's features for a second on each side of the playhead, as speeds need neighbouring frames."""

    first_frame: int
    take: Take
    bits: Bools
    """(the take's frames, features)"""
    bones: dict[str, str]

    def row_for(self, pose: Take, frame: int) -> int | None:
        """Return the row of `bits` for a scene frame. None if it is outside, or the pose has changed."""
        row = frame - self.first_frame
        if pose.skeleton.names != self.take.skeleton.names or not 0 <= row < self.take.frames:
            return None
        return row if is_same_pose(pose, self.take, row) else None


def is_same_pose(pose: Take, take: Take, row: int) -> bool:
    now, then = pose.world()[1][0], take.at(np.array([row / take.fps]), take.fps).world()[1][0]
    return bool(np.abs(now - then).max() <= 1e-3 * np.ptp(now))


def read_features(take: Take, first_frame: int, corrections: Callable[[], dict[str, str]]) -> RigFeatures:
    overrides = corrections()
    body = to_body(take, overrides=overrides)
    bits = relational.evaluate(body)[[body.frame(row / take.fps) for row in range(take.frames)]]
    names = map_bones(take.skeleton, take=take, overrides=overrides).names(take.skeleton)
    return RigFeatures(first_frame, take, bits, names)
