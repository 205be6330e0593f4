"""Hold one motion on its own skeleton."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from . import kinematics, resampling
from .skeleton import Skeleton


@dataclass(frozen=True, eq=False)
class Take:
    """Hold one motion as a rotation and a translation for each bone in each frame.

    Axes and units are those of the source file, and bones have no scale. Frame `n` is at `n / fps` seconds, so
    `duration` is one frame less than `frames / fps`. Quaternions are ordered w, x, y, z. A take is immutable by
    convention: its methods return new takes, which may share its arrays. `formats.read` gives a file's takes.

    >>> from mocap_search import starter
    >>> take = starter.make_take("walk", fps=30).picked(slice(0, 31))
    >>> take.frames, take.duration, take.skeleton.names[0]
    (31, 1.0, 'Hips')
    >>> rotations, positions = take.world([0])  # the hips alone
    >>> rotations.shape, positions.shape
    ((31, 1, 4), (31, 1, 3))
    >>> take.at(np.arange(61) / 60, fps=60).frames
    61
    """

    name: str
    """Unique within its file."""
    skeleton: Skeleton
    fps: float
    rotations: Floats
    """(frames, bones, 4): in the parent's frame, rest rotation included."""
    translations: Floats
    """(frames, bones, 3): in the parent's frame, rest offset included."""
    source: str = ""
    """The file that it was read from, if any."""
    up: tuple[float, float, float] | None = None
    """The up axis, where the format states one."""
    warnings: tuple[str, ...] = ()
    """What the reader dropped or mended."""
    stated_frames: tuple[float, float] | None = None
    """The first and last frame of the animation according to its file, if there are keys outside them."""

    @property
    def frames(self) -> int:
        return len(self.rotations)

    @property
    def duration(self) -> float:
        """Seconds from the first frame to the last."""
        return (self.frames - 1) / self.fps

    @property
    def label(self) -> str:
        """What messages call this take."""
        return self.source or self.name

    def world(self, bones: Sequence[int] | None = None) -> tuple[Floats, Floats]:
        """Compute world rotations (frames, bones, 4) and positions (frames, bones, 3), of all bones or of some."""
        parents = self.skeleton.parents
        if bones is None:
            return kinematics.to_world(parents, self.rotations, self.translations)
        needed = kinematics.with_ancestors(parents, bones)
        rotations, positions = kinematics.some_to_world(parents, self.rotations, self.translations, needed)
        asked = np.searchsorted(needed, bones)
        return rotations.take(asked, axis=1), positions.take(asked, axis=1)

    def picked(self, frames: slice | Ints) -> "Take":
        """Select frames by index. The frame rate stays."""
        return replace(self, rotations=self.rotations[frames], translations=self.translations[frames])

    def at(self, seconds: Floats, fps: float) -> "Take":
        """Resample the take at `seconds` (frames,), as a new take that plays at `fps`."""
        frames = seconds * self.fps
        return replace(
            self,
            fps=fps,
            rotations=resampling.interpolate_rotations(self.rotations, frames),
            translations=resampling.interpolate(self.translations, frames),
        )


def thinned(take: Take, most: int) -> Take:
    """Keep every few frames of a take, so that it has at most `most`."""
    return take.picked(slice(None, None, -(-take.frames // most)))
