"""Choose between the steps of retargeting for humanoids and those for creatures."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from ..arrays import Floats
from ..body import BoneMap, Calibration, calibrate
from ..body.creature.conversion import CREATURE, FEWEST_BONES, calibrate_creature
from ..body.hand.conversion import HAND, calibrate_hands
from ..body.kinds import identify
from ..errors import MocapError
from ..motion import Take
from . import loops, making, placing
from .clip import Clip
from .creatures import making as creatures
from .creatures import rig as creature_rigs
from .creatures.proxy import CreatureProxy
from .creatures.rig import CreatureRig
from .creatures.source import CreatureSource
from .hand_captures import HandSource
from .rigs import rig as humanoid_rigs
from .rigs.armature import Armature
from .rigs.proxy import ProxyRig
from .rigs.rig import Poses, Rig
from .rigs.source import Source
from .rigs.stiff import fit_stiff

_NEAR_END = 0.15  # seconds: covers an added T-pose that resampling has smeared


def choose(
    take: Take,
    start: float | None = None,
    end: float | None = None,
    *,
    mirrored: bool = False,
    overrides: Mapping[str, str] | None = None,
) -> Source:
    """Prepare seconds `start` to `end` of a take, by default all of it, for retargeting.

    A range from the take's very start, or to its very end, leaves out a T-pose there, unless it holds nothing else.

    >>> from mocap_search import starter
    >>> source = choose(starter.make_take("walk"), 0.5, 1.5, mirrored=True)
    >>> source.start, source.end
    (0.5, 1.5)
    """
    try:
        found = identify(take, overrides)
    except MocapError as error:
        reason = str(error).removeprefix(f"{Path(take.label).name}: ")
        raise MocapError(f"{take.label}: {reason}") from None
    take, bone_map, kind = found.take, found.bone_map, Source
    if found.kind.name == HAND:
        kind, calibration, overrides = HandSource, calibrate_hands(take, bone_map), None
    elif found.kind.name == CREATURE:
        kind, calibration, overrides, bone_map = CreatureSource, calibrate_creature(take), None, BoneMap({}, ())
    else:
        calibration = calibrate(take, bone_map)
        bone_map = bone_map.with_sides_swapped() if calibration.sides_swapped else bone_map
    return kind(take, *_span(take, calibration, start, end), mirrored, bone_map, calibration, dict(overrides or {}))


def _span(take: Take, calibration: Calibration, start: float | None, end: float | None) -> tuple[float, float]:
    """Check a range of seconds, and leave out a T-pose at the take's ends."""
    start, end = start or 0.0, take.duration if end is None else end
    if not -1e-6 <= start <= take.duration + 1e-4 or not start <= end:
        raise MocapError(
            f"{take.label}: the range {start:g} to {end:g} s is empty or outside the take. "
            f"Choose one within 0 to {take.duration:.2f} s."
        )
    first, last = calibration.first_frame / take.fps, calibration.last_frame / take.fps
    start, end = (min(max(time, 0.0), take.duration) for time in (start, end))
    near = max(_NEAR_END, 1 / take.fps)
    if start <= near and end >= first - near:
        start, end = max(start, first), max(end, first)
    if end >= take.duration - near and start <= last + near:
        start, end = min(start, last), min(end, last)
    return start, end


def fit(armature: Armature, *, own_motion: Callable[[], Poses | None], source: Source | None = None) -> Rig:
    """Build an armature's proxy, for the kind of body of the `source` or, with none, for the armature's own.

    `own_motion` gives poses of the armature's animation, and is called only if its rest pose does not stand.
    If `source` has the same skeleton, its poses are copied and not retargeted.
    """
    if isinstance(source, CreatureSource):
        return creature_rigs.fit(armature, own_motion, source)
    try:
        return humanoid_rigs.fit(armature, own_motion=own_motion, source=source)
    except MocapError as error:
        if armature.overrides or len(armature.skeleton) < FEWEST_BONES:
            raise
        with suppress(MocapError):
            return fit_stiff(armature, source)
        if source:
            reason = str(error).removeprefix(f"{armature.name}: ")
            raise MocapError(f"This clip doesn't fit {armature.name}, since it is a humanoid's. {reason}") from None
    return creature_rigs.fit(armature, own_motion, None)


def make_clip(
    rig: Rig,
    source: Source,
    fps: float,
    *,
    pinned: bool = True,
    relaxed: bool = True,
    handles: int = 0,
    loop: making.Loop | None = None,
    timing: Floats | None = None,
) -> tuple[Clip, loops.Cycle | None]:
    """Retarget a source to the rig that was fitted for it. The arguments are those of `making.make_clip`."""
    if isinstance(rig, CreatureRig) and isinstance(source, CreatureSource):
        return creatures.make_clip(rig, source, fps, pinned=pinned, handles=handles, loop=loop, timing=timing)
    return making.make_clip(rig, source, fps, pinned=pinned, relaxed=relaxed, handles=handles, loop=loop, timing=timing)


def place(rig: Rig, clip: Clip, how: placing.Placement, cycle: loops.Cycle | None = None) -> tuple[Clip, int]:
    """Position and blend a clip, and trim it to its handles. Also returns how many frames early it must start."""
    if isinstance(rig, CreatureRig):
        return creatures.place(rig, clip, how, cycle)
    return placing.place(rig, clip, how, cycle)


def clip_from_take(proxy: ProxyRig, take: Take, floor: float) -> Clip:
    """Make a clip of a rig's existing motion, whose floor is at about the height `floor`."""
    if isinstance(proxy, CreatureProxy):
        return creatures.clip_from_take(proxy, take, floor)
    return making.clip_from_take(proxy, take, floor)
