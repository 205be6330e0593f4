"""Make a creature's clip and place it. On its own skeleton the poses are copied, and stay exactly as they are."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats
from ...body.creature.poses import Posed
from ...motion import Take, quaternions
from ...motion.rotations import LEVEL, UP, yaw
from .. import loops, making, placing
from ..clip import Clip
from ..contacts import Contacts
from . import legs
from .proxy import CreatureProxy
from .rig import CreatureRig
from .source import CreatureSource
from .transfer import transfer


def make_clip(
    rig: CreatureRig,
    source: CreatureSource,
    fps: float,
    *,
    pinned: bool,
    handles: int,
    loop: making.Loop | None,
    timing: Floats | None,
) -> tuple[Clip, loops.Cycle | None]:
    """Do `retarget.make_clip` for a creature."""
    travelling = not rig.copy_poses and (pinned or loop is not None)
    clip, cycle = making.cut(
        rig, source, fps, partial(_on_proxy, rig, source, travelling=travelling), handles, loop, timing
    )
    return legs.pin(clip) if pinned and not rig.copy_poses else clip, cycle


def _on_proxy(
    rig: CreatureRig, source: CreatureSource, seconds: Floats, fps: float, travelling: bool
) -> tuple[Take, Contacts]:
    """Put the source's frames on the proxy. A copy is about the armature's origin, and else the floor is at 0."""
    proxy, origin = rig.proxy, rig.armature.origin
    if rig.copy_poses:
        rotations, positions = proxy.part_poses(*rig.copy_poses(source.played(seconds, fps)))
        posed, floor = proxy.posed(rotations, positions), rig.ground
    else:
        posed, floor = source.posed(seconds, fps), source.calibration.floor
    belt = legs.belt_velocity(posed, floor, fps) if posed.shape.legs else np.zeros(3)
    walking = replace(posed, points=posed.points + belt * (seconds - source.start)[:, None, None])
    contacts = _contacts(walking, floor, fps, floor if rig.copy_poses else 0.0)
    if not rig.copy_poses:
        rotations, positions = transfer(walking if travelling else posed, floor, proxy, fps).world()
        heading, home = proxy.home
        rotations = quaternions.multiply(yaw(heading), rotations)
        positions = quaternions.rotate(yaw(heading), positions) + (home - origin) * LEVEL
        if (root := proxy.roles.get("root")) is not None:
            rotations[:, root] = rig.rest[0][0, root]
            positions[:, root] = rig.rest[1][0, root] - origin - rig.ground * UP
    rotations, positions = proxy.with_track(rotations, positions + origin, fps)
    positions[:, 0, 2] -= 0.0 if rig.copy_poses else rig.ground
    return proxy.local_take(rotations, positions - origin, fps), contacts


def _contacts(posed: Posed, floor: float, fps: float, level: float) -> Contacts:
    """There is a column for each leg, and two for a creature that has none."""
    down = legs.planted(posed, floor, fps) if posed.shape.legs else np.zeros((len(posed.points), 2), bool)
    return Contacts.of_feet(down, level)


def clip_from_take(proxy: CreatureProxy, take: Take, floor: float) -> Clip:
    """Make a clip of a creature rig's existing motion. It may stand on something above or below the rig's `floor`."""
    steady = take if take.frames > 1 else take.at(np.zeros(2), take.fps)
    posed = proxy.posed(*steady.world())
    if proxy.shape.legs:
        above = legs.heights(posed, floor)[-min(steady.frames, round(take.fps / 4) + 1) :]
        is_standing = np.ptp(above) < 0.1 * proxy.leg_length < abs(above.min()) / 3
        floor += float(above.min()) * bool(is_standing and proxy.shape.is_quadruped)
    seconds = np.arange(steady.frames) / steady.fps
    return Clip(proxy, steady, _contacts(posed, floor, take.fps, floor), seconds, 0, steady.frames - 1)


def place(rig: CreatureRig, clip: Clip, how: placing.Placement, cycle: loops.Cycle | None) -> tuple[Clip, int]:
    """Do `retarget.place` for a creature. A blend moves the feet, so they are pinned again after it."""
    is_copy = bool(rig.copy_poses)
    root_motion = "KEEP" if is_copy and how.root_motion == "AUTO" else how.root_motion
    clip, early = placing.place(rig, clip, replace(how, pinned=False, root_motion=root_motion), cycle)
    fixed = (clip.first,) * bool(how.before and how.is_animated and how.blend) + (clip.last,) * bool(how.after)
    if fixed and how.pinned and how.root_motion != "IN_PLACE" and rig.proxy.shape.is_quadruped and not is_copy:
        clip = legs.pin(clip, fixed)
    return clip, early
