"""Retarget two performers into one space."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, length
from ...errors import MocapError
from ...motion import quaternions
from ...motion.gaps import spans
from ...motion.rotations import LEVEL, UP, yaw
from ...pairs import shared_stage
from ..clip import Clip
from ..easing import blur, bridge
from ..making import make_clip
from ..pinning import plant
from ..placing import Mark
from ..rigs.proxy import ProxyRig
from ..rigs.rig import Rig
from ..rigs.source import Source
from .touches import FEET, SEAT, keep_touching, landmarks

_STEADY = 0.25  # seconds of smoothing, which leaves each character its own sway
_STEP_UP = 0.25  # leg lengths
_STEP = 0.3  # seconds over which a lifted foot catches up


def make_pair(
    rigs: Sequence[Rig], sources: Sequence[Source], fps: float, *, pinned: bool = True, handles: int = 0
) -> list[Clip]:
    """Retarget the seconds that two sources share, each to its rig, where they were recorded.

    The scene is scaled by the mean of the two characters' scales, so the larger takes shorter steps than it would
    alone, and the smaller longer ones. Hands that touch the partner in the sources touch it in the clips.
    """
    start, end = max(source.start for source in sources), min(source.end for source in sources)
    if end < start:
        raise MocapError(
            f"{sources[1].take.label} has no motion at these times, so it cannot be added as the partner. "
            "Choose an earlier range, or select one rig."
        )
    clips = [
        make_clip(rig, replace(source, start=start, end=end), fps, pinned=pinned, handles=handles)[0]
        for rig, source in zip(rigs, sources, strict=True)
    ]
    lead, tail = min(clip.first for clip in clips), min(clip.take.frames - clip.first for clip in clips)
    last = lead + min(clip.last - clip.first for clip in clips)
    clips = [replace(each.frames(slice(each.first - lead, each.first + tail)), first=lead, last=last) for each in clips]

    (ours, floor), (theirs, other_floor) = (_recorded(*each) for each in zip(sources, clips, strict=True))
    legs, other_legs = (source.calibration.leg_length for source in sources)
    stage = shared_stage(legs, floor * legs, other_legs, other_floor * other_legs)
    # A few bad frames can lower one take's floor. The files' own heights then put the feet more nearly level.
    gap = float(np.median(theirs[:, FEET, 2].min(axis=1) * stage.size - ours[:, FEET, 2].min(axis=1)))
    if abs(gap + (rise := other_floor * stage.size - floor)) < abs(gap) - _STEP_UP:
        stage = replace(stage, height=rise)
    recorded, sizes = [ours, theirs * stage.size + stage.height * UP], (1.0, stage.size)
    scales = [rig.proxy.leg_length / size for rig, size in zip(rigs, sizes, strict=True)]
    widths = [
        scale * _span(rig.proxy) / _span(each.proxy) for scale, rig, each in zip(scales, rigs, sources, strict=True)
    ]
    clips[1] = clips[1].moved(0.0, np.zeros(3), stage.height * scales[0] * UP)
    paths = _paths(np.array(recorded)[:, :, SEAT] * LEVEL, float(np.sqrt(scales[0] * scales[1])), sum(widths) / 2)
    clips = [_along(clip, path, pinned=pinned) for clip, path in zip(clips, paths, strict=True)]
    return keep_touching(clips, recorded, widths)


def _recorded(source: Source, clip: Clip) -> tuple[Floats, float]:
    """The performer's landmarks (frames, points, 3) over the clip's floor, and its height. Both are in leg lengths."""
    proxy, rig = source.proxy, clip.proxy
    rotations, positions = proxy.part_poses(*source.at(clip.seconds, clip.take.fps).world())
    points = landmarks(proxy, rotations, positions, mirrored=source.mirrored) / proxy.leg_length
    # A clip's floor comes from its own contacts, and may not be that of the whole take.
    soles = (positions[:, proxy.sides("foot"), 2].min(axis=1) - proxy.ankle_height) / proxy.leg_length
    played = (clip.take.world(rig.sides("foot"))[1][..., 2].min(axis=1) - rig.ankle_height) / rig.leg_length
    floor = float(np.median(soles - played))
    points[..., 2] -= floor
    return points, floor


def _span(proxy: ProxyRig) -> float:
    """From wrist to wrist in the T-pose, in leg lengths."""
    return float(length(np.subtract(*proxy.joints[proxy.sides("hand")]))) / proxy.leg_length


def _paths(seats: Floats, scale: float, width: float) -> Floats:
    """Scale two performers' paths (2, frames, 3) by `scale`, but the first leg length between them by `width`.

    So a character with short legs and a broad body keeps its distance. Whoever travels more makes the room.
    """
    between = seats[1] - seats[0]
    room = max(width - scale, 0) * between / np.maximum(length(between), 1)[:, None]
    travel = length(np.diff(seats, axis=1)).sum(axis=1) + 1e-6
    paths: Floats = scale * seats + room * (travel / travel.sum() * [-1, 1])[:, None, None]
    return paths


def _along(clip: Clip, path: Floats, *, pinned: bool) -> Clip:
    """Move a clip so that its seat follows `path` (frames, 3) over the ground. Each step lengthens or shortens."""
    proxy, fps = clip.proxy, clip.take.fps
    seat = clip.take.world(proxy.sides("thigh"))[1].mean(axis=1)
    shift = blur((path - seat) * LEVEL, _STEADY * fps)
    if not pinned:
        return clip.shifted(shift)
    feet, ankles = clip.take.world(proxy.sides("foot"))
    ankles = ankles + shift[:, None]
    for side, planted in enumerate(clip.contacts.planted.T):
        slides = np.zeros_like(shift)
        for span in spans(planted):
            slides[span] = shift[span] - shift[span].mean(axis=0)
        ankles[:, side] -= bridge(slides, planted, _STEP * fps)
    return plant(clip.shifted(shift), feet, ankles, freedom=np.ones(len(shift)))


def mark_beside(pair: list[Clip], placed: Clip) -> Mark:
    """Find where the second clip of a pair must go, now that the first has been `placed`."""
    one, other = pair
    # The last frame is the one that a blend from earlier motion has changed least.
    turn = float(placed.headings[placed.last] - one.headings[one.last])
    here, there, beside = (
        np.append(clip.hips[clip.last, :2], clip.contacts.levels[clip.last].min()) for clip in (one, placed, other)
    )
    point = there + quaternions.rotate(yaw(turn), beside - here)
    return Mark(other.last - other.first, point, float(other.headings[other.last]) + turn, sets_height=True)
