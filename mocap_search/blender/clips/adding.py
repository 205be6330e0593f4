"""Put one clip on a rig: solve all of it on a copy, and only then write the action and its strip."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Context, NlaStrip, Object

from ... import retarget
from ...arrays import Floats, length
from ...errors import MocapError
from ...formats import limits
from ...motion.rotations import headings
from ...retarget import fingers, limbs, loops, placing
from ...retarget.creatures.rig import CreatureRig, Misfit
from ...retarget.hand_captures import HandSource
from ...retarget.rigs import channels
from ..common import bones
from ..runtime.feature import FEATURES
from ..runtime.jobs import Job
from ..runtime.steps import Steps, finish
from ..scene import curves
from . import checks, hands, keys, reducing, squash, tracks
from .layers import fingers as finger_layer
from .options import LAYERS, Options
from .sampler import RigSampler, sample_rig, similarity

_LOOK_BACK = 1.0  # seconds of what the rig already does, to tell how it stands and moves
_WRITTEN_AT_ONCE = 32  # data paths between two pauses


@dataclass(frozen=True)
class Request:
    """Say which clip to add."""

    source: retarget.Source
    name: str
    origin: dict[str, str] = field(default_factory=dict)
    """Where the take is from: `file`, and `library` if it has one."""
    loop: retarget.Loop | None = None
    timing: Floats | None = None
    """To replace a range: the take's second for each of its frames."""
    frame: int | None = None
    """The first scene frame of that range."""
    clip: retarget.Clip | None = None
    """For one of a pair: the source, already retargeted together with its partner."""
    mark: retarget.Mark | None = None
    """Where it must go, whatever the options say."""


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


def look_back(sampler: RigSampler, rig: retarget.Rig, frame: int) -> tuple[retarget.Clip | None, bool]:
    """Sample the rig's motion up to a frame (None if it is at rest). Also returns whether it is animated there."""
    return finish(_looking_back(sampler, rig, frame))


def _looking_back(sampler: RigSampler, rig: retarget.Rig, frame: int) -> Steps[tuple[retarget.Clip | None, bool]]:
    since = tracks.moving_since(sampler.copy, frame)
    if since is not None:
        first = max(frame - round(_LOOK_BACK * sampler.fps), int(np.ceil(since)))
        return (yield from sampler.reading_clip(rig, first, frame)), True
    moved = sampler.poses([frame])[1][0] - rig.armature.origin - rig.armature.skeleton.rest[1]
    is_at_rest = length(moved[rig.located_by[rig.proxy.bones]]).max() < 1e-3 * rig.proxy.leg_length
    return None if is_at_rest else sampler.clip(rig, frame, frame), False


def solve(context: Context, obj: Object, request: Request, options: Options, frame: int, *, append: bool) -> Solved:
    """Compute a clip's keys for a start at `frame`, and change nothing. With `append`, it may start earlier."""
    return finish(solving(Job(blocking=True), context, obj, request, options, frame, append=append))


def solving(
    job: Job, context: Context, obj: Object, request: Request, options: Options, frame: int, *, append: bool
) -> Steps[Solved]:
    """Do as `solve` does, with many pauses. Until it ends or is closed, nothing may edit, save or undo."""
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
        before, is_animated = yield from _looking_back(sampler, rig, frame)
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
        values = yield from _keying(job, sampler, rig, clip, start, options.body_part, kept)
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
    if request.loop:
        raise MocapError("A loop is found from the body's motion. Add the fingers once, and set their strip's Repeat.")
    with sample_rig(context.scene, obj) as sampler:
        rig = fit(context, sampler, frame)
        clip, values = finger_layer.solve(sampler, rig, request.source, options, frame, request.timing)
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
    sampler: RigSampler, rig: retarget.Rig, clip: retarget.Clip, start: int, part: str, kept: set[int]
) -> keys.Values:
    """Compute the keys for a clip whose first played frame is at `start`. The bones in `kept` get none."""
    return finish(_keying(Job(blocking=True), sampler, rig, clip, start, part, kept))


def _keying(
    job: Job, sampler: RigSampler, rig: retarget.Rig, clip: retarget.Clip, start: int, part: str, kept: set[int]
) -> Steps[keys.Values]:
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
    values |= keys.unstretched_values(rig, moved | keyed, posed, animated)
    if part != "UPPER":
        values |= keys.object_values(posed, animated)
    if rig.hinges:
        yield
        scales = yield from squash.scale_values(sampler, rig, take)
        wanted = {curves.bone_path(rig.armature.skeleton.names[bone], "scale") for bone in keyed}
        values |= {path: scale for path, scale in scales.items() if path in wanted}
    return values


def make_action(obj: Object, request: Request, solved: Solved, options: Options) -> Action:
    """Make an action that plays the clip from frame 1, and records where it came from."""
    return finish(making_action(obj, request, solved, options))


def making_action(obj: Object, request: Request, solved: Solved, options: Options) -> Steps[Action]:
    """Do as `make_action` does, with pauses. If it is closed early, it leaves no action."""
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
        yield from reducing.reducing(obj, solved.rig, action, options.key_error)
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
    later = [tracks.record_of(each) or {} for _, each in tracks.playing(obj) if each.frame_start > strip.frame_start]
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
