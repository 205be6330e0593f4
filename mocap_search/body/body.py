"""Define the standard humanoid, and hold a take on it or on a creature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..motion import resampling
from ..motion.timeline import Timeline

HUMANOID = "humanoid"
RATE = 24
"""Frames a second of every Body."""

LEG_LENGTH = 0.85
"""Thigh plus shin of every Body, so that its units read as an adult's metres."""

_TRUNK = ("hips", "belly", "chest", "neck", "head", "head_top")
_LIMBS = ("shoulder", "elbow", "wrist", "fingertip", "hip", "knee", "ankle", "toe")
JOINTS = (*_TRUNK, *(f"{joint}.{side}" for side in "LR" for joint in _LIMBS))
JOINT = {name: index for index, name in enumerate(JOINTS)}

_SIDE_LINKS = ("neck", "shoulder", "elbow", "wrist", "hips", "hip", "knee", "ankle")
PARENTS = (
    -1,
    *range(len(_TRUNK) - 1),
    *(JOINT[link if link in _TRUNK else f"{link}.{side}"] for side in "LR" for link in _SIDE_LINKS),
)
"""For each joint, the one that it hangs from."""

FACINGS = ("head", "palm.L", "palm.R")
FINGER_MEASURES = 16

_MASSES = (
    # Each segment's ends and its share of the body's mass, in round figures.
    ("hips", "belly", 0.14),
    ("belly", "chest", 0.14),
    ("chest", "neck", 0.22),
    ("head", "head_top", 0.08),
    *(
        (f"{start}.{side}", f"{end}.{side}", share)
        for side in "LR"
        for start, end, share in (
            ("shoulder", "elbow", 0.028),
            ("elbow", "wrist", 0.016),
            ("wrist", "fingertip", 0.006),
            ("hip", "knee", 0.1),
            ("knee", "ankle", 0.046),
            ("ankle", "toe", 0.014),
        )
    ),
)
_JOINT_MASSES = np.array([sum(share / 2 for *ends, share in _MASSES if joint in ends) for joint in JOINTS], np.float32)


def centre_of_mass(positions: Floats) -> Floats:
    """Compute the centre of mass (frames, 3) from a Body's joints (frames, joints, 3)."""
    centre: Floats = np.einsum("j,fjx->fx", _JOINT_MASSES, positions) / _JOINT_MASSES.sum()
    return centre


def other_side(name: str) -> str:
    """Swap a name's side, such as `hand.L` for `hand.R`. A name with no side is returned as it is."""
    return name[:-1] + {"L": "R", "R": "L"}[name[-1]] if name.endswith((".L", ".R")) else name


def frame_times(start: float, end: float) -> Floats:
    """List the multiples of a Body's frame time from `start` to `end`, or `start` alone if there is none."""
    first = math.ceil(start * RATE - 0.02) / RATE
    return resampling.times(first, end, RATE) if first <= end + 0.02 / RATE else np.array([start])


_MIRRORED_FACINGS = [FACINGS.index(other_side(name)) for name in FACINGS]


@dataclass(frozen=True)
class Anatomy:
    """Say what kind of body a Body has, and which joints. They always begin with `JOINTS`."""

    kind: str = HUMANOID
    joints: tuple[str, ...] = JOINTS
    parents: tuple[int, ...] = PARENTS
    """For each joint, the one that a stick figure joins it to, or -1."""
    rest: tuple[float, ...] = ()
    """For a creature, x, y and z of each of its landmarks in its rest pose."""

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: joint for joint, name in enumerate(self.joints)}

    @cached_property
    def twins(self) -> list[int]:
        """For each joint, the one on the other side, or itself."""
        return [self.index.get(other_side(name), joint) for joint, name in enumerate(self.joints)]


STANDARD = Anatomy()


@dataclass(frozen=True, eq=False)
class Body:
    """Hold a motion as the joint positions of the standard humanoid, at `RATE` frames a second.

    Z is up and the floor is at 0. It is scaled to legs of `LEG_LENGTH`, and keeps the performer's other proportions.
    A creature's has more joints, which its `anatomy` lists, and is scaled to a length, width or height of 1.8.
    """

    positions: Floats
    """(frames, joints, 3), in the order of `JOINTS`."""
    facings: Floats
    """(frames, 3, 3): unit vectors out of the face and each palm, in the order of `FACINGS`."""
    start: float = 0.0
    """The first frame's time in its take: above 0 where a T-pose was left out."""
    anatomy: Anatomy = STANDARD
    fingers: Floats | None = None
    """(frames, side, `FINGER_MEASURES`), or None if the take has no finger capture; NaN for a hand that has none.

    From the index finger on: the bends of four knuckles and four middle joints, and four spreads, in radians. Then
    the direction of the thumb's middle bone along a `Hand`'s axes, and the last part of its first bone's.
    """
    _lengths: tuple[int, ...] = ()
    """The frames of each take, if `joined` made it."""

    @property
    def frames(self) -> int:
        return len(self.positions)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self._lengths or [self.frames])

    @property
    def end(self) -> float:
        return self.time(self.frames - 1)

    def __getitem__(self, joint: str) -> Floats:
        """One joint's path, (frames, 3)."""
        return self.positions[:, self.anatomy.index[joint]]

    def time(self, frame: float) -> float:
        return self.start + frame / RATE

    def frame(self, seconds: float) -> int:
        """Find the frame that is nearest to a time in the take."""
        return min(max(round((seconds - self.start) * RATE), 0), self.frames - 1)

    def cut(self, first: int, last: int) -> "Body":
        """Select frames `first` to `last`, both included."""
        kept = slice(first, last + 1)
        fingers = None if self.fingers is None else self.fingers[kept]
        return Body(self.positions[kept], self.facings[kept], self.time(first), self.anatomy, fingers)

    def mirrored(self) -> "Body":
        flip = np.array([-1, 1, 1], dtype=self.positions.dtype)
        return replace(
            self,
            positions=self.positions[:, self.anatomy.twins] * flip,
            facings=self.facings[:, _MIRRORED_FACINGS] * flip,
            fingers=None if self.fingers is None else self.fingers[:, ::-1],
        )


def joined(bodies: Sequence[Body]) -> Body:
    """Put humanoids end to end, without fingers. A feature that filters by `timeline_of` keeps their takes apart."""
    # Time is innermost in memory, so that each operation runs along the frames.
    positions = np.asfortranarray(np.concatenate([body.positions for body in bodies]))
    facings = np.concatenate([body.facings for body in bodies])
    return Body(positions, facings, _lengths=tuple(body.frames for body in bodies))


def timeline_of(body: Body) -> Timeline:
    """Return the timeline of the takes that were `joined` in a Body, or else of its one take."""
    return body._timeline
