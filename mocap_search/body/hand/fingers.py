"""Measure how a hand's fingers point, in a way that no rest pose, bone roll or size affects."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, cross, dot, length, slices, unit
from ...motion import Take, quaternions
from ..body import FINGER_MEASURES
from ..roles import FINGERS, SIDES, BoneMap

_MOVED, _POSED = np.radians(10), np.radians(35)
_BACKWARDS = np.radians(-12)  # Fingers that bend this way on average belong to the other hand.
_FRAMES_AT_ONCE = 30_000
_SAMPLES_A_SECOND = 4


@dataclass(frozen=True, eq=False)
class Hand:
    """Hold one hand's motion, in its take's space."""

    wrist: Floats
    """(frames, 3)."""
    axes: Floats
    """(frames, 3, 3): unit vectors towards the knuckles, towards the thumb's side and out of the palm."""
    knuckles: Floats
    """(frames, fingers, 3): where each of `FINGERS` starts. One that the rig lacks copies its neighbour."""
    directions: Floats
    """(frames, fingers, 3, 3): where each of a finger's three bones points, along `axes`."""

    @property
    def is_left(self) -> bool:
        return bool(np.linalg.det(self.axes[0]) > 0)

    def measures(self) -> Floats:
        """Compute `Body.fingers` for this hand, (frames, measures)."""
        thumb, first = self.directions[:, 0], self.directions[:, 1:, 0]
        spreads = np.arcsin(np.clip(first[..., 1], -1, 1))
        return np.column_stack([*_bends(self.directions), spreads, thumb[:, 1], thumb[:, 0, 2]])


def _bends(directions: Floats) -> tuple[Floats, Floats]:
    """The angles (frames, 4) of the knuckles and of the middle joints, towards the palm."""
    first, second = np.moveaxis(np.arctan2(directions[:, 1:, :2, 2], directions[:, 1:, :2, 0]), -1, 0)
    return first, (second - first + np.pi / 2) % (2 * np.pi) - np.pi / 2


def has_finger_capture(take: Take, bone_map: BoneMap, side: str, first_frame: int = 0) -> bool:
    """Tell whether a hand's middle joints move or are posed. Takes with no finger capture often do move knuckles."""
    joints = [bone_map.bones[role] for finger in FINGERS[1:] if (role := f"{finger}2.{side}") in bone_map.bones]
    if not joints:
        return False
    turns = take.rotations[first_frame :: max(round(take.fps / _SAMPLES_A_SECOND), 1), joints]
    moved, posed = (np.abs(dot(turns, each)).min() for each in (turns[0], take.skeleton.rest_rotations[joints]))
    return bool(moved < np.cos(_MOVED / 2) or posed < np.cos(_POSED / 2))


def hand_of(take: Take, bone_map: BoneMap, side: str) -> Hand | None:
    """Measure one hand in all frames. None if it has too few fingers to tell how it is turned."""
    bones = bone_map.bones
    chains = {
        place: chain
        for place, finger in enumerate(FINGERS)
        if (chain := [bones[role] for joint in "123" if (role := f"{finger}{joint}.{side}") in bones])
    }
    four = [place for place in chains if place]
    if len(chains) < 2:
        return None
    needed = [
        bones.get(f"hand.{side}", bones.get(f"forearm.{side}", 0)),
        *(b for each in chains.values() for b in each),
    ]
    rotations, positions = take.world(needed)
    joints = {place: positions[:, [needed.index(bone) for bone in chain]] for place, chain in chains.items()}
    pointing = {}
    for place, chain in chains.items():
        last = quaternions.rotate(rotations[:, needed.index(chain[-1])], _last_bone(take, chain[-1]))
        pointing[place] = np.concatenate([np.diff(joints[place], axis=1), *[last[:, None]] * (4 - len(chain))], axis=1)
    nearest = [place if place in chains else min(four, key=lambda each: abs(each - place)) for place in range(5)]
    knuckles = np.stack([joints[place][:, 0] for place in nearest], axis=1)
    along = unit(knuckles[:, 1:].mean(axis=1) - positions[:, 0])
    across = knuckles[:, 1 if len(four) > 1 else 0] - knuckles[:, 4]
    palm = unit(cross(along, across))
    axes = np.stack([along, cross(palm, along), palm if side == "L" else -palm], axis=1)
    directions = np.einsum("nfbi,nai->nfba", unit(np.stack([pointing[place] for place in nearest], axis=1)), axes)
    # Sides are misnamed in mirrored recordings, and a lone hand's side may be a guess.
    if np.sin(_bends(directions)[1]).mean() < np.sin(_BACKWARDS):
        axes[:, 2] *= -1
        directions[..., 2] *= -1
    return Hand(positions[:, 0], axes, knuckles, directions)


def _last_bone(take: Take, bone: int) -> Floats:
    """A finger's last bone in its own frame: to its end, unless an importer made that up, or else straight on."""
    skeleton = take.skeleton
    straight = quaternions.rotate(quaternions.inverse(skeleton.rest_rotations[bone]), take.translations[0, bone])
    children = np.flatnonzero(skeleton.parents == bone)
    end: Floats = take.translations[0, children[0]] if len(children) else skeleton.tips[bone]
    return end if dot(unit(end), unit(straight)) > 0.6 or not length(straight) else straight


def at_seconds(take: Take, seconds: Floats) -> Take:
    """Pick the nearest frames, which is much quicker than resampling every bone."""
    return take.picked(np.rint(seconds * take.fps).astype(int).clip(0, take.frames - 1))


def measured_fingers(take: Take, bone_map: BoneMap, seconds: Floats, first_frame: int) -> Floats | None:
    """Compute a humanoid's `Body.fingers` at `seconds`. Frames before `first_frame` are an added T-pose."""
    fingers = None
    for index, side in enumerate(SIDES):
        if not has_finger_capture(take, bone_map, side, first_frame):
            continue
        for some in slices(len(seconds), _FRAMES_AT_ONCE):
            if hand := hand_of(at_seconds(take, seconds[some]), bone_map, side):
                if fingers is None:
                    fingers = np.full((len(seconds), 2, FINGER_MEASURES), np.nan, np.float32)
                fingers[some, index] = hand.measures()
    return fingers
