"""Solve a clip and its partner for two selected rigs."""

from dataclasses import replace

from bpy.types import Context, Object

from ...retarget.pairs import make_pair, mark_beside
from ..common import state
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene.scratch import scene_fps
from . import checks, solving, tracks
from .options import Options
from .requests import Request
from .sampler import sample_rig


def other_rigs(context: Context) -> list[Object]:
    """List the selected armatures, and those of the selected meshes, apart from the active one."""
    selected = context.view_layer.objects.selected if context.view_layer else ()
    rigs = dict.fromkeys(obj if obj.type == "ARMATURE" else obj.find_armature() for obj in selected if obj)
    return [rig for rig in rigs if rig and rig != state.find_armature(context)]


def obstacle(context: Context, options: Options) -> str:
    """Say what the user must change for a partner to be added too, or return "" if nothing."""
    if len(other_rigs(context)) != 1:
        return "select exactly two rigs"
    if options.when == "REPLACE":
        return "set When to Playhead"
    if options.body_part != "ALL":
        return "set Body to Whole"
    return "set Travel to Automatic" if options.root_motion == "IN_PLACE" else ""


def solve(
    job: Job, context: Context, objects: list[Object], requests: list[Request], options: Options, frame: int
) -> Steps[list[tuple[Request, solving.Solved]]]:
    """Compute the keys of both clips, and change nothing. The options place the first, and the second goes with it."""
    assert context.scene
    tracks.check_editable(objects[1])
    checks.check_keys(objects[1])
    rigs = []
    for obj, request in zip(objects, requests, strict=True):
        with sample_rig(context.scene, obj) as sampler:
            rigs.append(solving.fit(context, sampler, frame, request.source))
    sources = [request.source for request in requests]
    clips = yield from job.call(
        make_pair, rigs, sources, scene_fps(context.scene), pinned=options.pin_feet, handles=options.handles
    )
    first = replace(requests[0], clip=clips[0])
    solved = yield from solving.solve(job, context, objects[0], first, options, frame, append=False)
    second = replace(requests[1], clip=clips[1], mark=mark_beside(clips, solved.clip))
    return [
        (first, solved),
        (second, (yield from solving.solve(job, context, objects[1], second, options, frame, append=False))),
    ]
