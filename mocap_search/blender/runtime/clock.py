"""How a query's seconds lie on the timeline."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Clock:
    zero: float
    """The scene frame at 0 seconds."""
    rate: float
    """Scene frames to a second."""

    def seconds(self, frame: float) -> float:
        return (frame - self.zero) / self.rate

    def frame(self, seconds: float) -> int:
        return round(self.zero + seconds * self.rate)
