"""Make a clip on a rig's proxy from a source: transfer it, loop or retime it, and pin its feet."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..motion import Take, resampling
from . import fingers, hands, loops, strides
from .clip import Clip
from .contacts import Contacts, find_contacts
from .joins import CUT_REACH
from .pinning import pin
from .rigs.proxy import ProxyRig
from .rigs.rig import Rig
from .rigs.source import Source
from .transfer import transfer

_CONTEXT = 0.5  # seconds past either end, for contacts that the range cuts through


@dataclass(frozen=True)
class Loop:
    """Say how to loop a clip."""

    foot: int | None = 0
    """The foot whose landing starts the loop: 0 left, 1 right, None for wherever the ends match best."""
    seconds: float = 0.0
    """How long to repeat it for; 0 for one cycle."""
    straight: bool = False
    """Take out the turn of a cycle that curves."""
    speed: float = 0.0
    """The rig's units a second to travel at; 0 for the cycle's own speed."""


def make_clip(
    rig: Rig,
    source: Source,
    fps: float,
    *,
    pinned: bool = True,
    relaxed: bool = True,
    handles: int = 0,
    loop: Loop | None = None,
    timing: Floats | None = None,
) -> tuple[Clip, loops.Cycle | None]:
    """Retarget a source to a rig's proxy, where it was recorded. Also returns its cycle, if a `loop` is asked for.

    `relaxed` curls the fingers that the source gives no pose. `handles` are frames to keep beyond each end.
    `timing` (frames,) is the take's second for each frame to play.
    """

    def on_proxy(seconds: Floats, rate: float) -> tuple[Take, Contacts]:
        take, contacts = _on_proxy(rig, source, source.at(seconds, rate), travelling=pinned or loop is not None)
        return fingers.relaxed(rig.proxy, take, source, contacts.levels.min(axis=1)) if relaxed else take, contacts

    clip, cycle = cut(rig, source, fps, on_proxy, handles, loop, timing)
    return pin(clip) if pinned else clip, cycle


def cut(
    rig: Rig,
    source: Source,
    fps: float,
    on_proxy: Callable[[Floats, float], tuple[Take, Contacts]],
    handles: int,
    loop: Loop | None,
    timing: Floats | None,
) -> tuple[Clip, loops.Cycle | None]:
    """Make a clip with spare frames, looped or retimed. `on_proxy` gives the source's motion at seconds and a rate."""
    speed = source.speed if timing is None else 1.0
    # Slow motion is sampled more finely. Fast motion is not sampled more coarsely, which would lose its contacts.
    spare, rate = max(handles / fps + CUT_REACH, _CONTEXT), fps / min(speed, 1)
    count = len(resampling.times(source.start, source.end, rate))
    lead = int(min(spare * speed, source.start - source.earliest) * rate + 0.02)
    seconds = resampling.times(source.start - lead / rate, min(source.end + spare * speed, source.latest), rate)
    take, contacts = on_proxy(seconds, rate)
    clip, cycle = Clip(rig.proxy, take, contacts, seconds, lead, min(lead + count, take.frames) - 1), None
    clip = _hurried(clip, speed) if speed > 1 else clip
    if loop:
        cycle = loops.find_cycle(clip, name=source.take.label, straight=loop.straight)
        cycle = replace(cycle, clip=_played_at(cycle.clip, fps), pace=speed)
        cycle = loops.at_speed(cycle, loop.speed, name=source.take.label) if loop.speed else cycle
        clip = loops.repeat(cycle, foot=loop.foot, seconds=loop.seconds, spare=spare + 1)
    elif timing is not None:
        clip = clip.retimed((timing - seconds[0]) * fps)
    return _played_at(clip, fps), cycle


def _played_at(clip: Clip, fps: float) -> Clip:
    return clip if clip.take.fps == fps else replace(clip, take=replace(clip.take, fps=fps))


def _hurried(clip: Clip, step: float) -> Clip:
    """Keep one frame in every `step`, counted from the first that plays."""
    lead = int(clip.first / step)
    frames = clip.first + step * np.arange(-lead, (clip.take.frames - 1 - clip.first) // step + 1, dtype=float)
    last = min(lead + round((clip.last - clip.first) / step), len(frames) - 1)
    return _played_at(replace(clip.resampled(frames), first=lead, last=last), clip.take.fps / step)


def _on_proxy(rig: Rig, source: Source, upright: Take, *, travelling: bool) -> tuple[Take, Contacts]:
    """Transfer the frames of `upright` to the rig's proxy, with the floor at 0, and find the source's contacts."""
    proxy, fps = rig.proxy if rig.copy_poses else source.proxy, upright.fps
    rotations, positions = proxy.part_poses(*(rig.copy_poses(upright) if rig.copy_poses else upright.world()))
    feet = proxy.contact_parts
    if travelling:
        belt = strides.belt_velocity(proxy, rotations[:, feet], positions[:, feet], fps)
        positions += belt * np.arange(upright.frames)[:, None, None] / fps
        positions -= strides.excess_travel(proxy, rotations[:, feet], positions[:, feet], fps)[:, None]
    floor = source.calibration.floor * proxy.leg_length / source.calibration.leg_length
    contacts, floor = find_contacts(proxy, rotations[:, feet], positions[:, feet], fps, floor)
    if travelling:
        positions -= strides.drift(proxy, rotations[:, feet], positions[:, feet], contacts.planted, fps)[:, None]
    contacts = replace(contacts, wrists=hands.resting_heights(proxy, positions, contacts.levels, fps))
    if travelling or not rig.copy_poses:
        positions[..., 2] -= floor
        contacts = contacts.raised(-floor)
    if rig.copy_poses:
        return proxy.local_take(rotations, positions, fps), contacts
    sides = slice(None, None, -1 if source.mirrored else 1)
    levels, wrists = np.array([contacts.levels, contacts.wrists])[..., sides] * rig.proxy.leg_length / proxy.leg_length
    moved = transfer(proxy, (rotations, positions), rig.proxy, fps, mirrored=source.mirrored)
    return moved, Contacts(contacts.planted[:, sides], contacts.flat[:, sides], levels, wrists)


def clip_from_take(proxy: ProxyRig, take: Take, floor: float) -> Clip:
    """Make a clip of a rig's existing motion. Ground close to the rig's `floor` height is snapped to it."""
    steady = take if take.frames > 1 else take.at(np.zeros(2), take.fps)
    contacts, lowest = find_contacts(proxy, *steady.world(proxy.contact_parts), take.fps)
    is_airborne = not contacts.planted.any() and lowest < floor + proxy.leg_length
    if abs(lowest - floor) < 0.05 * proxy.leg_length or is_airborne:
        contacts = replace(contacts, levels=np.where(np.isclose(contacts.levels, lowest), floor, contacts.levels))
    contacts = replace(contacts, wrists=hands.resting_heights(proxy, steady.world()[1], contacts.levels, take.fps))
    return Clip(proxy, steady, contacts, np.arange(steady.frames) / steady.fps, 0, steady.frames - 1)
