"""Re-align the strips that a rig already has, or bake them into one action."""

import math
from dataclasses import replace

import numpy as np
from bpy.types import Action, Context, NlaStrip, NlaTrack, Object

from ... import retarget
from ...arrays import length
from ...body.roles import FINGERS
from ...errors import MocapError
from ..scene import curves
from . import adding, hands, keys, reducing, tracks
from .sampler import sample_rig

_STRIP_SETTINGS = (
    *("action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_ui", "use_reverse"),
    *("extrapolation", "blend_type", "blend_in", "blend_out", "use_sync_length", "select", "name"),
)


def chained(obj: Object) -> list[tuple[NlaTrack, NlaStrip]]:
    """List the add-on's whole-body strips that play, in the order of time."""
    records = ((track, strip, tracks.record_of(strip)) for track, strip in tracks.playing(obj))
    found = [
        (track, strip)
        for track, strip, record in records
        if record and record.get("body_part") == "ALL" and record["placement"] != "REPLACE"
    ]
    return sorted(found, key=lambda link: link[1].frame_start)


def realign(context: Context, obj: Object) -> int:
    """Move each strip placed at the character to where the one before it now ends. Returns how many changed."""
    for track, strip in chained(obj):
        if tracks.is_fixed(obj, track):
            raise MocapError(f"The track {track.name} is locked or linked. Unlock it in the NLA editor, or mute it.")
        if strip.use_reverse or strip.repeat != 1:
            raise MocapError(f"{strip.name} is reversed or repeated, which can't be joined. Use Make Loop to repeat.")
    with sample_rig(context.scene, obj) as sampler:
        rig = adding.fit(context, sampler, round(chained(obj)[0][1].frame_start))
    _stack_in_order(obj)
    return sum(_rejoin(context, obj, rig, strip) for _, strip in chained(obj))


def _stack_in_order(obj: Object) -> None:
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


def _rejoin(context: Context, obj: Object, rig: retarget.Rig, strip: NlaStrip) -> bool:
    assert obj.animation_data and strip.action
    record, start, ours = tracks.record_of(strip), round(strip.frame_start), [each for _, each in chained(obj)]
    if record["placement"] != "CHARACTER":
        return False
    keyed = np.concatenate([curves.key_frames(curve) for curve in curves.played(strip)])
    first, last = round(strip.action_frame_start), round(strip.action_frame_end)
    lowest, highest = min(math.floor(keyed.min()), first), max(math.ceil(keyed.max()), last)
    with sample_rig(context.scene, obj) as sampler:
        sampler.play_only(strip.action)
        clip = replace(sampler.clip(rig, lowest, highest), first=first - lowest, last=last - lowest)
    with sample_rig(context.scene, obj) as sampler:
        sampler.drop(ours[ours.index(strip) :])
        before, is_animated = adding.look_back(sampler, rig, start)
        if not before or not is_animated or _meet(before, clip):
            return False
        how = retarget.Placement(
            root_motion="KEEP" if record["root_motion"] in ("AUTO", "ROOT") else record["root_motion"],
            pinned=bool(record["pin_feet"]),
            blend=round(record["blend"] * sampler.fps),
            handles=highest - lowest,
            before=before,
            is_animated=True,
            moves_cut=False,
        )
        kept = hands.unkeyed_bones(rig, curves.played(strip))
        values = adding.curve_values(sampler, rig, retarget.place(rig, clip, how)[0], start, "ALL", kept)
    if strip.action.users - strip.action.use_fake_user > 1 or strip.action.library:
        curves.assign(strip, strip.action.copy())
    keys.write(strip.action, values, lowest)
    if error := record.get(reducing.ERROR_FIELD):
        reducing.reduce(obj, rig, strip.action, error)
    return True


def _meet(before: retarget.Clip, clip: retarget.Clip) -> bool:
    parts = [part for role, part in clip.proxy.roles.items() if not role.startswith(FINGERS)]
    gaps = length(before.take.world(parts)[1][before.last] - clip.take.world(parts)[1][clip.first])
    return bool(gaps.max() < 0.005 * clip.proxy.leg_length)


def bake(context: Context, obj: Object) -> NlaStrip:
    """Bake all that plays into one action, on a new track. The old tracks are kept, muted."""
    assert context.scene and obj.animation_data
    data, strips, paths = obj.animation_data, list(tracks.playing(obj)), sorted(tracks.animated_paths(obj))
    spans = [tracks.used_span(strip) for track, strip in strips if not track.name.startswith(tracks.HELD_POSE)]
    spans += [tracks.span_of(data.action)] if data.action and curves.played(data) else []
    first, last = math.floor(min(start for start, _ in spans)), math.ceil(max(end for _, end in spans))
    with sample_rig(context.scene, obj, polished=True) as sampler:
        paths = [path for path in paths if keys.resolves(obj, path)]
        rows = [[keys.value_at(posed, path)[0] for path in paths] for posed in map(sampler.at, range(first, last + 1))]
    values = {path: np.array(column) for path, column in zip(paths, zip(*rows, strict=True), strict=True)}
    values = keys.without_spins(obj, values)
    action: Action = curves.new_action(f"{obj.name} Baked", obj)
    action[curves.SOURCE_PROPERTY] = {"placement": "BAKED", "strips": ", ".join(strip.name for _, strip in strips)}
    keys.write(action, values, first)
    if data.action and curves.played(data):
        tracks.push_down(context.scene, obj, last)
    data.action, data.action_blend_type = None, "REPLACE"
    for track, _ in list(tracks.playing(obj)):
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
