"""Find what comes before and after a take's motion: an added or held T-pose or A-pose, and untracked frames.

Each function looks at a take's start. Its end is judged by giving the frames in reverse.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, length, unit
from ..motion import Take
from .body import JOINT
from .figure import Figure

REACH = 10.0
"""How many seconds of each end are looked at."""

_SMEAR = 0.1  # seconds over which resampling may spread the jump from an added pose
# Sines of the arms' angle. Keyed idle poses have low arms too, so the lower limit applies only to a brief first pose.
_LOW_A_POSE, _A_POSE = 0.3, 0.55
_FROZEN = 1e-4  # leg lengths
_LEAST_JUMP = 0.04
_LEAP = 0.5  # leg lengths in a frame: more than any real motion
_ABRUPT = 2.0  # times the usual step after it

# In seconds and a Body's units.
_SHORTEST_HOLD = 0.75
_LATEST_HOLD = 1.5  # the performer may raise the arms first
_SWAY = 0.1
_LOWERING = 1.5  # the longest that the arms take to come down
_AFTERWARDS = 2.5
_SHORTEST_MOTION = 0.5
_SUNK = 0.6  # the least that an untracked body is under the floor

_SHOULDERS, _ELBOWS, _WRISTS, _HIPS, _ANKLES = (
    [JOINT[f"{joint}.{side}"] for side in "LR"] for joint in ("shoulder", "elbow", "wrist", "hip", "ankle")
)


def added_frames(
    take: Take, frames: Ints, opening: Figure, figure_at: Callable[[Ints], Figure], *, closing: bool = False
) -> int:
    """Count the first of `frames` that repeat a T-pose, A-pose or the rest pose, up to a jump into the motion.

    `opening` is the pose in the first frame, and `figure_at` gives the poses in any. With `closing`, `frames` run
    backwards from the take's end.
    """
    spread = 1.0 if _rests(take, frames[0], opening) else _arm_spread(opening)
    if len(frames) < 2 or spread < (_A_POSE if closing else _LOW_A_POSE):
        return 0
    smear = max(math.ceil(_SMEAR * take.fps - 0.5), 1)
    for count in (2 * smear + 3, 2 * smear + 3 + int(REACH * take.fps)):
        moves = np.diff(figure_at(frames[:count]).limbs.reshape(-1, 12, 3), axis=0) / opening.leg_length
        changes = moves - moves.mean(axis=1, keepdims=True)
        moving = length(changes).max(axis=1) > _FROZEN
        if moving[0]:
            break
    repeats = int(moving.argmax())
    if not moving.any() or (repeats > smear and spread < _A_POSE):
        return 0
    after = slice(repeats, repeats + 2 * smear + 2)
    # A sprint's travel is as large as the jump, so the pose is also judged without it.
    jump = max(_jump_frames(length(each[after]).mean(axis=1), smear, take.fps) for each in (moves, changes))
    return repeats + jump if jump else 0


def _jump_frames(steps: Floats, smear: int, fps: float) -> int:
    """Over how many of the first `steps`, in leg lengths a frame, the body jumps; 0 if it moves on smoothly."""
    slowness = max(1.0, 24 / fps)
    if len(steps) == 1:
        return int(steps[0] > 3 * _LEAST_JUMP * slowness)
    split = min(smear, len(steps) - 1)
    early, later = steps[:split], np.sort(steps[split:])
    abrupt = early > max(_ABRUPT * later[len(later) // 2], 0.12 * early.max())
    abrupt[0] |= early[0] > _LEAP * slowness
    return int(np.flatnonzero(abrupt)[-1]) + 1 if early[abrupt].sum() > _LEAST_JUMP else 0


def _arm_spread(pose: Figure) -> float:
    """The sine of the arms' angle with the trunk; 0 unless the figure stands with straight arms."""
    arms = unit(pose.segments[0, :, :2])
    if dot(arms[:, 0], arms[:, 1]).min() < 0.75:
        return 0.0
    spread = float(np.abs(arms @ pose.left[0]).min())
    return spread if spread > _LOW_A_POSE and pose.stands() else 0.0


def _rests(take: Take, frame: int, figure: Figure) -> bool:
    bones = [bone for role, bone in figure.bone_map.bones.items() if role != "hips"]
    rest, posed = take.skeleton.rest_rotations[bones], take.rotations[frame, bones]
    return bool(np.abs(dot(rest, posed)).min() > math.cos(0.01))


