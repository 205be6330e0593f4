"""Changing and exporting a library's tags, in the child process."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ...library import Library
from ...queries import Hit, words
from ...store.database.tags import Tag
from ...store.update.update import Problem
from ..runtime.codec import open_library


def _by_library(hits: list[Hit]) -> list[tuple[Library, list[Hit]]]:
    groups = defaultdict(list)
    for hit in hits:
        groups[hit.library].append(hit)
    return [(open_library(Path(path)), group) for path, group in groups.items()]


def _tag(hit: Hit, text: str, kind: str) -> Tag:
    return Tag(hit.file, hit.take, text, round(hit.start, 4), round(hit.end, 4), kind)


def _tags_on(library: Library, hits: list[Hit], kind: str) -> list[Tag]:
    of_kind = (tag for tag in library.tags if tag.kind == kind)
    return [tag for tag in of_kind if any(tag.touches(hit.file, hit.take, hit.start, hit.end) for hit in hits)]


def add(hits: list[Hit], texts: Sequence[str], kind: str) -> None:
    for library, group in _by_library(hits):
        library.tags.add(_tag(hit, text, kind) for hit in group for text in texts)


def rename(hit: Hit, text: str) -> None:
    """Name a hit's range, in place of the name that nearly the same range has."""
    library, new = open_library(Path(hit.library)), _tag(hit, text.strip(), "name")
    slack = 0.1 * (hit.end - hit.start) + 0.05
    old = [
        tag
        for tag in _tags_on(library, [hit], "name")
        if tag.end is not None and abs((tag.start or 0) - hit.start) + abs(tag.end - hit.end) <= slack
    ]
    library.tags.add(new)  # First, so that a name that is refused loses nothing.
    if old:
        library.tags.remove(old)
        library.tags.add(new)  # It may have been among them.


def remove(hits: list[Hit], text: str, kind: str) -> None:
    for library, group in _by_library(hits):
        library.tags.remove([tag for tag in _tags_on(library, group, kind) if tag.text == text])


def toggle_favourite(hit: Hit) -> None:
    library = open_library(Path(hit.library))
    if stars := _tags_on(library, [hit], "favourite"):
        library.tags.remove(stars)
    else:
        add([hit], [""], "favourite")


def export_automatic(library: Library, path: Path) -> int:
    tags = library.automatic_tags()
    words.export(tags, path)
    return len(tags)


def import_table(library: Library, path: Path, encoding: str) -> tuple[int, list[Problem], list[str]]:
    """Call `Tags.import_csv`, and also return its notes about the file's encoding."""
    notes: list[str] = []
    return *library.tags.import_csv(path, encoding=encoding.strip() or None, notify=notes.append), notes
