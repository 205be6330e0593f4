"""Compute the keys of a clip for a rig. This works on a copy of the rig, and changes nothing."""

from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.types import Context, Object

from ... import retarget
from ...arrays import length
from ...body.roles import SIDES
from ...errors import MocapError
from ...formats import limits
from ...motion.rotations import headings
from ...retarget import fingers, limbs, loops, placing
from ...retarget.creatures.rig import CreatureRig, Misfit
from ...retarget.hand_captures import HandSource, finger_clip
from ...retarget.rigs import channels
from ..common import bones
from ..runtime.jobs import Job
from ..runtime.steps import Steps
from ..scene import curves
from . import checks, hands, keys, squash, tracks
from .options import Options
from .requests import Request
from .sampler import RigSampler, sample_rig, similarity

_LOOK_BACK = 1.0  # seconds of what the rig already does, to tell how it stands and moves


@dataclass(frozen=True)
class Solved:
    """Hold a clip that is ready to be keyed."""

    rig: retarget.Rig
    clip: retarget.Clip
    values: keys.Values
    start: int
    """The scene frame at which the clip's first frame plays."""
    unkeyed: keys.Values
    """The rig's present pose, on channels that nothing animates yet."""
    cycle: loops.Cycle | None = None
    kept: set[int] = field(default_factory=set)
    """Finger bones that are left to the animator."""
    stepped: set[str] = field(default_factory=set)
    """Paths whose values jump at the middle key to equivalent ones; see `keys.ending_near`."""
    jump: float = 0.0
    """For a clip on a mark: how far from the character it starts, if that is too far to blend."""


def fit(context: Context, sampler: RigSampler, frame: int, source: retarget.Source | None = None) -> retarget.Rig:
    """Fit a proxy to the sampled armature as it is at a frame, with the user's corrections to its bone map."""
    armature = sampler.armature(frame, bones.overrides(context, sampler.original))
    try:
        return retarget.fit(armature, own_motion=sampler.own_motion, source=source)
    except Misfit:
        raise
    except MocapError as error:
        raise bones.unmappable(armature.name, error) from None


def look_back(sampler: RigSampler, rig: retarget.Rig, frame: int) -> Steps[tuple[retarget.Clip | None, bool]]:
    """Sample the rig's motion up to a frame (None if it is at rest). Also returns whether it is animated there."""
    since = tracks.moving_since(sampler.copy, frame)
    if since is not None:
        first = max(frame - round(_LOOK_BACK * sampler.fps), int(np.ceil(since)))
        return (yield from sampler.reading_clip(rig, first, frame)), True
    moved = sampler.poses([frame])[1][0] - rig.armature.origin - rig.armature.skeleton.rest[1]
    is_at_rest = length(moved[rig.located_by[rig.proxy.bones]]).max() < 1e-3 * rig.proxy.leg_length
    return None if is_at_rest else sampler.clip(rig, frame, frame), False