def untracked_frames(positions: Floats, seconds: Floats) -> int:
    """Count the first frames, in which a body that was not yet tracked waits under the floor and then jumps into place.

    A capture system leaves such a body's hips at its origin. The arguments are those of `held_frames`.
    """
    hips = positions[: np.searchsorted(seconds, REACH), JOINT["hips"]]
    still = _run(length(hips - positions[0, JOINT["hips"]]) < _SWAY)
    first, end = np.searchsorted(seconds, seconds[still - 1] + np.array([0.8 * _SMEAR, 1.0])).tolist()
    if first == len(seconds) or seconds[first] > min(seconds[still - 1] + 2 * _SMEAR, seconds[-1] - _SHORTEST_MOTION):
        return 0
    if positions[first:end, :, 2].min() < positions[0, :, 2].min() + _SUNK:
        return 0
    return first if length(positions[:still] - positions[0]).max() < _SWAY else 0


def held_frames(positions: Floats, seconds: Floats) -> int:
    """Count the first frames, in which a performer stands still in a T-pose or A-pose and then lowers the arms.

    `positions` (frames, joints, 3) are a Body's joints with Z up, at `seconds` from the first frame.
    The result is 0 if the arms stay out, as in balancing or flying, or if no motion follows.
    """
    early, seen = np.searchsorted(seconds, [_LATEST_HOLD, REACH], side="right").tolist()
    if not _arms_are_out(positions[:early]).any():
        return 0
    duration, positions, seconds = seconds[-1], positions[:seen], seconds[:seen]
    out = _arms_are_out(positions)
    posed = out & _stands_straight(positions)
    hold = _first_hold(positions, seconds, posed, early)
    if hold is None:
        return 0
    first, end = hold
    afterwards = out[end:][seconds[end:] < seconds[end - 1] + _AFTERWARDS]
    if not len(afterwards) or afterwards.mean() > 0.6:
        return 0
    end = _lowered(positions, seconds, end)
    # A dancer also raises the arms, holds them and lowers them, but then that is much of the take.
    is_late = seconds[first] > 0.25
    return end if duration - seconds[end] >= (2 * seconds[end] if is_late else _SHORTEST_MOTION) else 0


def _arms_are_out(positions: Floats) -> Bools:
    """(frames,): both arms are straight, and 30 degrees or more to their own side."""
    shoulders = positions[:, _SHOULDERS]
    outwards = unit(shoulders - shoulders[:, ::-1])
    elbows = positions[:, _ELBOWS]
    upper, lower = unit(elbows - shoulders), unit(positions[:, _WRISTS] - elbows)
    out: Bools = ((dot(upper + lower, outwards) > 1) & (dot(upper, lower) > 0.8)).all(axis=1)
    return out


def _stands_straight(positions: Floats) -> Bools:
    """(frames,): upright on both legs, with the hands level with each other and not overhead. The floor may tilt."""
    trunk = unit(positions[:, JOINT["neck"]] - positions[:, JOINT["hips"]])
    legs = dot(positions[:, _HIPS] - positions[:, _ANKLES], trunk[:, None])
    arms = dot(unit(positions[:, _WRISTS] - positions[:, _SHOULDERS]), trunk[:, None])
    stands: Bools = (trunk[:, 2] > 0.7) & (legs.min(axis=1) > 0.75) & (np.ptp(legs, axis=1) < 0.06)
    stands &= (np.ptp(arms, axis=1) < 0.3) & (arms.max(axis=1) < 0.4)
    return stands


def _first_hold(positions: Floats, seconds: Floats, posed: Bools, early: int) -> tuple[int, int] | None:
    """The start and end of the first still run of `posed` frames, if one starts before frame `early`."""
    candidates = np.flatnonzero(posed[:early])
    for first in candidates[:: max(len(candidates) // 8, 1)].tolist():
        if length(positions[: first + 1, _ANKLES] - positions[first, _ANKLES]).max() > 2 * _SWAY:
            break
        drift = length(positions[first:] - positions[first]).max(axis=1)
        still, near = (first + _run(posed[first:] & (drift < limit)) for limit in (_SWAY, 2 * _SWAY))
        if seconds[still - 1] - seconds[first] >= _SHORTEST_HOLD:
            return first, near
    return None


def _lowered(positions: Floats, seconds: Floats, end: int) -> int:
    """The frame at which both arms have come down from a hold that lasts until `end`, or stop on their way."""
    trunk = unit(positions[:, JOINT["neck"]] - positions[:, JOINT["hips"]])
    arms = unit(positions[:, _WRISTS] - positions[:, _SHOULDERS])
    raised = np.arccos(np.clip(-dot(arms, trunk[:, None]), -1, 1))
    later = np.searchsorted(seconds, seconds[end:] + 0.08).clip(max=len(seconds) - 1)
    sinking = (raised[end:] - raised[later]).min(axis=1) > 0.35 * (seconds[later] - seconds[end:])
    sinking &= (raised[end:].max(axis=1) > np.radians(25)) & (seconds[end:] < seconds[end] + _LOWERING)
    return end + _run(sinking)


def _run(flags: Bools) -> int:
    """Count the leading true flags."""
    return len(flags) if flags.all() else int(flags.argmin())
