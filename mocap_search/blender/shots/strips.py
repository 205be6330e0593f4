"""Write a planned shot as NLA strips, one for each beat, in place of those of the last build."""

import contextlib
from collections.abc import Iterator, Sequence

import bpy
import numpy as np
from bpy.types import Action, Context, NlaStrip, NlaTrack, Object

from ... import retarget, shots
from ...errors import MocapError
from ...retarget.clip import end_to_end
from ..clips import adding, checks, hands, keys, solving, tracks
from ..clips.sampler import RigSampler, sample_rig
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene import curves
from ..sequence import chain, spacing
from . import carrying
from .beats import shot_of

TRACK = "Shot"
_SHOT = "SHOT"
"""The placement that the action of a beat records."""


def built(obj: Object) -> list[tuple[NlaTrack, NlaStrip]]:
    """List the strips of the last build, muted or not, from the lowest track up."""
    return [(track, strip) for track, strip in tracks.placed(obj) if tracks.record_of(strip).get("placement") == _SHOT]


def check_replaceable(obj: Object) -> None:
    """Raise MocapError if the strips of the last build cannot be replaced."""
    tracks.check_editable(obj)
    for track, _ in built(obj):
        if tracks.is_fixed(obj, track):
            raise MocapError(f"The track {track.name} is locked or linked. Unlock it in the NLA editor.")


def follow_strips(obj: Object) -> None:
    """Start the shot where its strips have been moved to, unless its start was changed since they were built."""
    shot, first = shot_of(obj), min((strip for _, strip in built(obj)), key=lambda each: each.frame_start, default=None)
    if first and tracks.record_of(first).get("shot_start") == shot.frame:
        shot.frame = round(first.frame_start)


def _home(obj: Object) -> NlaTrack | None:
    """The track of the last build, unless it is muted, as after Bake Chain."""
    return next((track for track, _ in built(obj) if not track.mute), None)


@contextlib.contextmanager
def sample_beneath(context: Context, obj: Object) -> Iterator[RigSampler]:
    """Sample a rig as it would be without its shot, and without the layers that lie on that."""
    with sample_rig(context.scene, obj) as sampler:
        dropped, data = [strip for _, strip in built(obj)], obj.animation_data
        if (home := _home(obj)) and data and sampler.copy.animation_data:
            above = data.nla_tracks[list(data.nla_tracks).index(home) + 1 :]
            dropped += [strip for track in above for strip in track.strips if not tracks.covers(strip)]
            sampler.copy.animation_data.action = None
            keys.forget_pose(sampler.copy, curves.played(data))
        if dropped:
            sampler.drop(dropped)
        yield sampler


def solve(
    job: Job,
    sampler: RigSampler,
    rig: retarget.Rig,
    acted: Sequence[shots.Acted],
    frame: int,
    carries: Sequence[carrying.Carry] = (),
) -> Steps[solving.Solved]:
    """Compute the keys of a whole shot from `frame` on, and change nothing."""
    obj, clips = sampler.original, [each.clip.trimmed() for each in acted]
    clip = end_to_end([clips[0], *(each.frames(slice(1, None)) for each in clips[1:])])
    clip = carrying.gripping(clip, carries)
    checks.check_frames(frame, frame + clip.last)
    kept = hands.kept_bones(obj, rig, None, frame, frame + clip.last, ["AUTO"] * 2)
    values = yield from solving.curve_values(job, sampler, rig, clip, frame, "ALL", kept)
    return solving.Solved(rig, clip, values, frame, keys.unkeyed_values(obj, values, tracks.playing_curves(obj)))


