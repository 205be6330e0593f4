"""A library's tags, named ranges and favourites."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from .. import checks
from ..errors import MocapError, unknown
from ..names import name_key, printable
from ..store.database import records, tags
from ..store.database.records import TakeRecord
from ..store.database.sidecar import Sidecar
from ..store.database.tags import KINDS, Tag
from ..store.update.update import Problem
from . import tag_table


class Tags:
    """A library's tags. They can be changed while another program updates the index."""

    def __init__(self, sidecar: Sidecar) -> None:
        self._sidecar = sidecar

    def __iter__(self) -> Iterator[Tag]:
        """Iterate over all tags, including those whose files are missing."""
        with self._sidecar.reading() as connection:
            return iter(tags.stored(connection))

    def add(self, new: Tag | Iterable[Tag]) -> None:
        """Add all of these, or none if one is wrong. A missing `start` or `end` is the take's own."""
        checked = []
        for tag, take in self._with_takes(new):
            if take is None:
                raise MocapError(f"The index has no take {tag.take!r} in {tag.file}. Index the library first.")
            checked.append((take.place, _checked(tag, take)))
        with self._sidecar.writing() as connection:
            tags.add(connection, checked)

    def remove(self, old: Tag | Iterable[Tag]) -> None:
        """Remove these, as they were given to `add` or as they are listed. Any that is not there is ignored."""
        gone = []
        for tag, take in self._with_takes(old):
            gone.append(tag)
            if take is not None:
                with suppress(MocapError):  # Then `add` refused it, or an edit has cut its range off.
                    gone.append(_checked(tag, take))
        with self._sidecar.writing() as connection:
            tags.remove(connection, gone)

    def _with_takes(self, given: Tag | Iterable[Tag]) -> list[tuple[Tag, TakeRecord | None]]:
        listed = [_typed(tag) for tag in ([given] if isinstance(given, Tag) else checks.items("tags", given))]
        with self._sidecar.reading() as connection:
            takes = records.takes(connection, tags.only_file(listed)) or records.takes(connection)
        exact = {(take.path, take.name): take for take in takes}
        loose = defaultdict(list)
        if any((tag.file, tag.take) not in exact for tag in listed):
            for names, take in exact.items():
                loose[tuple(map(name_key, names))].append(take)

        def take_of(tag: Tag) -> TakeRecord | None:
            if (tag.file, tag.take) in exact:
                return exact[tag.file, tag.take]
            alike = loose[name_key(tag.file), name_key(tag.take)]
            return alike[0] if len(alike) == 1 else None

        return [(tag, take_of(tag)) for tag in listed]

    def export_csv(self, path: str | os.PathLike[str]) -> int:
        """Write all tags as a table that `import_csv` reads. Returns how many."""
        return tag_table.write(Path(path), self)

    def import_csv(
        self,
        path: str | os.PathLike[str],
        *,
        encoding: str | None = None,
        notify: Callable[[str], object] | None = None,
    ) -> tuple[int, list[Problem]]:
        """Add the tags of a table with the columns `file` and `tag`. Returns how many, and the rows that were not.

        If the table is not Unicode and no `encoding` (such as "cp1250") is named, one is assumed. A sentence that
        says which is passed to `notify`, or else logged as a warning.
        """
        with self._sidecar.reading() as connection:
            takes = list(records.takes(connection))
        new, problems = tag_table.read(Path(path), takes, _checked, encoding=encoding, notify=notify)
        self.add(new)
        return len(new), problems


def _typed(tag: object) -> Tag:
    if not isinstance(tag, Tag):
        raise MocapError(f"A tag is made as Tag(file, take, text), and {tag!r} is not one.")
    for name in ("file", "take", "text", "kind"):
        checks.text(name, getattr(tag, name))
    for name in ("start", "end"):
        checks.number(name, getattr(tag, name) or 0)
    return tag


def _checked(tag: Tag, take: TakeRecord) -> Tag:
    if tag.kind not in KINDS:
        raise unknown("kind of tag", tag.kind, KINDS)
    text = printable(tag.text.strip())
    tag = replace(tag, file=take.path, take=take.name, text=text)
    if not text and tag.kind != "favourite":
        raise MocapError(f"The {tag.kind} for {tag.file} is empty. Type a word.")
    if tag.start is None and tag.end is None:
        return tag
    start = checks.number("start", tag.start or 0.0, 0, take.seconds)
    end = checks.number("end", take.seconds if tag.end is None else tag.end, start, take.seconds + 0.1)
    return replace(tag, start=start, end=end)
