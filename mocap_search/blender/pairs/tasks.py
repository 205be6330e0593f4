"""Change a library's links between partners, in the child process."""

from pathlib import Path

from ...queries import Hit
from ..runtime.codec import open_library


def link(one: Hit, other: Hit) -> None:
    open_library(Path(one.library)).pairs.link(one, other)


def unlink(hit: Hit) -> None:
    open_library(Path(hit.library)).pairs.unlink(hit)
