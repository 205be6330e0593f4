"""Move a clip's travel onto its root bone or take it out, and find its footsteps.

All of this works on poses that were sampled from a rig, so it also serves clips that an animator has edited.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, length
from ...motion import Take, quaternions
from ...motion.gaps import spans
from ...motion.rotations import LEVEL, UP, change, twist, wrapped, yaw
from .. import placing, strides
from ..bodies import clip_from_take
from ..clip import Clip
from ..loops import squared
from ..rigs.rig import Poses, Rig

_STILL = 1e-3  # leg lengths or radians
_STEP = 0.15  # leg lengths that a foot must go between two contacts, or it has only pivoted


@dataclass(frozen=True, eq=False)
class Path:
    """Hold where a character is: its headings (frames,) in radians, and points (frames, 3) on the ground."""

    headings: Floats
    points: Floats

    @property
    def distance(self) -> float:
        return float(length(np.diff(self.points, axis=0) * LEVEL).sum())


def footing(rig: Rig, take: Take) -> tuple[Clip, Floats]:
    """Find the contacts of a take on the proxy. If it is in place, it first gets the travel (frames, 3) of its feet."""
    belt = strides.belt_velocity(rig.proxy, *take.world(rig.proxy.contact_parts), take.fps)
    slid = belt * np.arange(take.frames)[:, None] / take.fps
    translations = take.translations + slid[:, None] * (take.skeleton.parents < 0)[:, None]
    return clip_from_take(rig.proxy, replace(take, translations=translations), rig.floor), slid


def path_of(rig: Rig, clip: Clip, *, cyclic: bool) -> Path:
    """Read the path from the root bone if that carries the travel, and else find it from the hips."""
    root, (home_heading, home), leg = rig.proxy.roles.get("root"), rig.home, rig.proxy.leg_length
    control = None if root is None else rig.controls.get(int(rig.proxy.bones[root]))
    if control and control.hangs_from is None:
        turns = change(rig.rest[0][0, root], clip.take.rotations[:, root])
        points = clip.take.translations[:, root] + quaternions.rotate(turns, home - rig.rest[1][0, root])
        own = Path(home_heading + np.unwrap(twist(turns, UP)), points)
        is_beneath = length((clip.hips - points) * LEVEL).max() < 0.2 * leg
        if is_beneath or own.distance > _STILL * leg or np.ptp(own.headings) > _STILL:
            return own
    return _steady_path(clip) if cyclic else Path(*placing.ground_path(clip))


def _steady_path(clip: Clip) -> Path:
    """The line or arc, at constant speed, that a loop goes along. Its last frame repeats its first."""
    share, hips = np.linspace(0, 1, clip.take.frames), clip.hips
    turn, step = float(clip.headings[-1] - clip.headings[0]), hips[-1] - hips[0]
    bend = float(wrapped(turn))
    chords = share * np.sinc(bend * share / (2 * np.pi)) / np.sinc(bend / (2 * np.pi))
    arc = hips[0] + quaternions.rotate(yaw(bend * (share - 1) / 2), step * LEVEL) * chords[:, None]
    aside = quaternions.rotate(yaw(-bend * share), hips - arc)[:-1].mean(axis=0)
    points = (arc + quaternions.rotate(yaw(bend * share), aside)) * LEVEL
    points[:, 2] = clip.contacts.levels[0].min() + share * step[2]
    heading = float((clip.headings - turn * share)[:-1].mean())
    if abs(turn) < _STILL and length(step * LEVEL) > _STEP * clip.proxy.leg_length:
        heading = squared(float(np.arctan2(step[0], -step[1])), heading)
    return Path(heading + turn * share, points)


def from_home(rig: Rig, path: Path, distance: float = 0.0) -> Path:
    """Move a path to start where the rest pose stands, facing its way. Any `distance` becomes its length."""
    heading, home = rig.home
    turn, scale = heading - path.headings[0], distance / path.distance if distance and path.distance else 1.0
    steps = (path.points - path.points[0]) * [scale, scale, 1]
    return Path(path.headings + turn, home + quaternions.rotate(yaw(turn), steps))


def in_place(path: Path, *, cyclic: bool) -> Path:
    """Stay at a path's start. A loop also loses its turn, so that it still closes."""
    frames = len(path.headings)
    return Path(np.full(frames, path.headings[0]) if cyclic else path.headings, np.tile(path.points[0], (frames, 1)))


def along(poses: Poses, old: Path, new: Path) -> Poses:
    """Carry world poses (frames, bones, ...) from one path to another."""
    turns = yaw(new.headings - old.headings)[:, None]
    positions = new.points[:, None] + quaternions.rotate(turns, poses[1] - old.points[:, None])
    return quaternions.multiply(turns, poses[0]), positions


def footsteps(clip: Clip, *, cyclic: bool) -> list[tuple[int, int]]:
    """List the frame, counted from 0, and the side (0 left, 1 right) of each landing of a foot."""
    planted, period = clip.contacts.planted, clip.take.frames - 1
    steps = length(np.diff(clip.take.world(clip.proxy.sides("foot"))[1], axis=0)) / clip.proxy.leg_length
    if cyclic:  # The swing before a landing may begin in the round before.
        planted, steps = np.tile(planted[:-1], (2, 1)), np.tile(steps, (2, 1))
    landings = [
        (swing.stop - period * cyclic, side)
        for side in range(2)
        for swing in spans(~planted[:, side])
        if swing.stop < len(planted) and steps[max(swing.start - 1, 0) : swing.stop, side].sum() > _STEP
    ]
    return sorted(landing for landing in landings if landing[0] >= 0)
