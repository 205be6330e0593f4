"""Choose between the steps of retargeting for humanoids and those for creatures."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from ..arrays import Floats
from ..body import BoneMap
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
from .rigs import source as sources
from .rigs.armature import Armature
from .rigs.proxy import ProxyRig
from .rigs.rig import Poses, Rig
from .rigs.source import Source
from .rigs.stiff import fit_stiff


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
        raise MocapError(f"{take.label}: {error}") from None
    if found.kind.name == HAND:
        calibration = calibrate_hands(take, found.bone_map)
        return HandSource(take, *sources.span(take, calibration, start, end), mirrored, found.bone_map, calibration, {})
    if found.kind.name != CREATURE:
        return sources.choose(found.take, start, end, mirrored=mirrored, overrides=overrides)
    calibration = calibrate_creature(take)
    return CreatureSource(
        take, *sources.span(take, calibration, start, end), mirrored, BoneMap({}, ()), calibration, {}
    )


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
            raise MocapError(f"This clip doesn't fit {armature.name}, since it is a humanoid's. {error}") from None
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
    return (
        creatures.place(rig, clip, how, cycle) if isinstance(rig, CreatureRig) else placing.place(rig, clip, how, cycle)
    )


def clip_from_take(proxy: ProxyRig, take: Take, floor: float) -> Clip:
    """Make a clip of a rig's existing motion, whose floor is at about the height `floor`."""
    if isinstance(proxy, CreatureProxy):
        return creatures.clip_from_take(proxy, take, floor)
    return making.clip_from_take(proxy, take, floor)
