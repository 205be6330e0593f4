"""Point a rig's fingers as a source's point, relative to the palm."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...body.hand.fingers import hand_of, has_finger_capture
from ...body.roles import FINGERS, SIDES
from ...errors import MocapError
from ...motion import Take, quaternions, resampling
from ...motion.rotations import BACK, UP
from ..clip import Clip
from ..contacts import Contacts
from ..creatures.rig import CreatureRig
from ..rigs.rig import Rig
from ..rigs.source import Source
from ..rigs.t_pose import OUTWARD, finger_axis
from .source import HandSource


def finger_clip(
    rig: Rig, source: Source, fps: float, *, sides: Sequence[str] = SIDES, timing: Floats | None = None
) -> tuple[Clip, list[str]]:
    """Make a clip in which only the fingers leave the T-pose, and list the rig's `sides` that it has fingers for.

    `timing` (frames,) is the take's second for each frame.
    """
    if isinstance(rig, CreatureRig):
        raise MocapError(f"{rig.armature.name} is not a humanoid, so it has no fingers to move. Select a character.")
    seconds = resampling.times(source.start, source.end, fps / source.speed) if timing is None else timing
    proxy, take, count = rig.proxy, source.take.at(seconds, fps), len(seconds)
    rotations, moved = quaternions.identity(count, len(proxy.skeleton)), []
    for side in sides:
        theirs = SIDES[SIDES.index(side) ^ source.mirrored]
        is_given = f"hand.{theirs}" in source.bone_map.bones and isinstance(source, HandSource)
        if not (is_given or has_finger_capture(source.take, source.bone_map, theirs, source.calibration.first_frame)):
            continue
        if (hand := hand_of(take, source.bone_map, theirs)) is None:
            continue
        moved.append(side)
        directions = hand.directions @ np.array([OUTWARD[side], -BACK, -UP])
        for number, finger in enumerate(FINGERS):
            parts = [proxy.roles[role] for joint in "123" if (role := f"{finger}{joint}.{side}") in proxy.roles]
            above = quaternions.identity(count)
            for joint, part in enumerate(parts):
                wanted = quaternions.rotate(quaternions.inverse(above), directions[:, number, joint])
                rotations[:, part] = quaternions.between(finger_axis(finger, side), wanted)
                above = quaternions.multiply(above, rotations[:, part])
    if not moved:
        raise MocapError(
            f"{source.take.label} has no captured fingers for the hands that may change. Choose another take, "
            "mirror it, or set the hands to Automatic."
        )
    if not any(f"{finger}1.{side}" in proxy.roles for finger in FINGERS for side in moved):
        raise MocapError(f"{rig.armature.name} has no finger bones to move. If it has, name them under Bone Map.")
    posed = Take("", proxy.skeleton, fps, rotations, np.tile(proxy.skeleton.offsets, (count, 1, 1)))
    return Clip(proxy, posed, Contacts.of_feet(np.zeros((count, 2), bool)), seconds, 0, count - 1), moved
