"""Publish assets, in the child process."""

from collections.abc import Sequence
from pathlib import Path

from ...library_internals import publish_in
from ...publishing.publisher import Published
from ...queries import Hit
from ...store.update.update import Progress
from ..runtime.codec import open_library


def publish(
    paths: Sequence[Path],
    hits: list[Hit] | None,
    folder: Path,
    root: Path,
    open_file: Path | None,
    *,
    progress: Progress,
) -> list[Published]:
    """Publish each library whole, or those of the `hits` that are in it."""
    done = []
    for path in paths:
        own = hits and [hit for hit in hits if Path(hit.library) == path]
        done.append(publish_in(open_library(path), folder, own, root=root, open_file=open_file, progress=progress))
    return done