def solve(
    job: Job, context: Context, obj: Object, request: Request, options: Options, frame: int, *, append: bool
) -> Steps[Solved]:
    """Compute a clip's keys for a start at `frame`, or with `append` perhaps earlier. Nothing may edit meanwhile."""
    checks.check_frames(frame, frame)
    if part_of(request, options) == "FINGERS":
        return _fingers(context, obj, request, options, frame)
    with sample_rig(context.scene, obj) as sampler:
        yield
        sampler.at(frame)  # The first evaluation is the slowest.
        yield
        rig, fps = fit(context, sampler, frame, request.source), sampler.fps
        if options.root_motion == "ROOT" and "root" not in rig.proxy.roles:
            raise MocapError(f"{obj.name} has no root bone on the ground above its hips. Set Travel to Hips.")
        if isinstance(rig, CreatureRig) and options.body_part != "ALL":
            raise MocapError(f"{obj.name} is a creature, which has no upper and lower body. Set Body to Whole.")
        is_upper, replaces = options.body_part == "UPPER", request.timing is not None
        pinned = options.pin_feet and not is_upper
        is_copy = bool(rig.copy_poses) and options.placement == "RECORDED" and not options.pin_feet
        made = (request.clip, None) if request.clip else None
        job.share = 0.2
        clip, cycle = made or (
            yield from job.call(
                retarget.make_clip,
                rig,
                request.source,
                fps,
                pinned=pinned,
                relaxed=not is_copy,
                handles=options.handles,
                loop=request.loop,
                timing=request.timing,
            )
        )
        shapes = options.left_hand, options.right_hand
        clip = fingers.shaped(clip, shapes)
        before, is_animated = yield from look_back(sampler, rig, frame)
        end = frame + clip.last - clip.first
        checks.check_frames(frame, end)
        # One cycle is there to be repeated or exported, so nothing may bend its ends.
        is_clean = is_upper or options.placement == "RECORDED" or bool(request.loop and not request.loop.seconds)
        how = retarget.Placement(
            start="CHARACTER" if replaces else request.mark or _mark(context, obj, options, clip) or options.placement,
            root_motion=options.root_motion,
            pinned=pinned,
            blend=0 if is_clean and not replaces else round(options.blend * fps),
            handles=options.handles,
            before=before,
            is_animated=is_animated,
            after=sampler.clip(rig, end, end + 1) if replaces and is_animated else None,
            moves_cut=not replaces and not request.clip,
            may_shorten=append,
        )
        job.share = 0.5
        clip, early = yield from job.call(retarget.place, rig, clip, how, cycle)
        start = frame - early
        choices = ["" if is_copy and shape == "AUTO" else shape for shape in shapes]
        kept = hands.kept_bones(obj, rig, request.source, start, end, choices)
        ending = keys.rotations(sampler.at(start + clip.last - clip.first)) if is_upper else {}
        job.share = 0.7
        values = yield from curve_values(job, sampler, rig, clip, start, options.body_part, kept)
        shaped = [side for side, shape in zip("LR", shapes, strict=True) if shape in fingers.SHAPES]
        values |= hands.uncurled_values(obj, rig, shaped) if options.body_part != "LOWER" else {}
    yield
    rewritten = keys.ending_near(obj, values, ending, clip.first, clip.last)
    unkeyed = keys.unkeyed_values(obj, values, tracks.playing_curves(obj))
    gap = float(length((clip.hips[clip.first] - (before.hips[before.last] if before else rig.home[1]))[:2]))
    jumps = (
        isinstance(how.start, retarget.Mark)
        and options.body_part == "ALL"
        and not request.clip  # A walk before one of a pair would leave the two out of step.
        and gap >= placing.NEAR * rig.proxy.leg_length
    )
    return Solved(rig, clip, values | rewritten, start, unkeyed, cycle, kept, set(rewritten), gap * jumps)


def part_of(request: Request, options: Options) -> str:
    """Return the part of the body that a clip moves. A capture of hands has only fingers, whatever the options say."""
    return "FINGERS" if isinstance(request.source, HandSource) else options.body_part


def _fingers(context: Context, obj: Object, request: Request, options: Options, frame: int) -> Solved:
    """Solve only the fingers. A hand that the options keep or shape is left out."""
    if request.loop:
        raise MocapError("A loop is found from the body's motion. Add the fingers once, and set their strip's Repeat.")
    choices = options.left_hand, options.right_hand
    free = [side for side, choice in zip(SIDES, choices, strict=True) if choice == "AUTO"]
    with sample_rig(context.scene, obj) as sampler:
        rig = fit(context, sampler, frame)
        clip, sides = finger_clip(rig, request.source, sampler.fps, sides=free, timing=request.timing)
        moved = {bone for side in sides for bone in fingers.bones_of(rig, side)}
        posed, animated = sampler.at(frame), tracks.animated_paths(obj)
        # The arms are solved too, as the fingers' keys are relative to them.
        values = keys.pose_values(rig, channels.solve(rig, clip.take, set(rig.controls), {}), posed, animated)
        names = {rig.armature.skeleton.names[bone] for bone in moved}
        values = {path: rows for path, rows in values.items() if curves.bone_in(path) in names}
        values |= keys.held_values(rig, moved - set(rig.controls), posed, animated)
    values |= hands.uncurled_values(obj, rig, sides)
    checks.check_frames(frame, frame + clip.last)
    return Solved(rig, clip, values, frame, keys.unkeyed_values(obj, values, tracks.playing_curves(obj)))


