"""Re-align the strips that a rig already has, or bake them into one action."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from bpy.types import Action, Context, NlaStrip, NlaTrack, Object

from ... import retarget
from ...arrays import Floats, length
from ...body.roles import FINGERS
from ...errors import MocapError
from ..clips import hands, keys, reducing, solving, tracks
from ..clips.sampler import sample_rig
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene import curves
from . import spacing

_MEETING = 0.005  # leg lengths within which two poses are the same
_STRIP_SETTINGS = (
    *("action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_ui", "use_reverse"),
    *("extrapolation", "blend_type", "blend_in", "blend_out", "use_sync_length", "select", "name"),
)


def chained(obj: Object) -> list[tuple[NlaTrack, NlaStrip]]:
    """List the add-on's whole-body strips that play, in the order of time."""
    whole = (link for link in tracks.playing(obj) if tracks.record_of(link[1]).get("body_part") == "ALL")
    found = (link for link in whole if tracks.record_of(link[1])["placement"] != "REPLACE")
    return sorted(found, key=lambda link: link[1].frame_start)


def check_movable(obj: Object) -> None:
    """Raise MocapError if one of the `chained` strips cannot be moved or joined."""
    assert obj.animation_data
    levels, highest = list(obj.animation_data.nla_tracks), 0
    for track, strip in chained(obj):
        # Python can't move a strip to another track, and `stack_in_order` can't copy these to a new one.
        has_own = strip.use_animated_influence or strip.use_animated_time or strip.modifiers
        if has_own and levels.index(track) < highest:
            raise MocapError(f"{strip.name} has keys or modifiers of its own. Move it above the strips before it.")
        highest = max(highest, levels.index(track))
        if tracks.is_fixed(obj, track):
            raise MocapError(f"The track {track.name} is locked or linked. Unlock it in the NLA editor, or mute it.")
        if strip.use_reverse or strip.repeat != 1:
            raise MocapError(f"{strip.name} is reversed or repeated, which can't be joined. Use Make Loop to repeat.")


def realign(job: Job, context: Context, obj: Object) -> Steps[int]:
    """Start each strip when the one before it ends, and if placed at the character, also where. Counts the changed."""
    check_movable(obj)
    with sample_rig(context.scene, obj) as sampler:
        rig = solving.fit(context, sampler, round(chained(obj)[0][1].frame_start))
    moved = yield from spacing.close_up(obj, [strip for _, strip in chained(obj)], partial(_cut_of, context, obj, rig))
    stack_in_order(obj)
    for place, (_, strip) in enumerate(chained(obj)):
        job.share = place / len(chained(obj))
        if tracks.record_of(strip)["placement"] == "CHARACTER" and (yield from rejoin(job, context, obj, rig, strip)):
            moved.add(place)
    return len(moved)


def _cut_of(context: Context, obj: Object, rig: retarget.Rig, one: NlaStrip, other: NlaStrip) -> Steps[float | None]:
    """Find the frame of a strip's action whose pose and place the next strip starts with."""
    assert one.action and other.action
    first, last = math.ceil(one.action_frame_start), math.floor(one.action_frame_end)
    if last > one.action.frame_range[1]:  # The animator has pulled out its handles, to see them.
        return None
    with sample_rig(context.scene, obj) as sampler:
        sampler.play_only(other.action)
        opening = sampler.clip(rig, round(other.action_frame_start), round(other.action_frame_start))
        sampler.play_only(one.action)
        gaps = _gaps((yield from sampler.reading_clip(rig, first, last)), opening)[: last - first + 1]
    # Of the frames of a held pose, the last one counts.
    cut = int(np.flatnonzero(gaps < gaps.min() + _MEETING / 50)[-1])
    return first + cut if cut and gaps.min() < _MEETING else None


def stack_in_order(obj: Object) -> None:
    """Raise each strip that lies under an earlier one, whose held pose would hide it."""
    assert obj.animation_data
    held = obj.animation_data.nla_tracks
    for number in range(1, len(chained(obj))):
        (earlier_track, _), (track, strip) = chained(obj)[number - 1 : number + 1]
        if list(held).index(track) < list(held).index(earlier_track):
            assert strip.action
            copy = tracks.new_track(obj.animation_data, tracks.TRACK, earlier_track).strips.new("", 0, strip.action)
            curves.assign(copy, strip.action, curves.slot_of(strip))
            settings = {name: getattr(strip, name) for name in _STRIP_SETTINGS}
            track.strips.remove(strip)
            for name, value in settings.items():
                setattr(copy, name, value)
            if not track.strips and track.name.startswith(tracks.TRACK):
                held.remove(track)
    for _, strip in chained(obj):
        strip.extrapolation = "NOTHING" if tracks.hides_later(obj, strip) else "HOLD_FORWARD"


