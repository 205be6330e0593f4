"""Write a solved clip as an action, and add that to the rig as a strip."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Context, NlaStrip, Object

from ... import retarget
from ...arrays import length
from ..runtime.feature import FEATURES
from ..runtime.steps import Steps
from ..scene import curves
from . import keys, reducing, tracks
from .options import LAYERS, Options
from .requests import Request
from .sampler import sample_rig
from .solving import Solved, part_of

_WRITTEN_AT_ONCE = 32  # data paths between two pauses


def make_action(obj: Object, request: Request, solved: Solved, options: Options) -> Steps[Action]:
    """Make an action that plays the clip from frame 1, and records its source. If stopped, it leaves no action."""
    action = curves.new_action(request.name, obj)
    try:
        yield from _fill(action, obj, request, solved, options)
    except BaseException:
        bpy.data.actions.remove(action)
        raise
    return action


def _fill(action: Action, obj: Object, request: Request, solved: Solved, options: Options) -> Steps[None]:
    clip, source = solved.clip, request.source
    paths = list(solved.values.items())
    for first in range(0, len(paths), _WRITTEN_AT_ONCE):
        keys.write(action, dict(paths[first : first + _WRITTEN_AT_ONCE]), 1 - clip.first)
        yield
    for curve in curves.fcurves(action) if solved.stepped else ():
        if curve.data_path in solved.stepped:
            curve.keyframe_points[(clip.first + clip.last) // 2].interpolation = "CONSTANT"
    action.use_frame_range = True
    action.frame_start, action.frame_end = 1, max(1 + clip.last - clip.first, 2)
    action.use_cyclic = bool(request.loop and not request.loop.seconds)
    record: dict[str, Any] = {
        **request.origin,
        "name": request.name,
        "take": source.take.name,
        "fps": source.take.fps,
        "start": float(clip.seconds[clip.first]),
        "end": float(clip.seconds[clip.last]),
        "mirrored": source.mirrored,
        **({"pace": source.speed} if source.speed != 1 and request.timing is None else {}),
        "placement": "REPLACE" if request.timing is not None else "PAIR" if request.clip else options.placement,
        **{name: getattr(options, name) for name in ("root_motion", "pin_feet", "blend")},
        "body_part": part_of(request, options),
    }
    if cycle := solved.cycle:
        start = float(cycle.clip.seconds[0])
        end = start + cycle.seconds * cycle.pace
        record |= {"start": start, "end": end, "loop_start": record["start"], "speed": cycle.speed}
    action[curves.SOURCE_PROPERTY] = record
    if options.reduce_keys:
        yield from reducing.reduce(obj, solved.rig, action, options.key_error)
    for feature in FEATURES if options.mark_asset else ():
        feature.mark_asset(action, source)


def add(
    context: Context,
    obj: Object,
    action: Action,
    request: Request,
    solved: Solved,
    options: Options,
    *,
    apart: bool = False,
) -> tuple[NlaStrip, list[str]]:
    """Add a clip's action as a strip, with `apart` on a track of its own. Also returns warnings for the user."""
    notes = make_room(context, obj, solved)
    part = part_of(request, options)
    ends = request.timing is not None or part in LAYERS
    strip = tracks.insert(obj, action, solved.start, "NOTHING" if ends else "HOLD_FORWARD", apart=action.name * apart)
    if part in LAYERS:
        strip.blend_in = strip.blend_out = min(options.blend * solved.clip.take.fps, action.frame_end / 3)
    if tracks.hides_later(obj, strip):
        strip.extrapolation = "NOTHING"
    if not apart and (hidden := tracks.cut_short(obj, strip)):
        notes.append(
            f"{strip.name} hides {(hidden.action or hidden).name} from frame {solved.start} on. To play both, undo, "
            "and set When to After Last."
        )
    later = [tracks.record_of(each) for _, each in tracks.playing(obj) if each.frame_start > strip.frame_start]
    if not ends and not apart and any(record.get("placement") == "CHARACTER" for record in later):
        notes.append("Later strips have not moved. Use Re-align to make them follow on.")
    return strip, notes + rig_warnings(context, obj, solved, part)


