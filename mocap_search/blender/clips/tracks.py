"""Read what plays in a rig's NLA, and add strips to it without changing the others."""

import math
import re
from collections.abc import Iterator
from typing import Any, Literal

from bpy.types import Action, AnimData, FCurve, NlaStrip, NlaTrack, Object, Scene

from ...errors import MocapError
from ..scene import curves

TRACK = "Mocap"
HELD_POSE = "Held Pose"
_RUN_ON = 10_000
"""Frames past the scene's ends for which a pushed-down action goes on cycling. More would blur fractions of a frame."""
Extrapolation = Literal["NOTHING", "HOLD", "HOLD_FORWARD"]


def check_local(obj: Object) -> None:
    """Raise MocapError if changes to an object would not be saved with this file."""
    if obj.library or (obj.override_library and obj.override_library.is_system_override):
        raise MocapError(f"{obj.name} is linked from another file. Make an editable library override of it first.")


def check_editable(obj: Object) -> None:
    """Raise MocapError if strips can't be added to a rig, or would not play."""
    check_local(obj)
    data = obj.animation_data
    if obj.mode == "EDIT":
        raise MocapError(f"{obj.name} is in Edit Mode. Switch to Object or Pose Mode.")
    if data and data.use_tweak_mode:
        raise MocapError(f"A strip of {obj.name} is being tweaked. Press Tab in the NLA editor to finish first.")
    if data and (solo := next((track for track in data.nla_tracks if track.is_solo), None)):
        raise MocapError(f"Only the track {solo.name} plays. Turn off its star in the NLA editor.")
    if data and not data.use_nla and any(track.strips and not track.mute for track in data.nla_tracks):
        raise MocapError(f"The NLA of {obj.name} is switched off. Tick its box in the NLA editor.")


def placed(obj: Object) -> list[tuple[NlaTrack, NlaStrip]]:
    """List an object's strips with their tracks, muted or not, from the lowest track up."""
    every = obj.animation_data.nla_tracks if obj.animation_data else ()
    return [(track, strip) for track in every for strip in track.strips]


def playing(obj: Object) -> list[tuple[NlaTrack, NlaStrip]]:
    """List the strips that are not muted, from the lowest track up."""
    return [(track, strip) for track, strip in placed(obj) if not track.mute and not strip.mute]


def record_of(strip: NlaStrip) -> Any:
    """Read the source and options that the add-on stored on a strip's action. It is empty for other strips."""
    return strip.action.get(curves.SOURCE_PROPERTY, {}) if strip.action else {}


def is_clip(strip: NlaStrip) -> bool:
    """Whether the add-on made a strip's keys. A held pose, a polish layer and a published asset have none of its."""
    return record_of(strip).get("placement") not in (None, "HELD", "ADJUST")


def chosen(obj: Object) -> list[NlaStrip]:
    """List the selected strips, or else all clips that the add-on made. Raises MocapError if there are none."""
    every = [strip for _, strip in placed(obj)]
    ours = list(filter(is_clip, every))
    # The glTF importer leaves a file's own clips selected, on muted tracks.
    shown = [*ours, *(strip for _, strip in playing(obj))] if ours else every
    if strips := [strip for strip in every if strip.select and strip.action and strip in shown] or ours:
        return strips
    raise MocapError(f"{obj.name} has no clips yet. Add a strip or make a loop first.")


def name_of(strip: NlaStrip) -> str:
    """Name a strip's clip: as the strip is called, or as its action if only that was renamed. No ".001" is kept."""
    record = record_of(strip)
    names = strip.name, (strip.action or strip).name, record.get("name", record.get("take", ""))
    own, action, at_first = (re.sub(r"\.\d{3}$", "", name) for name in names)
    return action if own in ("NlaStrip", at_first) else own


def span_of(action: Action) -> tuple[float, float]:
    return action.frame_range[0], action.frame_range[1]


def used_span(strip: NlaStrip) -> tuple[float, float]:
    """Return a strip's first and last frame, without those that `push_down` added so that its curves run on."""
    first, last = span_of(strip.action) if strip.action else (strip.action_frame_start, strip.action_frame_end)
    before, after = first - strip.action_frame_start > _RUN_ON / 2, strip.action_frame_end - last > _RUN_ON / 2
    return strip.frame_start + _RUN_ON * before, strip.frame_end - _RUN_ON * after


