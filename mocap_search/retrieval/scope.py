"""The scope of a search: the frames that a query's folder, tags and other filters of whole takes allow."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import PurePosixPath

import numpy as np

from ..body.body import RATE
from ..kernels.intervals import Runs, address
from ..names import matching, name_key
from ..pairs import partners
from ..store.database import tags
from ..store.database.tags import Tag
from ..store.snapshot import Snapshot
from .query import Query


def tagged(snapshot: Snapshot, chosen: Iterable[Tag]) -> Runs:
    """Return the frames that these tags cover."""
    bounds = []
    for tag in chosen:
        if (number := snapshot.numbers.get((tag.file, tag.take))) is not None:
            take = snapshot.takes[number]
            times = np.array([tag.start or 0.0, take.seconds if tag.end is None else tag.end])
            frames = np.clip(np.rint((times - take.start) * RATE), 0, take.frames - 1).astype(np.int64)
            bounds.append(address(number, frames))
    return Runs.covering(*np.array(bounds, dtype=np.int64).reshape(-1, 2).T)


def with_tags(snapshot: Snapshot, texts: Sequence[str], *, favourites: bool) -> Runs:
    """Return the frames that have all these tags or names, in any letter case."""
    with snapshot.sidecar.reading() as connection:
        stored = tags.stored(connection)
    runs = tagged(snapshot, (tag for tag in stored if tag.kind == "favourite")) if favourites else snapshot.everything
    for text in texts:
        spellings = {each for each in {tag.text for tag in stored} if name_key(each) == name_key(text.strip())}
        runs &= tagged(snapshot, (tag for tag in stored if tag.text in spellings))
    return runs


def allowed_frames(snapshot: Snapshot, query: Query) -> Runs:
    """Return the frames that the query's `folder`, `fingers`, `pairs`, `tags` and `favourites` allow."""
    folder = _plain(query.folder)
    if not (folder or query.fingers or query.pairs or query.tags or query.favourites):
        return snapshot.everything

    def whole_takes() -> Runs:
        starts = tuple(f"{each}/" for each in matching(folder, _folders(snapshot))) if folder else ""
        numbers = [n for n, path in enumerate(snapshot.paths) if path.startswith(starts)]
        numbers = [n for n in numbers if not query.fingers or snapshot.takes[n].facts.get("fingers") is True]
        return snapshot.everything[np.array(numbers, int)]

    runs = snapshot.cached((allowed_frames, folder, query.fingers), whole_takes)
    if query.pairs:
        runs &= snapshot.everything[np.array(sorted(partners(snapshot)), int)]
    if query.tags or query.favourites:
        runs &= with_tags(snapshot, query.tags, favourites=query.favourites)
    return runs


def folder_note(snapshots: Iterable[Snapshot], folder: str) -> str:
    """Return a warning for the user if `folder` is in none of these libraries, and otherwise ""."""
    known = sorted({folder for snapshot in snapshots for view in snapshot.views() for folder in _folders(view)})
    if not _plain(folder) or matching(_plain(folder), known):
        return ""
    remedy = f"The nearest are: {', '.join(get_close_matches(folder, known, cutoff=0))}." if known else "It has none."
    return f"No indexed take is in the folder {folder!r}. Name a folder inside the library. {remedy}"


def _plain(folder: str) -> str:
    return "/".join(part for part in folder.replace("\\", "/").split("/") if part not in ("", "."))


def _folders(snapshot: Snapshot) -> set[str]:
    homes = {path.rpartition("/")[0] for path in snapshot.paths}
    return {str(folder) for home in homes for folder in PurePosixPath(home, "take").parents[:-1]}
