"""Compute the keys of a strip that moves only the fingers."""

from ....arrays import Floats
from ....body.roles import SIDES
from ....retarget import Clip, Rig, Source, fingers
from ....retarget.hand_captures import finger_clip
from ....retarget.rigs import channels
from ...scene import curves
from .. import hands, keys, tracks
from ..options import Options
from ..sampler import RigSampler


def solve(
    sampler: RigSampler, rig: Rig, source: Source, options: Options, frame: int, timing: Floats | None
) -> tuple[Clip, keys.Values]:
    """Solve the source's fingers for a start at `frame`. A hand that the options keep or shape is left out."""
    choices = options.left_hand, options.right_hand
    free = [side for side, choice in zip(SIDES, choices, strict=True) if choice == "AUTO"]
    clip, sides = finger_clip(rig, source, sampler.fps, sides=free, timing=timing)
    bones = {bone for side in sides for bone in fingers.bones_of(rig, side)}
    posed, animated = sampler.at(frame), tracks.animated_paths(sampler.original)
    # The arms are solved too, as the fingers' keys are relative to them.
    values = keys.pose_values(rig, channels.solve(rig, clip.take, set(rig.controls), {}), posed, animated)
    own = {curves.bone_path(rig.armature.skeleton.names[bone], "") for bone in bones}
    values = {path: rows for path, rows in values.items() if path.startswith(tuple(own))}
    values |= keys.held_values(rig, bones - set(rig.controls), posed, animated)
    return clip, values | hands.uncurled_values(sampler.original, rig, sides)