def make_room(context: Context, obj: Object, solved: Solved, *, pushes: bool = True) -> list[str]:
    """Keep what a rig shows now from being lost under a new strip. With `pushes`, also from hiding that strip."""
    assert context.scene
    data = obj.animation_data
    notes = tracks.keep_playing_alone(data) if data else []
    hides = any(curve.data_path in solved.values for curve in curves.played(data))
    if pushes and hides and data and data.action_blend_type == "REPLACE":
        pushed = tracks.push_down(context.scene, obj, solved.start)
        notes.append(f"The action {pushed} was pushed down to the NLA, as it would have hidden the new strip.")
    if solved.unkeyed:
        # The NLA resets the channels of a strip that has not begun, which would lose a pose that has no keys.
        held = curves.new_action(tracks.HELD_POSE, obj)
        held[curves.SOURCE_PROPERTY] = {"placement": "HELD"}
        keys.write(held, solved.unkeyed, 1)
        tracks.insert(obj, held, min(context.scene.frame_start, solved.start) - 1, "HOLD", apart=tracks.HELD_POSE)
    return notes


def rig_warnings(context: Context, obj: Object, solved: Solved, part: str) -> list[str]:
    """List the reasons why the body `part` of a rig may not show a strip as it was solved."""
    notes = []
    if getattr(obj.data, "pose_position", "") == "REST":
        notes.append(f"{obj.name} shows its rest position. Switch it to Pose Position to see the clip.")
    if part not in LAYERS:
        notes += _carried_root(solved.rig)
    if solved.rig.armature.constraints and not solved.rig.armature.is_rigify and part == "ALL":
        notes += _unmoved_limbs(context, obj, solved)
    return notes


def _carried_root(rig: retarget.Rig) -> list[str]:
    """A warning if the root bone has to leave the ground, as it alone can move the hips."""
    roles, names = rig.proxy.roles, rig.proxy.skeleton.names
    control = rig.controls.get(int(rig.proxy.bones[roles["root"]])) if "root" in roles else None
    if not control or control.hangs_from is None:
        return []
    hips, root = names[roles["hips"]], names[roles["root"]]
    return [f"{hips} is fixed to {root}, so {root} rises and falls with it. To keep {root} level, disconnect {hips}."]


def _unmoved_limbs(context: Context, obj: Object, solved: Solved) -> list[str]:
    """Warn if unknown constraints keep the deform bones from following the clip."""
    assert isinstance(obj.data, bpy.types.Armature)
    rig, clip = solved.rig, solved.clip
    names, heads = rig.armature.skeleton.names, rig.armature.skeleton.rest[1] + rig.armature.origin
    skin = [bone for bone, name in enumerate(names) if obj.data.bones[name].use_deform]
    frames = np.unique(np.linspace(clip.first, clip.last, 5).astype(int))
    with sample_rig(context.scene, obj) as sampler:
        seen = sampler.poses((solved.start + frames - clip.first).tolist())[1]
    wanted, stuck, leg = clip.frames(frames).take.world()[1], [], rig.proxy.leg_length
    for role in (f"{limb}.{side}" for limb in ("forearm", "hand", "shin", "foot") for side in "LR"):
        part = rig.proxy.roles[role]
        there = [bone for bone in skin if length(heads[bone] - rig.rest[1][0, part]) < 0.03 * leg]
        if there and length(seen[:, there] - wanted[:, part, None]).max(axis=0).min() > 0.1 * leg:
            stuck.append(rig.proxy.skeleton.names[part])
    if not stuck:
        return []
    return [
        f"The mapped bones {', '.join(stuck)} don't move the body: constraints override them. Switch those limbs to "
        "FK, or name their controls under Library > Bone Map."
    ]
