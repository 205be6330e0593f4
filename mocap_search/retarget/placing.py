"""Fit a clip into a shot: its start, its root motion, and its transitions to the motion around it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, length
from ..motion import Take, quaternions
from ..motion.rotations import LEVEL, UP, change, from_rotvec, to_rotvec, yaw
from . import joins, loops
from .clip import Clip, end_to_end
from .easing import blur, fade
from .rigs.rig import Rig

_STEADY = 0.35  # seconds of smoothing for root motion: enough to leave a walk's sway on the hips
NEAR = 0.7
"""Leg lengths. A placed clip that starts further off than this is a cut, and is not blended."""


@dataclass(frozen=True)
class Mark:
    """Say where the hips must be at one frame of a clip: a world point (3,) and a heading in radians."""

    frame: int
    point: Floats
    heading: float
    sets_height: bool = False
    """The ground under the feet goes to the mark's height; otherwise the character keeps its own floor."""


@dataclass(frozen=True)
class Placement:
    """Say where a clip starts, how it travels, and what it must blend with."""

    start: str | Mark = "CHARACTER"
    """CHARACTER (where `before` ends), ORIGIN, RECORDED or a mark."""
    root_motion: str = "AUTO"
    """AUTO, ROOT, HIPS, IN_PLACE, or KEEP for a clip whose root bone already moves as it should."""
    pinned: bool = True
    blend: int = 8
    """Frames; 0 for a plain cut."""
    handles: int = 0
    before: Clip | None = None
    """What the rig does up to the clip's first frame."""
    is_animated: bool = False
    """`before` is animation to continue from, and not just a static pose."""
    after: Clip | None = None
    """What the rig does from the clip's last frame on, if the clip has to lead back into it."""
    moves_cut: bool = True
    """The clip may start a little earlier or later in its take, where the poses match better."""
    may_shorten: bool = False
    """The cut may also move back into `before`."""


def place(rig: Rig, clip: Clip, how: Placement, cycle: loops.Cycle | None = None) -> tuple[Clip, int]:
    """Position and blend a clip, and trim it to its handles. Also returns how many frames early it must start."""
    before, early = how.before if how.is_animated and how.blend else None, 0
    if before and how.moves_cut and how.start == "CHARACTER":
        leaving, entering = joins.best_cut(before, clip, may_shorten=how.may_shorten)
        early, before = before.last - leaving, replace(before, last=leaving)
        # A loop has frames to spare, and keeps its length.
        clip = replace(clip, first=entering, last=clip.last + (entering - clip.first) * (cycle is not None))
    lead, tail = min(how.handles, clip.first), min(how.handles, clip.take.frames - 1 - clip.last)
    if not cycle:
        kept = clip.frames(slice(clip.first - lead, clip.last + tail + 1))
        clip = replace(kept, first=lead, last=kept.last - tail)
    pinned = how.pinned and how.root_motion != "IN_PLACE"
    clip, heading, point = _with_travel(rig, clip, how, cycle)
    if before and how.start == "CHARACTER":
        clip = joins.continue_from(before, clip, by_feet=pinned)
    else:
        clip = _started(rig, clip, how, heading, point)
    if how.after:
        clip = joins.steer(clip, how.after, pinned=pinned)
    if how.root_motion in ("HIPS", "IN_PLACE") and "root" in rig.proxy.roles:
        standing = before or (None if how.start in ("ORIGIN", "RECORDED") else how.before)
        root = rig.proxy.roles["root"]
        pose = standing.frames(slice(standing.last, standing.last + 1)).take.world() if standing else rig.rest
        clip = _with_root(clip, pose[0][0, root], pose[1][0, root])

    body = clip.trimmed()
    gap = length(before.hips[before.last] - body.hips[0]) / rig.proxy.leg_length if before else np.inf
    if before and (how.start == "CHARACTER" or gap < NEAR):
        body = joins.blend_in(before, body, how.blend, pinned=pinned)
    if how.after:
        body = joins.blend_out(body, how.after, how.blend, pinned=pinned)
    pieces = [body]
    if lead:
        opening = joins.blend_out(clip.frames(slice(clip.first - lead, clip.first + 1)), body, lead, pinned=False)
        pieces.insert(0, opening.frames(slice(0, lead)))
    if tail:
        closing = joins.blend_in(body, clip.frames(slice(clip.last, clip.last + tail + 1)), tail, pinned=False)
        pieces.append(closing.frames(slice(1, None)))
    return replace(end_to_end(pieces), first=lead, last=lead + body.last), early


def with_root_motion(rig: Rig, clip: Clip, root_motion: str, before: Clip | None) -> Clip:
    """Move the root bone of a clip that is already in its place, from where it is as `before` ends."""
    if "root" not in rig.proxy.roles:
        return clip
    root = rig.proxy.roles["root"]
    turn, place = (
        each[0, root] for each in (before.frames(np.array([before.last])).take.world() if before else rig.rest)
    )
    if root_motion == "HIPS":
        return _with_root(clip, turn, place)
    clip = _with_travel(rig, clip, Placement(), None)[0]
    turns, places = clip.take.rotations[:, root], clip.take.translations[:, root]
    if not before or length(before.hips[before.last] - clip.hips[0]) > NEAR * rig.proxy.leg_length:
        return clip
    left = fade(np.arange(len(turns)) / (2 * _STEADY * clip.take.fps))[:, None]
    turns = quaternions.multiply(from_rotvec(to_rotvec(change(turns[0], turn)) * left), turns)
    return _with_root(clip, turns, places + (place - places[0]) * left)


