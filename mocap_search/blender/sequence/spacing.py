"""Move a rig's strips in time, so that each starts where the one before it ends."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from bpy.types import NlaStrip, Object

from ...errors import MocapError
from ..clips import checks, tracks
from ..clips.options import LAYERS
from ..runtime.steps import Steps

_SAME = 1e-3  # frames


def move(obj: Object, starts: Mapping[NlaStrip, float], lengths: Mapping[NlaStrip, float] | None = None) -> None:
    """Give strips new first frames, in the order that they have. `lengths` are for those that will be shortened."""
    assert obj.animation_data

    def span(strip: NlaStrip) -> tuple[float, float]:
        start = starts.get(strip, strip.frame_start)
        return start, start + (lengths or {}).get(strip, strip.frame_end - strip.frame_start)

    for track in obj.animation_data.nla_tracks:
        for one, other in pairwise(track.strips):
            if span(one)[1] > span(other)[0] + _SAME:
                raise MocapError(f"{one.name} would run into {other.name}. Move one of them to another track.")
    spans = {strip: span(strip) for strip in starts}
    for start, end in spans.values():
        checks.check_frames(start, end)
    # The other properties stop at a neighbour that has not moved yet.
    for strip, (start, end) in spans.items():
        strip.frame_start_raw, strip.frame_end_raw = start, end


def close_up(
    obj: Object, strips: Sequence[NlaStrip], cut_of: Callable[[NlaStrip, NlaStrip], Steps[float | None]]
) -> Steps[set[int]]:
    """Close the gaps and overlaps between strips, given in the order of time. Returns the places of those that moved.

    `cut_of` finds the frame of a strip's action at which the next was made to cut in, if that frame still plays.
    """
    starts, lengths, cuts = {strips[0]: strips[0].frame_start}, {}, {}
    for one, other in pairwise(strips):
        if _is_bridged(obj, strips, one, other):
            starts[other] = other.frame_start
            continue
        is_apart = abs(other.frame_start - one.frame_end) > _SAME
        cuts[one] = ((yield from cut_of(one, other)) if is_apart else None) or one.action_frame_end
        # A strip that ends between two frames would hold its pose for the rest of one.
        end = math.floor(starts[one] + (cuts[one] - one.action_frame_start) * one.scale + _SAME)
        starts[other] = max(end, math.floor(starts[one]) + 1)
        lengths[one] = starts[other] - starts[one]
    moved = {place for place, strip in enumerate(strips) if abs(starts[strip] - strip.frame_start) > _SAME}
    move(obj, starts, lengths)
    for strip, cut in cuts.items():
        scale = lengths[strip] / max(cut - strip.action_frame_start, _SAME)
        if abs(cut - strip.action_frame_end) > _SAME or abs(scale - strip.scale) > 1e-6:
            _trim(obj, strip, cut, scale)
    return moved


def _trim(obj: Object, strip: NlaStrip, cut: float, scale: float) -> None:
    """Set a strip's last action frame and its scale, and put back the neighbours that Blender pushes along."""
    spans = [(each, each.frame_start, each.frame_end) for _, each in tracks.placed(obj)]
    strip.action_frame_end, strip.scale, strip.use_sync_length = cut, scale, False
    for each, start, end in spans:
        if (each.frame_start, each.frame_end) != (start, end):
            each.frame_start_raw, each.frame_end_raw = start, end


def _is_bridged(obj: Object, strips: Sequence[NlaStrip], one: NlaStrip, other: NlaStrip) -> bool:
    """Whether other animation of the body plays between two strips, so that the gap is none."""
    return (
        any(
            one.frame_start < each.frame_start < other.frame_start and each.frame_end > one.frame_end + 1
            for each in tracks.posing(obj)
            if each not in strips and each.blend_type == "REPLACE"
            if tracks.record_of(each).get("body_part") not in LAYERS
        )
        and other.frame_start > one.frame_end
    )