def plays_alone(data: AnimData) -> bool:
    """Whether no strip plays. Blender then ignores the active action's blend type, influence and extrapolation."""
    return not (data.use_nla and any(track.strips and not track.mute for track in data.nla_tracks))


def is_layer(data: AnimData) -> bool:
    """Whether the active action adds to the strips, as polish does, rather than replacing them."""
    return data.action_blend_type != "REPLACE" and not plays_alone(data)


def keep_playing_alone(data: AnimData) -> list[str]:
    """Reset the active action's settings that a first strip would bring into force. Returns notes for the user."""
    settings = (data.action_blend_type, data.action_influence, data.action_extrapolation)
    if not data.action or not curves.played(data) or not plays_alone(data) or settings == ("REPLACE", 1, "HOLD"):
        return []
    data.action_blend_type, data.action_influence, data.action_extrapolation = "REPLACE", 1.0, "HOLD"
    return [
        f"The blending, influence and extrapolation of {data.action.name} were reset, so that it plays as it did. "
        "Blender ignores them until there is a strip."
    ]


def curves_of(strip: NlaStrip) -> list[FCurve]:
    """List the curves of a strip's action, or of all strips inside a meta strip."""
    return curves.played(strip) + [curve for inner in strip.strips for curve in curves_of(inner)]


def playing_curves(obj: Object) -> list[FCurve]:
    return curves.played(obj.animation_data) + [curve for _, strip in playing(obj) for curve in curves_of(strip)]


def animated_paths(obj: Object) -> set[str]:
    return {curve.data_path for curve in playing_curves(obj)}


def posing(obj: Object) -> list[NlaStrip]:
    """List the strips that animate the rig's bones, from the lowest track up."""
    return [
        strip
        for track, strip in playing(obj)
        if not track.name.startswith(HELD_POSE) and any(each.data_path.startswith("pose.") for each in curves_of(strip))
    ]


def covers(strip: NlaStrip) -> bool:
    """Whether a strip hides the body's motion on lower tracks, from its start on."""
    is_whole = record_of(strip).get("body_part") == "ALL"
    return is_whole and strip.extrapolation != "NOTHING" and strip.blend_type == "REPLACE"


def _motions(obj: Object) -> Iterator[tuple[float, float, str]]:
    """Start, end and extrapolation of all that animates the rig's bones. A strip ends where another covers it."""
    data = obj.animation_data
    if data and data.action and not is_layer(data) and any(map(curves.bone_of, curves.played(data))):
        yield *span_of(data.action), "HOLD" if plays_alone(data) else data.action_extrapolation
    covered = math.inf
    for strip in reversed(posing(obj)):
        if strip.frame_start < covered or strip.extrapolation == "HOLD":
            yield strip.frame_start, min(used_span(strip)[1], covered), strip.extrapolation
        if covers(strip):
            covered = min(covered, strip.frame_start)


def cut_short(obj: Object, strip: NlaStrip) -> NlaStrip | None:
    """Find the strip that was playing, if `strip` hides all of it, or frames of it past its own end."""
    strips, start = posing(obj), strip.frame_start
    under = [
        each
        for each in strips[: strips.index(strip)]
        if each.frame_start <= start and (start < each.frame_end or each.extrapolation != "NOTHING")
    ]
    if not under or not covers(strip):
        return None
    is_wholly_hidden = under[-1].frame_start == start
    return under[-1] if is_wholly_hidden or used_span(under[-1])[1] > strip.frame_end else None


def moving_since(obj: Object, frame: float) -> float | None:
    """Find the frame at which the motion that plays at `frame` began; None if nothing animates the rig there."""
    starts = [
        start
        for start, end, holds in _motions(obj)
        if (start <= frame or holds == "HOLD") and (frame <= end or holds != "NOTHING")
    ]
    return max((start for start in starts if start < frame), default=frame) if starts else None


def last_frame(obj: Object) -> int | None:
    return max((int(end + 1e-3) for _, end, _ in _motions(obj)), default=None)