def action_of(obj: Object, name: str, values: keys.Values, motion: shots.Acted, placement: str) -> Action:
    """Make the action of one beat from the `values` of its shot, and record where its motion came from."""
    count, take = motion.clip.last - motion.clip.first, motion.take
    action = curves.new_action(name, obj)
    own = {
        path: each[motion.start : motion.start + count + 1] if len(each) > 1 else each for path, each in values.items()
    }
    keys.write(action, own, 1)
    action.use_frame_range, action.frame_start, action.frame_end = True, 1, 1 + max(count, 1)
    action[curves.SOURCE_PROPERTY] = {
        "name": name,
        "library": str(take.library),
        **{field: getattr(take, field) for field in ("file", "take", "start", "end", "mirrored")},
        "ranges": [
            {"frame": 1 + int(first), "file": hit.file, "take": hit.take, "start": hit.start, "end": hit.end}
            for first, hit in motion.ranges
        ],
        **({} if motion.touch is None else {"contact_frame": 1 + int(motion.touch)}),
        "placement": placement,
        "root_motion": "AUTO",
        "body_part": "ALL",
        "pin_feet": True,
        "blend": 0.3,
    }
    return action


def clear(obj: Object) -> None:
    """Remove the last build: its strips, their actions and tracks if nothing else uses those, and its constraints."""
    carrying.clear(obj)
    while old := built(obj):
        track, strip = old[0]
        action = strip.action
        assert obj.animation_data and action
        keys.forget_pose(obj, curves.played(strip))
        track.strips.remove(strip)
        if not track.strips:
            obj.animation_data.nla_tracks.remove(track)
        if not action.users:
            bpy.data.actions.remove(action)


def _move_later_strips(obj: Object, end: int) -> None:
    """Keep the clips that follow the last build as long after the shot's new `end` as they were after its old one."""
    ours, chained = [strip for _, strip in built(obj)], chain.chained(obj)
    if last := max((strip for _, strip in chained if strip in ours), key=lambda strip: strip.frame_end, default=None):
        later = (
            each for track, each in chained if each.frame_start > last.frame_start and not tracks.is_fixed(obj, track)
        )
        with contextlib.suppress(MocapError):  # Another strip is in their way.
            spacing.move(obj, {each: each.frame_start + round(end - last.frame_end) for each in later})


def write(
    context: Context,
    obj: Object,
    solved: solving.Solved,
    acted: Sequence[shots.Acted],
    names: Sequence[str],
    carries: Sequence[carrying.Carry],
) -> list[str]:
    """Replace the last build, at its level in the NLA, so that all above it stays on top. Returns warnings."""
    data = obj.animation_data or obj.animation_data_create()
    assert data
    frames, home = range(solved.start, solved.start + solved.clip.last + 1), _home(obj)
    _move_later_strips(obj, frames[-1])
    notes = adding.make_room(context, obj, solved, pushes=not home)
    if home:
        track = tracks.new_track(data, "", home)
    else:
        under = [track for track, strip in tracks.playing(obj) if strip.frame_start < frames[-1]]
        track = tracks.new_track(data, "", under[-1] if under else None)
    name = home.name if home else TRACK
    clear(obj)
    track.name, data.use_nla = name, True
    # A property that is added to a library override is not saved.
    has_clock = bool(carries) and not obj.override_library
    values = solved.values | ({carrying.CLOCK_PATH: 1.0 + np.arange(len(frames))[:, None]} if has_clock else {})
    if has_clock:
        obj[carrying.CLOCK] = 0.0
    for title, motion in zip(names, acted, strict=True):
        action = action_of(obj, title, values, motion, _SHOT)
        action[curves.SOURCE_PROPERTY]["shot_start"] = solved.start
        strip = tracks.put(track, action, frames[motion.start], "HOLD_FORWARD")
    if tracks.hides_later(obj, strip):
        strip.extrapolation, has_clock = "NOTHING", False
    for carry in carries:
        carrying.attach(context, obj, solved, carry, has_clock=has_clock)
    later = [tracks.record_of(each) for _, each in tracks.playing(obj) if each.frame_start > solved.start]
    if any(record.get("placement") == "CHARACTER" and record.get("body_part") == "ALL" for record in later):
        notes.append("Later strips start where the character was before. Use Re-align to make them follow on.")
    return notes + adding.rig_warnings(context, obj, solved, "ALL")
