"""One person's joints in a picture, frame by frame."""

from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real

import numpy as np

from ....arrays import Bools, Floats
from ....errors import MocapError
from ....formats import limits

FEWEST_JOINTS = 4
"""A person with fewer of the twelve limb joints in view counts as not seen."""
_LONGEST_ABSENCE = 0.5


@dataclass(frozen=True, eq=False)
class Keypoints:
    """One person's 2D joints in each frame of some footage, as `read_video` returns them and `Video` takes them.

    >>> Keypoints(np.ones((31, 17, 3)), fps=30, start=2).end
    3.0
    """

    points: Floats
    """(frames, 17, 3): x, y and confidence of COCO's keypoints, in pixels with y down. Confidence 0 or NaN: unseen."""
    fps: float
    start: float = 0.0
    """The first frame's time in the footage."""
    _: KW_ONLY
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

    def __post_init__(self) -> None:
        points = _triples(self.points, f"{self.label}: `points` must be frames of 17 points of x, y and confidence.")
        if not (np.abs(points).max() < limits.MAGNITUDE and points[..., 2].min() >= 0):
            usable = (np.abs(points) < limits.MAGNITUDE).all(axis=-1) & (points[..., 2] > 0)
            points = np.where(usable[..., None], points, 0)
        object.__setattr__(self, "points", points)
        if self.world is not None:
            wrong = f"{self.label}: `world` must be 17 points of x, y and z for each frame of `points`."
            if len(world := _triples(self.world, wrong)) != len(points):
                raise MocapError(wrong)
            object.__setattr__(self, "world", np.where(np.abs(world) < limits.MAGNITUDE, world, 0))
        for name, least, most in (("fps", 0.01, limits.FASTEST_RATE), ("start", -limits.MAGNITUDE, limits.MAGNITUDE)):
            value = getattr(self, name)
            value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
            if not (isinstance(value, Real) and least <= float(value) <= most):
                raise MocapError(f"{self.label}: `{name}` is {value!r}. Give a number from {least:g} to {most:g}.")
            object.__setattr__(self, name, float(value))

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
        """Keep the frames from `first` up to and including `last`."""
        world = None if self.world is None else self.world[first : last + 1]
        return replace(self, points=self.points[first : last + 1], world=world, start=self.start + first / self.fps)

    def between(self, start: float | None, end: float | None) -> "Keypoints":
        """Keep the frames from `start` to `end` seconds of the footage, rounded to the nearest frames."""
        check_range(start, end, self.label)
        first = 0 if start is None else round((start - self.start) * self.fps)
        last = self.frames - 1 if end is None else round((end - self.start) * self.fps)
        if first >= self.frames or last < 0:
            raise outside(self.label, self.start, self.end)
        return self.cut(max(first, 0), last)


def _triples(values: object, complaint: str) -> Floats:
    try:
        with np.errstate(over="ignore"):
            array = np.asarray(values, np.float32)
    except (ValueError, TypeError, OverflowError):
        raise MocapError(complaint) from None
    if array.shape[1:] != (17, 3) or not len(array):
        raise MocapError(complaint)
    return array


def check_range(start: float | None, end: float | None, label: str) -> None:
    """Raise MocapError unless `start` and `end` are finite seconds in order."""
    if not all(abs(time) < 1e9 for time in (start, end) if time is not None):
        raise MocapError(f"{label}: the start and the end must be ordinary numbers. Give them in seconds.")
    if end is not None and end < (start or 0):
        raise MocapError(f"{label}: the range ends at {end:g} s, before it starts. Choose a later end.")


def outside(label: str | None, first: float, last: float) -> MocapError:
    """Make the error for a range outside footage that runs from `first` to `last` seconds."""
    cause = f"the range has no frames: they run from {first:.2f} to {last:.2f} s. Choose a range within that."
    return MocapError(f"{label}: {cause}" if label else cause)


def nobody_in(label: str) -> MocapError:
    """Make the error for footage in which no person was found."""
    return MocapError(f"{label}: no person was found. Choose a range or a file in which most of a body is in view.")


def longest_appearance(keypoints: Keypoints) -> Keypoints:
    """Cut to the longest time that the person is in the picture, ignoring absences of up to half a second."""
    seen = np.flatnonzero(keypoints.seen)
    if not len(seen):
        raise nobody_in(keypoints.label)
    stays = np.split(seen, np.flatnonzero(np.diff(seen) - 1 > _LONGEST_ABSENCE * keypoints.fps) + 1)
    longest = max(stays, key=len)
    return keypoints.cut(int(longest[0]), int(longest[-1]))
