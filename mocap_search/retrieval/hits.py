"""What every search returns."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Hit:
    """One result of a search: a time range of a take. Times are seconds from its first frame; `end` is included."""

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
    viewpoint: tuple[float, float] | None = None
    """For footage and sketches: where the camera stands. Degrees around the performer as they face at `start`
    (0 is in front, 90 to their left, after any mirroring), and degrees above them."""
    alignment: tuple[tuple[float, float], ...] = ()
    """For footage and sketches: pairs of a time in the query, and the time in the take that shows the same."""
    fingerprint: str = field(default="", compare=False)
    """Identifies the take as it was searched, so that a library can refuse the hit after the take has changed."""