def rejoin(
    job: Job, context: Context, obj: Object, rig: retarget.Rig, strip: NlaStrip, *, stays: bool = False
) -> Steps[bool]:
    """Blend a strip in from what plays before it, and move it there unless it `stays`. Returns whether it changed."""
    assert obj.animation_data and strip.action
    record, start, ours = tracks.record_of(strip), round(strip.frame_start), [each for _, each in chained(obj)]
    keyed = np.concatenate([curves.key_frames(curve) for curve in curves.played(strip)])
    first, last = round(strip.action_frame_start), round(strip.action_frame_end)
    lowest, highest = min(math.floor(keyed.min()), first), max(math.ceil(keyed.max()), last)
    with sample_rig(context.scene, obj) as sampler:
        sampler.play_only(strip.action)
        clip = yield from sampler.reading_clip(rig, lowest, highest)
        clip = replace(clip, first=first - lowest, last=last - lowest)
    with sample_rig(context.scene, obj) as sampler:
        sampler.drop(ours[ours.index(strip) :])
        before, is_animated = yield from solving.look_back(sampler, rig, start)
        if not before or not is_animated or _gaps(before, clip)[before.last] < _MEETING:
            return False
        how = retarget.Placement(
            start=retarget.Mark(0, clip.hips[clip.first], float(clip.headings[clip.first])) if stays else "CHARACTER",
            root_motion="KEEP" if record["root_motion"] in ("AUTO", "ROOT") else record["root_motion"],
            pinned=bool(record["pin_feet"]),
            blend=round(record["blend"] * sampler.fps),
            handles=highest - lowest,
            before=before,
            is_animated=True,
            moves_cut=False,
        )
        kept = hands.unkeyed_bones(rig, curves.played(strip))
        clip, _ = yield from job.call(retarget.place, rig, clip, how)
        values = yield from solving.curve_values(job, sampler, rig, clip, start, "ALL", kept)
    if strip.action.users - strip.action.use_fake_user > 1 or strip.action.library:
        curves.assign(strip, strip.action.copy())
    keys.write(strip.action, values, lowest)
    if error := tracks.record_of(strip).pop(reducing.ERROR_FIELD, None):
        yield from reducing.reduce(obj, rig, strip.action, error)
    return True


def _gaps(before: retarget.Clip, clip: retarget.Clip) -> Floats:
    """How far each frame of `before` is from the first of `clip`, at its furthest joint and in leg lengths."""
    parts = [part for role, part in clip.proxy.roles.items() if not role.startswith(FINGERS)]
    gaps: Floats = length(before.take.world(parts)[1] - clip.take.world(parts)[1][clip.first]).max(axis=1)
    return gaps / clip.proxy.leg_length


def bake(job: Job, context: Context, obj: Object) -> Steps[NlaStrip]:
    """Bake all that plays into one action, on a new track. The old tracks are kept, muted."""
    assert context.scene and obj.animation_data
    data, strips, paths = obj.animation_data, tracks.playing(obj), sorted(tracks.animated_paths(obj))
    spans = [tracks.used_span(strip) for track, strip in strips if not track.name.startswith(tracks.HELD_POSE)]
    spans += [tracks.span_of(data.action)] if data.action and curves.played(data) else []
    first, last = math.floor(min(start for start, _ in spans)), math.ceil(max(end for _, end in spans))
    with sample_rig(context.scene, obj, polished=True) as sampler:
        paths, rows = [path for path in paths if keys.resolves(obj, path)], []
        for posed in map(sampler.at, range(first, last + 1)):
            rows.append([keys.value_at(posed, path)[0] for path in paths])
            job.share = len(rows) / (last + 1 - first)
            yield
    values = {path: np.array(column) for path, column in zip(paths, zip(*rows, strict=True), strict=True)}
    values = keys.without_spins(obj, values)
    action: Action = curves.new_action(f"{obj.name} Baked", obj)
    action[curves.SOURCE_PROPERTY] = {"placement": "BAKED", "strips": ", ".join(strip.name for _, strip in strips)}
    keys.write(action, values, first)
    if data.action and curves.played(data):
        tracks.push_down(context.scene, obj, last)
    data.action, data.action_blend_type = None, "REPLACE"
    for track, _ in tracks.playing(obj):
        track.mute = True
    return tracks.insert(obj, action, first, "HOLD", apart="Baked")


def add_polish_layer(context: Context, obj: Object) -> str | None:
    """Add an empty active action that combines with the strips. Returns the name of any action pushed down."""
    assert context.scene and obj.animation_data
    data, pushed = obj.animation_data, None
    if curves.played(data):
        pushed = tracks.push_down(context.scene, obj, context.scene.frame_current)
    action = curves.new_action(f"{obj.name} Adjust", obj)
    action[curves.SOURCE_PROPERTY] = {"placement": "ADJUST"}
    curves.assign(data, action)
    data.action_blend_type, data.action_extrapolation, data.action_influence = "COMBINE", "HOLD", 1.0
    return pushed