def push_down(scene: Scene, obj: Object, frame: float) -> str:
    """Move the active action to a track of its own, where it plays as it did. Returns its name."""
    data = obj.animation_data
    assert data and data.action
    action, slot, played = data.action, curves.slot_of(data), curves.played(data)
    track = new_track(data, action.name)
    strip = track.strips.new(action.name, int(action.frame_range[0]), action)
    curves.assign(strip, action, slot)
    # A strip stops at its ends. An active action ignores its manual range, and goes on past its keys: always with
    # modifiers such as Cycles, and with sloping ends on the sides where it holds.
    start, end, holds = action.curve_frame_range[0], action.curve_frame_range[1], data.action_extrapolation
    cycles = any(curve.modifiers for curve in played)
    slopes = any(curve.extrapolation != "CONSTANT" for curve in played)
    if cycles or (slopes and holds == "HOLD"):
        start = math.floor(min(start, scene.frame_start, frame)) - _RUN_ON
    if cycles or (slopes and holds != "NOTHING"):
        end = math.ceil(max(end, scene.frame_end, frame)) + _RUN_ON
    strip.use_sync_length = (start, end) == span_of(action)
    strip.action_frame_start, strip.action_frame_end = start, max(end, start + 1)
    strip.frame_start_ui = start
    strip.blend_type, strip.extrapolation, strip.select = data.action_blend_type, data.action_extrapolation, False
    if data.action_influence < 1:
        strip.use_animated_influence = True
        strip.fcurves[0].keyframe_points[0].co.y = strip.influence = data.action_influence
    data.action = None
    data.action_influence, data.use_nla = 1.0, True
    return action.name


def new_track(data: AnimData, name: str, above: NlaTrack | None = None) -> NlaTrack:
    """Add a track over `above`, or on top. The active track and the selection stay."""
    active, selected = data.nla_tracks.active, [track for track in data.nla_tracks if track.select]
    track = data.nla_tracks.new(prev=above)
    track.name, track.select = name, False
    if active:
        data.nla_tracks.active = active
    for each in selected:
        each.select = True
    return track


def insert(obj: Object, action: Action, start: int, extrapolation: Extrapolation, *, apart: str = "") -> NlaStrip:
    """Add a strip that plays over all that began before it. `apart` names a new track for it, on top."""
    data = obj.animation_data or obj.animation_data_create()
    assert data
    end = start + max(action.frame_range[1] - action.frame_range[0], 1)
    under = [track for track, strip in playing(obj) if strip.frame_start < end or strip.extrapolation == "HOLD"]
    # With no earlier strip, it shares the later strips' track. Above them, its held last pose would hide them.
    lowest = next((track for track, _ in playing(obj)), None)
    top = None if apart else under[-1] if under else lowest
    is_shared = (
        top is not None
        and extrapolation == "HOLD_FORWARD"
        and top.name.startswith(TRACK)
        and not is_fixed(obj, top)
        and all(record_of(strip) and (strip.frame_end <= start or strip.frame_start >= end) for strip in top.strips)
        and all(strip.extrapolation == "HOLD_FORWARD" for strip in top.strips)
    )
    track = top if top and is_shared else new_track(data, apart or TRACK, top if under else None)
    data.use_nla = True
    return put(track, action, start, extrapolation)


def put(track: NlaTrack, action: Action, start: int, extrapolation: Extrapolation) -> NlaStrip:
    """Add a strip to a track that has room for it."""
    strip = track.strips.new(action.name, start, action)
    curves.assign(strip, action)
    strip.name, strip.select, strip.use_sync_length, strip.extrapolation = action.name, False, False, extrapolation
    return strip


def is_fixed(obj: Object, track: NlaTrack) -> bool:
    """Whether a track is locked, or comes from a linked file, where changes to it would not be saved."""
    return track.lock or bool(obj.override_library and track.is_override_data)


def hides_later(obj: Object, strip: NlaStrip) -> bool:
    """Whether holding a strip's last pose would mask a strip that starts after it, on a lower track."""
    strips = playing(obj)
    own = next((track for track, each in strips if each == strip), None)
    lower = strips[: next((place for place, (track, _) in enumerate(strips) if track == own), 0)]
    return any(each.frame_start > strip.frame_start for _, each in lower)
