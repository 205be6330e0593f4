"""One person's joints in a picture, frame by frame."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MocapError

FEWEST_JOINTS = 4
"""A person with fewer of the twelve limb joints in view counts as not seen."""
_LONGEST_ABSENCE = 0.5


@dataclass(frozen=True, eq=False)
class Keypoints:
    points: Floats
    """(frames, 17, 3): x, y and confidence of `camera.POINTS`, in pixels with y down. Confidence 0 means not seen."""
    fps: float
    start: float = 0.0
    """The first frame's time in the footage."""
    size: tuple[int, int] | None = None
    """The upright picture's width and height, if known."""
    world: Floats | None = None
    """(frames, 17, 3): the estimator's 3D guess in metres from the hips; x right, y down, z away from the camera."""
    label: str = "the keypoints"
    """What messages call it."""
    rotation: int = 0
    """Degrees counter-clockwise by which the stored picture is turned to be upright: 0, 90, 180 or 270."""
    people: int = 1
    """How many people there were to choose from."""

    @property
    def frames(self) -> int:
        return len(self.points)

    @property
    def end(self) -> float:
        return self.start + (self.frames - 1) / self.fps

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.frames) / self.fps

    @property
    def seen(self) -> Bools:
        """(frames,): whether the person is in the picture."""
        seen: Bools = np.count_nonzero(self.points[:, 5:, 2], axis=1) >= FEWEST_JOINTS
        return seen

    def cut(self, first: int, last: int) -> "Keypoints":
        """The frames from `first` up to and including `last`."""
        world = None if self.world is None else self.world[first : last + 1]
        return replace(self, points=self.points[first : last + 1], world=world, start=self.start + first / self.fps)

    def between(self, start: float | None, end: float | None) -> "Keypoints":
        """The frames nearest to these seconds of the footage, and those between."""
        check_range(start, end, self.label)
        first = 0 if start is None else round((start - self.start) * self.fps)
        last = self.frames - 1 if end is None else round((end - self.start) * self.fps)
        if first >= self.frames or last < 0:
            raise outside(self.label, self.start, self.end)
        return self.cut(max(first, 0), last)


def check_range(start: float | None, end: float | None, label: str) -> None:
    if not all(abs(time) < 1e9 for time in (start, end) if time is not None):
        raise MocapError(f"{label}: the start and the end must be ordinary numbers. Give them in seconds.")
    if end is not None and end < (start or 0):
        raise MocapError(f"{label}: the range ends at {end:g} s, before it starts. Choose a later end.")


def outside(label: str | None, first: float, last: float) -> MocapError:
    cause = f"the range has no frames: they run from {first:.2f} to {last:.2f} s. Choose a range within that."
    return MocapError(f"{label}: {cause}" if label else cause)


def nobody_in(label: str) -> MocapError:
    return MocapError(f"{label}: no person was found. Choose a range or a file in which most of a body is in view.")


def longest_visit(keypoints: Keypoints) -> Keypoints:
    """The longest stay in the picture. An absence of up to half a second does not end a stay."""
    seen = np.flatnonzero(keypoints.seen)
    if not len(seen):
        raise nobody_in(keypoints.label)
    stays = np.split(seen, np.flatnonzero(np.diff(seen) - 1 > _LONGEST_ABSENCE * keypoints.fps) + 1)
    longest = max(stays, key=len)
    return keypoints.cut(int(longest[0]), int(longest[-1]))
