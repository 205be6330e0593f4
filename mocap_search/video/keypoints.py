"""One person's joints in a picture, frame by frame."""

from dataclasses import dataclass

from ..arrays import Floats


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
    """(frames, 17, 3): the estimator's own 3D guess in metres from the hips; x right, y down, z away from the camera."""
    label: str = "the keypoints"
    """What messages call it."""

    @property
    def frames(self) -> int:
        return len(self.points)

    @property
    def end(self) -> float:
        return self.start + (self.frames - 1) / self.fps
