"""Put a walk before a strip that starts away from the character, so that it does not jump there."""

import bpy
from bpy.types import NlaStrip, Object

from ... import shots
from ...errors import MocapError
from ..clips import checks, tracks
from ..clips.sampler import sample_rig
from ..common import state
from ..runtime.jobs import Job
from ..runtime.session import Notice
from ..runtime.steps import Steps
from ..sequence import chain, spacing
from . import building, staging, strips
from .beats import character


def _playing(obj: Object, action: str) -> NlaStrip:
    if strip := next((each for _, each in chain.chained(obj) if each.action and each.action.name == action), None):
        return strip
    raise MocapError(f"{obj.name} has no strip that plays {action}. Add it again.")


def walk_to(job: Job, action: str) -> Steps[Notice]:
    """Walk to the first pose of the strip that plays an action. That strip, and those after it, start later."""
    context, played = bpy.context, bpy.data.actions.get(action)
    # A hit may have been dropped on a character that is not the active one.
    owners = (each for each in bpy.data.objects if any(strip.action == played for _, strip in tracks.playing(each)))
    obj = next(owners, None) or character(context)
    strip, job.label = _playing(obj, action), "Planning"
    building.last_build.close()
    chain.check_movable(obj)
    frame, ours = round(strip.frame_start), [each for _, each in chain.chained(obj)]
    later = ours[ours.index(strip) :]
    with sample_rig(context.scene, obj) as sampler:
        sampler.drop(later)
        stage = yield from staging.stage_of(context, sampler, frame, is_seen=True)
        sampler.play_only(bpy.data.actions[action])
        opening = sampler.clip(stage.rig, round(strip.action_frame_start), round(strip.action_frame_start))
    point = opening.hips[0].copy()
    point[2] = opening.contacts.levels[0].min()
    beats = [shots.Beat("walk", mark=shots.Spot(point, float(opening.headings[0]), f"the start of {action}"))]
    stage = staging.with_props(context, obj, stage, beats, set())
    library = state.current_library(context)
    planned = yield from job.call(shots.plan, library, stage, beats, progress=job.progress("Planning"))
    if planned.failure:
        raise MocapError(f"The walk cannot be made. {planned.failure.message}")

    with sample_rig(context.scene, obj) as sampler:
        sampler.drop(later)
        solved = yield from strips.solve(job, sampler, stage.rig, planned.beats, frame)
    checks.check_frames(frame, later[-1].frame_end + solved.clip.last)
    spacing.move(obj, {each: each.frame_start + solved.clip.last for each in later})
    walk = strips.action_of(obj, "Walk", solved.values, planned.beats[0], "OBJECT")
    tracks.insert(obj, walk, frame, "HOLD_FORWARD")
    chain.stack_in_order(obj)
    yield from chain.rejoin(job, context, obj, stage.rig, _playing(obj, action), stays=True)
    return Notice(f"The character now walks there, from frame {frame} to {frame + solved.clip.last}.")
