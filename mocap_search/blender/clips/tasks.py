"""Read takes for clips, in the child process."""

from dataclasses import replace
from pathlib import Path

from ...motion import Take
from ...queries import Hit
from ..runtime.codec import open_library

_CONTINUATION, _SHORTEST = 3.0, 0.6  # seconds

Stamp = tuple[int, int] | None


def stamp(hit: Hit) -> Stamp:
    library = Path(hit.library)
    try:
        status = (library / hit.file if library.is_dir() else library).stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def read_source(hit: Hit) -> tuple[Stamp, Take]:
    return stamp(hit), open_library(Path(hit.library)).source(hit)


def continuations(matches: list[Hit]) -> list[Hit]:
    """Make a hit of what follows each match in its take, if that is long enough."""
    wanted = (replace(match, start=match.end, end=match.end + _CONTINUATION) for match in matches)
    found = (replace(hit, end=open_library(Path(hit.library)).body(hit).end) for hit in wanted)
    return [hit for hit in found if hit.end - hit.start >= _SHORTEST]
