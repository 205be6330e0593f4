"""Prepare a range of a take for retargeting."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...body import BoneMap, Calibration, rate_warning
from ...body.conversion import mapped_body
from ...body.figure import Figure
from ...motion import Take, quaternions
from .proxy import ProxyRig, make_proxy

_EVIDENCE_FRAMES = 100


@dataclass(frozen=True, eq=False)
class Source:
    """Hold seconds `start` to `end` of a take, with its bone map and calibration. `retarget.choose` makes one."""

    take: Take
    start: float
    end: float
    mirrored: bool
    bone_map: BoneMap
    calibration: Calibration
    overrides: dict[str, str]
    speed: float = 1.0
    """How many times faster than it was captured a clip of it plays."""

    @property
    def earliest(self) -> float:
        """The first second that handles and blends may show."""
        return min(self.calibration.first_frame / self.take.fps, self.start)

    @property
    def latest(self) -> float:
        """The last second that handles and blends may show."""
        return max(self.calibration.last_frame / self.take.fps, self.end)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reader's warnings, and one if the motion is unlikely at the take's frame rate."""
        unlikely = rate_warning(mapped_body(self.take, self.bone_map, (self.start, self.end)), self.take.fps)
        return (*self.take.warnings, unlikely) if unlikely else self.take.warnings

    def at(self, seconds: Floats, fps: float) -> Take:
        """Sample the take at `seconds`, turned so that Z is up."""
        take, frames = self.take, np.round(seconds * self.take.fps).astype(int).clip(0, self.take.frames - 1)
        if np.abs(frames - seconds * take.fps).max() > 1e-3:
            take, frames = take.at(seconds, fps), np.arange(len(seconds))
        rotations, translations = take.rotations[frames], take.translations[frames]
        tops = take.skeleton.parents < 0
        rotations[:, tops] = quaternions.multiply(self.calibration.upright, rotations[:, tops])
        translations[:, tops] = quaternions.rotate(self.calibration.upright, translations[:, tops])
        return replace(take, fps=fps, rotations=rotations, translations=translations)

    @cached_property
    def evidence(self) -> Take:
        """Frames from all over the take, which show how its joints bend and how its feet lie."""
        stands_at_rest = Figure.at_rest(self.take.skeleton, self.bone_map).stands()
        first = self.calibration.first_frame if stands_at_rest else 0
        frames = np.unique(np.linspace(first, self.calibration.last_frame, _EVIDENCE_FRAMES).round())
        return self.at(frames / self.take.fps, 1.0)

    @cached_property
    def proxy(self) -> ProxyRig:
        return make_proxy(self.take.skeleton, self.bone_map, evidence=self.evidence)
