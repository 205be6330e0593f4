"""One motion on its own skeleton."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from . import kinematics, resampling
from .skeleton import Skeleton


@dataclass(frozen=True, eq=False)
class Take:
    """Rigid bone transforms, frame by frame, in the source's own axes and units. Frame 0 is at 0 seconds."""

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
        """World rotations (frames, bones, 4) and positions (frames, bones, 3), of all bones or the given ones."""
        parents = self.skeleton.parents
        if bones is None:
            return kinematics.to_world(parents, self.rotations, self.translations)
        needed = kinematics.with_ancestors(parents, bones)
        rotations, positions = kinematics.some_to_world(parents, self.rotations, self.translations, needed)
        asked = np.searchsorted(needed, bones)
        return rotations.take(asked, axis=1), positions.take(asked, axis=1)

    def picked(self, frames: slice | Ints) -> "Take":
        """Only these frames, at the same rate."""
        return replace(self, rotations=self.rotations[frames], translations=self.translations[frames])

    def at(self, seconds: Floats, fps: float) -> "Take":
        """A take at `fps` whose frames are this one's poses at `seconds`."""
        frames = seconds * self.fps
        return replace(
            self,
            fps=fps,
            rotations=resampling.interpolate_rotations(self.rotations, frames),
            translations=resampling.interpolate(self.translations, frames),
        )
