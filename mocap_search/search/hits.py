"""What every search returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hit:
    """A time range of a take. Times are seconds from the take's first frame, and `end` is included."""

    library: str
    file: str
    """Relative to the library, with `/`."""
    take: str
    start: float
    end: float
    score: float
    """From 0 to 1; higher is better."""
    mirrored: bool
    """The range matches the query once left and right are swapped."""
    copies: tuple[str, ...] = ()
    """The files that hold a copy of this take, if the search folded them in."""