def _with_travel(rig: Rig, clip: Clip, how: Placement, cycle: loops.Cycle | None) -> tuple[Clip, float, Floats]:
    """Add root motion. Also returns the heading and the point on the ground that the clip starts from."""
    headings, points = ground_path(clip)
    first, home_heading, home = clip.first, *rig.home
    if cycle:
        headings = headings if cycle.turn else np.full_like(headings, headings[first : clip.last].mean())
        headings += loops.squared_heading(cycle, clip, headings[first]) - headings[first]
        points = _even_path(points, first, cycle.clip.take.frames) if not cycle.turn else points
        heading, point = float(headings[first]), points[first]
    else:
        heading, point = float(clip.headings[first]), np.append(clip.hips[first, :2], clip.contacts.levels[first].min())
    if how.root_motion == "IN_PLACE":
        return clip.moved((heading - headings) * (cycle is not None), points, point), heading, point
    is_copy = rig.copy_poses and how.start == "RECORDED" and how.root_motion == "AUTO" and not cycle
    if "root" in rig.proxy.roles and not is_copy and how.root_motion != "KEEP":
        root = rig.proxy.roles["root"]
        turn, offset = yaw(-home_heading), rig.rest[1][0, root] - home
        rotations = quaternions.multiply(yaw(headings - home_heading), rig.rest[0][0, root])
        positions = points + quaternions.rotate(yaw(headings), quaternions.rotate(turn, offset))
        clip = _with_root(clip, rotations, positions)
    return clip, heading, point


def ground_path(clip: Clip) -> tuple[Floats, Floats]:
    """Smooth headings (frames,) and points on the ground under the hips (frames, 3)."""
    path = np.column_stack([clip.hips[:, :2], clip.contacts.levels.min(axis=1), clip.headings])
    smooth = blur(path, _STEADY * clip.take.fps)
    return smooth[:, 3], smooth[:, :3]


def _with_root(clip: Clip, rotations: Floats, positions: Floats) -> Clip:
    """Put the root bone at these world poses. The body stays where it is."""
    turns, translations, root = clip.take.rotations.copy(), clip.take.translations.copy(), clip.proxy.roles["root"]
    turns[:, root], translations[:, root] = rotations, positions
    return clip.with_pose(turns, translations)


def _even_path(points: Floats, first: int, period: int) -> Floats:
    """Fit a straight line at constant speed to a cycle's path, as game engines want of a loop."""
    steps = (np.arange(len(points)) - first)[:, None] * (points[first + period] - points[first]) / period
    line: Floats = steps + (points - steps)[first : first + period].mean(axis=0)
    return line


def _started(rig: Rig, clip: Clip, how: Placement, heading: float, point: Floats) -> Clip:
    """Move a clip that starts at `point` with `heading` to where it was asked for."""
    home_heading, home = rig.home
    before = how.before
    ground = before.contacts.levels[before.last].min() if before else rig.floor
    if isinstance(how.start, Mark):
        frame = min(max(clip.first + how.start.frame, clip.first), clip.last)
        start, end = clip.hips[frame] * LEVEL + point[2] * UP, how.start.point * LEVEL + ground * UP
        if how.start.sets_height:
            start[2], end[2] = clip.contacts.levels[frame].min(), how.start.point[2]
        return clip.moved(how.start.heading - float(clip.headings[frame]), start, end)
    if how.start == "RECORDED":
        origin = rig.armature.origin
        return clip.moved(
            0.0, np.zeros(3), origin if rig.copy_poses and not how.pinned else origin * LEVEL + rig.floor * UP
        )
    if how.start == "CHARACTER" and before:
        home_heading, home = float(before.headings[before.last]), before.hips[before.last] * LEVEL + ground * UP
    return clip.moved(home_heading - heading, point, home)


def upper_parts(rig: Rig) -> set[int]:
    """List the proxy's parts from the spine up, except any that the rig's hips control depends on."""
    proxy = rig.proxy
    legs = {part for thigh in proxy.sides("thigh") for part in proxy.below(thigh)}
    hips = rig.armature.influences([int(rig.located_by[proxy.bones[proxy.roles["hips"]]])])
    low = {control.part for bone, control in rig.controls.items() if bone in hips}
    return set(proxy.below(proxy.roles["hips"])) - legs - low


def overlaid(base: Take, take: Take, parts: set[int]) -> Take:
    """Copy the local transforms of some `parts` from `take` into `base`."""
    chosen = np.isin(np.arange(len(base.skeleton)), list(parts))[:, None]
    rotations = np.where(chosen, take.rotations, base.rotations)
    return replace(base, rotations=rotations, translations=np.where(chosen, take.translations, base.translations))
