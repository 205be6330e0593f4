"""Convert between a query's seconds and the scene's frames."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Clock:
    """A linear mapping between seconds and scene frames."""

    zero: float
    """The scene frame at 0 seconds."""
    rate: float
    """Scene frames per second."""

    def seconds(self, frame: float) -> float:
        return (frame - self.zero) / self.rate

    def frame(self, seconds: float) -> int:
        return round(self.zero + seconds * self.rate)
