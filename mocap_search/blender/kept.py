"""What users keep in the current libraries, read on a thread for the panel to show."""

import contextlib
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .. import internal
from ..errors import MocapError
from ..index.tags import Tag
from . import libraries
from .rows import HitRow


@dataclass(frozen=True)
class Kept:
    tags: dict[tuple[str, str, str], list[Tag]] = field(default_factory=dict)
    """By library, file and take."""
    searches: list[tuple[Path, str]] = field(default_factory=list)
    recent: list[tuple[Path, str]] = field(default_factory=list)
    templates: list[tuple[Path, str]] = field(default_factory=list)

    def on(self, row: HitRow, kind: str) -> list[Tag]:
        held = self.tags.get((row.library, row.file, row.take), ())
        return [tag for tag in held if tag.kind == kind and tag.touches(row.file, row.take, row.start, row.end)]

    def name_of(self, row: HitRow) -> str:
        """The name of the named range that most of the row lies in, else the take's."""

        def shared(tag: Tag) -> float:
            return min(row.end if tag.end is None else tag.end, row.end) - max(tag.start or 0, row.start)

        best = max(self.on(row, "name"), key=shared, default=None)
        return best.text if best and shared(best) >= (row.end - row.start) / 2 else row.name

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(sorted({tag.text for held in self.tags.values() for tag in held} - {""}, key=str.casefold))


def read(paths: tuple[Path, ...]) -> Kept:
    kept = Kept(defaultdict(list))
    for path in paths:
        library = libraries.open_library(path)
        with contextlib.suppress(MocapError):  # The summary says what is wrong with a library.
            for tag in library.tags:
                kept.tags[str(path), tag.file, tag.take].append(tag)
            kept.searches.extend((path, name) for name in library.searches.names())
            kept.recent.extend((path, name) for name in internal.recent_searches(library).names())
            kept.templates.extend((path, name) for name in library.templates.names())
    return kept