def _mark(context: Context, obj: Object, options: Options, clip: retarget.Clip) -> retarget.Mark | None:
    assert context.scene
    if options.placement == "CURSOR":
        matrix = context.scene.cursor.matrix
    elif options.placement == "OBJECT":
        if options.mark_object not in bpy.data.objects:
            raise MocapError("There is no object to put the clip at. Choose one under Add Strip.")
        matrix = bpy.data.objects[options.mark_object].matrix_world
    else:
        return None
    if not (np.abs(np.array(matrix)) <= limits.MAGNITUDE).all():
        raise MocapError("The place that the clip is to be put at is not a usable number. Reset its transform.")
    if options.mark_frame > clip.last - clip.first:
        raise MocapError(f"The clip has no frame {options.mark_frame}. Choose one from 0 to {clip.last - clip.first}.")
    point = (similarity(obj) @ np.array(obj.matrix_world.inverted() @ matrix.translation.to_4d()))[:3]
    heading = float(headings(np.array([matrix.to_quaternion()]))[0])
    frame = clip.last - clip.first if options.mark_frame < 0 else options.mark_frame
    return retarget.Mark(frame, point, heading, options.use_mark_height)


def curve_values(
    job: Job, sampler: RigSampler, rig: retarget.Rig, clip: retarget.Clip, start: int, part: str, kept: set[int]
) -> Steps[keys.Values]:
    """Compute the keys for a clip whose first played frame is at `start`. The bones in `kept` get none."""
    take, keyed, moved, held = clip.take, set(rig.controls), rig.influences(), {}
    if part != "ALL":
        poses = yield from sampler.reading(range(start - clip.first, start - clip.first + take.frames))
        base, upper = rig.read(poses, sampler.fps), placing.upper_parts(rig)
        above = {bone for bone, control in rig.controls.items() if control.part in upper}
        if part == "UPPER":
            take, keyed, moved = placing.overlaid(base, take, upper), above, moved - rig.influences(lower=True)
            held = {bone: (poses[0][:, bone], poses[1][:, bone]) for bone in rig.influences(lower=True)}
        else:
            take = placing.overlaid(take, base, upper)
            # A control rig's hands and chest don't hang from its hips, so they are keyed to go along.
            keyed, moved = (keyed, moved) if rig.armature.is_rigify else (keyed - above, rig.influences(lower=True))
    keyed, moved = keyed - kept, moved - kept
    if rig.hinges:
        take = limbs.as_hinges(rig.proxy, take, rig.hinges)
    solved = yield from job.call(channels.solve, rig, take, keyed, held)
    posed, animated = sampler.at(start), tracks.animated_paths(sampler.original)
    values = keys.pose_values(rig, solved, posed, animated, clip.first)
    values |= keys.held_values(rig, moved - set(rig.controls), posed, animated)
    values |= keys.switch_values(posed, animated, upper_only=part == "UPPER")
    values |= keys.unstretched_values(rig, moved | keyed, posed, animated)
    if part != "UPPER":
        values |= keys.object_values(posed, animated)
    if rig.hinges:
        yield
        scales = yield from squash.scale_values(sampler, rig, take)
        wanted = {curves.bone_path(rig.armature.skeleton.names[bone], "scale") for bone in keyed}
        values |= {path: scale for path, scale in scales.items() if path in wanted}
    return values
